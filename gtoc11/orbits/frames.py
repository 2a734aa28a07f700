"""Between the equator and the ecliptic of J2000."""

import math

import numpy as np

from gtoc11.compiled.arrays import Floats

_OBLIQUITY_RAD = math.radians(84381.448 / 3600.0)
_COS, _SIN = math.cos(_OBLIQUITY_RAD), math.sin(_OBLIQUITY_RAD)
_TO_EQUATOR = np.array([[1.0, 0.0, 0.0], [0.0, _COS, -_SIN], [0.0, _SIN, _COS]])


POLE = (0.0, _SIN, _COS)  # of Earth's equator, in the ecliptic frame


def to_equator(states: Floats) -> Floats:
    return np.asarray(states.reshape(-1, 3) @ _TO_EQUATOR.T).reshape(states.shape)


def to_ecliptic(states: Floats) -> Floats:
    return np.asarray(states.reshape(-1, 3) @ _TO_EQUATOR).reshape(states.shape)

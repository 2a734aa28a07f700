"""What a ship's own orbit will cost it later, in km/s.

A ship that strays from the orbits of the valuable asteroids meets fewer of them, until it pays to
come back. The cost is the logarithm of their density, as a normal distribution of five elements.
"""

import math
from typing import NamedTuple

import numpy as np

from gtoc11.compiled.arrays import Floats, Vector
from gtoc11.compiled.jit import helper
from gtoc11.constants import MU_KM3_S2
from gtoc11.impulsive.values import Values
from gtoc11.orbits.belt import A_KM, ECCENTRICITY, P_AXIS, Q_AXIS
from gtoc11.orbits.vectors import cross, dot, mix, norm

# A flyby's speed lets a ship's elements differ from the asteroid's: the variance of each, for a
# speed like the orbit's own.
_FLYBY_VARIANCES = np.array([0.8, 0.5, 0.5, 0.2, 0.2])
_SCALE_KM_S = 0.35  # that a density of 1/e costs
_MOST_KM_S = 1.4  # which the cost nears, since a ship can pay to come back
_FADING_DAYS = 600.0


class Outlook(NamedTuple):
    """The elements are ln(a), and the first two axes of the eccentricity vector and of the pole."""

    centre: Floats
    weights_km_s: Floats
    horizon_mjd: float  # after which most asteroids are worth nothing


def make_outlook(orbits: Floats, values: Values, flyby_km_s: float) -> Outlook:
    best_kg = values.best_kg()
    shares = (best_kg / best_kg.max()) ** 2
    perihelion, ahead = orbits[:, P_AXIS : P_AXIS + 3], orbits[:, Q_AXIS : Q_AXIS + 3]
    elements = np.column_stack(
        [
            np.log(orbits[:, A_KM]),
            orbits[:, ECCENTRICITY, None] * perihelion[:, :2],
            np.cross(perihelion, ahead)[:, :2],
        ]
    )
    centre = np.average(elements, 0, shares)
    variances = np.average((elements - centre) ** 2, 0, shares)
    variances += _FLYBY_VARIANCES * flyby_km_s**2 * math.exp(centre[0]) / MU_KM3_S2
    horizon_mjd = np.median(values.until_mjd[values.bounds[1:][best_kg > 0.0] - 1])
    return Outlook(centre, 0.5 * _SCALE_KM_S / variances, float(horizon_mjd))


@helper
def stray_km_s(outlook: Outlook, r_km: Vector, v_km_s: Vector) -> float:
    """Return what an orbit will cost, if most of the mission is still to come."""
    pole = cross(r_km, v_km_s)
    shape = mix(1.0 / MU_KM3_S2, cross(v_km_s, pole), -1.0 / norm(r_km), r_km)
    over_a = max(2.0 / norm(r_km) - dot(v_km_s, v_km_s) / MU_KM3_S2, 0.01 / norm(r_km))
    elements = (-math.log(over_a), shape[0], shape[1], pole[0] / norm(pole), pole[1] / norm(pole))
    cost_km_s = 0.0
    for n, element in enumerate(elements):
        cost_km_s += outlook.weights_km_s[n] * (element - outlook.centre[n]) ** 2
    return cost_km_s / (1.0 + cost_km_s / _MOST_KM_S)


@helper
def share_to_come(outlook: Outlook, mjd: float) -> float:
    """Return the share of that cost that a ship will still pay after a date."""
    return min(max((outlook.horizon_mjd - mjd) / _FADING_DAYS, 0.0), 1.0)

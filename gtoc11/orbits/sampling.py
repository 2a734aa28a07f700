"""States along a smooth path, close enough together for a reader to interpolate."""

import math
from collections.abc import Callable

import numpy as np

from gtoc11.compiled.arrays import Floats
from gtoc11.errors import InputError
from gtoc11.scenario import DAY_S, MU_KM3_S2

_LONGEST_STEP_DAYS = 2.0
_LEAST_STEPS = 8
_MOST_STEPS = 2_000_000
# Steps in the time that the body needs for a radian. At this rate Lagrange's polynomial through
# eight rows stays within 0.1 km at any perihelion, and beside a segment's end too.
_STEPS_PER_RADIAN = 45.0


def _step_days(state: Floats) -> float:
    radius_km, speed_km_s = math.hypot(*state[:3]), math.hypot(*state[3:])
    radian_s = radius_km / max(speed_km_s, math.sqrt(MU_KM3_S2 / radius_km))
    return min(radian_s / DAY_S / _STEPS_PER_RADIAN, _LONGEST_STEP_DAYS)


def dense_rows(state_at: Callable[[float], Floats], first_mjd: float, last_mjd: float) -> Floats:
    """Return rows of date, position and velocity, with both ends."""
    marks_mjd = [first_mjd]
    while marks_mjd[-1] < last_mjd:
        marks_mjd.append(marks_mjd[-1] + _step_days(state_at(marks_mjd[-1])))
        if len(marks_mjd) > _MOST_STEPS:
            raise InputError(f"this orbit turns so fast that it needs over {_MOST_STEPS:,} rows")
    # All steps shrink alike to meet the end, since one short step would magnify rounding.
    places = np.arange(len(marks_mjd))
    end = np.interp(last_mjd, marks_mjd, places)
    even = np.linspace(0.0, end, max(math.ceil(end), _LEAST_STEPS) + 1)
    dates_mjd = np.append(np.interp(even[:-1], places, marks_mjd), last_mjd)
    return np.column_stack([dates_mjd, list(map(state_at, dates_mjd))])

"""States along a smooth path, close enough together for a reader to interpolate."""

import math
from collections.abc import Callable
from functools import partial

import numpy as np

from gtoc11.compiled.arrays import Floats
from gtoc11.constants import DAY_S, MU_KM3_S2
from gtoc11.errors import InputError
from gtoc11.orbits.planets import Planets
from gtoc11.orbits.pull import carry, pulled_coast

_LONGEST_STEP_DAYS = 2.0
_LEAST_STEPS = 8
_MOST_STEPS = 2_000_000
# Steps in the time that the body needs for a radian. At this rate Lagrange's polynomial through
# eight rows stays within 0.1 km at any perihelion, and beside a segment's end too.
_STEPS_PER_RADIAN = 45.0
_STEPS_PER_PASS, _LEAST_BEND_KM, _LEAST_STEP_DAYS = 12.0, 1.0, 1e-4


def _step_days(state: Floats) -> float:
    radius_km, speed_km_s = math.hypot(*state[:3]), math.hypot(*state[3:])
    radian_s = radius_km / max(speed_km_s, math.sqrt(MU_KM3_S2 / radius_km))
    return min(radian_s / DAY_S / _STEPS_PER_RADIAN, _LONGEST_STEP_DAYS)


def _step_days_among(planets: Planets, mjd: float, state: Floats) -> float:
    """A planet sets the step where it bends the path more sharply than the Sun does."""
    row, share = divmod((mjd - planets.first_mjd) * planets.rows_per_day, 1.0)
    before, after = planets.states[int(row) : int(row) + 2]
    apart = state - before - (after - before) * share
    distance_km, speed_km_s = np.linalg.norm(apart.reshape(-1, 2, 3), axis=2).T + 1e-9
    passing_s = distance_km / np.maximum(speed_km_s, np.sqrt(planets.gm_km3_s2 / distance_km))
    bending = planets.gm_km3_s2 * (passing_s / distance_km) ** 2 > _LEAST_BEND_KM
    own_days = passing_s[bending].min(initial=math.inf) / DAY_S / _STEPS_PER_PASS
    return min(_step_days(state), max(own_days, _LEAST_STEP_DAYS))


def pulled_rows(planets: Planets, state: Floats, first_mjd: float, last_mjd: float) -> Floats:
    """Like `dense_rows`, for a coast under the planets from this state."""
    latest = first_mjd, state

    def state_at(mjd: float) -> Floats:
        nonlocal latest
        from_mjd, start = latest if mjd >= latest[0] else (first_mjd, state)
        latest = mjd, pulled_coast(planets, start, from_mjd, mjd)
        return latest[1]

    return dense_rows(state_at, first_mjd, last_mjd, partial(_step_days_among, planets))


def joining_rows(planets: Planets, first: Floats, last: Floats, span_mjd: Floats) -> Floats:
    """Like `pulled_rows`, between two states. Near each end, the flight away from it counts."""
    rows = pulled_rows(planets, first, *span_mjd)
    back = carry(planets, last[None], span_mjd[1], rows[::-1, 0].copy()).states[::-1, 0]
    share = np.clip(2.0 * (rows[:, :1] - span_mjd[0]) / np.ptp(span_mjd) - 0.5, 0.0, 1.0)
    rows[:, 1:] += share**2 * (3.0 - 2.0 * share) * (back - rows[:, 1:])
    return rows


def dense_rows(
    state_at: Callable[[float], Floats],
    first_mjd: float,
    last_mjd: float,
    step_days: Callable[[float, Floats], float] = lambda _, state: _step_days(state),
) -> Floats:
    """Return rows of date, position and velocity, with both ends."""
    marks_mjd = [first_mjd]
    while marks_mjd[-1] < last_mjd:
        marks_mjd.append(marks_mjd[-1] + step_days(marks_mjd[-1], state_at(marks_mjd[-1])))
        if len(marks_mjd) > _MOST_STEPS:
            raise InputError(f"this orbit turns so fast that it needs over {_MOST_STEPS:,} rows")
    # All steps shrink alike to meet the end, since one short step would magnify rounding.
    places = np.arange(len(marks_mjd))
    end = np.interp(last_mjd, marks_mjd, places)
    even = np.linspace(0.0, end, max(math.ceil(end), _LEAST_STEPS) + 1)
    dates_mjd = np.append(np.interp(even[:-1], places, marks_mjd), last_mjd)
    return np.column_stack([dates_mjd, list(map(state_at, dates_mjd))])

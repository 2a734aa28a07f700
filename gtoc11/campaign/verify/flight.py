"""Flying a transfer under the thrust that its rows give."""

import math

import numpy as np

from gtoc11.campaign.solution import MJD, THRUST_M_S2
from gtoc11.compiled.arrays import Floats
from gtoc11.compiled.jit import helper, kernel
from gtoc11.constants import AU_KM, DAY_S
from gtoc11.verify.reference import SCALES, perihelion_km
from gtoc11.verify.taylor import THRUST, advance, make_series

_THRUST = THRUST_M_S2.start


@helper
def _interpolate(series: Floats, dates_mjd: Floats, thrust: Floats, step: int, points: int) -> None:
    """Put into the series Lagrange's polynomial through the rows around a step."""
    first = min(max(step - (points - 1) // 2, 0), len(dates_mjd) - points)
    for n in range(points):
        for axis in range(3):
            series[THRUST + axis, n] = thrust[first + n, axis]
    for level in range(1, points):
        for n in range(points - 1, level - 1, -1):
            per_day = 1.0 / (dates_mjd[first + n] - dates_mjd[first + n - level])
            for row in range(THRUST, THRUST + 3):
                series[row, n] = (series[row, n] - series[row, n - 1]) * per_day
    for level in range(points - 2, -1, -1):  # From Newton's form to plain powers.
        node_days = dates_mjd[first + level] - dates_mjd[step]
        for n in range(level, points - 1):
            for row in range(THRUST, THRUST + 3):
                series[row, n] -= node_days * series[row, n + 1]


@kernel
def _fly(series: Floats, rows: Floats, points: int, flown: Floats) -> None:
    dates_mjd, thrust = (
        rows[:, MJD].copy(),
        rows[:, _THRUST : _THRUST + 3] * (1e-3 * DAY_S**2 / AU_KM),
    )
    state = np.empty(6)
    for step in range(len(rows)):
        if step:
            _interpolate(series, dates_mjd, thrust, step - 1, points)
            advance(series, state, dates_mjd[step] - dates_mjd[step - 1], points)
        for n in range(6):
            if step == 0:
                state[n] = rows[step, 1 + n] / SCALES[n]
            flown[step, n] = state[n] * SCALES[n]
            if points == 1:
                state[n] = rows[step, 1 + n] / SCALES[n]


def fly(rows: Floats, points: int) -> Floats:
    """Return the state at each row, with the thrust drawn through so many rows.

    One point is type 0, where each step starts from its own row. Otherwise there is no restart.
    """
    flown = np.empty((len(rows), 6))
    _fly(make_series(), np.ascontiguousarray(rows), min(points, len(rows)), flown)
    return flown


@helper
def _outward_km2_s(state: Floats) -> float:
    return state[0] * state[3] + state[1] * state[4] + state[2] * state[5]


@kernel
def _compare(rows: Floats, flown: Floats, sizes: Floats) -> None:
    for row, state in enumerate(flown):
        miss_km2 = miss_km2_s2 = radius_km2 = 0.0
        for axis in range(3):
            miss_km2 += (rows[row, 1 + axis] - state[axis]) ** 2
            miss_km2_s2 += (rows[row, 4 + axis] - state[3 + axis]) ** 2
            radius_km2 += state[axis] ** 2
        turning = row + 1 < len(flown) and _outward_km2_s(state) < 0.0 < _outward_km2_s(
            flown[row + 1]
        )
        sizes[0, row], sizes[1, row] = math.sqrt(miss_km2), math.sqrt(miss_km2_s2)
        sizes[2, row] = perihelion_km(state) if turning else math.sqrt(radius_km2)


def compare(rows: Floats, flown: Floats) -> Floats:
    """Return by row: the flight's miss in km and in km/s, and its nearest to the Sun in km."""
    sizes = np.empty((3, len(rows)))
    _compare(np.ascontiguousarray(rows), flown, sizes)
    return sizes

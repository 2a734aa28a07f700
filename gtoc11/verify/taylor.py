"""The verifier's integrator: Taylor series of Cartesian motion about the Sun, in AU and days.

The thrust over a step is a polynomial in time, so it enters the series exactly.
"""

import math

import numpy as np

from gtoc11.compiled.arrays import Floats
from gtoc11.compiled.jit import helper, int64, kernel
from gtoc11.constants import AU_KM, DAY_S, MU_KM3_S2

_MU = MU_KM3_S2 * DAY_S**2 / AU_KM**3
_ORDER = 20
_TOLERANCE = 1e-16  # of a term, beside the distance from the Sun
_MAX_STEPS = 20_000
# Rows of the series after x, y and z: r^2, then r^-3, then the three components of the thrust.
_SQUARE, _INVERSE_CUBE, THRUST, _ROWS = 3, 4, 5, 8


def make_series() -> Floats:
    return np.zeros((_ROWS, _ORDER + 1))


@helper
def _add_term(series: Floats, n: int) -> float:
    """Find the position's term n + 2 from those up to n, and return its size."""
    square = 0.0
    for j in range(n + 1):
        square += (
            series[0, j] * series[0, n - j]
            + series[1, j] * series[1, n - j]
            + series[2, j] * series[2, n - j]
        )
    series[_SQUARE, n] = square
    if n == 0:
        series[_INVERSE_CUBE, 0] = 1.0 / (square * math.sqrt(square))
    else:  # With u = s^p, s u' = p s' u.
        total = 0.0
        for j in range(n):
            total += (-1.5 * (n - j) - j) * series[_SQUARE, n - j] * series[_INVERSE_CUBE, j]
        series[_INVERSE_CUBE, n] = total / (n * series[_SQUARE, 0])
    x = y = z = 0.0
    for j in range(n + 1):
        factor = series[_INVERSE_CUBE, n - j]
        x, y, z = x + series[0, j] * factor, y + series[1, j] * factor, z + series[2, j] * factor
    twice_integrated = 1.0 / ((n + 1) * (n + 2))
    for axis, pull in enumerate((x, y, z)):
        series[axis, n + 2] = (series[THRUST + axis, n] - _MU * pull) * twice_integrated
    return abs(series[0, n + 2]) + abs(series[1, n + 2]) + abs(series[2, n + 2])


@helper
def _expand(series: Floats, days: float, thrust_terms: int) -> tuple[int, float]:
    """Add terms until two in a row are negligible. Return the order and the step that it allows."""
    limit = _TOLERANCE * (abs(series[0, 0]) + abs(series[1, 0]) + abs(series[2, 0]))
    before = size = math.inf
    power = days
    for n in range(_ORDER - 1):
        before = size
        size = _add_term(series, n)
        if n + 1 >= thrust_terms and max(before, size * days) * power <= limit:
            return n + 2, days
        power *= days
    allowed = min((limit / before) ** (1 / (_ORDER - 1)), (limit / size) ** (1 / _ORDER))
    return _ORDER, min(allowed, days)


@helper
def _shift_thrust(series: Floats, thrust_terms: int, days: float) -> None:
    """Centre the thrust's polynomial on a later time."""
    for row in range(THRUST, _ROWS):
        for low in range(thrust_terms - 1):
            for n in range(thrust_terms - 2, low - 1, -1):
                series[row, n] += days * series[row, n + 1]


@helper
def advance(series: Floats, state: Floats, days: float, thrust_terms: int) -> None:
    """Fly a state forward in place, under the series' thrust. It ends as NaN if that fails."""
    for _ in range(_MAX_STEPS):
        for axis in range(3):
            series[axis, 0] = state[axis]
            series[axis, 1] = state[3 + axis]
        order, step_days = _expand(series, days, thrust_terms)
        if not (step_days >= 0.0 and math.isfinite(series[0, order])):
            break
        for axis in range(3):
            position = velocity = 0.0
            for n in range(order, -1, -1):
                velocity = velocity * step_days + position
                position = position * step_days + series[axis, n]
            state[axis] = position
            state[3 + axis] = velocity
        if step_days == days:
            return
        days -= step_days
        _shift_thrust(series, thrust_terms, step_days)
    for n in range(6):
        state[n] = math.nan


@kernel
def coast_all(series: Floats, states: Floats, days: Floats) -> None:
    for row in range(len(days)):
        advance(series, states[row], days[row], int64(0))

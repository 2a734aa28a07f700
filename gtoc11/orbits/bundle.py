"""Flying a ship and seven near neighbours under the planets, for the price of one.

All take the ship's own steps, so their differences are smooth enough to serve as derivatives.
"""

import math

from gtoc11.compiled.arrays import Floats
from gtoc11.compiled.jit import helper
from gtoc11.compiled.lanes import WIDTH, load, store
from gtoc11.constants import DAY_S
from gtoc11.orbits.extrapolation import CHANGE, ERROR, fill_nodes, frame_origin, try_step
from gtoc11.orbits.planets import Planets

# Of a step's estimated error. It is a speed, since beside a planet the steps take seconds.
_TOLERANCE_KM_S = 1e-8
_LONGEST_STEP_DAYS, _MOST_STEPS = 64.0, 5000


@helper
def _shift(planets: Planets, table: Floats, mjd: float, sign: float) -> None:
    r_km, v_km_s = frame_origin(planets, mjd)
    for axis in range(3):
        for lane in range(WIDTH):
            table[axis, lane] += sign * r_km[axis]
            table[3 + axis, lane] += sign * v_km_s[axis]


@helper
def fly_bundle(
    planets: Planets, table: Floats, nodes: Floats, span_mjd: tuple[float, float], step_days: float
) -> bool:
    """Fly the states about the Sun in the table's columns, and say whether they got there."""
    mjd, last_mjd = span_mjd
    _shift(planets, table, mjd, -1.0)
    for _ in range(_MOST_STEPS):
        if mjd == last_mjd:
            _shift(planets, table, mjd, 1.0)
            return True
        next_mjd = min(max(last_mjd, mjd - step_days), mjd + step_days)
        days = next_mjd - mjd
        fill_nodes(planets, nodes, mjd, days)
        try_step(planets, nodes, table, days)
        excess = math.sqrt(table[ERROR, 0]) / (_TOLERANCE_KM_S * abs(days) * DAY_S)
        if not math.isfinite(excess):
            break
        if excess <= 1.0:
            mjd = next_mjd
            for axis in range(6):
                store(table, axis, 0, load(table, axis, 0) + load(table, CHANGE + axis, 0))
        growth = min(max(0.8 * excess**-0.1, 0.2), 3.0)
        step_days = min(abs(days) * growth, _LONGEST_STEP_DAYS)
    return False

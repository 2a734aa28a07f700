"""Anyone's path, as rows of date and state that lie so close that a cubic joins them."""

from typing import NamedTuple

import numpy as np

from gtoc11.compiled.arrays import Floats, Vector
from gtoc11.compiled.jit import helper, kernel
from gtoc11.constants import DAY_S
from gtoc11.orbits.hermite import position_between, velocity_between
from gtoc11.orbits.vectors import write

SAME_DAYS, MOST_DAYS = 1.0 / DAY_S, 200 * 365.25  # the least gap in a path, and its longest span


class Stretch(NamedTuple):
    """A part of a path without a gap. The date of an impulse stands twice."""

    mjd: Floats
    states: Floats


@helper
def state_along(stretch: Stretch, mjd: float) -> tuple[Vector, Vector]:
    low, high = 0, len(stretch.mjd) - 1
    while high - low > 1:
        middle = (low + high) // 2
        low, high = (middle, high) if stretch.mjd[middle] <= mjd else (low, middle)
    days = stretch.mjd[high] - stretch.mjd[low]
    before, after, share = (
        stretch.states[low],
        stretch.states[high],
        (mjd - stretch.mjd[low]) / days,
    )
    return (
        position_between(before, after, share, days * DAY_S),
        velocity_between(before, after, share, days * DAY_S),
    )


@kernel
def states_on(stretch: Stretch, mjd: Floats) -> Floats:
    states = np.empty((len(mjd), 6))
    for n in range(len(mjd)):
        r_km, v_km_s = state_along(stretch, mjd[n])
        write(states[n], 0, r_km)
        write(states[n], 3, v_km_s)
    return states

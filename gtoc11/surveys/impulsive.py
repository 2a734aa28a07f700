"""The launch windows of a chemical engine: the local minima of a porkchop."""

import math

import numpy as np

from gtoc11.compiled.arrays import Floats
from gtoc11.compiled.jit import helper, inline, kernel
from gtoc11.compiled.lanes import WIDTH, load, positive_bits, store, where_positive
from gtoc11.constants import DAY_S, MU_KM3_S2
from gtoc11.orbits.lambert_lanes import (
    ARC_ROWS,
    R1_KM,
    R2_KM,
    TOF_S,
    V1_KM_S,
    V2_KM_S,
    load_vector,
    solve_table,
)
from gtoc11.orbits.revolutions import numbered_arc
from gtoc11.orbits.vectors import norm, read, sub
from gtoc11.surveys.porkchops import IMPULSIVE_SIZE, Porkchop, write_window

# Further rows of the lanes' table: both bodies' velocities, the least cost, and its arc's number.
_START_KM_S, _END_KM_S, _COST, _ARC, _ROWS = (ARC_ROWS + n for n in (0, 3, 6, 7, 8))


@helper
def _cost_lanes(table: Floats, revolutions: int) -> None:
    least = math.inf + 0.0 * load(table, TOF_S, 0)
    best = 0.0 * load(table, TOF_S, 0)
    for number in range(2 * revolutions + 1):
        solve_table(table, MU_KM3_S2, (number + 1) // 2, number % 2 == 0, False)
        km_s = norm(sub(load_vector(table, V1_KM_S), load_vector(table, _START_KM_S)))
        km_s = km_s + norm(sub(load_vector(table, V2_KM_S), load_vector(table, _END_KM_S)))
        if number and not positive_bits(km_s):  # Then there is no time for more revolutions either.
            break
        gain = least - km_s
        least, best = where_positive(gain, km_s, least), where_positive(gain, 1.0 * number, best)
    store(table, _COST, 0, least)
    store(table, _ARC, 0, best)


@helper
def _fill_costs(chop: Porkchop, revolutions: int, table: Floats, cells: Floats) -> None:
    """Lanes take neighbouring cells, which mostly have the same kinds of arc."""
    departures, flights = chop.arrivals.shape
    for first in range(0, departures * flights, WIDTH):
        flight, departure = divmod(first, departures)
        for lane in range(WIDTH):
            start, end = chop.starts[departure], chop.ends[chop.arrivals[departure, flight]]
            table[TOF_S, lane] = chop.tofs_days[flight] * DAY_S
            for axis in range(3):
                table[R1_KM + axis, lane], table[R2_KM + axis, lane] = start[axis], end[axis]
                table[_START_KM_S + axis, lane] = start[3 + axis]
                table[_END_KM_S + axis, lane] = end[3 + axis]
            departure += 1
            if departure == departures:
                flight, departure = min(flight + 1, flights - 1), 0
        _cost_lanes(table, revolutions)
        store(cells, 0, first, load(table, _COST, 0))
        store(cells, 1, first, load(table, _ARC, 0))


@inline
def _is_least(costs: Floats, departures: int, flights: int, departure: int, flight: int) -> bool:
    """Compare a cell with its eight neighbours. Of equals the first counts."""
    own = flight * departures + departure
    for row in range(max(flight - 1, 0), min(flight + 2, flights)):
        for column in range(max(departure - 1, 0), min(departure + 2, departures)):
            other = row * departures + column
            if costs[other] < costs[own] or (costs[other] == costs[own] and other < own):
                return False
    return bool(costs[own] < math.inf)


@kernel
def impulsive_windows(chop: Porkchop, revolutions: int) -> Floats:
    """A cell costs the least sum of both speeds among its arcs."""
    (departures, flights), count = chop.arrivals.shape, 0
    cells = np.empty((2, departures * flights + WIDTH))
    _fill_costs(chop, revolutions, np.empty((_ROWS, WIDTH)), cells)
    windows = np.empty(((departures + 1) // 2 * ((flights + 1) // 2), IMPULSIVE_SIZE))
    for departure in range(departures):
        for flight in range(flights):
            if _is_least(cells[0], departures, flights, departure, flight):
                start, end = chop.starts[departure], chop.ends[chop.arrivals[departure, flight]]
                number = int(cells[1, flight * departures + departure])
                first, last = numbered_arc(
                    read(start, 0), read(end, 0), chop.tofs_days[flight], number
                )
                leaving, km_s = sub(first, read(start, 3)), norm(sub(last, read(end, 3)))
                write_window(windows[count], departure, flight, (number + 1) // 2, leaving, km_s)
                count += math.isfinite(km_s)
    return windows[:count].copy()

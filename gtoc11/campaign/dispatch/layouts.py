"""Changing a layout of the windows at random, and keeping each window's masses in step.

A table is [station from 0, date, asteroid], and `gap` counts dates.
"""

import math
from typing import NamedTuple

from gtoc11.campaign.dispatch.windows import CLOSE, ORDER
from gtoc11.compiled.arrays import Floats, Ints, Singles
from gtoc11.compiled.jit import helper
from gtoc11.compiled.lanes import WIDTH, load, positive_bits, store

_DATES_AT_ONCE = 6


class LayoutState(NamedTuple):
    layout: Ints
    prices: Floats
    masses: Singles  # [window, asteroid]: the best arrival inside the window


@helper
def _opening(layout: Ints, window: int, gap: int) -> int:
    return layout[CLOSE, window - 1] + gap if window else 0


@helper
def _add_dates(table: Singles, state: LayoutState, window: int, first: int, stop: int) -> None:
    """Read a few rows at a time from end to end, since a column's dates lie far apart."""
    arrivals = table[state.layout[ORDER, window]]
    for start in range(first, stop, _DATES_AT_ONCE):
        for column in range(0, table.shape[2], WIDTH):
            best = load(state.masses, window, column)
            for date in range(start, min(start + _DATES_AT_ONCE, stop)):
                best = max(best, load(arrivals, date, column))
            store(state.masses, window, column, best)


@helper
def _fill_window(table: Singles, state: LayoutState, window: int, gap: int, soonest: int) -> None:
    state.masses[window].fill(0.0)
    first = max(_opening(state.layout, window, gap), soonest)
    _add_dates(table, state, window, first, state.layout[CLOSE, window] + 1)


@helper
def _refill_window(
    table: Singles, state: LayoutState, old: Ints, window: int, gap: int, soonest: int
) -> None:
    """Bring the masses of an old layout up to date. A window that has only grown keeps them."""
    new = state.layout
    first, stop = _opening(new, window, gap), new[CLOSE, window] + 1
    old_first, old_stop = _opening(old, window, gap), old[CLOSE, window] + 1
    if new[ORDER, window] == old[ORDER, window] and first <= old_first and stop >= old_stop:
        _add_dates(table, state, window, first, old_first)
        _add_dates(table, state, window, old_stop, stop)
    else:
        _fill_window(table, state, window, gap, soonest)


@helper
def soonest_date(table: Singles) -> int:
    """Return the first date with any arrival. Most of the first window lies before it."""
    for date in range(table.shape[1]):
        for station in range(len(table)):
            for column in range(0, table.shape[2], WIDTH):
                if positive_bits(load(table[station], date, column)):
                    return date
    return 0


@helper
def fill_masses(table: Singles, state: LayoutState, gap: int, soonest: int) -> None:
    for window in range(len(table)):
        _fill_window(table, state, window, gap, soonest)


@helper
def refill_masses(table: Singles, state: LayoutState, old: Ints, gap: int, soonest: int) -> None:
    for window in range(len(table)):
        _refill_window(table, state, old, window, gap, soonest)


@helper
def copy_state(target: LayoutState, source: LayoutState) -> None:
    for window in range(len(source.prices)):
        target.layout[ORDER, window] = source.layout[ORDER, window]
        target.layout[CLOSE, window] = source.layout[CLOSE, window]
        target.prices[window] = source.prices[window]
        for column in range(0, source.masses.shape[1], WIDTH):
            store(target.masses, window, column, load(source.masses, window, column))


@helper
def mutate(layout: Ints, draw: Floats, gap: int) -> bool:
    """Change the layout by four uniform draws, and say whether every window still has a date."""
    stations = layout.shape[1]
    stride = layout[CLOSE, -1] / (1.7 * stations)
    a, b = int(draw[1] * stations), int(draw[2] * stations)
    if draw[0] < 0.25:
        layout[ORDER, a], layout[ORDER, b] = layout[ORDER, b], layout[ORDER, a]
        return a != b
    if draw[0] < 0.35:  # Move one station to another place in the order.
        way = 1 if b > a else -1
        for n in range(a, b, way):
            layout[ORDER, n], layout[ORDER, n + way] = layout[ORDER, n + way], layout[ORDER, n]
        return a != b
    shift = int(math.copysign(1.0 + stride * (draw[3] - 0.5) ** 2, draw[3] - 0.5))
    first, last = (a, a) if draw[0] < 0.7 else (min(a, b), max(a, b))
    for window in range(first, min(last + 1, stations - 1)):
        layout[CLOSE, window] += shift
    for window in range(stations):
        if _opening(layout, window, gap) > layout[CLOSE, window]:
            return False
    return first < stations - 1

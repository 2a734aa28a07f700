"""Annealing the windows together with an assignment of whole asteroids.

Where a few asteroids make up a station, the relaxation splits them, and its best windows are not
those of a real schedule. Here a state is judged by what its stations lack to a goal of 1.
"""

import math
from copy import deepcopy
from typing import NamedTuple

import numpy as np

from gtoc11.campaign.dispatch.layouts import (
    LayoutState,
    copy_state,
    fill_masses,
    mutate,
    refill_masses,
    soonest_date,
)
from gtoc11.compiled.arrays import Floats, Ints, Singles
from gtoc11.compiled.jit import helper, inline, kernel

_HEATS = (6e-3, 5e-4)  # first and last, as shares of the goal
_EXCHANGE_SHARE, _KICK_SHARE = 0.1, 0.15  # of the moves; the rest change the layout
_PASSES = 6
# Columns of a step's uniform draws, after the four of a layout's change.
_KIND, _ACCEPT, _DRAWS = 4, 5, 6


class Packing(NamedTuple):
    layout: Ints
    window_of: Ints
    lightest: float


class _State(NamedTuple):
    windows: LayoutState
    window_of: Ints
    loads: Floats


@inline
def _lack(load: float) -> float:
    """A high power, so that the lightest station counts most and the others still guide."""
    return max(1.0 - load, 0.0) ** 4


@inline
def _saving(loads: Floats, home: int, to: int, lost: float, gained: float) -> float:
    before = _lack(loads[home]) + _lack(loads[to])
    return before - _lack(loads[home] - lost) - _lack(loads[to] + gained)


@inline
def _lightest(loads: Floats) -> int:
    found = 0
    for window in range(1, len(loads)):
        found = window if loads[window] < loads[found] else found
    return found


@inline
def _move(state: _State, asteroid: int, to: int) -> None:
    home, masses = state.window_of[asteroid], state.windows.masses
    state.loads[home] -= masses[home, asteroid]
    state.loads[to] += masses[to, asteroid]
    state.window_of[asteroid] = to


@helper
def _move_each(state: _State) -> bool:
    """Move each asteroid to where it saves most, and say whether any has moved."""
    masses, moved = state.windows.masses, False
    for asteroid, home in enumerate(state.window_of):
        most, best = 1e-14, home
        for to in range(len(masses)):
            saving = _saving(state.loads, home, to, masses[home, asteroid], masses[to, asteroid])
            if to != home and saving > most:
                most, best = saving, to
        _move(state, asteroid, best)
        moved |= best != home
    return moved


@helper
def _swap_with_lightest(state: _State) -> bool:
    """Make the best swap between the lightest station and another, if any saves."""
    masses, to = state.windows.masses, _lightest(state.loads)
    most, leaving, entering = 1e-14, -1, -1
    for a, own in enumerate(state.window_of):
        for b in range(len(state.window_of) if own == to else 0):
            home = state.window_of[b]
            lost, gained = masses[home, b] - masses[home, a], masses[to, b] - masses[to, a]
            saving = _saving(state.loads, home, to, lost, gained)
            if home != to and saving > most:
                most, leaving, entering = saving, a, b
    if leaving >= 0:
        _move(state, leaving, state.window_of[entering])
        _move(state, entering, to)
    return leaving >= 0


@helper
def _settle(state: _State) -> float:
    """Improve the assignment greedily, and return a norm of what the stations lack."""
    state.loads.fill(0.0)
    for asteroid, window in enumerate(state.window_of):
        state.loads[window] += state.windows.masses[window, asteroid]
    for _ in range(_PASSES):
        swapped = _swap_with_lightest(state)
        if not (_move_each(state) or swapped):
            break
    total = 0.0
    for load in state.loads:
        total += _lack(load)
    return total**0.25


@helper
def _reassign(window_of: Ints, stations: int, draw: Floats) -> None:
    """Let two windows exchange all their asteroids, or move two asteroids at random."""
    a, b = int(draw[0] * stations), int(draw[1] * stations)
    if draw[_KIND] < _EXCHANGE_SHARE:
        for asteroid, home in enumerate(window_of):
            window_of[asteroid] = b if home == a else a if home == b else home
    else:
        window_of[int(draw[2] * len(window_of))] = a
        window_of[int(draw[3] * len(window_of))] = b


@helper
def _copy(target: _State, source: _State) -> None:
    copy_state(target.windows, source.windows)
    for asteroid, window in enumerate(source.window_of):
        target.window_of[asteroid] = window


@kernel
def _anneal(
    table: Singles, gap: int, states: tuple[_State, _State, _State], draws: Floats, heat: Floats
) -> float:
    current, trial, best = states
    soonest = soonest_date(table)
    fill_masses(table, current.windows, gap, soonest)
    lack = _settle(current)
    lightest = current.loads[_lightest(current.loads)]
    _copy(best, current)
    for step, draw in enumerate(draws):
        _copy(trial, current)
        if draw[_KIND] < _EXCHANGE_SHARE + _KICK_SHARE:
            _reassign(trial.window_of, len(table), draw)
        elif mutate(trial.windows.layout, draw, gap):
            refill_masses(table, trial.windows, current.windows.layout, gap, soonest)
        else:
            continue
        new_lack = _settle(trial)
        if new_lack < lack - heat[step] * math.log(1.0 - draw[_ACCEPT]):
            lack = new_lack
            _copy(current, trial)
        least = trial.loads[_lightest(trial.loads)]
        if least > lightest:
            lightest = least
            _copy(best, trial)
    return lightest


def pack(
    table: Singles, gap: int, layout: Ints, window_of: Ints, steps: int, seed: list[int]
) -> Packing:
    """Return the best packing met from a start. The table's unit is the goal of a station."""
    masses = np.zeros((len(table), table.shape[2]), np.float32)
    windows = LayoutState(layout, np.ones(len(table)), masses)
    a, b, best = (deepcopy(_State(windows, window_of, np.zeros(len(table)))) for _ in range(3))
    draws = np.random.default_rng(seed).random((steps, _DRAWS))
    lightest = _anneal(table, gap, (a, b, best), draws, np.geomspace(*_HEATS, steps))
    return Packing(best.windows.layout, best.window_of, lightest)

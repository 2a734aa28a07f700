"""Rounding the relaxation by a beam that closes one station after another.

At the relaxation's prices every asteroid has a best window, and many a second that is nearly as
good. A station is closed by a set of such moves that leaves it just above a goal. What the moves
lose and the closed stations have to spare is all that the last station lacks.
"""

from typing import NamedTuple

import numpy as np

from gtoc11.compiled.arrays import Floats, Ints, Singles

# Masses are in units of a mean asteroid.
_MOST_REGRET = 0.15
_USUAL_REGRET = 0.02  # of a move that is made
_MOST_MOVES = 48  # of a station
_WIDTH = 3000
_SETS, _NEAREST = 1000, 8  # of its moves; and how many of those each state of the beam tries


class _Moves(NamedTuple):
    """In order of regret."""

    asteroid: Ints
    home: Ints
    to: Ints
    regret: Floats
    change: Singles  # [move, window]: of its priced mass

    @property
    def chance(self) -> Floats:
        return np.asarray(1.0 / (1.0 + np.exp(self.regret / _USUAL_REGRET)))


class _Sets(NamedTuple):
    """Sets of one station's moves, in order of what they add to it."""

    moves: Ints
    bits: Ints  # which of these
    regret: Singles
    change: Singles


def _second_choices(value: Floats) -> _Moves:
    home, to = np.argsort(-value, axis=1, kind="stable")[:, :2].T
    rows = np.arange(len(value))
    regret = value[rows, home] - value[rows, to]
    kept = np.flatnonzero((regret < _MOST_REGRET) & (value[rows, to] > 0.0))
    kept = kept[np.argsort(regret[kept], kind="stable")]
    change = np.zeros(value.shape, np.float32)
    change[rows, home], change[rows, to] = -value[rows, home], value[rows, to]
    return _Moves(kept, home[kept], to[kept], regret[kept], change[kept])


def _closing_order(moves: _Moves, stations: int) -> list[int]:
    """The last stations can only trade among themselves, so they are the best connected."""
    links = np.zeros((stations, stations))
    np.add.at(links, (moves.home, moves.to), moves.chance)
    links += links.T
    last = [int(links.max(axis=1).argmax())]
    while len(last) < stations:
        pull = links[last].sum(axis=0)
        pull[last] = -1.0
        last.append(int(pull.argmax()))
    return last[::-1]


def _cheapest_sets(moves: _Moves, own: Ints, station: int) -> _Sets:
    bits, regret = np.zeros(1, np.int64), np.zeros(1)
    for n, move in enumerate(own):
        bits, regret = (
            np.append(bits, bits | 1 << n),
            np.append(regret, regret + moves.regret[move]),
        )
        kept = np.argsort(regret, kind="stable")[:_SETS]
        bits, regret = bits[kept], regret[kept]
    change = np.zeros((len(bits), moves.change.shape[1]), np.float32)
    for n, move in enumerate(own):
        change[bits >> n & 1 == 1] += moves.change[move]
    order = np.argsort(change[:, station], kind="stable")
    return _Sets(own, bits[order], regret[order].astype(np.float32), change[order])


def _close(
    spare: Singles, lost: Singles, sets: _Sets, station: int, weights: Singles
) -> tuple[Ints, Ints]:
    """Return the best states and their sets. `weights` price the open stations' imbalance."""
    added = sets.change[:, station]
    chosen = np.searchsorted(added, -spare[:, station])[:, None] + np.arange(_NEAREST)
    states, _ = places = np.nonzero(chosen < len(added))
    chosen = chosen[places]
    cost = lost[states] + sets.regret[chosen] + spare[states, station] + added[chosen]
    for other in np.flatnonzero(weights):
        cost += weights[other] * (spare[states, other] + sets.change[chosen, other]) ** 2
    best = np.argsort(cost, kind="stable")[:_WIDTH]
    return states[best], chosen[best]


def round_by_beam(mass: Floats, prices: Floats, goal: float) -> Ints:
    """Return each asteroid's window: the best found in which all but one station reach `goal`.

    If none is found, each asteroid keeps its best window.
    """
    value = mass * prices
    window_of = value.argmax(axis=1)
    moves = _second_choices(value)
    loads = np.bincount(window_of, value.max(axis=1), len(prices))
    spare, lost = (loads - goal * prices)[None].astype(np.float32), np.zeros(1, np.float32)
    free, open_ = np.ones(len(moves.regret), bool), np.ones(len(prices), bool)
    trail = []
    for station in _closing_order(moves, len(prices))[:-1]:
        touching = free & ((moves.home == station) | (moves.to == station))
        sets = _cheapest_sets(moves, np.flatnonzero(touching)[:_MOST_MOVES], station)
        free[touching] = open_[station] = False
        leeway = (moves.chance[free, None] * moves.change[free] ** 2).sum(axis=0)
        weights = (open_ * 0.5 * _USUAL_REGRET / (leeway + 0.01)).astype(np.float32)
        states, chosen = _close(spare, lost, sets, station, weights)
        if len(states) == 0:
            return window_of
        spare = spare[states] + sets.change[chosen]
        lost = lost[states] + sets.regret[chosen] + spare[:, station]
        trail.append((sets, states, chosen))
    state = int((spare / np.maximum(prices, 1e-9)).min(axis=1).argmax())
    for sets, states, chosen in reversed(trail):
        made = sets.moves[sets.bits[chosen[state]] >> np.arange(len(sets.moves)) & 1 == 1]
        window_of[moves.asteroid[made]] = moves.to[made]
        state = states[state]
    return window_of

"""The legs worth routing on: those whose best whole route is nearly some ship's best.

Turns grow with the cube of the nodes, so these passes store none. They price each by a lower
bound, let a route meet an asteroid again unless at once, and serve all ships side by side.
"""

import math
from collections.abc import Sequence
from copy import deepcopy
from functools import partial
from typing import NamedTuple

import numpy as np

from gtoc11.campaign.fleet.graph import FROM_EARTH, Graph, nodes_of, part_of
from gtoc11.campaign.rules import Scenario
from gtoc11.campaign.ships.limits import flyby_limit_km_s, launch_limit_km_s
from gtoc11.compiled.arrays import Ints, Singles
from gtoc11.compiled.jit import helper, inline, int64, kernel, uint32
from gtoc11.compiled.lanes import WIDTH, Lanes, load, positive_bits, store
from gtoc11.compiled.parallel import on_spare_threads
from gtoc11.impulsive.beam.coasting import load3
from gtoc11.impulsive.chains import Chain
from gtoc11.orbits.vectors import norm, sub

_UNREACHED = -1e6
_TOLL = 0.3  # the share of their worth that the other ships' asteroids lose
# With no bounds on worth, every good route would tour the same few giants again and again.
_MOST_OWN_KM_S, _MOST_TAKEN_KM_S = 5.0, 2.0
# Columns of a leg's end: its velocity, the speed above the limit, and its other end's asteroid.
_EXCESS, _OTHER, _COST = 3, 4, 5
_TWINS, _TWIN_WEIGHT = 3, 2.0  # legs looked at for each that is kept; and what a lag counts more
_LAG_SHARE = 0.35  # of the fastest leg's speed, by which a way into a node may lag the best


class _Ends(NamedTuple):
    """The legs' departures or arrivals. Node n has those from first[n] to first[n + 1]."""

    first: Ints
    legs: Ints
    table: Singles


class _Ways(NamedTuple):
    """The ways into one node that matter."""

    table: Singles  # [column of an end, way]
    scores: Singles  # [way, ship]
    bars: Singles  # [0, ship]: the score that a way must beat
    lag_km_s: float


@kernel
def _sort_ends(
    node_of: Ints, other: Ints, body: Singles, velocities: Singles, limit_km_s: float, ends: _Ends
) -> None:
    free = ends.first[:-1].copy()
    for leg, node in enumerate(node_of):
        if node != FROM_EARTH:
            at = free[node]
            free[node] += 1
            ends.legs[at] = leg
            speed2 = 0.0
            for axis in range(3):
                ends.table[at, axis] = velocities[leg, axis]
                speed2 += velocities[leg, axis] ** 2
            ends.table[at, _EXCESS] = max(math.sqrt(speed2) - limit_km_s, 0.0)
            ends.table[at, _OTHER] = -1.0 if other[leg] == FROM_EARTH else body[other[leg]]


def _ends(graph: Graph, arriving: bool, limit_km_s: float) -> _Ends:
    node_of, other = (graph.end, graph.start) if arriving else (graph.start, graph.end)
    counts = np.bincount(node_of + 1, minlength=len(graph.nodes.mjd) + 1)
    first = np.cumsum(counts) - counts[0]
    ends = _Ends(first, np.empty(first[-1], np.int32), np.empty((first[-1], _COST), np.float32))
    body = np.unique(graph.nodes.asteroid_ids, return_inverse=True)[1].astype(np.float32)
    _sort_ends(node_of, other, body, graph.velocities[:, 3 * arriving :][:, :3], limit_km_s, ends)
    return ends


@helper
def _gather(ways: _Ways, inward: _Ends, node: int, scores: Singles) -> int:
    """Take the ways in that do not lag for every ship, and return their count."""
    ships = scores.shape[1]
    for ship in range(0, ships, WIDTH):
        bar = 0.0 * load(ways.bars, 0, ship) + _UNREACHED / 2
        for at in range(inward.first[node], inward.first[node + 1]):
            bar = max(bar, load(scores, inward.legs[at], ship) - inward.table[at, _EXCESS])
        store(ways.bars, 0, ship, max(bar - ways.lag_km_s, _UNREACHED / 2))
    count = 0
    for at in range(inward.first[node], inward.first[node + 1]):
        leading = 0
        for ship in range(0, ships, WIDTH):
            score = load(scores, inward.legs[at], ship)
            store(ways.scores, count, ship, score)
            leading |= positive_bits(score - inward.table[at, _EXCESS] - load(ways.bars, 0, ship))
        for column in range(_COST):
            ways.table[column, count] = inward.table[at, column]
        count += leading != 0
    return count


@inline
def _price_turns(ways: _Ways, count: int, end: Singles) -> None:
    for first in range(0, count, WIDTH):
        change = norm(sub(load3(ways.table, 0, first), (end[0], end[1], end[2])))
        cost = max(change, load(ways.table, _EXCESS, first) + end[_EXCESS])
        apart = load(ways.table, _OTHER, first) - end[_OTHER]
        store(ways.table, _COST, first, max(cost, _UNREACHED * (apart * apart - 0.5)))


@inline
def _best_way(ways: _Ways, count: int, ship: int, alone: float) -> Lanes:
    best = 0.0 * load(ways.bars, 0, ship) + alone
    for way in range(uint32(count)):
        best = max(load(ways.scores, way, ship) - ways.table[_COST, way], best)
    return best


@kernel
def _sweep(
    ways: _Ways, inward: _Ends, outward: _Ends, backward: bool, values: Singles, scores: Singles
) -> None:
    """Give each leg the scores of the best route up to it. All are [leg or node, ship]."""
    for step in range(len(values)):
        node = len(values) - 1 - step if backward else step
        count = _gather(ways, inward, int64(node), scores)
        for at in range(outward.first[node], outward.first[node + 1]):
            _price_turns(ways, count, outward.table[at])
            # A route may end at any node, but begins only with a launch.
            alone = -outward.table[at, _EXCESS] if backward else _UNREACHED
            for ship in range(0, scores.shape[1], WIDTH):
                best = _best_way(ways, count, ship, alone) + load(values, node, ship)
                store(scores, outward.legs[at], ship, best)


@kernel
def _least_lags(before: Singles, after: Singles, best: Singles, regrets: Singles) -> None:
    for leg in range(uint32(len(regrets))):
        lag = np.float32(np.inf)
        for ship in range(uint32(len(best))):
            lag = min(lag, best[ship] - (before[leg, ship] + after[leg, ship]))
        regrets[leg] = lag


def leg_regrets(graph: Graph, scenario: Scenario, values_by_ship: Sequence[Singles]) -> Singles:
    """Return how far the best route through each leg lags, for the ship for which it lags least."""
    ships = len(values_by_ship)
    lanes = -(-ships // WIDTH) * WIDTH
    values = np.ascontiguousarray(np.resize(values_by_ship, (lanes, len(graph.nodes.mjd))).T)
    jobs = [partial(_ends, graph, way, flyby_limit_km_s(scenario)) for way in (True, False)]
    arrivals, departures = on_spare_threads("ends", jobs)
    room = int(max(np.diff(arrivals.first).max(), np.diff(departures.first).max())) + WIDTH
    fastest_km_s = departures.table[:, _EXCESS].max(initial=0.0) + scenario.max_flyby_km_s
    ways = _Ways(
        table=np.zeros((_COST + 1, room), np.float32),
        scores=np.zeros((room, lanes), np.float32),
        bars=np.zeros((1, lanes), np.float32),
        lag_km_s=_LAG_SHARE * float(fastest_km_s),
    )
    before, after = np.empty((2, len(graph.end), lanes), np.float32)
    launches = np.flatnonzero(graph.start == FROM_EARTH)
    launch_km_s = np.linalg.norm(graph.velocities[launches, :3], axis=1, keepdims=True)
    before[launches] = np.minimum(launch_limit_km_s(scenario) - launch_km_s, 0.0)
    forward = partial(_sweep, ways, arrivals, departures, False, values, before)
    backward = partial(_sweep, deepcopy(ways), departures, arrivals, True, values, after)
    on_spare_threads("sweeps", [forward, backward])
    best = (before[launches] + after[launches]).max(axis=0, initial=0.0)[:ships]
    _least_lags(before, after, best, regrets := np.empty(len(graph.end), np.float32))
    return regrets


def regrets_for(graph: Graph, scenario: Scenario, worth: Singles, chains: list[Chain]) -> Singles:
    """Return how far the best route through each leg lags behind the best of some ship."""
    taken = [np.isin(graph.nodes.asteroid_ids, chain.asteroid_ids) for chain in chains]
    owned = np.any(taken, axis=0)
    tolled = np.minimum((1.0 - _TOLL) * worth, _MOST_TAKEN_KM_S)
    values = [np.where(owned & ~own, tolled, np.minimum(worth, _MOST_OWN_KM_S)) for own in taken]
    return leg_regrets(graph, scenario, values)


def _bar(regrets: Singles, legs: int) -> float:
    """Return the regret below which so many legs lie, of those that any route reaches."""
    bar = np.partition(regrets, legs)[legs] if len(regrets) > legs else np.inf
    return min(float(bar), -_UNREACHED / 2)


def favouring_variety(graph: Graph, regrets: Singles, legs: int) -> Singles:
    """Raise the regret of each leg that has a better twin: between its asteroids, on other dates.

    Twins of the few best routes would else fill a shortlist of so many legs.
    """
    near = np.flatnonzero(regrets <= _bar(regrets, _TWINS * legs))
    body = np.append(np.unique(graph.nodes.asteroid_ids, return_inverse=True)[1] + 1, 0)
    pairs = body[graph.start[near]] * len(body) + body[graph.end[near]]
    distinct, pair = np.unique(pairs, return_inverse=True)
    least = np.full(len(distinct), np.inf, np.float32)
    np.minimum.at(least, pair, regrets[near])
    raised = np.full_like(regrets, np.inf)
    raised[near] = regrets[near] + _TWIN_WEIGHT * (regrets[near] - least[pair])
    return raised


def shortlist_legs(graph: Graph, regrets: Singles, chains: list[Chain], legs: int) -> Graph:
    """Return so many legs of least regret, and the chains' flybys."""
    return part_of(graph, regrets < _bar(regrets, legs), nodes_of(chains))

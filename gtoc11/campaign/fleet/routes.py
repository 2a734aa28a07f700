"""The best ship under any values of the flybys, by one pass of dynamic programming.

Scores are in km/s: values over the price of delta-v, less delta-v.
"""

import math
from typing import NamedTuple

import numpy as np

from gtoc11.campaign.fleet.network import Network
from gtoc11.compiled.arrays import Ints, Singles
from gtoc11.compiled.jit import inline, int64, kernel, uint32
from gtoc11.impulsive.chains import Chain

NONE = -1
BANNED = -1e6
_WORDS = 4


class Labels(NamedTuple):
    """For each leg, the best route that ends with it."""

    score: Singles
    turn: Ints  # by which it enters the leg, or NONE
    before: Ints  # its leg before, or NONE
    body: Ints
    seen: Ints  # a bit for each of its asteroids, many to a bit


def make_labels(network: Network) -> Labels:
    count = len(network.end)
    return Labels(
        score=np.empty(count, np.float32),
        turn=np.empty(count, np.int32),
        before=np.empty(count, np.int32),
        body=network.body[network.end],
        seen=np.empty((count, _WORDS), np.int64),
    )


@inline
def _has_visited(labels: Labels, leg: int, body: int) -> bool:
    if not labels.seen[leg, (body >> 6) % _WORDS] >> (body & 63) & 1:
        return False
    while leg != NONE and labels.body[leg] != body:
        leg = labels.before[leg]
    return leg != NONE


@inline
def _best_turn(network: Network, labels: Labels, leg: int) -> tuple[np.float32, int]:
    """Return the best score on entering a leg, by a route that has not met its asteroid yet."""
    ceiling = np.float32(math.inf)
    while True:
        best, chosen = np.float32(BANNED / 2), NONE
        for turn in range(uint32(network.first_turn[leg]), uint32(network.first_turn[leg + 1])):
            score = labels.score[uint32(network.turn_from[turn])] - network.turn_km_s[turn]
            better = (score > best) & (score < ceiling)
            best = score if better else best
            chosen = int64(turn) if better else chosen
        if chosen == NONE or not _has_visited(labels, network.turn_from[chosen], labels.body[leg]):
            return best, chosen
        ceiling = best


@kernel
def best_route(network: Network, labels: Labels, values: Singles) -> int:
    """Label every leg, and return the last of the best route, or NONE if no route gains."""
    best, last = 0.0, NONE
    for leg in range(len(network.end)):
        value = values[network.end[leg]]
        labels.score[leg] = BANNED
        if value <= BANNED:
            continue
        score, turn = _best_turn(network, labels, leg)
        if -network.launch_km_s[leg] > score:
            score, turn = -network.launch_km_s[leg], NONE
        elif turn == NONE:
            continue
        before = NONE if turn == NONE else network.turn_from[turn]
        labels.score[leg], labels.turn[leg], labels.before[leg] = score + value, turn, before
        for word in range(_WORDS):
            labels.seen[leg, word] = 0 if turn == NONE else labels.seen[before, word]
        labels.seen[leg, (labels.body[leg] >> 6) % _WORDS] |= 1 << (labels.body[leg] & 63)
        if score + value - network.braking_km_s[leg] > best:
            best, last = score + value - network.braking_km_s[leg], leg
    return last


@kernel
def trace(network: Network, labels: Labels, last: int, nodes: Ints) -> tuple[int, float, float]:
    """Write a route's nodes from last to first. Return their count, its delta-v and its launch."""
    if last == NONE:
        return 0, 0.0, math.nan
    count, leg = 0, int64(last)
    dv_km_s = np.float64(network.braking_km_s[last])
    while count < len(nodes):
        nodes[count] = network.end[leg]
        count += 1
        if labels.turn[leg] == NONE:
            return count, dv_km_s + network.launch_km_s[leg], network.departure_mjd[leg]
        dv_km_s += network.turn_km_s[labels.turn[leg]]
        leg = labels.before[leg]
    return 0, 0.0, math.nan


def best_chain(network: Network, labels: Labels, values: Singles) -> tuple[Chain, float]:
    """Return the best route as a chain, which may be empty, and its delta-v."""
    route = np.empty(len(network.body), np.int64)
    count, dv_km_s, launch_mjd = trace(network, labels, best_route(network, labels, values), route)
    nodes = route[:count][::-1]
    return Chain(
        network.nodes.asteroid_ids[nodes], np.append(launch_mjd, network.nodes.mjd[nodes])
    ), dv_km_s

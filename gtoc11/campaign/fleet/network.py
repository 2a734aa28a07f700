"""The graph as ships see it: a flyby's cost depends on both of its legs, so turns join legs."""

import math
from functools import partial
from typing import NamedTuple

import numpy as np

from gtoc11.campaign.fleet.graph import FROM_EARTH, Graph, Nodes
from gtoc11.campaign.rules import Scenario
from gtoc11.campaign.ships.limits import flyby_limit_km_s, launch_limit_km_s
from gtoc11.compiled.arrays import Floats, Ints, Singles
from gtoc11.compiled.jit import kernel
from gtoc11.impulsive.impulses import flyby_km_s
from gtoc11.orbits.vectors import dot, norm, read, sub

_TURN_SHARE = 0.6  # of the fastest leg's speed, that a turn may cost
_MOST_WAYS_IN = 250  # the slowest legs into a node; turns grow with the square of its legs


class Network(NamedTuple):
    """Legs in an order in which each follows all that can lead into it."""

    nodes: Nodes
    body: Ints  # by node: its asteroid, counted from 0 in order of id
    end: Ints
    departure_mjd: Floats
    launch_km_s: Singles  # what it costs to begin with this leg
    braking_km_s: Singles  # and to stop after it; a launch has paid for that already
    first_turn: Ints  # leg n has turns first_turn[n] to first_turn[n + 1]
    turn_from: Ints
    turn_km_s: Singles

    @property
    def asteroid_ids(self) -> Ints:
        return np.unique(self.nodes.asteroid_ids)


@kernel
def _find_turns(
    graph: Graph,
    first_in: Ints,
    legs_in: Ints,
    arrivals: Floats,
    limits_km_s: tuple[float, float],
    first_turn: Ints,
    turn_from: Ints,
    turn_km_s: Singles,
) -> bool:
    """Keep the cheap ways into each leg that a ship can reach; say whether there was room.

    `legs_in` and `arrivals` are in order of end. An arrival is a velocity, what is paid
    already, and the least that its flyby costs.
    """
    flyby_limit, bar_km_s = limits_km_s
    count = 0
    for leg, node in enumerate(graph.start):
        if node != FROM_EARTH:
            if count + first_in[node + 1] - first_in[node] > len(turn_from):
                return False
            v = graph.velocities[leg]
            leaving = (np.float64(v[0]), np.float64(v[1]), np.float64(v[2]))
            escape_km_s = max(norm(leaving) - flyby_limit, 0.0)
            for n in range(first_in[node], first_in[node + 1]):
                if escape_km_s + arrivals[n, 4] - arrivals[n, 3] >= bar_km_s:
                    continue
                before = legs_in[n]
                change = sub(leaving, read(arrivals[n], 0))
                reached = (
                    graph.start[before] == FROM_EARTH or first_turn[before + 1] > first_turn[before]
                )
                if dot(change, change) < (bar_km_s + arrivals[n, 3]) ** 2 and reached:
                    km_s = flyby_km_s(read(arrivals[n], 0), leaving, flyby_limit, True)
                    km_s -= arrivals[n, 3]
                    turn_from[count], turn_km_s[count] = before, km_s
                    count += km_s < bar_km_s
        first_turn[leg + 1] = count
    return True


def _ways_in(graph: Graph, arriving_km_s: Floats) -> Ints:
    """Return the legs in order of their end, without the fastest into any crowded node."""
    legs = np.argsort(graph.end, kind="stable").astype(np.int32)
    counts = np.bincount(graph.end)
    kept = np.ones(len(legs), bool)
    for count, stop in zip(
        counts[counts > _MOST_WAYS_IN], counts.cumsum()[counts > _MOST_WAYS_IN], strict=True
    ):
        slowest_first = np.argsort(arriving_km_s[legs[stop - count : stop]], kind="stable")
        kept[stop - count + slowest_first[_MOST_WAYS_IN:]] = False
    return legs[kept]


def make_network(graph: Graph, scenario: Scenario) -> Network:
    """Return the graph with the turns that a ship can reach."""
    squares = np.square(graph.velocities).T
    leaving_km_s = np.sqrt(squares[0] + squares[1] + squares[2])
    arriving_km_s = np.sqrt(squares[3] + squares[4] + squares[5])
    launching = graph.start == FROM_EARTH
    flyby_limit = flyby_limit_km_s(scenario)
    braking_km_s = np.maximum(arriving_km_s - flyby_limit, 0.0)
    fastest_km_s = float(arriving_km_s[~launching].max(initial=0.0))
    turn_limit = max(_TURN_SHARE * fastest_km_s, 2.0 * (fastest_km_s - flyby_limit))
    limits_km_s = (flyby_limit, turn_limit)
    legs_in = _ways_in(graph, np.where(launching, 0.0, arriving_km_s))
    first_in = np.searchsorted(graph.end[legs_in], np.arange(len(graph.nodes.mjd) + 1))
    columns = [graph.velocities[:, 3:], braking_km_s * launching, braking_km_s]
    arrivals = np.column_stack(columns)[legs_in].astype(float)
    first_turn = np.zeros(len(graph.end) + 1, np.int32)
    room = 30 * len(legs_in) + 1
    find = partial(_find_turns, graph, first_in, legs_in, arrivals, limits_km_s, first_turn)
    while not find(turn_from := np.empty(room, np.int32), turn_km_s := np.empty(room, np.float32)):
        room *= 3
    paid_km_s = np.maximum(leaving_km_s - launch_limit_km_s(scenario), 0.0) + braking_km_s
    return Network(
        nodes=graph.nodes,
        body=np.unique(graph.nodes.asteroid_ids, return_inverse=True)[1].astype(np.int32),
        end=graph.end,
        departure_mjd=graph.departure_mjd,
        launch_km_s=np.where(launching, paid_km_s, math.inf).astype(np.float32),
        braking_km_s=np.where(launching, 0.0, braking_km_s).astype(np.float32),
        first_turn=first_turn,
        turn_from=turn_from[: first_turn[-1]],
        turn_km_s=turn_km_s[: first_turn[-1]],
    )


def without_legs(nodes: Nodes) -> Network:
    none = np.empty(0, np.int32)
    costs = np.empty(0, np.float32)
    body = np.unique(nodes.asteroid_ids, return_inverse=True)[1].astype(np.int32)
    return Network(nodes, body, none, np.empty(0), costs, costs, np.zeros(1, np.int32), none, costs)

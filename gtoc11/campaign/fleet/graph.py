"""The leg graph: flybys that beams found promising, joined by every Lambert arc that is cheap."""

from functools import partial
from typing import NamedTuple

import numpy as np

from gtoc11.campaign.fleet.legs import Stops, legs_from
from gtoc11.campaign.ships.building import leg_speeds_km_s
from gtoc11.campaign.ships.launches import COST_KM_S, LAUNCH_MJD, LaunchLimits, launches_at
from gtoc11.campaign.ships.limits import safe_arc
from gtoc11.compiled.arrays import Bools, Floats, Ints, Singles
from gtoc11.compiled.jit import kernel
from gtoc11.compiled.parallel import Runner, batches, on_spare_threads
from gtoc11.impulsive.chains import Chain
from gtoc11.orbits.belt import EARTH, Belt
from gtoc11.orbits.kepler import states_along
from gtoc11.orbits.vectors import read, sub, write

FROM_EARTH = -1
_NODES_PER_JOB, _LEGS_PER_JOB = 1200, 25_000
MOST_LEGS_PER_NODE = 90  # on average; GTOC11's graphs have 30 to 70
_PROBES = 200


class Nodes(NamedTuple):
    """Flybys in order of date, then of asteroid."""

    asteroid_ids: Ints
    mjd: Floats

    def find(self, asteroid_ids: Ints, mjd: Floats) -> Ints:
        """Return the places of flybys that are known to be here."""
        return np.searchsorted(self.mjd + 1j * self.asteroid_ids, mjd + 1j * asteroid_ids)


def merged(parts: list[Nodes]) -> Nodes:
    keys = np.unique(np.concatenate([part.mjd + 1j * part.asteroid_ids for part in parts]))
    return Nodes(keys.imag.astype(np.int64), keys.real.copy())


def nodes_of(chains: list[Chain]) -> Nodes:
    parts = [Nodes(chain.asteroid_ids, chain.epochs_mjd[1:]) for chain in chains]
    return merged([Nodes(np.empty(0, np.int64), np.empty(0)), *parts])


class Graph(NamedTuple):
    """Legs in order of the node that they leave, with the launches first."""

    nodes: Nodes
    start: Ints  # a node, or FROM_EARTH
    end: Ints
    departure_mjd: Floats
    velocities: Singles  # at both ends, relative to the body there


class LegLimits(NamedTuple):
    speed_km_s: float  # relative to the asteroid, at either end
    days: float
    per_node: int = MOST_LEGS_PER_NODE


def limits_like(chains: list[Chain], belt: Belt, flyby_km_s: float) -> LegLimits:
    """Allow somewhat more than good chains need, so that the limits follow rules and masses."""
    chains = [chain for chain in chains if len(chain.asteroid_ids)]
    speeds_km_s = [leg_speeds_km_s(chain, belt)[1:].ravel() for chain in chains]
    days = [np.diff(chain.epochs_mjd[1:]) for chain in chains]
    return LegLimits(
        speed_km_s=1.15 * float(np.nanpercentile(np.concatenate([[flyby_km_s], *speeds_km_s]), 98)),
        days=1.2 * float(np.percentile(np.concatenate([[300.0], *days]), 99)),
    )


def _stops(belt: Belt, nodes: Nodes, limits: LegLimits) -> Stops:
    """Return the nodes, with how fast a leg at each may be.

    Legs grow with the cube of the speed. Where they would be too many, as when ships make long
    detours to a few giants, only the heavy asteroids keep the fast ones.
    """
    rows = belt.rows_of(nodes.asteroid_ids)
    states = states_along(belt.orbits, rows, nodes.mjd)
    limits_km_s = np.full(len(rows), limits.speed_km_s)
    stops = Stops(belt.orbits, rows, nodes.mjd, states, limits_km_s, limits.days)
    probes = np.arange(0, len(rows), len(rows) // _PROBES + 1)
    ends, velocities = legs_from(stops, probes)
    if len(ends) <= (allowed := limits.per_node * len(probes)):
        return stops
    weights = belt.mass_kg[rows] ** 0.3
    speeds_km_s = np.linalg.norm(velocities.reshape(-1, 2, 3), axis=2).max(axis=1)
    scale = np.sort(speeds_km_s / weights[ends].max(axis=1))[allowed]
    return stops._replace(limits_km_s=np.minimum(limits_km_s, scale * weights))


@kernel
def _solve_legs(starts: Floats, ends: Floats, days: Floats, velocities: Singles) -> None:
    for n in range(len(days)):
        leaving, arriving = safe_arc(read(starts[n], 0), read(ends[n], 0), days[n])
        write(velocities[n], 0, sub(leaving, read(starts[n], 3)))
        write(velocities[n], 3, sub(arriving, read(ends[n], 3)))


def with_velocities(
    belt: Belt, nodes: Nodes, start: Ints, end: Ints, departure_mjd: Floats
) -> Graph:
    """Return the graph of known legs, which may come in any order."""
    order = np.lexsort((end, start))
    start = start[order].astype(np.int32)
    end = end[order].astype(np.int32)
    departure_mjd = departure_mjd[order]
    states = states_along(belt.orbits, belt.rows_of(nodes.asteroid_ids), nodes.mjd)
    starts = states[start]
    launch_mjd = departure_mjd[start == FROM_EARTH]
    starts[start == FROM_EARTH] = states_along(
        EARTH[None], np.zeros(len(launch_mjd), np.int64), launch_mjd
    )
    velocities = np.empty((len(end), 6), np.float32)
    ends, days = states[end], nodes.mjd[end] - departure_mjd
    jobs = [
        partial(_solve_legs, starts[part], ends[part], days[part], velocities[part])
        for part in batches(len(end), _LEGS_PER_JOB)
    ]
    on_spare_threads("arcs", jobs)
    return Graph(nodes, start, end, departure_mjd, velocities)


def _launch_legs(belt: Belt, nodes: Nodes, states: Floats, launch: LaunchLimits) -> Graph:
    """Return the best launch to each node that one can reach."""
    launches = launches_at(states, nodes.mjd, launch)
    first = np.flatnonzero(launches[:, COST_KM_S] <= launch.max_cost_km_s)
    earth = np.full(len(first), FROM_EARTH)
    return with_velocities(belt, nodes, earth, first, launches[first, LAUNCH_MJD])


def build_graph(
    belt: Belt, nodes: Nodes, limits: LegLimits, launch: LaunchLimits, runner: Runner
) -> Graph:
    belt = belt.only(nodes.asteroid_ids)
    stops = _stops(belt, nodes, limits)
    graph = _launch_legs(belt, nodes, stops.states, launch)
    jobs = [
        partial(legs_from, stops, np.arange(part.start, part.stop))
        for part in batches(len(nodes.mjd), _NODES_PER_JOB)
    ]
    found = list(runner("legs", jobs))
    start, end = np.concatenate([np.empty((0, 2), np.int32), *(ends for ends, _ in found)]).T
    return Graph(
        nodes=nodes,
        start=np.append(graph.start, start),
        end=np.append(graph.end, end),
        departure_mjd=np.append(graph.departure_mjd, nodes.mjd[start]),
        velocities=np.concatenate([graph.velocities, *(velocities for _, velocities in found)]),
    )


def part_of(graph: Graph, wanted: Bools, also: Nodes) -> Graph:
    """Return the wanted legs, with their nodes and some more."""
    start, end = graph.start[wanted], graph.end[wanted]
    kept = np.zeros(len(graph.nodes.mjd), bool)
    kept[start[start != FROM_EARTH]] = kept[end] = kept[graph.nodes.find(*also)] = True
    place = np.append(np.cumsum(kept) - 1, FROM_EARTH).astype(np.int32)
    return Graph(
        nodes=Nodes(graph.nodes.asteroid_ids[kept], graph.nodes.mjd[kept]),
        start=place[start],
        end=place[end],
        departure_mjd=graph.departure_mjd[wanted],
        velocities=graph.velocities[wanted],
    )

"""The paper's beam search (section 2): by depth, with fixed leg times and Edelbaum's masses."""

import math
from functools import partial
from typing import NamedTuple

import numpy as np

from gtoc11.campaign.rules import GTOC11, Ring, Scenario
from gtoc11.campaign.score import DV_SCALE_KM_S, level_kg, score
from gtoc11.campaign.ships.limits import (
    flyby_limit_km_s,
    launch_limit_km_s,
    safe_arc,
    slower_flyby_km_s,
)
from gtoc11.campaign.transfers.edelbaum import arrival_mass_kg, edelbaum_days
from gtoc11.compiled.arrays import Floats, Ints, Vector, filled
from gtoc11.compiled.jit import helper, kernel
from gtoc11.compiled.parallel import Runner
from gtoc11.constants import DAY_S, MU_KM3_S2, YEAR_DAYS
from gtoc11.impulsive.chains import Chain
from gtoc11.impulsive.impulses import clipped
from gtoc11.orbits.belt import EARTH, Belt
from gtoc11.orbits.kepler import coast, state_at, states_at
from gtoc11.orbits.vectors import add, dot, norm, read, sub, write

# Columns of a node: a ship just after it has braked for a flyby.
_PARENT, _ROW, _MJD, _DV, _MASS, _POSITION, _VELOCITY, _NODE_SIZE = 0, 1, 2, 3, 4, 5, 8, 11


class PaperBeam(NamedTuple):
    scenario: Scenario
    width: int
    first_leg_days: float
    leg_days: tuple[float, ...]
    max_leg_km_s: float
    max_total_km_s: float
    max_departure_km_s: float = 3.0


class _Targets(NamedTuple):
    scenario: Scenario
    orbits: Floats
    mass_kg: Floats  # on arrival at the ring
    last_mjd: Floats  # the last flyby that can still arrive in time


@helper
def _reach_km(r_km: Vector, days: float, dv_km_s: float) -> float:
    """Bound how far an impulse moves a ship from its coast: tides stretch by sinh(x) / x."""
    stretch = math.sqrt(2.0 * MU_KM3_S2 / norm(r_km) ** 3) * days * DAY_S
    return 1.1 * dv_km_s * days * DAY_S * math.sinh(stretch) / stretch


@kernel
def _branch(
    nodes: Floats,
    parents: Ints,
    visited: Ints,
    targets: _Targets,
    states: Floats,
    mjd: float,
    limits_km_s: tuple[float, float, float],
    children: Floats,
) -> int:
    """Fill `children` with the legs that end at `mjd` and pass the cuts; return their count."""
    count = 0
    for parent in parents:
        node = nodes[parent]
        r_km = read(node, _POSITION)
        v_km_s = read(node, _VELOCITY)
        days = mjd - node[_MJD]
        at_earth = node[_ROW] < 0
        coasted_km = coast(r_km, v_km_s, days * DAY_S)[0]
        reach_km = math.inf if at_earth else _reach_km(r_km, days, limits_km_s[0])
        for row in range(len(states)):
            target_km = states[row, 0], states[row, 1], states[row, 2]
            miss_km = sub(target_km, coasted_km)
            if dot(miss_km, miss_km) > reach_km**2 or mjd > targets.last_mjd[row]:
                continue
            leaving, arriving = safe_arc(r_km, target_km, days)
            body_v = read(states[row], 3)
            braked = add(body_v, clipped(sub(arriving, body_v), flyby_limit_km_s(targets.scenario)))
            start_km_s = norm(sub(leaving, v_km_s))
            brake_km_s = norm(sub(braked, arriving))
            free_km_s = launch_limit_km_s(targets.scenario) if at_earth else 0.0
            leg_km_s = max(start_km_s - free_km_s, 0.0) + brake_km_s
            allowed = (
                start_km_s - free_km_s <= limits_km_s[2] if at_earth else leg_km_s <= limits_km_s[0]
            )
            if not (allowed and node[_DV] + leg_km_s <= limits_km_s[1]) or row in visited[parent]:
                continue
            if count < len(children):
                child = children[count]
                child[_PARENT] = parent
                child[_ROW] = row
                child[_MJD] = mjd
                child[_DV] = node[_DV] + leg_km_s
                child[_MASS] = node[_MASS] + targets.mass_kg[row]
                write(child, _POSITION, target_km)
                write(child, _VELOCITY, braked)
            count += 1
    return count


def _index(nodes: Floats) -> Floats:
    """Return the paper's ship index (its equation 2), without the constant factors."""
    return nodes[:, _MASS] / (1.0 + nodes[:, _DV] / DV_SCALE_KM_S) ** 2


def _best(nodes: Floats, width: int) -> Floats:
    return nodes[np.argsort(-_index(nodes), kind="stable")[:width]]


def _children(
    nodes: Floats, parents: Ints, visited: Ints, targets: _Targets, mjd: float, beam: PaperBeam
) -> Floats:
    scenario = beam.scenario
    # The paper's cuts suit GTOC11: they grow with the mission, and as the speed limits fall.
    slower_km_s = slower_flyby_km_s(scenario)
    length = max(scenario.mission_days / GTOC11.mission_days, 1.0)
    weaker_km_s = max(GTOC11.max_launch_km_s - scenario.max_launch_km_s, 0.0)
    limits_km_s = (
        beam.max_leg_km_s + 2.0 * slower_km_s,
        beam.max_total_km_s * length * (1.0 + slower_km_s) + weaker_km_s,
        min(weaker_km_s, beam.max_departure_km_s),
    )
    states = states_at(targets.orbits, mjd)
    branch = partial(_branch, nodes, parents, visited, targets, states, mjd, limits_km_s)
    return _best(filled(branch, 64 * len(parents) + 1024, _NODE_SIZE), beam.width)


def _next_level(
    nodes: Floats, visited: Ints, targets: _Targets, beam: PaperBeam, runner: Runner
) -> Floats:
    leg_days = (beam.first_leg_days,) if nodes[0, _ROW] < 0 else beam.leg_days
    # Legs that end on one date share that date's ephemerides.
    ends_mjd = np.round(nodes[:, _MJD, None] + np.array(leg_days), 6)
    parents = {mjd: np.flatnonzero((ends_mjd == mjd).any(axis=1)) for mjd in np.unique(ends_mjd)}
    jobs = [
        partial(_children, nodes, own, visited, targets, mjd, beam) for mjd, own in parents.items()
    ]
    return _best(np.concatenate(list(runner("branch", jobs))), beam.width)


def search_ship(
    belt: Belt, ring: Ring, launch_mjd: float, beam: PaperBeam, runner: Runner
) -> tuple[Chain, float, float]:
    """Return the best chain, the mass in kg that it delivers, and its delta-v in km/s."""
    scenario = beam.scenario
    days = edelbaum_days(belt.orbits, ring, scenario.thrust_m_s2)
    mass_kg = arrival_mass_kg(belt.mass_kg, days, scenario)
    targets = _Targets(
        scenario=scenario,
        orbits=belt.orbits,
        mass_kg=np.minimum(mass_kg, level_kg(np.sort(mass_kg)[-350:], scenario.stations) or np.inf),
        last_mjd=scenario.end_mjd - scenario.activation_days - days,
    )
    levels = [np.array([[-1, -1, launch_mjd, 0, 0, *np.ravel(state_at(EARTH, launch_mjd))]])]
    visited = np.empty((1, 0), np.int64)
    while len(nodes := _next_level(levels[-1], visited, targets, beam, runner)):
        parents, rows = nodes[:, [_PARENT, _ROW]].astype(np.int64).T
        visited = np.ascontiguousarray(np.column_stack([visited[parents], rows]))
        levels.append(nodes)
    depth = int(np.argmax([_index(nodes)[0] for nodes in levels]))
    path = [levels[depth][0]]
    for nodes in reversed(levels[:depth]):
        path.insert(0, nodes[int(path[0][_PARENT])])
    steps = np.array(path)
    chain = Chain(belt.ids[steps[1:, _ROW].astype(np.int64)], steps[:, _MJD].copy())
    return chain, float(steps[-1, _MASS]), float(steps[-1, _DV])


def launch_date_mjd(ship: int, scenario: Scenario) -> float:
    """Return the launch of a ship, counted from 0; the ships are spread evenly over a year."""
    return scenario.start_mjd + ship * (YEAR_DAYS / scenario.ships)


def without(belt: Belt, chain: Chain) -> Belt:
    return belt.take(~np.isin(belt.ids, chain.asteroid_ids))


def campaign_index(belt: Belt, ring: Ring, beam: PaperBeam, runner: Runner) -> float:
    """Search all ships, and return J as if their mass were shared evenly by the stations."""
    mass_kg = 0.0
    dvs_km_s = []
    for ship in range(beam.scenario.ships):
        chain, ship_kg, dv_km_s = search_ship(
            belt, ring, launch_date_mjd(ship, beam.scenario), beam, runner
        )
        belt = without(belt, chain)
        mass_kg = mass_kg + ship_kg
        dvs_km_s.append(dv_km_s)
    return score(mass_kg / beam.scenario.stations, ring.a_au, dvs_km_s, beam.scenario.ships)

"""Hops: disturb the windows or the ring, fit ships and windows again, and keep what is as good."""

import math

import numpy as np

from gtoc11.dispatch.annealing import PricedLayout, anneal
from gtoc11.dispatch.arrivals import Sampled
from gtoc11.dispatch.windows import ORDER, DateGrid
from gtoc11.fleet.graph import nodes_of
from gtoc11.fleet.network import Network
from gtoc11.fleet.plans import (
    Plan,
    fitted,
    masses_by_date,
    masses_on,
    with_ships_annealed,
    with_windows_annealed,
)
from gtoc11.fleet.timetable import Timetable, estimate_timetable
from gtoc11.scenario import MIN_RING_AU, Ring, Scenario
from gtoc11.transfers.dynamics import TIME_DAYS
from gtoc11.transfers.phasing import sample_phasing

MOVES = 25
WINDOW_STEPS = 1000
_HEAT = 1.2e-3  # the share of J that a hop may lose
_LEAST_RING_GAIN = 4e-4  # A new ring needs new samples, so it must be worth them.


def _disturbed(plan: Plan, network: Network, table: Timetable, rng: np.random.Generator) -> Plan:
    kind = rng.random()
    if kind < 0.5:  # Two stations change places.
        layout = plan.layout.copy()
        pair = rng.choice(layout.shape[1], 2, replace=False)
        layout[ORDER, pair] = layout[ORDER, pair[::-1]]
        return plan._replace(layout=layout)
    if kind < 0.7:  # The windows are planned for other ships.
        factors = np.exp(rng.normal(0.0, 0.25, len(network.body))).astype(np.float32)
        masses = masses_on(network, table, plan) * factors[network.body]
        return with_windows_annealed(
            with_ships_annealed(plan, network, masses, MOVES // 2, rng),
            table,
            4 * WINDOW_STEPS,
            rng,
            1.5e-3,
        )
    masses = masses_by_date(nodes_of(plan.chains), table, plan.unit_kg)
    masses *= rng.random(masses.shape[2]) < rng.uniform(0.45, 0.9)  # or for a part of these
    start = PricedLayout(plan.layout, plan.prices, 0.0)
    found = anneal(
        masses, table.grid.gap, 4 * WINDOW_STEPS, [int(rng.integers(2**62))], start, 2.5e-3
    )
    return plan._replace(layout=found.layout)


def hop_windows(
    plan: Plan, network: Network, table: Timetable, hops: int, rng: np.random.Generator
) -> list[Plan]:
    """Return the fitted plan and the outcome of every hop, from the best down."""
    met = [plan := fitted(plan, network, table, 2 * MOVES, WINDOW_STEPS, rng)]
    for _ in range(hops):
        disturbed = _disturbed(plan, network, table, rng)
        met.append(fitted(disturbed, network, table, MOVES, WINDOW_STEPS, rng))
        if met[-1].merit > plan.merit * (1.0 + _HEAT * math.log(1.0 - rng.random())):
            plan = met[-1]
    return sorted(met, key=lambda each: -each.merit)


def _moved(ring: Ring, scenario: Scenario, rng: np.random.Generator) -> Ring:
    """Change radius, plane or phase. The stations keep their places late in the mission."""
    by_radius, by_plane, by_phase = rng.permutation([1.0, *(rng.random(2) < 0.3)])
    a_au = max(round(float(ring.a_au * (1.0 + by_radius * rng.normal(0.0, 0.003))), 4), MIN_RING_AU)
    tilt_deg = ring.i_deg * np.exp(1j * math.radians(ring.raan_deg))
    tilt_deg += by_plane * complex(*rng.normal(0.0, 0.25, 2))
    raan_deg = round(math.degrees(np.angle(tilt_deg)) % 360.0, 1) if by_plane else ring.raan_deg
    drift_rad = (a_au**-1.5 - ring.a_au**-1.5) * 0.8 * scenario.mission_days / TIME_DAYS
    phase_deg = ring.phase_deg + ring.raan_deg - raan_deg - math.degrees(drift_rad)
    phase_deg += by_phase * rng.normal(0.0, 4.0)
    return Ring(a_au, round(float(abs(tilt_deg)), 2), raan_deg, round(float(phase_deg) % 360.0, 1))


def _hop_ring(
    plan: Plan,
    network: Network,
    sampled: Sampled,
    grid: DateGrid,
    hops: int,
    rng: np.random.Generator,
) -> tuple[Plan, Ring]:
    """Return the best ring met, and the plan for it."""
    first = plan, sampled.ring
    for _ in range(hops):
        ring = _moved(sampled.ring, sampled.scenario, rng)
        moved = sampled._replace(
            samples=sample_phasing(sampled.belt.orbits, ring, sampled.scenario), ring=ring
        )
        trial = fitted(plan, network, estimate_timetable(moved, grid), MOVES, WINDOW_STEPS, rng)
        if trial.score(ring.a_au) > plan.score(sampled.ring.a_au):
            plan, sampled = trial, moved
    worth_it = plan.score(sampled.ring.a_au) > first[0].score(first[1].a_au) * (
        1.0 + _LEAST_RING_GAIN
    )
    return (plan, sampled.ring) if worth_it else first


def hop(
    plan: Plan,
    network: Network,
    sampled: Sampled,
    grid: DateGrid,
    window_hops: int,
    ring_hops: int,
    seed: list[int],
) -> tuple[Plan, Ring]:
    """Hop the windows, then the ring. This is a whole job."""
    rng = np.random.default_rng(seed)
    plan = hop_windows(plan, network, estimate_timetable(sampled, grid), window_hops, rng)[0]
    return _hop_ring(plan, network, sampled, grid, ring_hops, rng)

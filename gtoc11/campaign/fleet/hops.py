"""Hops: disturb the windows or the ring, fit ships and windows again, and keep what is as good."""

import math
from functools import partial
from typing import NamedTuple

import numpy as np

from gtoc11.campaign.dispatch.annealing import PricedLayout, anneal
from gtoc11.campaign.dispatch.arrivals import sample_in_parts
from gtoc11.campaign.dispatch.windows import ORDER, DateGrid
from gtoc11.campaign.fleet.graph import nodes_of
from gtoc11.campaign.fleet.network import Network
from gtoc11.campaign.fleet.plans import (
    Plan,
    fit_ships_and_windows,
    masses_by_date,
    masses_on,
    with_ships_annealed,
    with_windows_annealed,
)
from gtoc11.campaign.fleet.timetable import Timetable, estimate_timetable
from gtoc11.campaign.rules import MIN_RING_AU, Ring, Scenario
from gtoc11.campaign.transfers.phasing import Sampled
from gtoc11.compiled.parallel import batches, on_spare_threads
from gtoc11.lowthrust.dynamics import TIME_DAYS

MOVES = 25
WINDOW_STEPS, _FRESH_STEPS = 1000, 20_000


class _Tuning(NamedTuple):
    at_once: int = 6  # hops from one plan
    heat: float = 1.2e-3  # the share of J that a hop may lose
    least_gain: float = 1e-4  # of a hop that keeps the order of the stations
    swap_share: float = 0.5  # of the hops, in which two stations change places
    late_odds: float = 3.0  # of the last against the first, which matters less
    other_ships_share: float = 0.2  # in which the windows are planned for other ships
    mass_spread: float = 0.25  # by which those are found
    kept_flybys: tuple[float, float] = (0.45, 0.9)  # the share for which the rest plan windows
    warmths: tuple[float, float] = (1.5e-3, 2.5e-3)  # of these two plannings
    second_change_share: float = 0.3  # of each other kind, in a hop of the ring
    radius_spread: float = 0.003
    tilt_spread_deg: float = 0.25
    phase_spread_deg: float = 4.0
    pivot_share: float = 0.8  # of the mission, at which the stations keep their places
    least_ring_gain: float = 4e-4  # A new ring needs new samples, so it must be worth them.


_TUNING = _Tuning()


def _disturb_windows(
    plan: Plan, network: Network, table: Timetable, rng: np.random.Generator
) -> Plan:
    """Swap two stations, or plan the windows for other ships, or for a part of these."""
    kind, steps = rng.random(), 4 * WINDOW_STEPS
    if kind < _TUNING.swap_share:
        layout = plan.layout.copy()
        odds = np.linspace(1.0, _TUNING.late_odds, layout.shape[1])
        pair = rng.choice(layout.shape[1], 2, replace=False, p=odds / odds.sum())
        layout[ORDER, pair] = layout[ORDER, pair[::-1]]
        return plan._replace(layout=layout)
    if kind < _TUNING.swap_share + _TUNING.other_ships_share:
        factors = np.exp(rng.normal(0.0, _TUNING.mass_spread, len(network.body))).astype(np.float32)
        masses = masses_on(network, table, plan) * factors[network.body]
        others = with_ships_annealed(plan, network, masses, MOVES // 2, rng)
        return with_windows_annealed(others, table, steps, rng, _TUNING.warmths[0])
    masses = masses_by_date(nodes_of(plan.chains), table, plan.unit_kg)
    masses *= rng.random(masses.shape[2]) < rng.uniform(*_TUNING.kept_flybys)
    start, seed = PricedLayout(plan.layout, plan.prices, 0.0), [int(rng.integers(2**62))]
    found = anneal(masses, table.grid.gap, steps, seed, start, _TUNING.warmths[1])
    return plan._replace(layout=found.layout)


def replan_windows(plan: Plan, table: Timetable, rng: np.random.Generator) -> Plan:
    """Anneal windows from nothing, for a random part of the fleet's flybys."""
    masses = masses_by_date(nodes_of(plan.chains), table, plan.unit_kg)
    masses *= rng.random(masses.shape[2]) < _TUNING.kept_flybys[1]
    found = anneal(masses, table.grid.gap, _FRESH_STEPS, [int(rng.integers(2**62))])
    return plan._replace(layout=found.layout, prices=np.ones(len(plan.prices)))


def _hop_once(plan: Plan, network: Network, table: Timetable, rng: np.random.Generator) -> Plan:
    disturbed = _disturb_windows(plan, network, table, rng)
    return fit_ships_and_windows(disturbed, network, table, MOVES, WINDOW_STEPS, rng)


def _leads_elsewhere(plan: Plan, outcome: Plan) -> bool:
    gains = outcome.merit > plan.merit * (1.0 + _TUNING.least_gain)
    return gains or not np.array_equal(outcome.layout[ORDER], plan.layout[ORDER])


def hop_windows(
    plan: Plan,
    network: Network,
    table: Timetable,
    hops: int,
    rng: np.random.Generator,
) -> list[Plan]:
    """Return the fitted plan and the outcome of every hop, from the best down.

    Several hops start from one plan, side by side. The best that led elsewhere may take its place.
    """
    met = [plan := fit_ships_and_windows(plan, network, table, 2 * MOVES, WINDOW_STEPS, rng)]
    for batch in batches(hops, _TUNING.at_once):
        jobs = [
            partial(_hop_once, plan, network, table, each)
            for each in rng.spawn(batch.stop - batch.start)
        ]
        met += (outcomes := on_spare_threads("hops", jobs))
        others = [each for each in outcomes if _leads_elsewhere(plan, each)]
        best = max(others, key=lambda each: each.merit, default=plan)
        if best.merit > plan.merit * (1.0 + _TUNING.heat * math.log(1.0 - rng.random())):
            plan = best
    return sorted(met, key=lambda each: -each.merit)


def _move_ring(ring: Ring, scenario: Scenario, rng: np.random.Generator) -> Ring:
    """Change radius, plane or phase. The stations keep their places late in the mission."""
    also = rng.random(2) < _TUNING.second_change_share
    by_radius, by_plane, by_phase = rng.permutation([1.0, *also])
    growth = 1.0 + by_radius * rng.normal(0.0, _TUNING.radius_spread)
    a_au = max(round(float(ring.a_au * growth), 4), MIN_RING_AU)
    tilt_deg = ring.i_deg * np.exp(1j * math.radians(ring.raan_deg))
    tilt_deg += by_plane * complex(*rng.normal(0.0, _TUNING.tilt_spread_deg, 2))
    raan_deg = round(math.degrees(np.angle(tilt_deg)) % 360.0, 1) if by_plane else ring.raan_deg
    faster = a_au**-1.5 - ring.a_au**-1.5
    drift_rad = faster * _TUNING.pivot_share * scenario.mission_days / TIME_DAYS
    phase_deg = ring.phase_deg + ring.raan_deg - raan_deg - math.degrees(drift_rad)
    phase_deg += by_phase * rng.normal(0.0, _TUNING.phase_spread_deg)
    return Ring(a_au, round(float(abs(tilt_deg)), 2), raan_deg, round(float(phase_deg) % 360.0, 1))


def hop(
    plan: Plan,
    network: Network,
    sampled: Sampled,
    grid: DateGrid,
    window_hops: int,
    ring_hops: int,
    seed: list[int],
) -> tuple[Plan, Ring]:
    """Hop the windows, then the ring, and return the best met. This is a whole job."""
    rng = np.random.default_rng(seed)
    plan = hop_windows(plan, network, estimate_timetable(sampled, grid), window_hops, rng)[0]
    first, bar = (
        (plan, sampled.ring),
        plan.score(sampled.ring.a_au) * (1.0 + _TUNING.least_ring_gain),
    )
    for _ in range(ring_hops):
        ring = _move_ring(sampled.ring, sampled.scenario, rng)
        samples = sample_in_parts(sampled.belt.orbits, ring, sampled.scenario)
        table = estimate_timetable(moved := sampled._replace(samples=samples, ring=ring), grid)
        trial = fit_ships_and_windows(plan, network, table, MOVES, WINDOW_STEPS, rng)
        if trial.score(ring.a_au) > plan.score(sampled.ring.a_au):
            plan, sampled = trial, moved
    return (plan, sampled.ring) if plan.score(sampled.ring.a_au) > bar else first

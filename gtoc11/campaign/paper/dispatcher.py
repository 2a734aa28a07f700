"""The paper's dispatcher (section 4): first allocation, rebalancing and trimming, under GA and PSO.

The variables are a key that sorts each station, a count for each, and the gap in days.
"""

import math
from typing import NamedTuple

import numpy as np
import polars as pl

from gtoc11.campaign.dispatch.windows import MARGIN_DAYS, Windows
from gtoc11.campaign.paper.evolution import genetic, populate, swarm
from gtoc11.campaign.rules import Scenario
from gtoc11.campaign.score import DV_SCALE_KM_S
from gtoc11.compiled.arrays import Floats, Ints
from gtoc11.compiled.jit import helper, kernel

FREE = -1
_MAX_ROUNDS = 400


class Table(NamedTuple):
    """The rendezvous table by station and arrival, with the visited asteroids counted from 0."""

    starts: Ints  # station s (from 0) has entries starts[s] to starts[s + 1]
    asteroid: Ints
    arrival_mjd: Floats
    mass_kg: Floats
    ship: Ints  # by asteroid, from 0
    dv_km_s: Floats  # by asteroid: its ship's delta-v if the chain ends there
    ring_au: float
    scenario: Scenario


class _Schedule(NamedTuple):
    order: Ints
    entry: Ints  # by asteroid: its entry in the table, or FREE
    members: Ints  # [window, n]
    size: Ints
    load_kg: Floats
    span_mjd: Floats  # [window, first or last]
    ship_km_s: Floats


@helper
def _add(table: Table, plan: _Schedule, window: int, entry: int) -> None:
    plan.entry[table.asteroid[entry]] = plan.members[window, plan.size[window]] = entry
    plan.size[window] += 1
    plan.load_kg[window] += table.mass_kg[entry]
    plan.span_mjd[window, 0] = min(plan.span_mjd[window, 0], table.arrival_mjd[entry])
    plan.span_mjd[window, 1] = max(plan.span_mjd[window, 1], table.arrival_mjd[entry])


@helper
def _empty(plan: _Schedule, window: int) -> None:
    plan.size[window], plan.load_kg[window] = 0, 0.0
    plan.span_mjd[window, 0], plan.span_mjd[window, 1] = math.inf, -math.inf


@helper
def _first_after(table: Table, station: int, mjd: float) -> int:
    first, stop = table.starts[station], table.starts[station + 1]
    return first + np.searchsorted(table.arrival_mjd[first:stop], mjd)


@helper
def _allocate(table: Table, plan: _Schedule, variables: Floats) -> None:
    """Give each station in turn the earliest arrivals that are still free."""
    plan.entry.fill(FREE)
    opens_mjd = -math.inf
    for window in range(table.scenario.stations):
        station = plan.order[window]
        _empty(plan, window)
        for entry in range(_first_after(table, station, opens_mjd), table.starts[station + 1]):
            if plan.size[window] >= int(variables[table.scenario.stations + window]):
                break
            if plan.entry[table.asteroid[entry]] == FREE:
                _add(table, plan, window, entry)
        opens_mjd = max(opens_mjd, plan.span_mjd[window, 1] + variables[-1])


@helper
def _shed(table: Table, plan: _Schedule, window: int, level_kg: float) -> None:
    """Free a station's lightest asteroids for as long as it stays above the level."""
    members = plan.members[window]
    while plan.load_kg[window] > level_kg:
        lightest = 0
        for n in range(plan.size[window]):
            if table.mass_kg[members[n]] < table.mass_kg[members[lightest]]:
                lightest = n
        entry = members[lightest]
        count = plan.size[window] - 1
        if plan.load_kg[window] - table.mass_kg[entry] < level_kg:
            return
        plan.entry[table.asteroid[entry]] = FREE
        members[lightest] = members[count]
        _empty(plan, window)
        for n in range(count):
            _add(table, plan, window, members[n])


@helper
def _feed(table: Table, plan: _Schedule, window: int, gap_days: float) -> bool:
    """Give a station the earliest free arrival that keeps the gaps to its neighbours."""
    opens_mjd = -math.inf
    closes_mjd = math.inf
    station = plan.order[window]
    for other in range(table.scenario.stations):
        if other < window:
            opens_mjd = max(opens_mjd, plan.span_mjd[other, 1] + gap_days)
        elif other > window:
            closes_mjd = min(closes_mjd, plan.span_mjd[other, 0] - gap_days)
    for entry in range(_first_after(table, station, opens_mjd), table.starts[station + 1]):
        if table.arrival_mjd[entry] > closes_mjd:
            break
        if plan.entry[table.asteroid[entry]] == FREE:
            _add(table, plan, window, entry)
            return True
    return False


@helper
def _rebalance(table: Table, plan: _Schedule, gap_days: float, trace_kg: Floats) -> None:
    """Shed down to the mean, and to the minimum once that frees nothing that fits."""
    to_minimum = False
    for turn in range(_MAX_ROUNDS):
        poorest = 0
        mean_kg = 0.0
        for window in range(table.scenario.stations):
            mean_kg += plan.load_kg[window] / table.scenario.stations
            if plan.load_kg[window] < plan.load_kg[poorest]:
                poorest = window
        trace_kg[turn, 0] = plan.load_kg[poorest]
        trace_kg[turn, 1] = mean_kg
        for window in range(table.scenario.stations):
            _shed(
                table, plan, window, max(plan.load_kg[poorest] if to_minimum else mean_kg, 1e-300)
            )
        fed = _feed(table, plan, poorest, gap_days)
        if to_minimum and not fed:
            return
        to_minimum = not fed


@helper
def _trimmed_score(table: Table, plan: _Schedule) -> float:
    plan.ship_km_s.fill(0.0)
    for asteroid, entry in enumerate(plan.entry):
        if entry != FREE:
            ship = table.ship[asteroid]
            plan.ship_km_s[ship] = max(plan.ship_km_s[ship], table.dv_km_s[asteroid])
    penalty = 0.0
    lightest_kg = math.inf
    for dv_km_s in plan.ship_km_s:
        penalty += (1.0 + dv_km_s / DV_SCALE_KM_S) ** 2
    for load_kg in plan.load_kg:
        lightest_kg = min(lightest_kg, load_kg)
    return 1e-10 * lightest_kg / (table.ring_au**2 * penalty)


@kernel
def _dispatch(
    table: Table,
    plan: _Schedule,
    members: Floats,
    orders: Ints,
    first: Ints,
    trace_kg: Floats,
    scores: Floats,
) -> None:
    for n, variables in enumerate(members):
        for window in range(table.scenario.stations):
            plan.order[window] = orders[n, window]
        _allocate(table, plan, variables)
        for asteroid in range(len(first)):
            first[asteroid] = plan.entry[asteroid]
        _rebalance(table, plan, variables[-1], trace_kg)
        scores[n] = _trimmed_score(table, plan)


class Outcome(NamedTuple):
    """Scores for many sets of variables, and the details of the last."""

    scores: Floats
    first_entries: Ints  # after the first allocation
    entries: Ints
    trace_kg: Floats  # the lightest and the mean station at each turn of the rebalancing


def dispatch(table: Table, members: Floats) -> Outcome:
    count = len(table.ship)
    plan = _Schedule(
        order=np.zeros(table.scenario.stations, np.int64),
        entry=np.zeros(count, np.int64),
        members=np.zeros((table.scenario.stations, count), np.int64),
        size=np.zeros(table.scenario.stations, np.int64),
        load_kg=np.zeros(table.scenario.stations),
        span_mjd=np.zeros((table.scenario.stations, 2)),
        ship_km_s=np.zeros(table.scenario.ships),
    )
    first = np.zeros(count, np.int64)
    trace_kg = np.full((_MAX_ROUNDS, 2), np.nan)
    scores = np.empty(len(members))
    orders = np.argsort(members[:, : table.scenario.stations], axis=1, kind="stable")
    _dispatch(table, plan, np.ascontiguousarray(members), orders, first, trace_kg, scores)
    turns_kg = trace_kg[~np.isnan(trace_kg[:, 0])]
    return Outcome(scores, first[first != FREE], plan.entry[plan.entry != FREE], turns_kg)


def optimise(
    table: Table, size: int, generations: int, seed: list[int]
) -> tuple[Outcome, list[float]]:
    """Run the GA, then the swarm from its population. Return the best, and J by generation."""
    rng = np.random.default_rng(seed)
    stations = table.scenario.stations
    gap_days = table.scenario.station_gap_days
    even = len(table.ship) / stations
    # The paper's 12 to 36 suits its 26 asteroids a station; other fleets need other bounds.
    fewest = max(min(12.0, even / 2), 0.4 * even, 1.0)
    most = max(min(37.0, 1.5 * even + 2.0), 1.3 * even)
    low = [0.0] * stations + [fewest] * stations + [gap_days + MARGIN_DAYS]
    high = [1.0] * stations + [most] * stations + [gap_days + 5.0]
    bounds = np.array([low, high])

    def fitness(members: Floats) -> Floats:
        return dispatch(table, members).scores

    population = populate(fitness, rng.uniform(bounds[0], bounds[1], (size, bounds.shape[1])))
    population = genetic(fitness, bounds, population, generations, rng)
    population = swarm(fitness, bounds, population, generations, rng, max_speed=0.1)
    return dispatch(table, population.members[:1]), population.history


def make_table(
    reachable: pl.DataFrame, chain_ends: pl.DataFrame, ring_au: float, scenario: Scenario
) -> Table:
    """Both frames come sorted: the first by station and arrival, the second by asteroid."""
    return Table(
        starts=np.searchsorted(
            reachable["station"].to_numpy(), np.arange(1, scenario.stations + 2)
        ),
        asteroid=np.searchsorted(
            chain_ends["asteroid_id"].to_numpy(), reachable["asteroid_id"].to_numpy()
        ),
        arrival_mjd=reachable["arrival_mjd"].to_numpy(writable=True),
        mass_kg=reachable["arrival_mass_kg"].to_numpy(writable=True),
        ship=chain_ends["ship"].to_numpy().astype(np.int64) - 1,
        dv_km_s=chain_ends["dv_km_s"].to_numpy(writable=True),
        ring_au=ring_au,
        scenario=scenario,
    )


def windows_of(chosen: pl.DataFrame) -> Windows:
    """Return windows that just hold the chosen arrivals."""
    arrival = pl.col("arrival_mjd")
    spans = chosen.group_by("station").agg(opens=arrival.min(), closes=arrival.max()).sort("opens")
    stations, opens_mjd, closes_mjd = (column.to_numpy() for column in spans)
    return Windows(stations, opens_mjd, closes_mjd, np.full(len(spans), np.nan))

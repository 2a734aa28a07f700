"""From the catalogue to opportunities."""

import threading
from collections.abc import Callable
from functools import partial
from pathlib import Path

import numpy as np
import polars as pl

from flows.campaign.stages.context import Context
from gtoc11.campaign.dispatch.arrivals import sample_in_parts, transfer_frame
from gtoc11.campaign.ships.launches import SHORTEST_DAYS, hohmann_launch_km_s
from gtoc11.campaign.transfers.edelbaum import edelbaum_days
from gtoc11.campaign.transfers.matching import match_phases
from gtoc11.campaign.transfers.phasing import Sampled
from gtoc11.compiled.arrays import Ints
from gtoc11.compiled.parallel import batches
from gtoc11.constants import AU_KM
from gtoc11.errors import PoorCatalogueError
from gtoc11.orbits.belt import A_KM, ECCENTRICITY, Belt
from warehouse.statements import statement
from warehouse.tables.rankings import prune_ranks, ranked_up_to
from warehouse.tables.samples import add_batch, lacking, sample_frame, with_flight_time

_SAMPLE_BATCH, _MATCH_BATCH = 1000, 1250
_turns: dict[tuple[Path, int], threading.Lock] = {}


def _check_reach(context: Context, belt: Belt) -> None:
    """Explain, before any search, a launch that is too weak or a mission that is too short."""
    scenario = context.scenario
    perihelion_au = np.median(belt.orbits[:, A_KM] * (1.0 - belt.orbits[:, ECCENTRICITY])) / AU_KM
    needed_km_s = hohmann_launch_km_s(float(perihelion_au))
    paid_km_s = context.settings.search.max_departure_km_s
    if scenario.max_launch_km_s + paid_km_s < needed_km_s:
        raise PoorCatalogueError(
            f"the launch is too weak to reach the belt: {perihelion_au:.2f} AU needs "
            f"{needed_km_s:.1f} km/s, scenario.max_launch_km_s gives {scenario.max_launch_km_s:g}, "
            f"and search.max_departure_km_s lets a ship pay for {paid_km_s:g} more. Raise either"
        )
    days = edelbaum_days(belt.orbits, context.store.ring(context.ring_id), scenario.thrust_m_s2)
    first_days = SHORTEST_DAYS + scenario.activation_days + float(days.min())
    gaps_days = (scenario.stations - 1) * scenario.station_gap_days
    if first_days + gaps_days > scenario.mission_days:
        raise PoorCatalogueError(
            f"the mission of {scenario.mission_days:g} days is too short: the first arrival takes "
            f"about {first_days:.0f}, and the gaps between stations {gaps_days:g} more"
        )


def _ranked_ids(context: Context, count: int) -> Ints:
    """Return so many of the asteroids that pass the cuts, by what they promise."""

    def rank() -> pl.DataFrame:
        ring_id = context.ring_id_of(context.settings.ring.ring())
        cuts = context.settings.prune.cuts()
        return prune_ranks(context.store, context.scenario, ring_id, context.excluded_ids(), cuts)

    return ranked_up_to(context.ranks("prune_ranks", rank), count)


def reserve_ids(context: Context) -> Ints:
    prune = context.settings.prune
    if prune.reserves == 0:
        return np.empty(0, np.int64)
    ranked = _ranked_ids(context, prune.max_candidates + prune.reserves)
    return np.setdiff1d(ranked, context.candidates())


def choose_candidates(context: Context) -> None:
    ids = _ranked_ids(context, context.settings.prune.max_candidates)
    scenario = context.scenario
    if len(ids) < scenario.stations:
        raise context.too_poor(
            f"only {len(ids)} asteroids pass the cuts and, at a thrust of {scenario.thrust_m_s2:g} "
            f"m/s^2, reach the ring within {scenario.longest_transfer_days:.0f} days"
        )
    _check_reach(context, context.store.belt(ids))
    context.notes.append(f"{len(ids):,} candidates")
    with context.finishing() as change:
        change.replace("candidates", pl.DataFrame({"asteroid_id": ids}), run_id=context.run_id)


def ensure_samples(context: Context, ring_id: int, asteroid_ids: Ints) -> int:
    """Solve the samples that no run has stored yet, and return for how many asteroids."""
    store = context.store
    with store.change() as change:
        change.want(asteroid_ids)
        if change.execute(statement("pipeline/copy_samples"), ring=ring_id)[0][0]:
            change.touch("phasing_samples", ring_id=ring_id)
    belt = store.belt(lacking(store, "phasing_samples", ring_id, asteroid_ids))
    ring = store.ring(ring_id)
    parts = batches(
        len(belt.ids), _SAMPLE_BATCH if len(belt.ids) > 2 * _SAMPLE_BATCH else _SAMPLE_BATCH // 5
    )
    jobs = [partial(sample_in_parts, belt.orbits[part], ring, context.scenario) for part in parts]
    for part, samples in zip(parts, context.runner("phasing samples", jobs), strict=True):
        with store.change() as change:
            add_batch(change, "phasing_samples", ring_id, sample_frame(belt.ids[part], samples))
    return len(belt.ids)


def _match(part: Sampled) -> pl.DataFrame:
    matches = match_phases(part.belt.orbits, part.samples, part.ring, part.scenario)
    return with_flight_time(transfer_frame(part.belt, part.scenario, matches))


def ensure_opportunities(context: Context, ring_id: int, asteroid_ids: Ints) -> None:
    sampled = context.sampled(
        lacking(context.store, "opportunities", ring_id, asteroid_ids), ring_id
    )
    jobs = [
        partial(_match, sampled.take(part)) for part in batches(len(sampled.samples), _MATCH_BATCH)
    ]
    for rows in context.runner("phase matching", jobs):
        with context.store.change() as change:
            add_batch(change, "opportunities", ring_id, rows)


def visited_ids(context: Context) -> Ints:
    return context.ships("impulses")[1].ids


def _turn_at(context: Context) -> threading.Lock:
    """Of a sweep's runs on one ring, the first solves what all need, and the others wait."""
    return _turns.setdefault((context.store.path, context.ring_id), threading.Lock())


def phasing(context: Context, wanted: Callable[[Context], Ints] = Context.candidates) -> None:
    """Solve sixteen minimum-time transfers to the ring for each asteroid."""
    ids = wanted(context)
    with _turn_at(context):
        solved = ensure_samples(context, context.ring_id, ids)
    sql = statement("pipeline/sample_counts")
    count, failed = context.store.frame(sql, ids, ring=context.ring_id).row(0)
    reused = f", {len(ids) - solved:,} asteroids reused" if solved < len(ids) else ""
    context.notes.append(f"{count:,} samples, {failed:,} failed{reused}")
    context.finish()


def opportunities(context: Context, wanted: Callable[[Context], Ints] = Context.candidates) -> None:
    """Find the departures that meet a station."""
    with _turn_at(context):
        ensure_opportunities(context, context.ring_id, wanted(context))
    count = context.store.frame(
        "SELECT count(*) FROM opportunities WHERE ring_id = $ring", ring=context.ring_id
    ).item()
    context.notes.append(f"{count:,} opportunities")
    context.finish()

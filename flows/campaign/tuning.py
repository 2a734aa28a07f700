"""The paper's outer GA (section 2.2), over first-leg time, leg time and ring radius."""

from functools import partial
from pathlib import Path
from typing import Any

import numpy as np
import polars as pl

from flows.campaign.dotted import overlaid
from flows.campaign.resolving import resolved
from flows.campaign.settings import Settings
from flows.campaign.settings_files import write_config
from flows.runtime.cancelling import cancellable
from flows.runtime.flow import flow
from flows.runtime.runners import Compute
from flows.runtime.stages import StageTasks
from gtoc11.campaign.paper.beam import PaperBeam, campaign_index
from gtoc11.campaign.paper.evolution import genetic, populate
from gtoc11.campaign.rules import MIN_RING_AU
from gtoc11.compiled.arrays import Floats
from gtoc11.compiled.parallel import Runner, in_turn
from warehouse.file.live import NO_RUN, Live
from warehouse.questions.conditions import excluded_ids
from warehouse.tables.catalogues import open_for_work
from warehouse.tables.rankings import prune_ranks, ranked_up_to
from warehouse.tables.store import Store

_NAMES = ["first_leg_days", "leg_days", "ring_au"]
_BOUNDS = np.array([[200.0, 100.0, 0.9], [500.0, 300.0, 1.4]])
_PAPER_RING_AU = 1.11  # The bounds on the radius move with the settings' own.
_BEAM_WIDTH = 30


def _evolve(
    store: Store, settings: Settings, population: int, generations: int, seed: int, runner: Runner
) -> list[float]:
    """Store every trial, and return the best with its merit. The first is the settings' own."""
    search, scenario, ring = settings.search, settings.scenario.rules(), settings.ring.ring()
    excluded = excluded_ids(store.path, settings.prune.where)
    with store.change() as change:
        ring_id = change.ring_id(ring, scenario)
        tuning_id = change.new_id("tuning_trials", "tuning_id")
    ranks = prune_ranks(store, scenario, ring_id, excluded, settings.prune.cuts())
    belt = store.belt(ranked_up_to(ranks, settings.prune.max_candidates))
    cuts = search.max_leg_km_s, search.max_total_km_s, search.max_departure_km_s
    judged: list[float] = []

    def job(first_days: float, leg_days: float, a_au: float) -> partial[float]:
        beam = PaperBeam(scenario, _BEAM_WIDTH, first_days, (leg_days,), *cuts)
        return partial(campaign_index, belt, ring._replace(a_au=a_au), beam, in_turn)

    def fitness(members: Floats) -> Floats:
        first, jobs = len(judged) + 1, [job(*member) for member in members.tolist()]
        merits = np.array(list(runner(f"trials from {first}", jobs)))
        rows = pl.from_numpy(members, _NAMES, orient="row").with_columns(campaign_index=merits)
        with store.change() as change:
            change.insert("tuning_trials", rows.with_row_index("trial", first), tuning_id=tuning_id)
        store.update_mirror()
        judged.extend(merits)
        return merits

    bounds, rng = _BOUNDS.copy(), np.random.default_rng(seed)
    bounds[:, 2] = np.maximum(bounds[:, 2] * ring.a_au / _PAPER_RING_AU, MIN_RING_AU)
    members = rng.uniform(bounds[0], bounds[1], (population, len(_NAMES)))
    members[0] = np.clip([search.first_leg_days, search.leg_days, ring.a_au], *bounds)
    best = genetic(fitness, bounds, populate(fitness, members), generations, rng)
    return [*best.members[0].tolist(), float(best.merits[0])]


@flow()
def tune(
    catalogue: Path | None,
    warehouse: Path | None,
    settings: dict[str, Any],
    out: Path,
    population: int,
    generations: int,
    seed: int,
    threads: int | None,
    dask: str | None,
) -> str:
    """Write the settings with the best trial's values, and return those in words."""
    store = open_for_work(warehouse, catalogue)
    with cancellable(), store.claimed():
        evolve = partial(
            _evolve, store, resolved(store, "paper", settings), population, generations
        )
        tasks, live = StageTasks(store.path, Compute(threads, dask)), Live(NO_RUN, "tune", ["tune"])
        best = tasks.run(
            live, lambda runner, _: evolve(seed, runner), ["asteroids"], ["tuning_trials"]
        )
    legs = {"first_leg_days": best[0], "leg_days": best[1]}
    write_config(overlaid(settings, {"search": legs, "ring": {"a_au": best[2]}}), out, "tune")
    pairs = zip([*_NAMES, "campaign_index"], best, strict=True)
    words = ", ".join(f"{name} {value:.6g}" for name, value in pairs)
    return f"{words} (synthetic belt)" if store.is_synthetic() else words

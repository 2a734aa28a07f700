"""The paper's outer GA (section 2.2), over first-leg time, leg time and ring radius."""

from functools import partial
from pathlib import Path

import numpy as np
import polars as pl
from prefect import flow

from flows.campaign.settings import Settings
from flows.runtime.cancelling import cancellable
from flows.runtime.progress import stage_bar
from flows.runtime.task_runners import task_runner
from gtoc11.campaign.paper.beam import PaperBeam, campaign_index
from gtoc11.campaign.paper.evolution import genetic, populate
from gtoc11.campaign.rules import MIN_RING_AU
from gtoc11.compiled.arrays import Floats
from gtoc11.compiled.parallel import in_turn
from warehouse.questions.conditions import excluded_ids
from warehouse.tables.rankings import prune_ranks, ranked_up_to
from warehouse.tables.store import Store

_NAMES = ["first_leg_days", "leg_days", "ring_au"]
_BOUNDS = np.array([[200.0, 100.0, 0.9], [500.0, 300.0, 1.4]])
_PAPER_RING_AU = 1.11  # The bounds on the radius move with the settings' own.
_BEAM_WIDTH = 30


@flow
def tune(
    warehouse: Path,
    settings: Settings,
    population: int,
    generations: int,
    seed: int,
    threads: int | None,
    dask: str | None,
) -> dict[str, float]:
    """Store every trial, and return the best. The first trial holds the settings' own values."""
    store = Store(warehouse)
    search = settings.search
    scenario = settings.scenario.rules()
    ring = settings.ring.ring()
    rng = np.random.default_rng(seed)
    excluded = excluded_ids(store.path, settings.prune.where)
    with (
        cancellable(),
        store.claimed(),
        stage_bar("tune", []) as report,
        task_runner(threads, dask, report) as runner,
    ):
        with store.change() as change:
            ring_id = change.ring_id(ring, scenario)
            tuning_id = change.new_id("tuning_trials", "tuning_id")
        ranks = prune_ranks(store, scenario, ring_id, excluded, settings.prune.cuts())
        belt = store.belt(ranked_up_to(ranks, settings.prune.max_candidates))
        judged: list[float] = []

        def fitness(members: Floats) -> Floats:
            jobs = [
                partial(
                    campaign_index,
                    belt,
                    ring._replace(a_au=a_au),
                    PaperBeam(
                        scenario=scenario,
                        width=_BEAM_WIDTH,
                        first_leg_days=first,
                        leg_days=(leg,),
                        max_leg_km_s=search.max_leg_km_s,
                        max_total_km_s=search.max_total_km_s,
                        max_departure_km_s=search.max_departure_km_s,
                    ),
                    in_turn,
                )
                for first, leg, a_au in members.tolist()
            ]
            merits = np.array(list(runner(f"trials from {len(judged) + 1}", jobs)))
            rows = pl.from_numpy(members, _NAMES, orient="row").with_columns(campaign_index=merits)
            with store.change() as change:
                change.insert(
                    "tuning_trials",
                    rows.with_row_index("trial", len(judged) + 1),
                    tuning_id=tuning_id,
                )
            store.update_mirror()
            judged.extend(merits)
            return merits

        bounds = _BOUNDS.copy()
        bounds[:, 2] = np.maximum(bounds[:, 2] * ring.a_au / _PAPER_RING_AU, MIN_RING_AU)
        members = rng.uniform(bounds[0], bounds[1], (population, len(_NAMES)))
        members[0] = np.clip([search.first_leg_days, search.leg_days, ring.a_au], *bounds)
        best = genetic(fitness, bounds, populate(fitness, members), generations, rng)
    return dict(
        zip(
            [*_NAMES, "campaign_index"],
            [*best.members[0].tolist(), float(best.merits[0])],
            strict=True,
        )
    )

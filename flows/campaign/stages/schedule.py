"""What the dispatchers of both methods share: the rings to try, and storing the result."""

from typing import NamedTuple

import numpy as np
import polars as pl

from flows.campaign.stages.belt import ensure_opportunities, ensure_samples
from flows.campaign.stages.context import Context
from gtoc11.campaign.dispatch.dispatcher import Schedule
from gtoc11.campaign.rules import MIN_RING_AU, Ring
from gtoc11.campaign.solution import trimmed_score
from gtoc11.events import Ship
from gtoc11.orbits.belt import Belt
from warehouse.tables.change import Change
from warehouse.tables.runs import update_run
from warehouse.tables.solutions import store_schedule, store_ships


class Trial(NamedTuple):
    ring_id: int
    attempt: int
    history: list[float]

    @property
    def score(self) -> float:
        return max(self.history)


def prepared_rings(context: Context, visited: Belt, centre: Ring) -> list[int]:
    """Return the run's ring and those around `centre`, all with the visited asteroids' rows."""
    rings = [context.store.ring(context.ring_id)] + [
        centre._replace(a_au=max(round(centre.a_au + offset, 6), MIN_RING_AU))
        for offset in context.settings.dispatch.radius_offsets_au
    ]
    with context.store.change() as change:
        ring_ids = list(dict.fromkeys(change.ring_id(ring, context.scenario) for ring in rings))
    for ring_id in ring_ids:
        ensure_samples(context, ring_id, visited.ids)
        ensure_opportunities(context, ring_id, visited.ids)
    return ring_ids


def trimmed(context: Context, ships: list[Ship], schedule: Schedule) -> list[Ship]:
    used_ids = np.union1d(schedule.assignments["asteroid_id"], context.required_ids)
    return [ship.trimmed(used_ids) for ship in ships]


def _store_trials(change: Change, run_id: int, trials: list[Trial]) -> None:
    rows = [
        (trial.ring_id, trial.attempt, n, value)
        for trial in trials
        for n, value in enumerate(trial.history, 1)
    ]
    progress = pl.DataFrame(rows, ["ring_id", "attempt", "iteration", "score"], orient="row")
    change.replace("dispatch_progress", progress, run_id=run_id)
    change.replace(
        "ring_trials",
        progress.group_by("ring_id", "attempt", maintain_order=True).agg(pl.col("score").max()),
        run_id=run_id,
    )


def finish_dispatch(
    context: Context,
    ships: list[Ship],
    schedule: Schedule,
    trials: list[Trial],
    records: dict[str, pl.DataFrame],
) -> None:
    if (filled := schedule.assignments["station"].n_unique()) < context.scenario.stations:
        raise context.too_poor(f"the best schedule found fills only {filled} stations")
    best = max(trials, key=lambda trial: trial.score)
    ring_au = context.store.ring(best.ring_id).a_au
    used_ids = schedule.assignments["asteroid_id"].to_numpy()
    planned = trimmed_score(schedule.lightest_kg, ring_au, ships, used_ids)
    context.notes.append(
        f"{len(schedule.assignments)} asteroids, ring {ring_au} AU, J about {planned:,.6g}"
    )
    with context.finishing() as change:
        store_schedule(change, context.run_id, schedule)
        store_ships(change, context.run_id, "trim", trimmed(context, ships, schedule))
        _store_trials(change, context.run_id, trials)
        for table, rows in records.items():
            change.replace(table, rows, run_id=context.run_id)
        update_run(change, context.run_id, ring_id=best.ring_id)

"""Running one stage. A finished one is repeated in a copy of its run, so that no result is lost."""

from flows.campaign.methods import kind_of, method_of, stages_of
from flows.campaign.runs import Run, add_campaign
from gtoc11.campaign.rules import Ring
from gtoc11.errors import InputError
from warehouse.file.parts import run_tables
from warehouse.tables.runs import copy_rows, stage_seconds, store_stage_seconds
from warehouse.tables.store import Store


def _ring_before(store: Store, run: Run, before: list[str]) -> Ring:
    """Both `refine` and `dispatch` may move the ring."""
    if "dispatch" in before:
        return store.ring(run.ring_id)
    if "refine" not in before:
        return run.settings.ring.ring()
    sql = "SELECT ring_id FROM ring_trials WHERE run_id = $run ORDER BY rowid LIMIT 1"
    return store.ring([*store.frame(sql, run=run.run_id)["ring_id"], run.ring_id][0])


def _copy_run(store: Store, run: Run, seconds: dict[str, float]) -> int:
    """Return a new run that holds what these stages have left."""
    ring, method = _ring_before(store, run, list(seconds)), method_of(run.settings)
    excluded = store.ids("FROM exclusions WHERE run_id = $run", run=run.run_id)
    with store.change() as change:
        copy_id = add_campaign(
            change, run.preset, run.settings, excluded, run.seed, run.label, ring
        )
        for rows in (rows for name in seconds for rows in method[name].writes):
            table, _, step = rows.partition(":")
            key = "stage" if table == "window_drafts" else "step"
            if table in run_tables():  # Samples and opportunities belong to the ring.
                copy_rows(change, run.run_id, copy_id, table, **({key: step} if step else {}))
        store_stage_seconds(change, copy_id, seconds)
    return copy_id


def place_stage(store: Store, run: Run, kind: str) -> tuple[int, list[str]]:
    """Return the run in which a stage is to work, and its stages up to that one."""
    stages, done = stages_of(run.settings), stage_seconds(store, run.run_id)
    if kind == "improve" and kind in method_of(run.settings) and {"prune", "verify"} <= set(done):
        return run.run_id, [f"improve {1 + sum(kind_of(stage) == kind for stage in done)}"]
    if kind not in (kinds := list(map(kind_of, stages))):
        raise InputError(
            f"run {run.run_id} has no stage {kind} to run now; its stages are {', '.join(stages)}"
        )
    *before, own = stages[: kinds.index(kind) + 1]
    if kind not in done or kind == "publish":
        return run.run_id, [*before, own]
    return _copy_run(store, run, {name: done[name] for name in before if name in done}), [
        *before,
        own,
    ]

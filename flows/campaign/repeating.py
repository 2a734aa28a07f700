"""Repeating a finished stage in a copy of its run, so that no result is lost."""

from flows.campaign.methods import copy_results, is_due, kind_of, stages_of, work_of
from flows.campaign.runs import Run, add_campaign, load_run
from gtoc11.errors import InputError
from warehouse.tables.runs import stage_seconds, store_stage_seconds
from warehouse.tables.store import Store


def place_stage(store: Store, run: Run, kind: str) -> tuple[Run, str]:
    """Return the run and the name under which a stage is to work.

    A stage that has finished is repeated in a copy of the run, so that no result is lost.
    """
    stages = stages_of(run.settings)
    done = stage_seconds(store, run.run_id)
    if kind == "improve" and kind in work_of(run.settings) and "verify" in done and "prune" in done:
        return run, f"improve {1 + sum(kind_of(stage) == kind for stage in done)}"
    if kind not in map(kind_of, stages):
        raise InputError(
            f"run {run.run_id} has no stage {kind} to run now; its stages are {', '.join(stages)}"
        )
    before = stages[: [*map(kind_of, stages)].index(kind)]
    if kind == "search" and "graph" in before and "graph" not in done:
        before.remove("graph")  # The stage builds one for itself.
    if missing := [stage for stage in before if is_due(stage, done)]:
        raise InputError(f"run {run.run_id} needs its stage {missing[0]} before {kind}")
    if kind not in done or kind == "publish":
        return run, kind
    sql = "SELECT ring_id FROM ring_trials WHERE run_id = $run ORDER BY rowid LIMIT 1"
    first_ring = (
        store.frame(sql, run=run.run_id)["ring_id"].to_list()
        if kind in ("phasing", "opportunities", "dispatch")
        else []
    )
    ring = (
        store.ring((first_ring or [run.ring_id])[0])
        if {"refine", "dispatch"} & set(before)
        else run.settings.ring.ring()
    )
    excluded = store.ids("FROM exclusions WHERE run_id = $run", run=run.run_id)
    with store.change() as change:
        copy_id = add_campaign(
            change, run.preset, run.settings, excluded, run.seed, run.label, ring
        )
        copy_results(change, run.run_id, copy_id, before)
        store_stage_seconds(
            change, copy_id, {stage: done[stage] for stage in before if stage in done}
        )
    return load_run(store, copy_id), kind

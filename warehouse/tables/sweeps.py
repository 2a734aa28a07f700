"""Which runs make up a sweep."""

from collections.abc import Mapping

import polars as pl

from gtoc11.errors import InputError
from warehouse.tables.change import Change
from warehouse.tables.store import Store


def add_sweep(change: Change, varied: Mapping[int, Mapping[str, str]]) -> None:
    """Store each run's varied settings."""
    sweep_id = change.new_id("sweep_runs", "sweep_id")
    rows = [(run_id, *pair) for run_id, settings in varied.items() for pair in settings.items()]
    frame = pl.DataFrame(rows, ["run_id", "setting", "value"], orient="row")
    change.insert("sweep_runs", frame, sweep_id=sweep_id)


def sweep_of(store: Store, run_id: int | None) -> int:
    """Return a run's sweep, or else the latest."""
    sql = "SELECT max(sweep_id) FROM sweep_runs WHERE run_id = coalesce($run, run_id)"
    if (sweep_id := store.frame(sql, run=run_id).item()) is None:
        raise InputError(f"{store.path} has no sweep to resume")
    return int(sweep_id)


def sweep_runs(store: Store, sweep_id: int) -> pl.DataFrame:
    sql = (
        "SELECT run_id, runs.label, status, score, asteroids, dv_km_s, ring_au, out_folder "
        "FROM runs LEFT JOIN run_scores USING (run_id) "
        "WHERE run_id IN (SELECT run_id FROM sweep_runs WHERE sweep_id = $sweep) ORDER BY run_id"
    )
    if (runs := store.frame(sql, sweep=sweep_id)).is_empty():
        raise InputError(f"{store.path} has no sweep {sweep_id}; the table sweep_runs lists them")
    return runs

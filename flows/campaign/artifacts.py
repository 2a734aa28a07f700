"""A run's results, as Prefect's UI shows them."""

from pathlib import Path

import polars as pl
from prefect.artifacts import (
    create_markdown_artifact,
    create_table_artifact,
)

from flows.campaign.stages.finish import REPORT_NAME, SOLUTION_NAME
from flows.runtime.reporting import markdown_table
from warehouse.file.connection import keep_open
from warehouse.questions.reader import PatientReader
from warehouse.tables.runs import summary
from warehouse.tables.store import Store


def attach_summary(store: Store, run_id: int, out: Path) -> None:
    with keep_open(store.path):
        parts = ["\n".join(f"- {line}" for line in summary(store, run_id))]
        sql = "FROM runs WHERE run_id = $run AND status = 'finished'"
        if len(store.frame(sql, run=run_id)):
            reader = PatientReader(store.path)
            parts += ["## Stations", markdown_table(reader.query("station_balance", run=run_id))]
            parts += ["## Ships", markdown_table(reader.query("fleet", run=run_id)), "## Files"]
            paths = (repr(str(out.absolute() / name)) for name in (SOLUTION_NAME, REPORT_NAME))
            parts.append("\n".join(f"    {path}" for path in paths))  # as code, being users' text
    create_markdown_artifact("\n\n".join(parts), key="gtoc11-summary")


def attach_sweep(runs: pl.DataFrame, sweep_id: int) -> None:
    description = f"Sweep {sweep_id}; resume_sweep={sweep_id} goes on with it."
    create_table_artifact(runs.to_dicts(), key="gtoc11-sweep", description=description)

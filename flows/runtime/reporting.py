"""What a run tells those who watch it: Prefect's names, log and artifacts, and the dashboard."""

import re
import time
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any, cast
from uuid import UUID

import polars as pl
from prefect import get_run_logger
from prefect.artifacts import (
    create_progress_artifact,
    update_progress_artifact,
)
from prefect.client.orchestration import SyncPrefectClient
from prefect.context import FlowRunContext

from flows.runtime.progress import Report, stage_bar
from warehouse.file.live import Live, announce_stage

_EVERY_SECONDS = 2.0


def name_flow_run(name: str) -> None:
    context = FlowRunContext.get()
    if context and context.flow_run:  # The server refuses these marks in a name.
        client = cast(SyncPrefectClient, context.client)
        client.update_flow_run(context.flow_run.id, name=re.sub(r"[/%&<>]", " ", name))


class _ProgressArtifact:
    """Shows how far the jobs in hand are, once a stage has proved to be long."""

    def __init__(self, stage: str) -> None:
        self._stage = stage
        self._id: UUID | None = None
        self._told_s = time.monotonic()

    def update(self, doing: str, done: int, total: int) -> None:
        if time.monotonic() - self._told_s < _EVERY_SECONDS:
            return
        self._told_s = time.monotonic()
        text = f"{self._stage}: {doing}"
        percent = 100.0 * done / max(total, 1)
        if self._id is None:
            self._id = cast(UUID, create_progress_artifact(percent, description=text))
        else:
            update_progress_artifact(self._id, percent, text)

    def finish(self) -> None:
        if self._id is not None:
            update_progress_artifact(self._id, 100.0, self._stage)


@contextmanager
def watched_stage(warehouse: Path, live: Live, notes: list[str]) -> Iterator[Report]:
    artifact, started_s = _ProgressArtifact(live.stage), time.monotonic()
    announce = announce_stage(warehouse, live)
    with stage_bar(live.stage, notes) as bar:

        def report(doing: str, done: int, total: int) -> None:
            for show in (bar, announce, artifact.update):
                show(doing, done, total)

        yield report
    artifact.finish()
    line = "; ".join([f"{live.stage}: {time.monotonic() - started_s:.1f} s", *notes])
    get_run_logger().info("%s", line)


def markdown_table(rows: pl.DataFrame) -> str:
    def cell(value: Any) -> str:
        return f"{value:.5g}" if isinstance(value, float) else "" if value is None else str(value)

    lines = [rows.columns, ["---"] * rows.width, *(map(cell, row) for row in rows.rows())]
    return "\n".join(f"| {' | '.join(line)} |" for line in lines)

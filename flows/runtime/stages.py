"""The one way in which a stage runs: as a Prefect task, after the stages whose results it reads."""

import re
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

from prefect import task
from prefect.assets import materialize
from prefect.cache_policies import NO_CACHE
from prefect.exceptions import Abort, TerminationSignal

from flows.runtime.cancelling import interrupted_query_as_abort
from flows.runtime.reporting import watched_stage
from flows.runtime.runners import Compute, runner_on
from gtoc11.compiled.parallel import Runner, T
from warehouse.file.connection import keep_open
from warehouse.file.live import Live
from warehouse.file.parts import own_tables


class _Finished:
    """A task's result. Prefect draws an edge to each task that waits for this very object."""


@contextmanager
def _stopping_as_abort() -> Iterator[None]:
    """Prefect would call the task crashed. An aborted one is cancelled with its flow run."""
    try:
        with interrupted_query_as_abort():
            yield
    except (KeyboardInterrupt, TerminationSignal) as stop:
        raise Abort("the stage was stopped") from stop


@dataclass
class StageTasks:
    """The stages of one flow run.

    What they read and write goes by name: a table, or `table:step` for the rows of one step. Any
    other name stands for something in memory.
    """

    warehouse: Path
    compute: Compute
    _writers: dict[str, _Finished] = field(default_factory=dict)

    def _assets(self, names: Sequence[str]) -> list[str]:
        database = re.sub(r"[^\w.-]", "_", self.warehouse.name, flags=re.ASCII)
        tables = dict.fromkeys(name.partition(":")[0] for name in names)
        return [f"duckdb://{database}/{table}" for table in tables if table in own_tables()]

    def run(
        self,
        live: Live,
        work: Callable[[Runner, list[str]], T],
        reads: Sequence[str] = (),
        writes: Sequence[str] = (),
    ) -> T:
        """Do the work, which gets a runner and a list for its notes."""
        results: list[T] = []  # Prefect would walk through a large result.

        def stage() -> _Finished:
            with (
                keep_open(self.warehouse),
                watched_stage(self.warehouse, live, notes := list[str]()) as report,
                runner_on(self.compute, report) as runner,
                _stopping_as_abort(),
            ):
                results.append(work(runner, notes))
            return _Finished()

        made, needed = self._assets(writes), self._assets(reads)
        options: dict[str, Any] = {"name": live.stage, "task_run_name": live.stage}
        options |= {"asset_deps": sorted({*needed} - {*made}), "cache_policy": NO_CACHE}
        as_task = materialize(*made, **options) if made else task(**options)
        earlier = {self._writers[name] for name in reads if name in self._writers}
        try:
            self._writers |= dict.fromkeys(writes, as_task(stage)(wait_for=list(earlier)))
        except Abort as abort:
            raise (abort.__cause__ or abort) from None
        return results[0]

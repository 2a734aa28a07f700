"""Working through the stages of a run."""

from dataclasses import dataclass
from functools import partial
from pathlib import Path

from flows.campaign.compiling import compile_ahead
from flows.campaign.methods import is_due, kind_of, method_of, stages_of
from flows.campaign.runs import Run, load_run
from flows.campaign.stages.context import Context
from flows.runtime.stages import StageTasks
from gtoc11.compiled.parallel import Runner
from gtoc11.errors import PoorCatalogueError
from warehouse.file.connection import keep_open
from warehouse.file.live import Live
from warehouse.tables.runs import stage_seconds, update_run
from warehouse.tables.store import Store


@dataclass
class Campaign:
    store: Store
    run_id: int
    out: Path
    tasks: StageTasks

    def _work(self, run: Run, name: str, runner: Runner, notes: list[str]) -> None:
        done = stage_seconds(self.store, self.run_id)
        done.pop(name, None)
        context = Context(
            store=self.store,
            run_id=run.run_id,
            ring_id=run.ring_id,
            settings=run.settings,
            run_seed=run.seed,
            stage=name,
            seconds_before=done,
            out=self.out,
            threads=self.tasks.compute.thread_count,
            runner=runner,
            notes=notes,
        )
        method_of(run.settings)[kind_of(name)].work(context)

    def _run_stage(self, name: str) -> None:
        run = load_run(self.store, self.run_id)
        stage = method_of(run.settings)[kind_of(name)]
        live = Live(run.run_id, name, stages_of(run.settings))
        self.tasks.run(live, partial(self._work, run, name), stage.reads, stage.writes)

    def work_through(self, names: list[str]) -> None:
        """Run those of the stages that the warehouse does not hold as finished."""
        compile_ahead()
        try:
            with keep_open(self.store.path):
                for name in names:
                    if is_due(name, stage_seconds(self.store, self.run_id)):
                        self._run_stage(name)
        except PoorCatalogueError:  # Resuming would not help.
            with self.store.change() as change:
                update_run(change, self.run_id, status="failed")
            self.store.update_mirror()
            raise

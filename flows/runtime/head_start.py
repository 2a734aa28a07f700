"""The first stages of a run, worked on plain threads while Prefect's temporary server starts.

Nobody can watch that server, so nothing is lost by it not hearing of them.
"""

from collections.abc import Callable, Iterator, Sequence
from functools import partial
from itertools import takewhile

from flows import planning
from flows.runtime.progress import Report, stage_bar
from flows.stages.methods import is_due, stages_of, work_of
from gtoc11.compiled.parallel import T, core_count, on_threads
from warehouse.file.connection import lingering
from warehouse.file.live import Live, announcing
from warehouse.tables.runs import stage_seconds
from warehouse.tables.store import Store

_EARLY = ("prune", "phasing", "opportunities")


def _run_jobs(
    threads: int, reports: Sequence[Report], label: str, jobs: Sequence[Callable[[], T]]
) -> Iterator[T]:
    for done, result in enumerate(on_threads(threads)(label, jobs), 1):
        yield result
        for report in reports:
            report(label, done, len(jobs))


def _work(store: Store, run: planning.Run, stage: str, threads: int) -> None:
    notes: list[str] = []
    live = Live(run.run_id, stage, stages_of(run.settings))
    with stage_bar(stage, notes) as bar, announcing(store.path, live) as announce:
        runner = partial(_run_jobs, threads, (bar, announce))
        context = planning.context_of(store, run, stage, run.out, threads, runner, notes)
        work_of(run.settings)[stage](context)


def work_ahead(store: Store, run_id: int, until: str | None, threads: int | None) -> None:
    with lingering(store.path):
        run = planning.load_run(store, run_id)
        for stage in takewhile(_EARLY.__contains__, planning.stages_until(run.settings, until)):
            if is_due(stage, stage_seconds(store, run_id)):
                _work(store, run, stage, threads or core_count())

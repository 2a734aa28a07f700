"""The first stages of a run, worked while Prefect is imported and its temporary server starts.

Nobody can watch that server, so nothing is lost by it not hearing of them.
"""

from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import ThreadPoolExecutor
from functools import partial
from importlib import import_module
from itertools import takewhile

from flows.campaign import runs as planning
from flows.campaign.methods import is_due, stages_of, work_of
from flows.runtime.progress import Report, stage_bar
from flows.runtime.server import will_be_temporary
from gtoc11.compiled.parallel import T, core_count, lending, thread_pool
from warehouse.file.connection import keep_open
from warehouse.file.live import Live, announce_stage
from warehouse.tables.runs import stage_seconds
from warehouse.tables.store import Store

SHARED_STAGES = ("prune", "phasing", "opportunities")  # by a sweep's runs on one ring


def _run_jobs(
    pool: ThreadPoolExecutor, reports: Sequence[Report], label: str, jobs: Sequence[Callable[[], T]]
) -> Iterator[T]:
    for done, result in enumerate(pool.map(lambda job: job(), jobs), 1):
        yield result
        for report in reports:
            report(label, done, len(jobs))


def _work(store: Store, run: planning.Run, stage: str, threads: int) -> None:
    notes: list[str] = []
    announce = announce_stage(store.path, Live(run.run_id, stage, stages_of(run.settings)))
    with (
        stage_bar(stage, notes) as bar,
        thread_pool(threads) as pool,
        lending(pool),
    ):
        runner = partial(_run_jobs, pool, (bar, announce))
        context = planning.context_of(store, run, stage, run.out, threads, runner, notes)
        work_of(run.settings)[stage](context)


def work_ahead(
    store: Store, run_id: int, early: Sequence[str], until: str | None, threads: int | None
) -> None:
    """Work the run's stages for as long as they are `early`, unless the user has a server."""
    if not will_be_temporary():
        return
    with keep_open(store.path), ThreadPoolExecutor(1) as importer:
        run = planning.load_run(store, run_id)
        for stage in takewhile(early.__contains__, planning.stages_until(run.settings, until)):
            if is_due(stage, stage_seconds(store, run_id)):
                _work(store, run, stage, threads or core_count())
            # Only after `prune`, which would lose the GIL to it, and may refuse the request.
            importer.submit(import_module, "flows.pipeline")

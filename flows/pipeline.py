"""The Prefect flows: one for each stage, the campaign, an improvement, and a sweep."""

import contextvars
import time
from collections.abc import Callable, Sequence
from concurrent.futures import ThreadPoolExecutor
from functools import partial
from pathlib import Path
from typing import Any

from prefect import Flow

from flows.campaign import runs as planning
from flows.campaign.artifacts import attach_summary, attach_sweep
from flows.campaign.forms import CommonSettings, Steering, all_changes
from flows.campaign.improving import add_round, start_improvement
from flows.campaign.methods import STAGES, is_due, kind_of, stages_of, work_of
from flows.campaign.repeating import place_stage
from flows.campaign.retries import started_once
from flows.campaign.settings import Preset, RingSettings, ScenarioSettings
from flows.campaign.sweeping import cases_of, start_sweep
from flows.runtime import forms
from flows.runtime import reporting as reporting
from flows.runtime.cancelling import cancellable
from flows.runtime.helpers import helpers, with_helpers
from flows.runtime.progress import say
from flows.runtime.served_flow import flow
from flows.runtime.server import is_watched
from flows.runtime.task_runners import task_runner
from gtoc11.atomic import ensure_writable
from gtoc11.compiled.parallel import core_count
from gtoc11.errors import InputError, NoSolutionError, PoorCatalogueError
from warehouse.figures.report import write_study
from warehouse.file.connection import keep_open
from warehouse.file.locations import to_read
from warehouse.tables import catalogues as opening
from warehouse.tables.runs import stage_seconds
from warehouse.tables.store import Store
from warehouse.tables.sweeps import sweep_of, sweep_runs

__all__ = ["STAGE_FLOWS", "campaign", "improve", "sweep"]
STUDY_NAME = "study.html"
_MAX_CAMPAIGNS = 8
_LEAST_HELPED = 3  # Fewer campaigns side by side seldom wait for each other.


def _work_stage(
    kind: str, store: Store, run_id: int | None, out: Path, threads: int | None, dask: str | None
) -> int:
    with keep_open(store.path), store.claimed():
        asked = planning.load_run(store, run_id)
        run, name = place_stage(store, asked, kind)
        notes = [f"repeated as run {run.run_id}"] * (run.run_id != asked.run_id)
        stages = stages_of(run.settings)
        with (
            reporting.watched_stage(store.path, run.run_id, name, stages, notes) as report,
            task_runner(threads, dask, report) as runner,
        ):
            count = threads or core_count()
            own = with_helpers(runner)
            context = planning.context_of(store, run, name, out, count, own, notes)
            work_of(run.settings)[kind](context)
    return run.run_id


def _stage_flow(kind: str) -> Flow[..., int]:
    def stage(
        warehouse: Path | None = None,
        run_id: int | None = None,
        out: Path = Path("out"),
        threads: int | None = None,
        dask: str | None = None,
    ) -> int:
        with cancellable():
            return _work_stage(kind, Store(to_read(warehouse)), run_id, out, threads, dask)

    # A deployment finds its flow again by this name.
    stage.__name__ = stage.__qualname__ = f"_{kind}_stage"
    made = flow(
        name=kind,
        description=STAGES[kind].description,
        flow_run_name=reporting.stage_name(kind),
        persist_result=False,  # A retry must ask the warehouse what is done.
    )(stage)
    globals()[stage.__name__] = forms.with_form(made)
    return made


STAGE_FLOWS = {kind: _stage_flow(kind) for kind in STAGES}


def _run_stages(
    store: Store, run_id: int, until: str | None, out: Path, threads: int | None, dask: str | None
) -> None:
    with keep_open(store.path), planning.failing_if_poor(store, run_id):
        stages = planning.stages_until(planning.load_run(store, run_id).settings, until)
        done = stage_seconds(store, run_id)
        for stage in stages:
            if is_due(stage, done) or stage == "publish":
                if is_watched():
                    STAGE_FLOWS[kind_of(stage)](store.path, run_id, out, threads, dask)
                else:  # A flow run of its own costs a stage a fifth of a second.
                    _work_stage(kind_of(stage), store, run_id, out, threads, dask)


@forms.with_form
@flow(flow_run_name="campaign")
def campaign(
    catalogue: Path | None = None,
    preset: Preset | None = None,
    settings: dict[str, Any] | None = None,
    seed: int | None = None,
    label: str = "",
    warehouse: Path | None = None,
    out: Path | None = None,
    resume_run: int | None = None,
    until: str | None = None,
    threads: int | None = None,
    dask: str | None = None,
    scenario: ScenarioSettings | None = None,
    common: CommonSettings | None = None,
) -> int:
    """Go from a catalogue to a verified solution, and return the run's id.

    The preset is quick and the seed 1 unless given, or unless a run is resumed.
    """
    changes = all_changes(settings, scenario, common)
    if out or resume_run is None:
        ensure_writable(out or planning.DEFAULT_OUT)
    store = opening.open_for_work(warehouse, catalogue, create=resume_run is None)
    with cancellable(), store.claimed():
        with keep_open(store.path):
            if resume_run is None:
                seed = 1 if seed is None else seed
                start = partial(planning.start_run, store, preset or "quick", changes or {}, seed)
                (run_id,) = started_once(store, lambda: [start(label)])
            else:
                run_id = planning.run_to_resume(store, preset, changes, seed, label, resume_run)
            out = planning.output_folder(store, run_id, out)
            reporting.name_flow_run(planning.load_run(store, run_id).title)
        _run_stages(store, run_id, until, out, threads, dask)
    attach_summary(store, run_id, out)
    return run_id


@forms.with_form
@flow(name="improve-run", flow_run_name="improvement")
def improve(
    run_id: int | None = None,
    minutes: float | None = None,
    rounds: int | None = None,
    settings: dict[str, Any] | None = None,
    seed: int = 1,
    warehouse: Path | None = None,
    out: Path = Path("out"),
    threads: int | None = None,
    dask: str | None = None,
    resume_run: int | None = None,
    steering: Steering | None = None,
) -> int:
    """Make a stored run better, in a new run that never scores less, and return its id."""
    ends_s = time.monotonic() + 60.0 * (minutes or 0.0)
    settings = all_changes(settings, None, steering)
    ensure_writable(out)
    store = Store(to_read(warehouse))
    with cancellable(), store.claimed():
        start = partial(start_improvement, store, run_id, minutes, rounds, settings or {})
        own = resume_run or started_once(store, lambda: [start(seed)])[0]
        out = planning.output_folder(store, own, out)
        reporting.name_flow_run((run := planning.load_run(store, own)).title)
        last = stages_of(run.settings)[-2]
        _run_stages(store, own, last, out, threads, dask)
        # One more round, if that ends nearer to the time than stopping now.
        while minutes and time.monotonic() + 0.6 * stage_seconds(store, own)[last] < ends_s:
            _run_stages(store, own, last := add_round(store, own), out, threads, dask)
        _run_stages(store, own, None, out, threads, dask)
    attach_summary(store, own, out)
    return own


def _resume(store: Store, run_id: int, threads: int | None, dask: str | None) -> int:
    """Work one run of a sweep. It is a flow run of its own only if anyone can see that."""
    if is_watched():
        return campaign(warehouse=store.path, resume_run=run_id, threads=threads, dask=dask)
    _run_stages(store, run_id, None, planning.output_folder(store, run_id, None), threads, dask)
    return run_id


def _side_by_side(jobs: Sequence[Callable[[], int]], count: int) -> list[Exception]:
    """Run the campaigns. One that finds no solution is a result too, so its error is returned."""
    pool = ThreadPoolExecutor(count)
    errors: list[Exception] = []
    try:
        with cancellable():
            for future in [pool.submit(contextvars.copy_context().run, job) for job in jobs]:
                try:
                    future.result()
                except (PoorCatalogueError, NoSolutionError) as error:
                    say(f"No solution: {error}")
                    errors.append(error)
    finally:
        pool.shutdown(cancel_futures=True)
    return errors


@forms.with_form
@flow(flow_run_name="sweep")
def sweep(
    seeds: list[int] | None = None,
    rings: list[RingSettings] | None = None,
    catalogue: Path | None = None,
    preset: Preset = "quick",
    settings: dict[str, Any] | None = None,
    warehouse: Path | None = None,
    out: Path = Path("out"),
    threads: int | None = None,
    dask: str | None = None,
    vary: dict[str, Any] | None = None,
    resume_sweep: int | None = None,
    scenario: ScenarioSettings | None = None,
    common: CommonSettings | None = None,
) -> list[int]:
    """Run a campaign for each combination of the varied settings, the rings and the seeds.

    Each writes into a folder of `out`. They run side by side: one for each two threads, up to
    eight.
    """
    changes = all_changes(settings, scenario, common)
    if resume_sweep is None:
        ring_changes = [ring.model_dump(exclude_unset=True) for ring in rings or []]
        cases = cases_of(preset, changes or {}, vary or {}, ring_changes, seeds or [1])
        ensure_writable(out)
    elif seeds or rings or changes or vary:
        raise InputError("a sweep that is resumed keeps its seeds, rings and settings")
    store = opening.open_for_work(warehouse, catalogue, create=resume_sweep is None)
    with store.claimed():
        sweep_id = resume_sweep or sweep_of(
            store, started_once(store, lambda: start_sweep(store, preset, cases, out))[0]
        )
        runs = sweep_runs(store, sweep_id)
        reporting.name_flow_run(f"sweep {sweep_id}, {len(runs)} runs")
        jobs = [
            partial(_resume, store, run_id, threads, dask)
            for run_id in runs.filter(status="unfinished")["run_id"]
        ]
        at_once = _MAX_CAMPAIGNS if dask else max((threads or core_count()) // 2, 1)
        at_once = min(at_once, _MAX_CAMPAIGNS, max(len(jobs), 1))
        with helpers(at_once if at_once >= _LEAST_HELPED and not dask else 0):
            errors = _side_by_side(jobs, at_once)
    if len(errors) == len(runs):
        raise errors[0]
    write_study(store.path, sweep_id, Path(runs["out_folder"][0]).parent / STUDY_NAME)
    attach_sweep(sweep_runs(store, sweep_id), sweep_id)
    return runs["run_id"].to_list()

"""The flows of a campaign: the whole, one stage, an improvement, and a sweep."""

import contextvars
import time
from collections.abc import Callable, Sequence
from concurrent.futures import ThreadPoolExecutor
from functools import partial
from pathlib import Path
from typing import Any

from prefect import Flow

from flows.campaign.artifacts import attach_summary, attach_sweep
from flows.campaign.forms import CommonSettings, Steering, all_changes
from flows.campaign.improving import add_round, start_improvement
from flows.campaign.methods import DESCRIPTIONS, stages_of
from flows.campaign.repeating import place_stage
from flows.campaign.retries import started_once
from flows.campaign.runs import (
    DEFAULT_OUT,
    load_run,
    output_folder,
    run_to_resume,
    stages_until,
    start_run,
)
from flows.campaign.settings import Preset, ScenarioSettings
from flows.campaign.sweeping import cases_of, start_sweep
from flows.campaign.working import Campaign
from flows.runtime.cancelling import cancel_on, cancellable
from flows.runtime.flow import flow
from flows.runtime.progress import say
from flows.runtime.reporting import name_flow_run
from flows.runtime.runners import Compute, helper_count
from flows.runtime.stages import StageTasks
from gtoc11.atomic import ensure_writable
from gtoc11.errors import InputError, NoSolutionError, PoorCatalogueError
from warehouse.figures.report import write_study
from warehouse.file.connection import keep_open
from warehouse.file.locations import to_read
from warehouse.tables.catalogues import open_for_work
from warehouse.tables.runs import stage_seconds
from warehouse.tables.store import Store
from warehouse.tables.sweeps import sweep_of, sweep_runs

__all__ = ["STAGE_FLOWS", "campaign", "improve", "sweep"]
STUDY_NAME = "study.html"
_MAX_CAMPAIGNS = 8
_LEAST_HELPED = 3  # Fewer campaigns side by side seldom wait for each other.


def _begin(store: Store, run_id: int, out: Path, compute: Compute) -> Campaign:
    name_flow_run(load_run(store, run_id).title)
    say(f"Run {run_id} in {store.title()}")
    return Campaign(store, run_id, out, StageTasks(store.path, compute))


def _stage_flow(kind: str) -> Flow[..., int]:
    def stage(
        warehouse: Path | None = None,
        run_id: int | None = None,
        out: Path = Path("out"),
        threads: int | None = None,
        dask: str | None = None,
    ) -> int:
        store = Store(to_read(warehouse))
        with cancellable(), store.claimed():
            asked = load_run(store, run_id)
            say(f"About {store.about_run(asked.run_id)}")
            own, names = place_stage(store, asked, kind)
            if own != asked.run_id:
                say(f"Its stage {kind} has finished, and is repeated as run {own}.")
            _begin(store, own, out, Compute(threads, dask)).work_through(names)
        return own

    # A deployment finds its flow again by this name.
    stage.__name__ = stage.__qualname__ = f"_{kind}_stage"
    made = globals()[stage.__name__] = flow(name=kind, description=DESCRIPTIONS[kind])(stage)
    return made


STAGE_FLOWS = {kind: _stage_flow(kind) for kind in DESCRIPTIONS}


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
    if resume_run is None:
        ensure_writable(out := out or DEFAULT_OUT)
    store = open_for_work(warehouse, catalogue, create=resume_run is None)
    with cancellable(), store.claimed(), keep_open(store.path):
        if resume_run is None:
            start = partial(start_run, store, preset or "quick", changes or {})
            (run_id,) = started_once(
                store, lambda: [start(1 if seed is None else seed, label, until)]
            )
        else:
            run_id = run_to_resume(store, preset, changes, seed, label, resume_run)
        own = _begin(store, run_id, output_folder(store, run_id, out), Compute(threads, dask))
        own.work_through(stages_until(load_run(store, run_id).settings, until))
        attach_summary(store, run_id, own.out)
    return run_id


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
    changes = all_changes(settings, None, steering) or {}
    ensure_writable(out)
    store = Store(to_read(warehouse))
    with cancellable(), store.claimed(), keep_open(store.path):
        start = partial(start_improvement, store, run_id, minutes, rounds, changes, seed)
        own_id = resume_run or started_once(store, lambda: [start()])[0]
        own = _begin(store, own_id, output_folder(store, own_id, out), Compute(threads, dask))
        own_settings = load_run(store, own_id).settings
        say(f"It starts from {store.about_run(own_settings.chains_from_run)}")
        *names, publish = stages_of(own_settings)
        own.work_through(names)
        # One more round, if that ends nearer to the time than stopping now.
        while minutes and time.monotonic() + 0.6 * stage_seconds(store, own_id)[names[-1]] < ends_s:
            own.work_through(names := [add_round(store, own_id)])
        own.work_through([publish])
        attach_summary(store, own_id, own.out)
    return own_id


def _side_by_side(jobs: Sequence[Callable[[], int]], compute: Compute) -> list[Exception]:
    """Run the campaigns. One that finds no solution is a result too, so its error is returned."""
    count = _MAX_CAMPAIGNS if compute.dask else compute.thread_count // 2
    count = max(min(count, _MAX_CAMPAIGNS, len(jobs)), 1)
    context, pool = contextvars.copy_context(), ThreadPoolExecutor(count)
    context.run(helper_count.set, count if count >= _LEAST_HELPED else 0)
    errors: list[Exception] = []
    try:
        for future in [pool.submit(context.copy().run, job) for job in jobs]:
            try:
                future.result()
            except (PoorCatalogueError, NoSolutionError) as error:
                say(f"No solution: {error}")
                errors.append(error)
    except BaseException as error:
        cancel_on(error)  # before waiting for the campaigns under way
        raise
    finally:
        pool.shutdown(cancel_futures=True)
    return errors


@flow(flow_run_name="sweep")
def sweep(
    seeds: list[int] | None = None,
    *,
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
    """Run a campaign for each combination of the varied settings and the seeds.

    Each writes into a folder of `out`. They run side by side: one for each two threads, up to
    eight.
    """
    changes = all_changes(settings, scenario, common)
    if resume_sweep is None:
        cases = cases_of(preset, changes or {}, vary or {}, seeds or [1])
        ensure_writable(out)
    elif seeds or changes or vary:
        raise InputError("a sweep that is resumed keeps its seeds and settings")
    store = open_for_work(warehouse, catalogue, create=resume_sweep is None)
    with store.claimed(), cancellable():
        if resume_sweep is None:
            first, *_ = started_once(store, lambda: start_sweep(store, preset, cases, out))
        runs = sweep_runs(store, sweep_id := resume_sweep or sweep_of(store, first))
        name_flow_run(f"sweep {sweep_id}, {len(runs)} runs")
        jobs = [
            partial(campaign, warehouse=store.path, resume_run=run_id, threads=threads, dask=dask)
            for run_id in runs.filter(status="unfinished")["run_id"]
        ]
        errors = _side_by_side(jobs, Compute(threads, dask))
    if len(errors) == len(runs):
        raise errors[0]
    write_study(store.path, sweep_id, Path(runs["out_folder"][0]).parent / STUDY_NAME)
    attach_sweep(sweep_runs(store, sweep_id), sweep_id)
    return runs["run_id"].to_list()

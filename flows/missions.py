"""The Prefect flows for real missions: flyby tours, and orbits under the planets."""

import time
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

import numpy as np

from flows.runtime import forms
from flows.runtime import reporting as reporting
from flows.runtime.cancelling import cancellable
from flows.runtime.served_flow import flow
from flows.runtime.task_runners import task_runner
from flows.tours import files, stages
from gtoc11.atomic import ensure_writable
from gtoc11.compiled.parallel import Runner
from gtoc11.dates import span_mjd
from gtoc11.errors import InputError
from gtoc11.formats.outputs import require_apart
from gtoc11.orbits.ephemeris import knots_mjd
from gtoc11.orbits.planets import require_known
from gtoc11.orbits.pull import KNOT_DAYS
from gtoc11.seeds import check_seed
from gtoc11.tours.request import TourPreset, TourRequest
from gtoc11.tours.search import EFFORTS, search_front
from warehouse.file.connection import keep_open, printable
from warehouse.file.live import NO_RUN
from warehouse.questions.targets import read_targets
from warehouse.tables import catalogues as opening
from warehouse.tables.pulled import count_unreliable, ensure_pulled
from warehouse.tables.store import Store
from warehouse.tables.tours import store_search

__all__ = ["TourRequest", "propagate", "tour"]
_STEPS = ["orbits", "tours", "files"]
_MOST_ORBITS = 200_000_000


@contextmanager
def _step(
    store: Store, name: str, threads: int | None, dask: str | None
) -> Iterator[tuple[Runner, list[str]]]:
    notes: list[str] = []
    with (
        keep_open(store.path),
        reporting.watched_stage(store.path, NO_RUN, name, _STEPS, notes) as report,
        task_runner(threads, dask, report) as runner,
    ):
        yield runner, notes


@forms.with_form
@flow(flow_run_name="tour")
def tour(
    request: TourRequest,
    preset: TourPreset = "quick",
    seed: int = 1,
    label: str = "",
    catalogue: Path | None = None,
    warehouse: Path | None = None,
    out: Path = Path("out"),
    threads: int | None = None,
    dask: str | None = None,
) -> int:
    """Find the front of flyby tours of one ship, store it, and return the search's id."""
    started_s = time.monotonic()
    check_seed(seed)
    request.rules()
    require_apart([request.start, catalogue], [out / name for name in files.FILE_NAMES])
    ensure_writable(out)
    store = opening.open_with_catalogue(warehouse, catalogue)
    with cancellable(), store.claimed():
        resolved = stages.resolve(store, request, preset)
        with _step(store, "orbits", threads, dask) as (runner, notes):
            problem = stages.make_problem(resolved, runner, notes)
        with _step(store, "tours", threads, dask) as (runner, notes):
            front = search_front(problem, EFFORTS[preset], seed, runner)
            if problem.rules.planets:
                visited = np.unique(np.concatenate([each.asteroid_ids for each in front]))
                knots = knots_mjd(problem.rules.first_launch_mjd, problem.rules.end_mjd, KNOT_DAYS)
                ensure_pulled(
                    store, problem.targets.take(problem.targets.rows_of(visited)), knots, runner
                )
            about = {"label": printable(label), "preset": preset, "seed": seed}
            own = stages.described(request, resolved, problem) | {
                "seconds": time.monotonic() - started_s
            }
            search_id = store_search(store, about | own, problem, front)
            notes.append(f"{len(front)} tours, all verified")
        reporting.name_flow_run(f"tour search {search_id}: {label[:80] or preset}")
        with _step(store, "files", threads, None):
            files.write_tour_files(store, search_id, out)
    reporting.attach_front(store, search_id)
    return search_id


@forms.with_form
@flow(flow_run_name="orbits under the planets")
def propagate(
    first: str,
    last: str,
    targets: str | None = None,
    catalogue: Path | None = None,
    warehouse: Path | None = None,
    threads: int | None = None,
    dask: str | None = None,
) -> int:
    """Fill the table pulled_orbits between two dates, and return for how many asteroids."""
    require_known(span_mjd(first, last), "the dates reach")
    store = opening.open_with_catalogue(warehouse, catalogue)
    span = span_mjd(first, last, store.catalogue_kind().earliest_mjd)
    with cancellable(), store.claimed(), _step(store, "orbits", threads, dask) as (runner, notes):
        wanted, knots = read_targets(store.path, targets or None), knots_mjd(*span, KNOT_DAYS)
        if (rows := len(wanted.ids) * len(knots)) > _MOST_ORBITS:
            raise InputError(f"{rows:,} orbits are more than the limit of {_MOST_ORBITS:,}")
        reused = len(wanted.ids) - ensure_pulled(store, wanted, knots, runner)
        unreliable = count_unreliable(store, wanted, knots)
        notes.append(f"{len(wanted.ids):,} asteroids, {reused:,} reused, {unreliable:,} unreliable")
    store.update_mirror()
    return len(wanted.ids)

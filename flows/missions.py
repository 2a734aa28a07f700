"""The flows for real missions: tours, surveys, and orbits under the planets."""

import time
from functools import partial
from pathlib import Path

from prefect.artifacts import create_markdown_artifact

from flows.runtime.cancelling import cancellable
from flows.runtime.flow import flow
from flows.runtime.progress import say
from flows.runtime.reporting import markdown_table, name_flow_run
from flows.runtime.runners import Compute
from flows.runtime.stages import StageTasks
from flows.surveys.storing import fill_survey
from flows.tours.files import FILE_NAMES, write_tour_files
from flows.tours.storing import described, store_front
from gtoc11.atomic import ensure_writable
from gtoc11.compiled.parallel import Runner
from gtoc11.dates import span_mjd
from gtoc11.errors import InputError
from gtoc11.formats.outputs import require_apart
from gtoc11.orbits.ephemeris import knots_mjd
from gtoc11.orbits.planets import require_known
from gtoc11.orbits.pull import KNOT_DAYS
from gtoc11.seeds import check_seed
from gtoc11.surveys import request as surveys
from gtoc11.surveys.request import SurveyRequest
from gtoc11.tours.request import TourPreset, TourRequest
from gtoc11.tours.resolving import effort_of, make_problem, resolve
from gtoc11.tours.rules import check_request, rules_of
from gtoc11.tours.search import search_front
from gtoc11.tours.targets import targets_of
from warehouse.file.connection import printable
from warehouse.file.live import NO_RUN, Live
from warehouse.questions.reader import PatientReader
from warehouse.questions.surveys import resolve_survey
from warehouse.questions.targets import listed_asteroids
from warehouse.tables.catalogues import open_with_catalogue
from warehouse.tables.pulled import count_unreliable, ensure_pulled
from warehouse.tables.surveys import begin_survey

__all__ = ["SurveyRequest", "TourRequest", "propagate", "survey", "tour"]
_MOST_ORBITS = 200_000_000
_ORBITS, _FRONT = ["pulled_orbits", "planet_states"], ["tour_searches", "tours", "tour_events"]
_stage = partial(Live, NO_RUN, stages=["orbits", "tours", "files"])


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
    """Find and store the tours of one ship, or of a given sequence, and return the search's id."""
    started_s = time.monotonic()
    check_seed(seed)
    check_request(request)
    require_apart([request.start, request.sequence, catalogue], [out / name for name in FILE_NAMES])
    ensure_writable(out)
    store = open_with_catalogue(warehouse, catalogue)
    with cancellable(), store.claimed():
        rules = rules_of(request, store.asteroid_id, store.catalogue_kind().earliest_mjd)
        listed = listed_asteroids(store.path, request.targets or None, rules.required_ids)
        resolved = resolve(listed, request, rules, preset)
        say(f"Tours in {store.title()}")
        tasks = StageTasks(store.path, Compute(threads, dask))
        problem = tasks.run(
            _stage("orbits"), partial(make_problem, resolved), ["asteroids"], ["problem"]
        )
        about = {
            "label": printable(label),
            "preset": preset,
            "seed": seed,
            "targets": resolved.listed,
        }
        about |= described(request, problem)

        def search(runner: Runner, notes: list[str]) -> int:
            found = search_front(problem, effort_of(preset), seed, runner)
            notes.append(found.in_words())
            return store_front(store, problem, found, about, started_s, runner)

        search_id = tasks.run(_stage("tours"), search, ["problem"], [*_FRONT, *_ORBITS])
        name_flow_run(f"tour search {search_id}: {label[:80] or preset}")
        tasks.run(_stage("files"), lambda *_: write_tour_files(store, search_id, out), _FRONT)
    front = markdown_table(PatientReader(store.path).query("tour_front", search=search_id))
    create_markdown_artifact(f"## Search {search_id}\n\n{front}", key="gtoc11-tours")
    return search_id


@flow(flow_run_name="survey")
def survey(
    request: SurveyRequest,
    label: str = "",
    catalogue: Path | None = None,
    warehouse: Path | None = None,
    threads: int | None = None,
    dask: str | None = None,
) -> int:
    """Store each target's launch windows, and return the survey's id. An unfinished one resumes."""
    surveys.check_request(request)
    store = open_with_catalogue(warehouse, catalogue)
    resolved = resolve_survey(store.path, request)
    with cancellable(), store.claimed():
        survey_id, done = begin_survey(store, resolved, label)
        say(f"{'Resuming survey' if done else 'Survey'} {survey_id} in {store.title()}")
        name_flow_run(f"survey {survey_id}: {label[:80]}".removesuffix(": "))
        StageTasks(store.path, Compute(threads, dask)).run(
            Live(NO_RUN, "survey", ["survey"]),
            partial(fill_survey, store, resolved, survey_id, done),
            ["asteroids"],
            ["surveys", "survey_legs"],
        )
    store.update_mirror()
    ranking = PatientReader(store.path).sql(
        "FROM survey_ranking(survey := $id) LIMIT 20", id=survey_id
    )
    create_markdown_artifact(
        f"## Survey {survey_id}\n\n{markdown_table(ranking)}", key="gtoc11-survey"
    )
    return survey_id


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
    store = open_with_catalogue(warehouse, catalogue)
    knots = knots_mjd(*span_mjd(first, last, store.catalogue_kind().earliest_mjd), KNOT_DAYS)
    wanted = targets_of(listed_asteroids(store.path, targets or None))
    if (rows := len(wanted.ids) * len(knots)) > _MOST_ORBITS:
        raise InputError(f"{rows:,} orbits are more than the limit of {_MOST_ORBITS:,}")

    def pull(runner: Runner, notes: list[str]) -> None:
        reused = len(wanted.ids) - ensure_pulled(store, wanted, knots, runner)
        unreliable = count_unreliable(store, wanted, knots)
        notes.append(f"{len(wanted.ids):,} asteroids, {reused:,} reused, {unreliable:,} unreliable")

    with cancellable(), store.claimed():
        tasks = StageTasks(store.path, Compute(threads, dask))
        tasks.run(_stage("orbits"), pull, ["asteroids"], _ORBITS)
    store.update_mirror()
    return len(wanted.ids)

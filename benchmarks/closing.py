"""How many levels of a front keep a tour when it is flown whole, and what the flying costs."""

import time
from collections.abc import Callable, Iterator, Sequence
from pathlib import Path
from typing import Any, TypeVar

import numpy as np
import polars as pl

from gtoc11 import read_catalogue
from gtoc11.compiled.parallel import on_threads
from gtoc11.errors import NoSolutionError
from gtoc11.tours.effort import EFFORTS
from gtoc11.tours.problem import TourProblem
from gtoc11.tours.request import TourRequest
from gtoc11.tours.resolving import make_problem, resolve
from gtoc11.tours.rules import rules_of
from gtoc11.tours.search import search_front

T = TypeVar("T")
_TARGETS = 150
_MISSIONS: tuple[dict[str, Any], ...] = (
    {"max_launch_km_s": 0.8, "years": 3, "dv_km_s": 1.0},
    {"max_launch_km_s": 0.3, "years": 2, "dv_km_s": 1.5, "max_declination_deg": 28.5},
    {"max_launch_km_s": 1.5, "years": 4, "dv_km_s": 1.5, "assists": "venus,earth"},
    {"max_launch_km_s": 3.0, "years": 5, "dv_km_s": 1.0, "assists": "venus,earth,mars"},
    {"max_launch_km_s": 2.0, "years": 4, "dv_km_s": 2.0, "assists": "earth", "max_entry_km_s": 12},
)


def seeded_problem(catalogue: pl.DataFrame, seed: int) -> TourProblem:
    """Draw a launch year and some of the catalogue's known orbits."""
    year = str(np.random.default_rng(seed).integers(2028, 2042))
    request = TourRequest(first_launch=year, last_launch=year, **_MISSIONS[seed % len(_MISSIONS)])
    listed = catalogue.filter("reliable").sample(_TARGETS, seed=seed)
    return make_problem(resolve(listed, request, rules_of(request, int), "quick"), on_threads(), [])


def closing(path: Path, seeds: range = range(100, 120)) -> Iterator[str]:
    catalogue, flying_s = read_catalogue(path), []

    def runner(label: str, jobs: Sequence[Callable[[], T]]) -> list[T]:
        started_s, results = time.perf_counter(), list(on_threads(2)(label, jobs))
        if label == "flying and verifying":
            flying_s.append(time.perf_counter() - started_s)
        return results

    kept = lost = unclosed = 0
    for seed in seeds:
        try:
            found = search_front(seeded_problem(catalogue, seed), EFFORTS["quick"], seed, runner)
        except NoSolutionError:
            yield f"seed {seed} finds no tour"
            continue
        kept, lost = kept + len(found.tours), lost + found.lost_levels
        unclosed += found.unclosed_tours
    yield f"{kept} of {kept + lost} levels keep a tour; {unclosed} drafts gave way to the next"
    yield f"manoeuvres, flying and verifying: {min(flying_s):.1f} to {max(flying_s):.1f} s a front"

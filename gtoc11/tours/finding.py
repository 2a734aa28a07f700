"""Tours for a notebook: a frame in, and frames out."""

import logging
from functools import partial
from typing import Any

import polars as pl

from gtoc11.compiled.parallel import on_threads
from gtoc11.dates import EARLIEST_MJD, EARLIEST_REAL_MJD, mjd_of
from gtoc11.errors import InputError
from gtoc11.formats.catalogue import checked_frame
from gtoc11.formats.designations import NAME_COLUMNS, find_in
from gtoc11.seeds import check_seed
from gtoc11.tours.frames import Front, front_of
from gtoc11.tours.request import make_request
from gtoc11.tours.resolving import effort_of, make_problem, resolve
from gtoc11.tours.rules import rules_of
from gtoc11.tours.search import search_front
from gtoc11.units import without_units


def find_tours(
    catalogue: Any,
    launch: Any = None,
    years: float | None = None,
    dv_km_s: float | None = None,
    *,
    preset: str = "quick",
    seed: int = 1,
    threads: int | None = None,
    **rules: Any,
) -> Front:
    """Return the front that `gtoc11 tour` finds with the same seed, each tour of it verified.

    `catalogue` is a frame like that of `read_catalogue`. Its rows are the targets, each worth 1
    unless there is a column `value`. `launch` is (first, last), as years, dates or MJD. Any other
    rule goes by its name in `TourRequest`, such as `planets`, `max_flyby_km_s` or `assists`. A
    `sequence` takes the place of the launch, the years and the delta-v.
    """
    if "targets" in rules:
        raise InputError("the frame takes the place of targets; filter it instead")
    ends = list(launch) if isinstance(launch, tuple | list) else [launch, launch]
    if len(ends) != 2:
        raise InputError("launch takes a first and a last date")
    ends = [mjd_of(each) if hasattr(each, "jd1") else each for each in ends]
    first, last = (None if each is None else str(each) for each in ends)
    rules |= {"first_launch": first, "last_launch": last, "years": years, "dv_km_s": dv_km_s}
    request = make_request({}, **{name: without_units(each, name) for name, each in rules.items()})
    check_seed(seed)
    if threads is not None and threads < 1:
        raise InputError(f"threads must be 1 or more, not {threads}")
    table, runner = checked_frame(catalogue), on_threads(threads)
    # Unlike a competition's catalogue, a real one has names or lacks masses.
    real = pl.any_horizontal(pl.col(NAME_COLUMNS).is_not_null(), pl.col("mass_kg").is_null())
    earliest_mjd = EARLIEST_REAL_MJD if len(table.filter(real)) else EARLIEST_MJD
    notes: list[str] = []
    resolved = resolve(
        table, request, rules_of(request, partial(find_in, table), earliest_mjd), preset
    )
    problem = make_problem(resolved, runner, notes)
    found = search_front(problem, effort_of(preset), seed, runner)
    logging.getLogger("gtoc11").info("%s", "; ".join([*notes, found.in_words()]))
    return front_of(problem, found.tours, table)

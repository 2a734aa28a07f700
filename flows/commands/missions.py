"""Commands for real missions."""

import sys
from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

from typer import Argument, Option

from flows.commands.options import (
    AsFormat,
    Catalogue,
    Dask,
    Format,
    OptionalCatalogue,
    Threads,
    Warehouse,
    ends,
    prepare_flow,
)
from gtoc11.errors import InputError
from gtoc11.seeds import check_seed

if TYPE_CHECKING:
    import polars as pl

TargetsSql = Annotated[
    str | None,
    Option(metavar="SQL", help="A query that gives asteroid_id. [default: all asteroids]"),
]
NoPlanets = Annotated[bool, Option("--no-planets", help="Two-body motion about the Sun.")]
_FLAGS = {
    "years": "--years",
    "dv_km_s": "--dv",
    "max_launch_km_s": "--max-launch",
    "max_flyby_km_s": "--max-flyby",
    "min_gap_days": "--min-gap",
    "max_uncertainty": "--max-uncertainty",
    "least_sun_au": "the first of --sun-au",
    "most_sun_au": "the second of --sun-au",
}


def _require_query(targets: str | None) -> None:
    if targets is not None and not targets.strip():
        raise InputError("--targets is empty")


def _print_rounded(rows: "pl.DataFrame") -> None:
    import polars as pl

    from warehouse.questions.output import write_table

    digits = {"km_s": 3, "au": 2, "deg": 0, "km": 0, "mjd": 3}
    rows = rows.with_columns(
        pl.col(f"^(.*_)?{unit}$").round(count) for unit, count in digits.items()
    )
    names = [column.name for column in rows if column.null_count() < len(rows) or not len(rows)]
    write_table(names, rows.select(names).iter_rows(), sys.stdout)


def _show_front(warehouse: Path, search_id: int) -> None:
    import polars as pl

    from warehouse.figures.tours import doubts_in_words
    from warehouse.file.connection import on_one_line
    from warehouse.questions.reader import PatientReader

    reader = PatientReader(warehouse)
    front = reader.query("tour_front", search=search_id)
    best = front.row(-1, named=True)
    itinerary = reader.query("tour_itinerary", tour=best["tour_id"])
    needless = ["value"] if (front["value"] == front["flybys"]).all() else []
    value = pl.col("value").round_sig_figs(5)
    print(f"The front of search {search_id}:")
    _print_rounded(front.with_columns(value).drop(needless))
    print(f"\nTour {best['tour_id']}: {best['flybys']} flybys for {best['dv_km_s']:.3f} km/s")
    _print_rounded(itinerary.with_columns(value).drop("tour_id", "event", "mjd", *needless))
    if doubts := doubts_in_words(itinerary):
        print(on_one_line(doubts))


def tour(
    launch: Annotated[
        str, Option(metavar="FIRST,LAST", help="Years, ISO dates or MJD, up to 30 years apart.")
    ],
    years: Annotated[float, Option(metavar="Y", help="From launch to last flyby: 0.05 to 30.")],
    dv: Annotated[float, Option(metavar="KM_S", help="The most delta-v: 0 to 100.")],
    max_launch: Annotated[
        float | None,
        Option(metavar="KM_S", help="Free excess speed at Earth: 0 to 15. [default: 6]"),
    ] = None,
    max_flyby: Annotated[
        float | None, Option(metavar="KM_S", help="Limit on a flyby's speed: 0.1 to 100.")
    ] = None,
    min_gap: Annotated[
        float, Option(metavar="DAYS", help="Least time between flybys: 0 to 2000.")
    ] = 0.0,
    sun_au: Annotated[
        str, Option(metavar="LEAST,MOST", help="From the Sun: 0.1 to 10, and 0.2 to 100 or empty.")
    ] = "0.4,",
    targets: Annotated[
        str | None, Option(metavar="SQL", help="A query that gives asteroid_id, and perhaps value.")
    ] = None,
    require: Annotated[
        list[str] | None,
        Option(metavar="ID,...", help="Up to 20 asteroids that every tour passes."),
    ] = None,
    start: Annotated[
        Path | None, Option(metavar="F.oem", help="Leave this path instead of Earth.")
    ] = None,
    max_uncertainty: Annotated[
        int, Option(metavar="U", help="The least known orbits to visit: 0 to 9, which takes all.")
    ] = 4,
    no_planets: NoPlanets = False,
    preset: Annotated[str, Option(help="quick or standard.")] = "quick",
    seed: Annotated[int, Option(help="The seed of every random choice.")] = 1,
    label: Annotated[str, Option(help="A name for the search.")] = "",
    catalogue: OptionalCatalogue = None,
    warehouse: Warehouse = None,
    out: Annotated[Path, Option(help="The folder for tours.csv, tour.oem and tours.html.")] = Path(
        "out"
    ),
    threads: Threads = None,
    dask: Dask = None,
) -> None:
    """Find the tours of one ship that pass the most asteroids, or the most valuable.

    Example: gtoc11 tour --launch 2030-01-01,2030-12-31 --years 7 --dv 2
    """

    if "," not in sun_au:
        raise InputError("--sun-au takes LEAST,MOST, as in 0.7,3 or 0.7,")
    (first, last), (least_au, most_au) = ends(launch, "--launch"), ends(sun_au, "--sun-au")
    check_seed(seed)
    _require_query(targets)
    from gtoc11.tours.request import make_request

    request = make_request(
        _FLAGS,
        first_launch=first,
        last_launch=last,
        years=years,
        dv_km_s=dv,
        max_launch_km_s=max_launch,
        max_flyby_km_s=max_flyby,
        min_gap_days=min_gap,
        least_sun_au=least_au or 0.4,
        most_sun_au=most_au or None,
        targets=targets,
        require=[each for given in require or [] for each in given.split(",")],
        start=start,
        planets=not no_planets,
        max_uncertainty=max_uncertainty,
    )
    request.rules()
    prepare_flow(dask, out)
    from flows import missions
    from flows.commands.terminal import in_terminal
    from flows.tours.files import FILE_NAMES
    from gtoc11.tours.resolving import effort_of
    from warehouse.tables.catalogues import to_work_in

    effort_of(preset)
    path = to_work_in(warehouse, catalogue)
    call = partial(missions.tour, request, preset, seed, label, catalogue, path, out, threads, dask)
    _show_front(path, in_terminal(call, "Stopped. A search is stored only at its end."))
    print("Wrote", ", ".join(str(out / name) for name in FILE_NAMES))


def propagate(
    dates: Annotated[
        str, Option(metavar="FIRST,LAST", help="Years, ISO dates or MJD, from 1551 to 2648.")
    ],
    targets: TargetsSql = None,
    catalogue: OptionalCatalogue = None,
    warehouse: Warehouse = None,
    threads: Threads = None,
    dask: Dask = None,
) -> None:
    """Store orbits under the planets' pull, for the SQL macro pulled_state and for tours.

    Example: gtoc11 propagate --dates 2030,2037
    """

    first, last = ends(dates, "--dates")
    _require_query(targets)
    prepare_flow(dask)
    from flows import missions
    from flows.commands.terminal import in_terminal

    call = partial(missions.propagate, first, last, targets, catalogue, warehouse, threads, dask)
    count = in_terminal(call, "Stopped. The same command goes on from what is stored.")
    print(f"pulled_orbits covers these dates for {count:,} asteroids.")


def encounters(
    path: Annotated[Path, Argument(metavar="F.oem", help="A path, as a CCSDS OEM file.")],
    within: Annotated[float, Option(metavar="AU", help="The most distance: above 0, up to 10.")],
    targets: TargetsSql = None,
    no_planets: NoPlanets = False,
    style: AsFormat = Format.table,
    catalogue: Catalogue = None,
    warehouse: Warehouse = None,
) -> None:
    """List the asteroids that pass near a path, in order of date.

    Example: gtoc11 encounters out/tour.oem --within 0.02
    """
    from gtoc11.orbits.bodies import MODELS
    from warehouse import Reader
    from warehouse.questions.output import WRITERS
    from warehouse.tables.catalogues import any_catalogue

    with any_catalogue(catalogue, warehouse) as store:
        rows = Reader(store.path).encounters(path, within, targets=targets, planets=not no_planets)
    print(f"This is {MODELS[not no_planets]}.", file=sys.stderr)
    if style == Format.table:
        _print_rounded(rows.drop("mjd", "planets"))
    else:
        WRITERS[style](rows.columns, rows.iter_rows(), sys.stdout)

"""Commands about the real sky, and what they share with `tour`."""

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

if TYPE_CHECKING:
    import polars as pl

TargetsSql = Annotated[
    str | None,
    Option(metavar="SQL", help="A query that gives asteroid_id. [default: all asteroids]"),
]
Spacecraft = Annotated[
    int | None, Option(metavar="ID", help="The ship's id in an SPK file. [default: its only body]")
]
NoPlanets = Annotated[bool, Option("--no-planets", help="Two-body motion about the Sun.")]


def require_query(targets: str | None) -> None:
    if targets is not None and not targets.strip():
        raise InputError("--targets is empty")


def print_rounded(rows: "pl.DataFrame") -> None:
    import polars as pl

    from warehouse.questions.output import write_table

    digits = {"km_s": 3, "au": 2, "deg": 0, "km": 0, "mjd": 3, "km2_s2": 2, "days": 1}
    rows = rows.with_columns(
        pl.col(f"^(.*_)?{unit}$").round(count) for unit, count in digits.items()
    )
    names = [column.name for column in rows if column.null_count() < len(rows) or not len(rows)]
    write_table(names, rows.select(names).iter_rows(), sys.stdout)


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
    require_query(targets)
    prepare_flow(dask)
    from flows import missions
    from flows.commands.terminal import in_terminal

    call = partial(missions.propagate, first, last, targets, catalogue, warehouse, threads, dask)
    count = in_terminal(call, "Stopped. The same command goes on from what is stored.")
    print(f"pulled_orbits covers these dates for {count:,} asteroids.")


def encounters(
    path: Annotated[Path, Argument(metavar="FILE", help="A path, as a CCSDS OEM or SPK file.")],
    within: Annotated[float, Option(metavar="AU", help="The most distance: above 0, up to 10.")],
    targets: TargetsSql = None,
    spacecraft: Spacecraft = None,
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
        rows = Reader(store.path).encounters(
            path, within, targets=targets, planets=not no_planets, spacecraft=spacecraft
        )
    print(f"This is {MODELS[not no_planets]}.", file=sys.stderr)
    if style == Format.table:
        print_rounded(rows.drop("mjd", "planets"))
    else:
        WRITERS[style](rows.columns, rows.iter_rows(), sys.stdout)

"""The command `survey`."""

from functools import partial
from pathlib import Path
from typing import Annotated

from typer import Option

from flows.commands.missions import NoPlanets, TargetsSql, print_rounded, require_query
from flows.commands.options import Dask, OptionalCatalogue, Threads, Warehouse, ends, prepare_flow

_SHOWN = 15


def _show_ranking(warehouse: Path, survey_id: int) -> None:
    import polars as pl

    from warehouse.questions.reader import PatientReader

    ranking = PatientReader(warehouse).query("survey_ranking", survey=survey_id)
    known = ranking.filter("reliable")
    print(f"Survey {survey_id} reaches {len(ranking):,} targets.")
    print(f"The best leg is reliable for {len(known):,} of them.")
    if len(shown := known if len(known) else ranking):
        electric = ["arrival_km_s", "total_km_s"] if shown["propellant_kg"][0] is not None else []
        rounded = (
            pl.col("size_km").round_sig_figs(2).alias("size (km)"),
            pl.col("propellant_kg").round(1),
        )
        print(f"The best {'reliable ' if len(known) else ''}ones:")
        print_rounded(
            shown.head(_SHOWN)
            .with_columns(rounded)
            .drop("size_km", "windows", "uncertainty", *electric)
        )
        print(f"`gtoc11 query survey_ranking --param survey={survey_id}` lists them all.")


def survey(
    depart: Annotated[
        str, Option(metavar="FIRST,LAST", help="The departures, as years, ISO dates or MJD.")
    ],
    days: Annotated[str, Option(metavar="LEAST,MOST", help="The flight times: 1 to 10957.")],
    origin: Annotated[
        str | None,
        Option("--from", metavar="BODY", help="[default: all targets with --to, or else Earth]"),
    ] = None,
    target: Annotated[
        str | None, Option("--to", metavar="BODY", help="[default: all targets]")
    ] = None,
    targets: TargetsSql = None,
    step: Annotated[
        float, Option(metavar="DAYS", help="The step of both ranges: 0.01 to 3650.")
    ] = 10.0,
    revolutions: Annotated[
        int | None,
        Option(metavar="N", help="The most full ones: 0 to 20. [default: 0; with an engine any]"),
    ] = None,
    engine: Annotated[
        str | None,
        Option(
            metavar="NEWTONS,ISP_S,KG",
            help="An electric engine: 1e-4 to 100, 100 to 1e5, 1 to 1e7; and 1e-6 to 0.01 m/s^2.",
        ),
    ] = None,
    max_launch: Annotated[
        float | None,
        Option(metavar="KM_S", help="Its ship's free excess speed: 0 to 15. [default: 0]"),
    ] = None,
    no_planets: NoPlanets = False,
    label: Annotated[str, Option(help="A name for the survey.")] = "",
    catalogue: OptionalCatalogue = None,
    warehouse: Warehouse = None,
    threads: Threads = None,
    dask: Dask = None,
) -> None:
    """Store the best leg of each launch window, between one body and all targets.

    Example: gtoc11 survey --depart 2030,2034 --days 60,720 --revolutions 1
    """
    from gtoc11.surveys.request import FLAGS, make_request

    require_query(targets)
    (first, last), (least, most) = ends(depart, "--depart"), ends(days, "--days")
    request = make_request(
        FLAGS,
        None if engine is None else engine.split(","),
        first_departure=first,
        last_departure=last,
        least_days=least,
        most_days=most,
        from_body=origin,
        to_body=target,
        targets=targets,
        step_days=step,
        revolutions=revolutions,
        max_launch_km_s=max_launch,
        planets=not no_planets,
    )
    prepare_flow(dask)
    from flows import missions
    from flows.commands.terminal import in_terminal
    from warehouse.tables.catalogues import to_work_in

    path = to_work_in(warehouse, catalogue)
    call = partial(missions.survey, request, label, catalogue, path, threads, dask)
    _show_ranking(path, in_terminal(call, "Stopped. The same command goes on from what is stored."))

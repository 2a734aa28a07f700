"""The command `tour`."""

from functools import partial
from pathlib import Path
from typing import Annotated

from typer import Option

from flows.commands.missions import NoPlanets, Spacecraft, print_rounded, require_query
from flows.commands.options import Dask, OptionalCatalogue, Threads, Warehouse, ends, prepare_flow
from gtoc11.errors import InputError
from gtoc11.seeds import check_seed


def _show_front(warehouse: Path, search_id: int) -> None:
    import polars as pl

    from warehouse.figures.tour_words import doubts_in_words
    from warehouse.file.connection import on_one_line
    from warehouse.questions.reader import PatientReader

    reader = PatientReader(warehouse)
    front = reader.query("tour_front", search=search_id)
    best = front.row(-1, named=True)
    itinerary = reader.query("tour_itinerary", tour=best["tour_id"])
    needless = ["value"] if (front["value"] == front["flybys"]).all() else []
    value = pl.col("value").round_sig_figs(5)
    if len(period := reader.query("launch_period", search=search_id)):
        print(f"The launch period of search {search_id}:")
        print_rounded(period)
        print()
    print(f"The front of search {search_id}:")
    print_rounded(
        front.with_columns(value).drop(
            "patched", *needless, *["assists"] * (not front["assists"].sum())
        )
    )
    print(f"\nTour {best['tour_id']}: {best['flybys']} flybys for {best['dv_km_s']:.3f} km/s")
    print_rounded(
        itinerary.with_columns(value).drop("tour_id", "event", "mjd", "body_id", *needless)
    )
    if doubts := doubts_in_words(itinerary):
        print(on_one_line(doubts))


def tour(
    launch: Annotated[
        str | None,
        Option(metavar="FIRST,LAST", help="Years, ISO dates or MJD, up to 30 years apart."),
    ] = None,
    years: Annotated[
        float | None, Option(metavar="Y", help="From the launch to the end: 0.05 to 30.")
    ] = None,
    dv: Annotated[float | None, Option(metavar="KM_S", help="The most delta-v: 0 to 1000.")] = None,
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
        Path | None, Option(metavar="FILE", help="Leave this OEM or SPK path instead of Earth.")
    ] = None,
    spacecraft: Spacecraft = None,
    max_uncertainty: Annotated[
        int, Option(metavar="U", help="The least known orbits to visit: 0 to 9, which takes all.")
    ] = 4,
    sequence: Annotated[
        Path | None,
        Option(
            metavar="F.csv",
            help="Rows of kind, body, first, last; instead of --launch, --years and --dv.",
        ),
    ] = None,
    launch_period: Annotated[
        int | None,
        Option(
            metavar="DAYS",
            help="With a sequence, also a tour for each of the best so many days: 1 to 120.",
        ),
    ] = None,
    assists: Annotated[
        list[str] | None, Option(metavar="PLANET,...", help="The planets that may turn the ship.")
    ] = None,
    max_assists: Annotated[
        int | None, Option(metavar="N", help="How many assists in all: 0 to 8. [default: 3]")
    ] = None,
    min_altitude: Annotated[
        float | None,
        Option(metavar="KM", help="Of an assist: 0 to 1e7. [default: 300; more at the giants]"),
    ] = None,
    revolutions: Annotated[
        int | None,
        Option(
            metavar="N",
            help="Full ones of a coast: 0 to 10. [default: 2 with assists, stops, a "
            "return or a sequence, else 0]",
        ),
    ] = None,
    rendezvous: Annotated[
        str | None, Option(metavar="last|all", help="The asteroids at which the ship stops.")
    ] = None,
    stay: Annotated[
        float, Option(metavar="DAYS", help="Least time at a stop, before it goes on: 0 to 3650.")
    ] = 0.0,
    max_entry: Annotated[
        float | None,
        Option(metavar="KM_S", help="End at Earth, at most so fast at 125 km: 11.1 to 100."),
    ] = None,
    day_price: Annotated[
        float, Option(metavar="KM_S", help="What a day is worth in ranking the tours: 0 to 1.")
    ] = 0.0,
    max_c3: Annotated[
        float | None,
        Option(metavar="KM2_S2", help="The launcher's limit, which no delta-v lifts: 0.1 to 400."),
    ] = None,
    max_declination: Annotated[
        float | None, Option(metavar="DEG", help="Of the launch's asymptote, either way: 1 to 90.")
    ] = None,
    max_phase: Annotated[
        float | None,
        Option(metavar="DEG", help="The phase angle on the approach to a flyby: 1 to 180."),
    ] = None,
    min_elongation: Annotated[
        float | None,
        Option(metavar="DEG", help="Of a flyby from the Sun, seen from Earth: 0 to 179."),
    ] = None,
    max_earth_au: Annotated[
        float | None, Option(metavar="AU", help="The distance of a flyby from Earth: 0.01 to 100.")
    ] = None,
    quiet_days: Annotated[
        float, Option(metavar="DAYS", help="No impulse lies this near a flyby: 0 to 365.")
    ] = 0.0,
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
    """Find the tours of one ship that visit the most asteroids, or cost a given sequence.

    Example: gtoc11 tour --launch 2030-01-01,2030-12-31 --years 7 --dv 2
    """

    if "," not in sun_au:
        raise InputError("--sun-au takes LEAST,MOST, as in 0.7,3 or 0.7,")
    first, last = (None, None) if launch is None else ends(launch, "--launch")
    least_au, most_au = ends(sun_au, "--sun-au")
    check_seed(seed)
    require_query(targets)
    from gtoc11.tours.request import FLAGS, make_request
    from gtoc11.tours.rules import check_request

    request = make_request(
        FLAGS,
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
        spacecraft=spacecraft,
        planets=not no_planets,
        max_uncertainty=max_uncertainty,
        sequence=sequence,
        launch_period_days=launch_period,
        assists=assists or [],
        max_assists=max_assists,
        min_altitude_km=min_altitude,
        revolutions=revolutions,
        rendezvous=rendezvous,
        stay_days=stay,
        max_entry_km_s=max_entry,
        day_price_km_s=day_price,
        max_c3_km2_s2=max_c3,
        max_declination_deg=max_declination,
        max_phase_deg=max_phase,
        min_elongation_deg=min_elongation,
        max_earth_au=max_earth_au,
        quiet_days=quiet_days,
    )
    check_request(request)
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

"""Commands on the warehouse."""

import re
import sys
from itertools import islice
from pathlib import Path
from typing import Annotated, Any

from typer import Argument, Exit, Option

from flows.commands.options import AsFormat, Format, Params, Planets, Rules, RunId, Warehouse, ends
from gtoc11.errors import InputError
from gtoc11.formats.outputs import SPK_ENDINGS

_CAVEATS = (
    "SELECT 'Scores here are on the synthetic belt.' FROM catalogue WHERE synthetic UNION ALL "
    "SELECT DISTINCT 'Some runs here have other rules than GTOC11; see run_rules.' "
    "FROM run_scores WHERE scenario_id <> 1"
)


def _checked(warehouse: Path | None) -> Path:
    from warehouse.file.locations import to_read
    from warehouse.questions.answers import checked_path

    return checked_path(to_read(warehouse))


def _parameters(pairs: list[str] | None) -> dict[str, str]:
    if bad := [pair for pair in pairs or [] if "=" not in pair]:
        raise InputError(f"--param takes KEY=VALUE, not {bad[0]!r}")
    return dict(pair.split("=", 1) for pair in pairs or [])


def _remark(*lines: str) -> None:
    for line in lines:
        print(line, file=sys.stderr)


def _show(path: Path, text: str, parameters: dict[str, str], named: bool, style: Format) -> None:
    from warehouse.questions.answers import answer
    from warehouse.questions.output import TABLE_ROWS, WRITERS

    with answer(path, text, parameters, named) as result:
        names, rows = result.rows()
        # Fetched first, so that a slow pager does not hold the warehouse open.
        fetched = list(islice(rows, TABLE_ROWS + 1 if style == Format.table else None))
        about_scores = "score" in " ".join([text, *names])
        caveats = result.connection.execute(_CAVEATS).fetchall() if about_scores else []
    WRITERS[style](names, fetched, sys.stdout)
    _remark(*(each.text for each in result.remarks), *(caveat for (caveat,) in caveats))


def ingest(
    catalogue: Annotated[Path | None, Argument(help="The asteroid catalogue.")] = None,
    solution: Annotated[Path | None, Option(help="A solution file to store as a run.")] = None,
    label: Annotated[
        str | None, Option(help="A name for that run. [default: the file's name]")
    ] = None,
    warehouse: Warehouse = None,
    config: Rules = None,
    density: Annotated[
        float | None,
        Option(metavar="KG_M3", help="Estimate masses from diameters, or else from H."),
    ] = None,
    albedo: Annotated[
        float | None, Option(help="For H, where the file gives none. [default: 0.14]")
    ] = None,
) -> None:
    """Store a catalogue, or anyone's solution file.

    Example: gtoc11 ingest Candidate_Asteroids.txt.xz --solution Solution.txt
    """
    from flows.campaign.settings_files import scenario_in
    from gtoc11.formats.catalogue import load_catalogue
    from gtoc11.formats.reliability import is_rounded
    from gtoc11.formats.sizes import make_sizing
    from warehouse.file.locations import DEFAULT, to_read
    from warehouse.tables.ingest import store_catalogue
    from warehouse.tables.store import Store

    if catalogue is None and solution is None:
        raise InputError("give a catalogue file, or --solution FILE, or both")
    sizing = make_sizing(density, albedo)
    if sizing and catalogue is None:
        raise InputError("--density applies to a catalogue file")
    if (config or label) and solution is None:
        raise InputError("--config and --label apply to --solution")
    scenario = scenario_in(config)
    if catalogue is not None:
        loaded = load_catalogue(catalogue, sizing)
        store = Store(warehouse or DEFAULT, create=True)
        store_catalogue(store, loaded, catalogue.name)
        count, weighed = store.frame("SELECT count(*), count(mass_kg) FROM asteroids").row(0)
        print(f"{warehouse or DEFAULT} holds {count:,} asteroids.")
        if not weighed:
            print("They have no masses, which only campaigns need; --density adds them from sizes.")
        if sizing:
            print(
                f"Masses are for spheres of {sizing.density_kg_m3:g} kg/m^3, with an albedo of "
                f"{sizing.albedo:g} where the file has neither a diameter nor an albedo."
            )
        if doubtful := store.frame("SELECT count(*) FROM asteroids WHERE NOT reliable").item():
            print(f"{doubtful:,} orbits are not reliable, and tours leave them out.")
        if rounded := len(loaded.table.filter(is_rounded())):
            print(
                f"{rounded:,} are printed with too few digits. In JPL's Small-Body Database Query, "
                "tick Full Precision, or give its API full-prec=true."
            )
        if loaded.left_out:
            print(f"Left out{' of campaigns' * (weighed not in (0, count))}: {loaded.losses()}.")
    if solution is not None:
        from flows.campaign.solution_files import hints_at_rules
        from warehouse.tables.runs import ingest_solution, summary

        store = Store(to_read(warehouse))
        if config is None:
            _remark(*hints_at_rules(solution))
        run_id, verdict = ingest_solution(store, solution, label or solution.name, scenario)
        for remark in (*verdict.faults[:10], *verdict.notes):
            print(remark, file=sys.stderr)
        print(*summary(store, run_id), sep="\n")


def sql(
    statement: Annotated[str, Argument(help="One statement that reads.")],
    warehouse: Warehouse = None,
    style: AsFormat = Format.table,
) -> None:
    """Run read-only SQL.

    Example: gtoc11 sql "SELECT * FROM run_scores"
    """
    _show(_checked(warehouse), statement, {}, False, style)


def query(
    name: Annotated[str | None, Argument(help="The query; leave it out to list them.")] = None,
    params: Params = None,
    warehouse: Warehouse = None,
    style: AsFormat = Format.table,
) -> None:
    """List or run the named queries.

    Example: gtoc11 query heaviest_arrivals --param station=3 --param start=2135-01-01
    """
    from warehouse.file.definitions import named_queries
    from warehouse.questions.output import WRITERS

    if name is not None:
        _show(_checked(warehouse), name, _parameters(params), True, style)
        return
    rows = [
        (each.name, " ".join(map(str, each.parameters)), each.description)
        for each in named_queries().values()
    ]
    WRITERS[style](["name", "parameters", "description"], rows, sys.stdout)


def check(warehouse: Warehouse = None) -> None:
    """Run the data tests; exit 1 if one fails.

    Example: gtoc11 check --warehouse gtoc11.duckdb
    """
    from warehouse.questions.checks import run_checks

    results = list(run_checks(_checked(warehouse)))
    for result in results:
        detail = (
            f" {result.failures} row(s) break this, such as {result.example}"
            if result.failures
            else ""
        )
        print(f"{'FAIL' if result.failures else 'ok':<5}{result.name}: {result.rule}{detail}")
    raise Exit(int(any(result.failures for result in results)))


def _export_path(
    path: Path,
    out: Path,
    spacecraft: int | None,
    run: int | None,
    ship: int | None,
    **asteroid: Any,
) -> None:
    from gtoc11.formats.paths import write_path
    from warehouse.questions import paths
    from warehouse.tables.store import Store

    store = Store(path)
    found = (
        paths.ship_path(store, run, ship) if ship else paths.asteroid_path(store, run, **asteroid)
    )
    write_path(
        found.name,
        found.segments,
        out,
        found.about,
        found.naif_id if spacecraft is None and out.suffix.lower() in SPK_ENDINGS else spacecraft,
    )
    _remark(*found.about)


def _export_leg(path: Path, leg: int, out: Path, spacecraft: int | None) -> None:
    from gtoc11.atomic import replacing
    from gtoc11.formats.paths import write_path
    from gtoc11.surveys.paths import burns_in_words
    from warehouse.questions.surveys import stored_leg_path

    rows, about = stored_leg_path(path, leg)
    if (ending := out.suffix.lower()) in (".csv", ".parquet"):
        with replacing(out) as draft:
            (rows.write_csv if ending == ".csv" else rows.write_parquet)(draft)
    else:
        write_path(f"LEG {leg}", [rows.to_numpy()], out, [about, *burns_in_words(rows)], spacecraft)
    _remark(about)


def _export_solution(path: Path, run: int, out: Path) -> None:
    from flows.campaign.solution_files import write_with_settings
    from warehouse.tables.solutions import read_solution
    from warehouse.tables.store import Store

    store = Store(path)
    _remark(*write_with_settings(store, run, read_solution(store, run), out))
    _remark(f"About {store.about_run(run)}")


def export(
    out: Annotated[
        Path,
        Option(help="The file: .parquet or .csv, .oem or .bsp for a path, .txt for a solution."),
    ],
    source: Annotated[str | None, Argument(help="A table, a view, a named query, or SQL.")] = None,
    solution: Annotated[
        int | None,
        Option(metavar="RUN", min=1, max=2**31 - 1, help="Write this run's solution file."),
    ] = None,
    params: Params = None,
    warehouse: Warehouse = None,
    ship: Annotated[
        int | None, Option(min=1, help="Write this ship's path, as OEM or SPK.")
    ] = None,
    asteroid: Annotated[str | None, Option(help="Write this asteroid's path, likewise.")] = None,
    run: RunId = None,
    tour: Annotated[
        int | None,
        Option(
            min=1,
            max=2**31 - 1,
            help="Write this tour: its itinerary as .csv or .parquet, or else its path.",
        ),
    ] = None,
    leg: Annotated[
        int | None,
        Option(
            min=1,
            max=2**63 - 1,
            help="Write this leg of a survey; .csv and .parquet have its thrust.",
        ),
    ] = None,
    dates: Annotated[
        str | None,
        Option(metavar="FIRST,LAST", help="Of --asteroid. [default: those of its run or tour]"),
    ] = None,
    planets: Planets = None,
    spacecraft: Annotated[
        int | None, Option(metavar="ID", help="The body's id in an SPK file. [default: -999]")
    ] = None,
    with_asteroids: Annotated[
        bool, Option("--with-asteroids", help="Add a tour's asteroids to its SPK file.")
    ] = False,
) -> None:
    """Write a table or a query as Parquet or CSV, a run's solution file, a path or a tour.

    Example: gtoc11 export opportunities --out opportunities.parquet
    """
    if sum(each is not None for each in (source, solution, ship, asteroid, tour, leg)) != 1:
        raise InputError(
            "give one of: a table, query or SQL, --solution, --ship, --asteroid, --tour and --leg"
        )
    if (params and source is None) or (run and not (ship or asteroid)):
        raise InputError("--param applies to a query, and --run to --ship and --asteroid")
    if (dates is not None or planets is not None) and asteroid is None:
        raise InputError("--dates, --planets and --no-planets apply to --asteroid")
    is_spk = out.suffix.lower() in SPK_ENDINGS and source is None and solution is None
    if (spacecraft is not None and not is_spk) or (with_asteroids and not (tour and is_spk)):
        raise InputError("--spacecraft applies to a .bsp file, and --with-asteroids to a tour's")
    path = _checked(warehouse)
    if out.exists() and out.samefile(path):
        raise InputError(f"{out} is the warehouse itself")
    if tour and out.suffix.lower() in (".csv", ".parquet"):
        source, params = "tour_itinerary", [f"tour={tour}"]
    if solution is not None:
        _export_solution(path, solution, out)
    elif source is not None:
        from warehouse.file.definitions import named_queries
        from warehouse.questions import output
        from warehouse.questions.answers import answer

        named = source in named_queries()
        text = f'FROM "{source}"' if not named and re.fullmatch(r"\w+", source) else source
        with answer(path, text, _parameters(params), named) as result:
            output.export(result, out)
        _remark(*(each.text for each in result.remarks))
    elif leg:
        _export_leg(path, leg, out, spacecraft)
    elif tour:
        from warehouse import Reader
        from warehouse.questions.fronts import read_tour

        front = read_tour(Reader(path).sql, tour)
        _remark(*front.export(out, spacecraft=spacecraft, with_asteroids=with_asteroids))
    else:
        span = None if dates is None else ends(dates, "--dates")
        _export_path(
            path, out, spacecraft, run, ship, asteroid=asteroid, dates=span, planets=planets
        )
    print(f"Wrote {out}")


def dashboard(
    warehouse: Warehouse = None,
    port: Annotated[int, Option(min=1, max=65535, help="The port to listen on.")] = 8501,
    host: Annotated[
        str, Option(help="The address to listen on. The dashboard has no login.")
    ] = "127.0.0.1",
    allow_host: Annotated[
        list[str] | None,
        Option(metavar="NAME", help="A further name by which browsers may reach it. Repeatable."),
    ] = None,
) -> None:
    """Serve the read-only dashboard.

    Example: gtoc11 dashboard --port 8600
    """
    from warehouse.dashboard.launch import launch
    from warehouse.file.locations import to_read

    launch(to_read(warehouse), host, port, allow_host or [])

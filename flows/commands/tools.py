"""Commands that ask one question of a catalogue, or fetch one."""

import json
import math
import sys
from pathlib import Path
from typing import Annotated

from typer import Argument, Exit, Option

from flows.commands.options import AsFormat, AsJson, Catalogue, Format, Planets, Rules, Warehouse
from gtoc11.campaign.rules import MIN_RING_AU, Ring
from gtoc11.dates import parse_mjd
from gtoc11.errors import InputError, NoSolutionError

_FAULTS_SHOWN = 200


def verify(
    solution: Annotated[Path, Argument(help="The solution file.")],
    catalogue: Catalogue = None,
    warehouse: Warehouse = None,
    config: Rules = None,
    as_json: AsJson = False,
) -> None:
    """Check a solution file against every rule; exit 1 if it breaks one.

    Example: gtoc11 verify out/Solution.txt --catalogue Candidate_Asteroids.txt.xz
    """
    from flows.campaign.settings_files import scenario_in
    from flows.campaign.solution_files import hints_at_rules
    from gtoc11.campaign.verify.verdict import verify_file
    from gtoc11.formats.catalogue import read_with_masses
    from warehouse.tables.catalogues import refuse_both, stored_catalogue

    refuse_both(catalogue, warehouse)
    scenario = scenario_in(config)
    if catalogue:
        table = read_with_masses(catalogue)
    else:
        (store := stored_catalogue(warehouse)).require_masses()
        table = store.frame("FROM asteroids")
    verdict = verify_file(solution, table, scenario)
    if config is None:
        verdict.notes.extend(hints_at_rules(solution))
    if as_json:
        faults = [fault._asdict() for fault in verdict.faults]
        print(json.dumps({"valid": verdict.valid, **verdict._asdict(), "faults": faults}))
    else:
        more = "; --json lists them all" if len(verdict.faults) > _FAULTS_SHOWN else ""
        invalid = f"Invalid: {len(verdict.faults)} fault(s){more}"
        last = f"Valid: J = {verdict.score:.3f}" if verdict.valid else invalid
        notes = (f"Note: {note}" for note in verdict.notes)
        print(*verdict.faults[:_FAULTS_SHOWN], *notes, last, sep="\n")
    raise Exit(int(not verdict.valid))


def _parse_ring(text: str) -> Ring:
    try:
        ring = Ring(*map(float, text.split(",")))
    except (TypeError, ValueError):
        raise InputError(
            f"--ring takes four numbers, a,i,raan,phase (AU and degrees), not {text!r}"
        ) from None
    if not (math.isfinite(sum(ring)) and ring.a_au >= MIN_RING_AU and 0.0 <= ring.i_deg < 180.0):
        raise InputError(
            "--ring needs a radius of 0.65 AU or more, and an inclination from 0 to under 180 "
            "degrees"
        )
    return ring


def transfer(
    asteroid: Annotated[str, Option(help="The asteroid's id, number, designation or name.")],
    ring: Annotated[str, Option(metavar="A,I,RAAN,PHASE", help="The ring, in AU and degrees.")],
    station: Annotated[int, Option(min=1, help="The station.")],
    arrive: Annotated[str, Option(metavar="DATE", help="The arrival, as an MJD or an ISO date.")],
    catalogue: Catalogue = None,
    warehouse: Warehouse = None,
    config: Rules = None,
    as_json: AsJson = False,
) -> None:
    """Find the shortest rendezvous that arrives on a date; exit 1 if there is none.

    Example: gtoc11 transfer --catalogue Candidate_Asteroids.txt.xz --asteroid 81885
    --ring 1.08,1.6,100,0 --station 2 --arrive 102133
    """
    from flows.campaign.settings_files import scenario_in

    orbit = _parse_ring(ring)
    arrival_mjd = parse_mjd(arrive)
    scenario = scenario_in(config)
    if not scenario.start_mjd <= arrival_mjd <= scenario.end_mjd:
        raise InputError(
            f"--arrive must lie within the mission, MJD {scenario.start_mjd:g} to "
            f"{scenario.end_mjd:g}, not {arrival_mjd:.10g}"
        )
    if station > scenario.stations:
        raise InputError(f"--station must be from 1 to {scenario.stations}, not {station}")
    import numpy as np

    from gtoc11.campaign.transfers.rendezvous import shortest_rendezvous
    from warehouse.tables.catalogues import any_catalogue

    with any_catalogue(catalogue, warehouse) as store:
        store.require_masses()
        belt = store.belt(np.array([store.asteroid_id(asteroid)]))
        reliable = store.frame("FROM asteroids NATURAL JOIN wanted", belt.ids)["reliable"][0]
    if np.isnan(belt.mass_kg[0]):
        raise InputError(f"the mass of asteroid {asteroid} is unknown, as it has no size")
    found = shortest_rendezvous(
        belt, orbit, scenario, station, np.array([arrival_mjd]), scenario.start_mjd
    )
    if found is None:
        raise NoSolutionError(
            f"asteroid {asteroid} cannot meet station {station} at MJD {arrival_mjd:.10g}: no "
            "transfer was found "
            "that starts within the mission and arrives before the mass is burnt"
        )
    days = found.arrival_mjd - found.departure_mjd
    answer = {
        "departure_mjd": found.departure_mjd,
        "tof_days": days,
        "arrival_mass_kg": found.arrival_mass_kg,
    }
    lines = [f"{name} {value:.12g}" for name, value in answer.items()]
    text = "\n".join([*lines, f"reliable {str(reliable).lower()}"])
    print(json.dumps(answer | {"reliable": reliable}) if as_json else text)


def legs(
    origin: Annotated[str, Option("--from", metavar="BODY", help="An asteroid, or 0 for Earth.")],
    depart: Annotated[
        str, Option(metavar="FIRST,LAST", help="The departures, as years, ISO dates or MJD.")
    ],
    days: Annotated[str, Option(metavar="LEAST,MOST", help="The flight times.")],
    target: Annotated[
        str | None, Option("--to", metavar="BODY", help="[default: the whole catalogue]")
    ] = None,
    step: Annotated[float, Option(metavar="DAYS", help="The step of both ranges.")] = 10.0,
    revolutions: Annotated[int, Option(help="Also arcs of up to so many full revolutions.")] = 0,
    top: Annotated[
        int | None, Option(help="Keep the cheapest. [default: all with --to, or else 100]")
    ] = None,
    order: Annotated[
        str, Option(metavar="speed|cost", help="By both speeds, or by the delta-v under the rules.")
    ] = "speed",
    config: Rules = None,
    style: AsFormat = Format.table,
    plot: Annotated[Path | None, Option(metavar="F.html", help="Write the porkchop too.")] = None,
    planets: Planets = None,
    catalogue: Catalogue = None,
    warehouse: Warehouse = None,
) -> None:
    """List Lambert legs from one body to another, or to the whole catalogue, cheapest first.

    Example: gtoc11 legs --from 0 --to 81885 --depart 2121-01-01,2123-01-01 --days 150,600
    """
    from functools import partial

    from flows.campaign.settings_files import scenario_in
    from gtoc11.orbits.bodies import MODELS
    from warehouse import Reader
    from warehouse.questions.legs import in_short
    from warehouse.questions.output import WRITERS
    from warehouse.tables.catalogues import any_catalogue

    if plot and (target is None or plot.suffix.lower() not in (".html", ".htm")):
        raise InputError("--plot needs --to, and a file that ends in .html")
    with any_catalogue(catalogue, warehouse) as store:
        find = partial(
            Reader(store.path).legs,
            origin,
            target,
            depart=depart.split(","),
            days=days.split(","),
            step_days=step,
            revolutions=revolutions,
            max_launch_km_s=(rules := scenario_in(config)).max_launch_km_s,
            max_flyby_km_s=rules.max_flyby_km_s,
            planets=planets,
            scenario=rules,
        )
        rows = find(top=top, order=order)
        if len(rows):
            print(f"This is {MODELS[rows['planets'][0]]}.", file=sys.stderr)
        if plot:
            from warehouse.figures.legs import for_people, porkchop
            from warehouse.figures.report import write_page

            whole = rows if top is None else find()
            write_page(plot, "Porkchop", [porkchop(whole, True), for_people(whole).head(10)])
    if style == Format.table:  # Programs read the other forms, with every column in its place.
        rows = in_short(rows)
    WRITERS[style](rows.columns, rows.iter_rows(), sys.stdout)


def fetch_catalogue(
    out: Annotated[Path, Option(help="Where to save it.")] = Path("Candidate_Asteroids.txt.xz"),
    url: Annotated[str | None, Option(help="Another place to fetch it from.")] = None,
    timeout: Annotated[
        float, Option(min=0.1, max=86400, help="Give up after so many seconds.")
    ] = 60.0,
) -> None:
    """Download the official catalogue and check its SHA-256.

    Example: gtoc11 fetch-catalogue
    """
    from gtoc11.formats import download

    download.fetch(url or download.CATALOGUE_URL, out, download.CATALOGUE_SHA256, timeout)
    print(f"Wrote {out}")

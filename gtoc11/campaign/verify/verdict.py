"""The rules that bind ships, transfers and stations together, and the verdict."""

from collections.abc import Iterator
from itertools import pairwise
from pathlib import Path
from typing import NamedTuple

import numpy as np
import polars as pl

from gtoc11.campaign.rules import MIN_RING_AU, Scenario
from gtoc11.campaign.solution import Solution
from gtoc11.campaign.solution_file import MalformedSolutionError, OtherFleetError, read_solution
from gtoc11.campaign.verify.faults import ROUNDING_DAYS, Fault, Inspector
from gtoc11.campaign.verify.ships import check_ship
from gtoc11.campaign.verify.transfers import check_transfers
from gtoc11.events import Kind
from gtoc11.formats.header import COLUMNS


class Verdict(NamedTuple):
    score: float  # zero unless valid
    faults: list[Fault]
    notes: list[str]

    @property
    def valid(self) -> bool:
        return not self.faults


def _check_visits(solution: Solution) -> Iterator[Fault]:
    flyby_mjd: dict[int, float] = {}
    for ship_id, ship in enumerate(solution.ships, 1):
        check = Inspector(f"ship {ship_id}")
        for row in np.flatnonzero(ship.events["kind"] == Kind.FLYBY).tolist():
            target = int(ship.events["body"][row])
            if target in flyby_mjd:
                yield check.fault("repeat-flyby", row, f"asteroid {target} is flown by twice")
            flyby_mjd.setdefault(target, ship.events["mjd"][row])
    moved = set()
    for transfer in solution.transfers:
        check = Inspector(f"asteroid {transfer.asteroid_id}")
        if transfer.asteroid_id in moved:
            yield check.fault("repeat-transfer", 0, "is transferred twice")
        moved.add(transfer.asteroid_id)
        if transfer.asteroid_id not in flyby_mjd:
            yield check.fault("no-flyby", 0, "is transferred, but no ship flies by it")
            continue
        ready_mjd = flyby_mjd[transfer.asteroid_id] + solution.scenario.activation_days
        early_days, what = ready_mjd - transfer.departure_mjd, "starts too soon after its flyby by"
        yield from check.at_most("activation", early_days, ROUNDING_DAYS, what, "days")


def _check_stations(solution: Solution) -> Iterator[Fault]:
    if not (a_au := solution.ring.a_au) >= MIN_RING_AU:
        yield Fault("ring-radius", "ring", None, a_au, f"radius {a_au} AU is under 0.65")
    arrivals: dict[int, list[float]] = {}
    for transfer in solution.transfers:
        arrivals.setdefault(transfer.station, []).append(transfer.arrival_mjd)
    for before, after in pairwise(sorted(arrivals, key=lambda station: min(arrivals[station]))):
        gap_days = min(arrivals[after]) - max(arrivals[before])
        if gap_days < solution.scenario.station_gap_days - ROUNDING_DAYS:
            needed = f"{solution.scenario.station_gap_days:g} needed"
            message = f"begins {gap_days:.9g} days after station {before} ends ({needed})"
            yield Fault("station-gap", f"station {after}", None, gap_days, message)


def verify(solution: Solution, catalogue: pl.DataFrame, threads: int = 1) -> Verdict:
    """Check every rule, against the asteroids of `read_with_masses`."""
    ids = [int(id_) for ship in solution.ships for id_ in ship.asteroid_ids]
    ids += [transfer.asteroid_id for transfer in solution.transfers]
    named = catalogue.filter(pl.col("asteroid_id").is_in(ids))
    elements = dict(zip(named["asteroid_id"], named.select(COLUMNS[1:]).to_numpy(), strict=True))
    faults: list[Fault] = []
    with np.errstate(all="ignore"):  # Wild numbers become NaN, and NaN fails every check.
        for n, ship in enumerate(solution.ships, 1):
            faults += check_ship(n, ship, elements, solution.scenario)
        faults += [*_check_visits(solution), *_check_stations(solution)]
        faults += check_transfers(solution, elements, threads)
    empty = [str(n) for n, mass_kg in enumerate(solution.station_masses_kg, 1) if mass_kg == 0]
    notes = (
        [f"Nothing arrives at station {', '.join(empty)}, so the score is zero."] if empty else []
    )
    if solution.scenario.changes():
        notes.append("The rules are not GTOC11's, so J does not compare with the competition's.")
    return Verdict(0.0 if faults else solution.score, faults, notes)


def verify_file(path: Path, catalogue: pl.DataFrame, scenario: Scenario) -> Verdict:
    try:
        solution, notes = read_solution(path, scenario)
    except MalformedSolutionError as error:
        rule = "ship-count" if isinstance(error, OtherFleetError) else "format"
        return Verdict(0.0, [Fault(rule, "file", None, None, str(error))], [])
    verdict = verify(solution, catalogue)
    return verdict._replace(notes=notes + verdict.notes)

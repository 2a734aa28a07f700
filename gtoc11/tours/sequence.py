"""Reading a given sequence: a table of `kind, body, first, last`, with a row for each event."""

import csv
import re
from collections.abc import Callable, Iterator
from itertools import pairwise
from pathlib import Path

from gtoc11.dates import span_mjd
from gtoc11.errors import InputError
from gtoc11.events import Kind
from gtoc11.formats.text import decode, read_bytes
from gtoc11.orbits.bodies import PLANET_IDS
from gtoc11.tours.tour import Step

PLANETS = {name.lower(): id_ for name, id_ in PLANET_IDS.items() if name != "Moon"}
FindAsteroid = Callable[[str], int]
_TITLES = ("kind", "body", "first", "last")
_KINDS = {kind.name.lower(): kind for kind in Kind if kind != Kind.MANOEUVRE}
_MOST_ROWS, _MOST_YEARS = 40, 50


def _rows(path: Path) -> Iterator[tuple[int, list[str]]]:
    """Yield each line's number and cells, the titles first."""
    lines = decode(read_bytes(path), path).split("\n")
    kept = [(n, line) for n, line in enumerate(lines, 1) if re.match(r'[\s,;"]*[^\s,;"#]', line)]
    separator = max(",;\t ", key=lambda mark: min(kept[0][1].count(mark), 3) if kept else 0)
    for number, line in kept:
        (cells,) = csv.reader([line[:1000].strip(" ")], delimiter=separator, skipinitialspace=True)
        cells = [cell.strip() for cell in cells]
        while not cells[-1]:
            cells.pop()
        yield number, cells


def _body_id(kind: Kind, text: str, find: FindAsteroid) -> int:
    planet_id = PLANETS.get(text.lower())
    if kind == Kind.START and text:
        raise InputError("a start leaves the path of --start, so its body must be empty")
    if kind in (Kind.LAUNCH, Kind.RETURN) and planet_id != 0:
        raise InputError(f"a {kind.name.lower()} must be at Earth, not at {text!r}")
    if kind == Kind.ASSIST and planet_id is None:
        raise InputError(f"an assist needs one of {', '.join(PLANETS)}, not {text!r}")
    if kind in (Kind.ARRIVAL, Kind.DEPARTURE) and planet_id is not None:
        raise InputError(f"the ship can stop only at an asteroid, not at {text}")
    if kind != Kind.START and not text:
        raise InputError("the body is missing")
    return planet_id or 0 if kind == Kind.START or planet_id is not None else find(text)


def _step(cells: dict[str, str], find: FindAsteroid, earliest_mjd: float) -> Step:
    if (kind := _KINDS.get(cells["kind"].lower())) is None:
        raise InputError(
            f"the kind {cells['kind']!r} is none of {', '.join(_KINDS)}; the search places the "
            "manoeuvres itself"
        )
    window_mjd = span_mjd(cells["first"], cells["last"], earliest_mjd)
    return Step(kind, _body_id(kind, cells["body"], find), *window_mjd)


def _require_order(step: Step, before: list[Step], is_last: bool) -> None:
    if (step.kind in (Kind.LAUNCH, Kind.START)) == bool(before):
        raise InputError("the first row, and no other, must be a launch or a start")
    stopped = bool(before) and before[-1].kind == Kind.ARRIVAL
    leaves = step.kind == Kind.DEPARTURE
    if stopped != leaves or (leaves and before[-1].body_id != step.body_id):
        raise InputError("an arrival needs a departure from the same asteroid, unless it is last")
    if step.body_id > 0 and not leaves and any(each.body_id == step.body_id for each in before):
        raise InputError("a tour visits each asteroid only once")
    ends = step.kind == Kind.RETURN or (step.kind == Kind.FLYBY and step.body_id <= 0)
    if ends and not is_last:
        raise InputError("a return or a planet's flyby ends the tour; an assist would go on")
    if is_last and step.kind not in (Kind.FLYBY, Kind.ARRIVAL, Kind.RETURN):
        raise InputError("a tour must end with a flyby, an arrival or a return")
    if before and step.last_mjd - before[0].first_mjd > 365.25 * _MOST_YEARS:
        raise InputError(f"the sequence is longer than {_MOST_YEARS} years")


def _earliest_mjd(
    before: list[Step], step: Step, least_days: Callable[[Step, Step], float]
) -> float:
    """Return the soonest date that the rows above leave to a step."""
    steps = [*before, step]
    mjd = steps[0].first_mjd
    for last, own in pairwise(steps):
        mjd = max(mjd + least_days(last, own), own.first_mjd)
    return mjd


def read_sequence(
    path: Path, find: FindAsteroid, earliest_mjd: float, least_days: Callable[[Step, Step], float]
) -> tuple[Step, ...]:
    """`least_days` says how long the other rules make a leg or a stay."""
    (_, titles), *rows = list(_rows(path)) or [(1, [])]
    if sorted(titles := [title.lower() for title in titles]) != sorted(_TITLES):
        raise InputError(f"{path} must have just the columns {', '.join(_TITLES)}, not {titles}")
    if not 2 <= len(rows) <= _MOST_ROWS:
        raise InputError(f"{path} must have 2 to {_MOST_ROWS} rows of events, not {len(rows)}")
    steps: list[Step] = []
    for number, (line, cells) in enumerate(rows, 1):
        try:
            if len(cells) != len(titles):
                raise InputError(f"it has {len(cells)} fields where {len(titles)} are expected")
            step = _step(dict(zip(titles, cells, strict=True)), find, earliest_mjd)
            _require_order(step, steps, number == len(rows))
            if _earliest_mjd(steps, step, least_days) > step.last_mjd:
                raise InputError("its dates end too soon after those of the rows above")
        except InputError as error:
            raise InputError(f"{path}, line {line} (row {number}): {error}") from None
        steps.append(step)
    return tuple(steps)

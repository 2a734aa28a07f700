"""Reading and writing the GTOC11 solution file."""

import io
from functools import partial
from pathlib import Path
from typing import NamedTuple

import numpy as np
import polars as pl

from gtoc11.atomic import replacing
from gtoc11.campaign.rules import Ring, Scenario
from gtoc11.campaign.solution import POSITION, ROW_SIZE, THRUST_M_S2, Solution, Transfer
from gtoc11.compiled.arrays import Floats, Ints
from gtoc11.compiled.parallel import batches, on_spare_threads
from gtoc11.errors import InputError
from gtoc11.events import Kind, Ship, make_events, numbers_of
from gtoc11.formats.text import as_number, decode, numbered_lines, read_bytes

MAX_LINES = 6_000_000
GRADER_LIMIT_BYTES = 100_000_000
GRADER_LIMIT_ROWS = 1_000_000
_CHUNK_ROWS = 200_000
_SHIP_HEADER_FIELDS = 3
_TARGETS = {Kind.LAUNCH: -1, Kind.MANOEUVRE: 0}  # A flyby's target is its asteroid's id.
_TRANSFERS_PER_JOB = 45
_PER_UNIT = np.repeat([1e2, 1e9, 1e15], 3)  # steps of a position, a velocity and a thrust


class MalformedSolutionError(InputError):
    """The file was read, but it is not laid out as a solution."""


class OtherFleetError(MalformedSolutionError):
    """The file is sound, but has another number of ships than the rules."""


class Parsed(NamedTuple):
    solution: Solution
    notes: list[str]  # what we accept but the official format would not


class _Rows:
    """The file's numbers, handed out block by block."""

    def __init__(self, lines: pl.DataFrame) -> None:
        self._lines: Ints = lines["line"].to_numpy()
        self._texts = lines["text"]
        self._counts = np.zeros(len(lines), np.int64)
        self._numbers = np.zeros((len(lines), ROW_SIZE))
        self._next = 0
        self.plain_integers = True
        for part in batches(len(lines), _CHUNK_ROWS):
            self._parse(self._texts[part], part.start)

    def _parse(self, texts: pl.Series, start: int) -> None:
        fields = texts.str.extract_all(r"\S+")
        counts = fields.list.len().to_numpy().astype(np.int64)
        flat = fields.explode()
        values = flat.to_frame().select(as_number(pl.col("text"))).to_series().to_numpy()
        rows = np.repeat(np.arange(len(texts)), counts)
        columns = np.arange(len(values)) - np.repeat(np.cumsum(counts) - counts, counts)
        if len(bad := np.flatnonzero(~np.isfinite(values))):
            where = f"line {self._lines[start + rows[bad[0]]]}, field {columns[bad[0]] + 1}"
            raise MalformedSolutionError(
                f"{where}: {flat[int(bad[0])][:40]!r} is not a finite number"
            )
        self._counts[start : start + len(texts)] = counts
        self._numbers[start + rows, np.minimum(columns, ROW_SIZE - 1)] = values

    def expect_integers(self, rows: int, fields: int) -> None:
        """Note how the last fields of the rows just taken are written."""
        for text in self._texts[self._next - rows : self._next]:
            if not all(field.lstrip("+-").isdigit() for field in text.split()[-fields:]):
                self.plain_integers = False

    @property
    def finished(self) -> bool:
        return self._next == len(self._lines)

    @property
    def next_width(self) -> int:
        return 0 if self.finished else int(self._counts[self._next])

    def next_ship(self) -> float | None:
        return self._numbers[self._next, 0] if self.next_width == _SHIP_HEADER_FIELDS else None

    def fault(self, cause: str, back: int = 1) -> MalformedSolutionError:
        line = self._lines[self._next - back] if len(self._lines) else 1
        return MalformedSolutionError(f"line {line}: {cause}")

    def take(self, rows: int, fields: int, what: str) -> Floats:
        block = slice(self._next, self._next + rows)
        self._next = min(block.stop, len(self._lines))
        if len(wrong := np.flatnonzero(self._counts[block] != fields)):
            count = self._counts[block][wrong[0]]
            back = self._next - block.start - wrong[0]
            raise self.fault(f"{count} fields where {what} needs {fields}", back)
        if block.stop > len(self._lines):
            raise self.fault(
                f"the file ends here, {block.stop - self._next} row(s) short of {what}"
            )
        return self._numbers[block, :fields]

    def whole_numbers(self, fields: int, what: str) -> list[int]:
        numbers = self.take(1, fields, what)[0]
        if np.any((numbers % 1 != 0) | (numbers < 0) | (numbers > 2**53)):
            raise self.fault(f"{what} must hold whole numbers, none negative")
        self.expect_integers(1, fields)
        return [int(number) for number in numbers]


def ship_of(rows: Floats) -> Ship:
    """Read the rows of a ship's block, each of which ends in its target."""
    targets = rows[:, -1].astype(np.int64)
    kinds = np.select([targets == code for code in _TARGETS.values()], list(_TARGETS), Kind.FLYBY)
    return Ship(make_events(kinds, np.maximum(targets, 0), rows[:, :-1]))


def _read_ship(rows: _Rows, ship_id: int) -> Ship:
    found_id, impulses, flybys = rows.whole_numbers(
        _SHIP_HEADER_FIELDS, f"the header of ship {ship_id}"
    )
    if found_id != ship_id:
        raise rows.fault(f"ship {found_id} stands where ship {ship_id} must")
    events = rows.take(impulses + flybys, ROW_SIZE, f"the block of ship {ship_id}")
    rows.expect_integers(len(events), 1)
    targets = events[:, -1]
    if len(bad := np.flatnonzero((targets % 1 != 0) | (targets < -1) | (targets > 2**53))):
        raise rows.fault("the target must be -1, 0 or an asteroid id", len(events) - bad[0])
    if (found := np.count_nonzero(targets > 0)) != flybys:
        raise rows.fault(
            f"ship {ship_id} declares {flybys} flybys but has {found}", len(events) + 1
        )
    return ship_of(events)


def _read_blocks(rows: _Rows, scenario: Scenario) -> Solution:
    ships: list[Ship] = []
    while not ships or rows.next_ship() == len(ships) + 1:
        ships.append(_read_ship(rows, len(ships) + 1))
    if len(ships) != scenario.ships and rows.next_width == len(Ring._fields):
        cause = f"the file has {len(ships)} ships, and these rules have {scenario.ships}"
        raise OtherFleetError(f"{cause}; a solution under other rules needs --config")
    if len(ships) < scenario.ships:
        _read_ship(rows, len(ships) + 1)  # This names what stands in its place.
    ring = Ring(*rows.take(1, 4, "the ring")[0].tolist())
    (thrust_type,) = rows.whole_numbers(1, "the thrust type")
    if thrust_type > 1:
        raise rows.fault("the thrust type must be 0 or 1")
    transfers = []
    while not rows.finished:
        asteroid_id, station, count = rows.whole_numbers(3, "the header of a transfer")
        if count < 2:
            raise rows.fault("a transfer needs two rows or more")
        states = rows.take(count, ROW_SIZE, f"the block of asteroid {asteroid_id}")
        transfers.append(Transfer(asteroid_id, station, states))
    return Solution(ships, ring, thrust_type, transfers, scenario)


def read_solution(path: Path, scenario: Scenario) -> Parsed:
    content = read_bytes(path)
    plain = content.isascii() and b"\0" not in content
    size = len(content)
    try:
        text = decode(content, path)
    except InputError as error:
        raise MalformedSolutionError(str(error)) from None
    oddities = {
        "is packed; the official format is plain text": path.is_file()
        and size != path.stat().st_size,
        "is not plain ASCII, as the official format demands": not plain,
        "ends its lines with a bare carriage return": b"\r" in content and b"\n" not in content,
        "has rows of nothing but separators or quotes, which a public grader refuses": any(
            mark in text for mark in ',;"'
        ),
        "has Fortran exponents, which the official format does not provide for": "D" in text
        or "d" in text,
        "is larger than 100 MB, the limit of a public grader": size > GRADER_LIMIT_BYTES,
    }
    del content
    lines = numbered_lines(text, path, MAX_LINES)
    del text
    rows = _Rows(lines)
    solution = _read_blocks(rows, scenario)
    oddities |= {
        "has more than a million rows, the limit of a public grader": len(lines)
        > GRADER_LIMIT_ROWS,
        "has ids or counts not written as integers, which a public grader refuses": (
            not rows.plain_integers
        ),
    }
    return Parsed(solution, [f"The file {oddity}." for oddity, found in oddities.items() if found])


def shortened(transfer: Transfer) -> Transfer:
    """Round the inner rows to 10 m, 1 um/s and 1e-15 m/s^2, so that a file stays under 100 MB."""
    states = transfer.states.copy()
    inner = states[1:-1, POSITION.start : THRUST_M_S2.stop]
    np.divide(np.rint(inner * _PER_UNIT), _PER_UNIT, out=inner)
    return transfer._replace(states=states)


def _blocks_of(transfers: list[Transfer]) -> bytes:
    rows = pl.from_numpy(np.concatenate([each.states for each in transfers]), orient="row")
    text, first = io.BytesIO(), 0
    for each in transfers:
        text.write(f"{each.asteroid_id} {each.station} {len(each.states)}\n".encode())
        rows.slice(first, len(each.states)).write_csv(text, include_header=False, separator=" ")
        first += len(each.states)
    return text.getvalue()


def write_solution(solution: Solution, path: Path) -> None:
    """Write every number so that it reads back exactly."""
    parts = batches(len(solution.transfers), _TRANSFERS_PER_JOB)
    jobs = [partial(_blocks_of, solution.transfers[part]) for part in parts]
    with replacing(path) as draft, draft.open("w", encoding="ascii", newline="\n") as file:
        for ship_id, ship in enumerate(solution.ships, 1):
            flybys = len(ship.asteroid_ids)
            print(ship_id, len(ship.events) - flybys, flybys, file=file)
            for event, numbers in zip(ship.events, numbers_of(ship.events).tolist(), strict=True):
                print(*numbers, _TARGETS.get(event["kind"], event["body"]), file=file)
        print(*solution.ring, file=file)
        print(solution.thrust_type, file=file, flush=True)
        for blocks in on_spare_threads("rows", jobs):
            file.buffer.write(blocks)

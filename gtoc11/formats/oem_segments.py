"""The segments of a CCSDS Orbit Ephemeris Message in keywords and values, as they are written."""

import math
import re
from collections.abc import Iterator
from dataclasses import dataclass, field
from datetime import date, timedelta
from pathlib import Path
from typing import NamedTuple

from gtoc11.errors import InputError
from gtoc11.formats.text import decode

_HEADER = {"CCSDS_OEM_VERS", "CREATION_DATE", "ORIGINATOR", "CLASSIFICATION", "MESSAGE_ID"}
_NEEDED = ("CENTER_NAME", "REF_FRAME", "TIME_SYSTEM", "START_TIME", "STOP_TIME")
_OPTIONAL = (
    "OBJECT_NAME", "OBJECT_ID", "REF_FRAME_EPOCH", "USEABLE_START_TIME", "USEABLE_STOP_TIME",
    "INTERPOLATION", "INTERPOLATION_DEGREE",
)  # fmt: skip
_EPOCH = re.compile(r"(\d{4})-(?:(\d\d)-(\d\d)|(\d{3}))T(\d\d):(\d\d):(\d\d(?:\.\d*)?)Z?", re.ASCII)


class Moment(NamedTuple):
    year: int
    month: int
    day: int
    hour: int
    minute: int
    second: float


@dataclass
class Segment:
    place: str  # for messages
    about: dict[str, str] = field(default_factory=dict)
    moments: list[Moment] = field(default_factory=list)
    states: list[list[float]] = field(default_factory=list)


def read_moment(text: str, place: str) -> Moment:
    """Read a calendar date, or one with the day of the year."""
    try:
        if not (found := _EPOCH.fullmatch(text)):
            raise ValueError(text)
        year, month, day, ordinal, hour, minute = (int(part or 1) for part in found.groups()[:6])
        when = date(year, month, day) + timedelta(days=ordinal - 1)
        if when.year != year or hour > 23 or minute > 59 or float(found[7]) >= 61.0:
            raise ValueError(text)
    except (ValueError, OverflowError):
        raise InputError(
            f"{place}: {text[:40]!r} is no date such as 2030-02-01T00:00:00 or 2030-032T00:00:00"
        ) from None
    return Moment(when.year, when.month, when.day, hour, minute, float(found[7]))


def _lines(content: bytes, path: Path) -> Iterator[tuple[str, str]]:
    text = decode(content, path)
    if text.lstrip().startswith("<"):
        raise InputError(f"{path} is XML; only OEM files of keywords and values (KVN) are read")
    for number, line in enumerate(text.split("\n"), 1):
        if (line := line.strip()) and not line.startswith("COMMENT"):
            yield f"{path}, line {number}", line


def _pair(place: str, line: str, known: set[str]) -> tuple[str, str]:
    key, _, value = (part.strip() for part in line.partition("="))
    if key not in known:
        raise InputError(f"{place}: {key[:40]!r} is not a keyword that may stand here")
    return key, value


def _block(lines: Iterator[tuple[str, str]], place: str, end: str) -> Iterator[tuple[str, str]]:
    for own_place, line in lines:
        if line == end:
            return
        yield own_place, line
    raise InputError(f"{place}: this block has no {end}; the file is cut off")


def _read_about(lines: Iterator[tuple[str, str]], place: str) -> Segment:
    segment = Segment(place)
    for own_place, line in _block(lines, place, "META_STOP"):
        key, value = _pair(own_place, line, {*_NEEDED, *_OPTIONAL})
        if segment.about.setdefault(key, value) != value:
            raise InputError(f"{own_place}: {key} is given twice")
    if missing := [key for key in _NEEDED if key not in segment.about]:
        raise InputError(f"{place}: this segment has no {missing[0]}")
    return segment


def _add_row(segment: Segment, place: str, line: str) -> None:
    epoch, *fields = line.split()
    moment = read_moment(epoch, place)
    try:
        numbers = [float(each.upper().replace("D", "E")) for each in fields]
    except ValueError:
        numbers = []
    if len(numbers) not in (6, 9) or not math.isfinite(sum(numbers)):
        raise InputError(f"{place}: a date needs 6 numbers after it, or 9 with accelerations")
    if segment.moments and moment <= segment.moments[-1]:
        raise InputError(f"{place}: this date is not later than the one before")
    segment.moments.append(moment)
    segment.states.append(numbers[:6])


def read_segments(content: bytes, path: Path) -> list[Segment]:
    lines = _lines(content, path)
    key, _, version = (part.strip() for part in next(lines, ("", ""))[1].partition("="))
    if key != "CCSDS_OEM_VERS":
        kind = f"a CCSDS {key[6:9]}, not an OEM" if re.fullmatch(r"CCSDS_\w{3}_VERS", key) else ""
        raise InputError(f"{path} is {kind or 'no OEM file, which begins with CCSDS_OEM_VERS'}")
    if version not in ("1.0", "2.0", "3.0"):
        raise InputError(f"{path} has version {version[:20]!r}; 1.0, 2.0 and 3.0 are read")
    segments: list[Segment] = []
    for place, line in lines:
        if line == "META_START":
            segments.append(_read_about(lines, place))
        elif not segments:
            _pair(place, line, _HEADER)
        elif line == "COVARIANCE_START":
            for own_place, own in _block(lines, place, "COVARIANCE_STOP"):
                if own == "META_START":
                    raise InputError(f"{own_place}: the covariance before has no COVARIANCE_STOP")
        else:
            _add_row(segments[-1], place, line)
    if not segments:
        raise InputError(f"{path} has no segment")
    return segments

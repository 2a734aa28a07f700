"""A path as a CCSDS Orbit Ephemeris Message (version 2.0, in keywords and values)."""

from collections.abc import Sequence
from datetime import UTC, datetime
from pathlib import Path

from gtoc11.atomic import replacing
from gtoc11.compiled.arrays import Floats
from gtoc11.dates import moment_of
from gtoc11.formats.outputs import ascii_lines, require_ending
from gtoc11.orbits.frames import to_equator

_DEGREE = 7


def epoch_of(mjd: float) -> str:
    return f"{moment_of(mjd):%Y-%m-%dT%H:%M:%S.%f}"


def _segment(name: str, rows: Floats) -> list[str]:
    about = {
        "OBJECT_NAME": name,
        "OBJECT_ID": name,
        "CENTER_NAME": "SUN",
        "REF_FRAME": "EME2000",
        "TIME_SYSTEM": "TDB",
        "START_TIME": epoch_of(rows[0, 0]),
        "STOP_TIME": epoch_of(rows[-1, 0]),
        "INTERPOLATION": "LAGRANGE",
        "INTERPOLATION_DEGREE": min(_DEGREE, len(rows) - 1),
    }
    states = to_equator(rows[:, 1:7])
    lines = [
        "{} {:.6f} {:.6f} {:.6f} {:.12f} {:.12f} {:.12f}".format(epoch_of(mjd), *state)
        for mjd, state in zip(rows[:, 0], states, strict=True)
    ]
    return [
        "",
        "META_START",
        *(f"{key} = {value}" for key, value in about.items()),
        "META_STOP",
        "",
        *lines,
    ]


def write_oem(name: str, segments: list[Floats], path: Path, comments: Sequence[str] = ()) -> None:
    """Each segment is smooth, and has rows of MJD, position and velocity in the ecliptic frame."""
    require_ending(path, "a CCSDS OEM")
    head = [
        "CCSDS_OEM_VERS = 2.0",
        *(f"COMMENT {line}" for line in ascii_lines(comments)),
        f"CREATION_DATE = {datetime.now(UTC):%Y-%m-%dT%H:%M:%S}",
        "ORIGINATOR = gtoc11",
    ]
    with replacing(path) as draft:
        lines = head + [line for rows in segments for line in _segment(name, rows)]
        draft.write_text("\n".join(lines) + "\n", encoding="ascii")

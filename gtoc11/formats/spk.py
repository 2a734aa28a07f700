"""Writing paths as one of SPICE's SPK files."""

import tempfile
import threading
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from numbers import Integral
from pathlib import Path
from typing import NamedTuple

import numpy as np
import spiceypy as spice

from gtoc11.atomic import replacing
from gtoc11.compiled.arrays import Floats
from gtoc11.constants import DAY_S
from gtoc11.de440 import SUN
from gtoc11.errors import InputError
from gtoc11.formats.outputs import ascii_lines
from gtoc11.orbits.frames import to_equator

J2000_MJD, USUAL_SPACECRAFT = 51544.5, -999
_FIRST_NUMBERED, _FIRST_HIGH_NUMBERED, _FIRST_UNNUMBERED = 2_000_000, 20_000_000, 90_000_000
_WINDOW = 4  # rows for each of Hermite's polynomials
_one_at_a_time = threading.Lock()


class Body(NamedTuple):
    naif_id: int
    name: str
    segments: list[
        Floats
    ]  # rows of MJD, position and velocity, about the Sun in the ecliptic frame


@contextmanager
def spice_folder() -> Iterator[Path]:
    """SPICE serves one thread at a time, and takes only short, plain names of files."""
    with _one_at_a_time, tempfile.TemporaryDirectory() as folder:
        yield Path(folder)


def naif_ids(asteroid_ids: Sequence[int]) -> list[int]:
    """Asteroids without a number are counted, in a range of ids that JPL does not use."""
    return [
        _FIRST_NUMBERED + id_
        if id_ < 1_000_000
        else _FIRST_HIGH_NUMBERED + id_
        if id_ < 10_000_000
        else _FIRST_UNNUMBERED + place
        for place, id_ in enumerate(asteroid_ids, 1)
    ]


def checked_id(naif_id: object) -> int:
    if isinstance(naif_id, bool) or not (
        isinstance(naif_id, Integral) and abs(int(naif_id)) < 2**31
    ):
        raise InputError(f"an id in an SPK file is a whole number of 32 bits, not {naif_id!r}")
    return int(naif_id)


def add_segment(handle: int, naif_id: int, centre: int, name: str, rows: Floats) -> None:
    seconds, states = (rows[:, 0] - J2000_MJD) * DAY_S, to_equator(rows[:, 1:7])
    title, degree = ascii_lines([name])[0][:40], 2 * min(_WINDOW, len(rows)) - 1
    about = handle, naif_id, centre, "J2000", seconds[0], seconds[-1], title, degree, len(rows)
    spice.spkw13(*about, np.ascontiguousarray(states), np.ascontiguousarray(seconds))


def write_spk(bodies: Sequence[Body], path: Path, comments: Sequence[str]) -> None:
    """Each segment is of type 13, about the Sun, in the frame J2000."""
    own_id = checked_id(bodies[0].naif_id)
    if 0 <= own_id < 1000 or any(body.naif_id == own_id for body in bodies[1:]):
        raise InputError(
            f"the id {own_id} is that of the Sun, a planet, a moon or one of the asteroids; "
            "SPICE gives ships negative ids"
        )
    lines = ascii_lines([f"Written by gtoc11. Body {own_id} is {bodies[0].name}.", *comments])
    with spice_folder() as folder, replacing(path) as draft:
        handle = spice.spkopn(str(folder / "own.bsp"), "gtoc11", sum(map(len, lines)) + len(lines))
        try:
            spice.dafac(handle, lines)
            for naif_id, name, segments in bodies:
                for rows in segments:
                    add_segment(handle, int(naif_id), SUN, name, rows)
        finally:
            spice.dafcls(handle)
        draft.write_bytes((folder / "own.bsp").read_bytes())

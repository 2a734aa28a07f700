"""A tour as an OEM or SPK file, with comments from which it can be flown again."""

import math
from pathlib import Path

import numpy as np
import polars as pl

from gtoc11.compiled.arrays import Floats
from gtoc11.de440 import BODY_IDS, RADII_KM
from gtoc11.events import Events, Kind, states_of
from gtoc11.formats.header import COLUMNS
from gtoc11.formats.oem import epoch_of
from gtoc11.formats.paths import write_path
from gtoc11.formats.spk import Body, naif_ids
from gtoc11.orbits.frames import to_equator
from gtoc11.orbits.planets import NAMES, planet_states
from gtoc11.tours.paths import asteroid_rows, segments_of
from gtoc11.tours.tour import IN_SPACE, Tour

_WHOLE = (
    "One continuous flight under the Sun, the planets and the Moon, as point masses from DE440. "
    "Each event at a planet is at its periapsis."
)
_PATCHED = (
    "Under the pull of the Sun, the planets and the Moon. Conics are patched: the ship meets a "
    "planet at its centre, and that planet does not pull on the legs beside it."
)
_UNITS = "Dates are TDB. Vectors are in EME2000, in km and km/s. Each impulse is instant."


def _vector(values: Floats, digits: int) -> str:
    return " ".join(f"{each:.{digits}f}" for each in to_equator(values))


def _event_comments(tour: Tour, event: Events, names: dict[int, str]) -> list[str]:
    kind, id_, dv_km_s = Kind(int(event["kind"])), int(event["body"]), event["dv_km_s"]
    words = f"{epoch_of(float(event['mjd']))} {kind.name.lower()}"
    if kind not in IN_SPACE:
        words += f" {names[id_] if id_ > 0 else NAMES[BODY_IDS.index(id_)]}"
    is_free = kind in (Kind.LAUNCH, Kind.ASSIST)
    if dv_km_s.any() and (tour.patched or not is_free):
        what = "change of velocity" if is_free else "impulse"
        words += f", {what} {math.hypot(*dv_km_s):.6f} km/s: {_vector(dv_km_s, 12)}"
    if tour.patched or id_ > 0 or kind in IN_SPACE:
        return [words]
    index = BODY_IDS.index(id_)
    state = states_of(event) - planet_states(index, np.array([event["mjd"]]))[0]
    state[3:] += dv_km_s * (kind == Kind.LAUNCH)
    return [
        f"{words}, {math.hypot(*state[:3]) - RADII_KM[index]:.1f} km high",
        f"state about {NAMES[index]}: {_vector(state[:3], 6)} {_vector(state[3:], 12)}",
    ]


def _names(asteroids: pl.DataFrame) -> dict[int, str]:
    rows = asteroids.select("asteroid_id", pl.coalesce("name", "designation")).rows()
    return {id_: f"{name} (asteroid {id_})" if name else f"asteroid {id_}" for id_, name in rows}


def export_tour(
    name: str,
    tour: Tour,
    planets: bool,
    asteroids: pl.DataFrame,
    file: Path,
    spacecraft: int | None,
    with_asteroids: bool,
) -> list[str]:
    """Return which id each asteroid has got."""
    ids, names = tour.asteroid_ids.tolist(), _names(asteroids)
    comments = [(_PATCHED if tour.patched else _WHOLE) if planets else "Two-body motion.", _UNITS]
    if doubtful := [
        names[id_] for id_ in asteroids.filter(reliable=False)["asteroid_id"] if id_ in ids
    ]:
        listed = ", ".join(doubtful)
        comments.append(f"These orbits are not reliable, so the ship may not find them: {listed}.")
    comments += [line for event in tour.events for line in _event_comments(tour, event, names)]
    others = []
    for visit, naif_id in zip(tour.flybys, naif_ids(ids), strict=True) if with_asteroids else ():
        elements = asteroids.filter(asteroid_id=visit["body"]).select(COLUMNS[1:-1]).to_numpy()[0]
        rows = asteroid_rows(tour, planets, visit, elements)
        others.append(Body(naif_id, names[visit["body"]], [rows]))
    remarks = [f"Body {body.naif_id} is {body.name}." for body in others]
    write_path(name, segments_of(tour, planets), file, comments + remarks, spacecraft, others)
    return remarks

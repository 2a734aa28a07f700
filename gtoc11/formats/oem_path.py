"""An OEM file as a path about the Sun, in the ecliptic frame and TDB."""

import re
from itertools import pairwise
from pathlib import Path

import numpy as np

from gtoc11.compiled.arrays import Floats
from gtoc11.dates import SCALES, tdb_mjd
from gtoc11.de440 import SUN
from gtoc11.errors import InputError
from gtoc11.formats.oem_segments import Moment, Segment, read_moment, read_segments
from gtoc11.orbits.bridging import bridged
from gtoc11.orbits.flown_path import MOST_DAYS, SAME_DAYS, Stretch, states_on
from gtoc11.orbits.frames import to_ecliptic
from gtoc11.orbits.planets import NAIF_IDS, NAMES, are_known, heliocentric_states

_PLANETS = {name.upper(): id_ for name, id_ in zip(NAMES, NAIF_IDS, strict=True)}
_CENTRES = {
    "SUN": SUN,
    **dict.fromkeys(("SOLAR SYSTEM BARYCENTER", "SSB"), 0),
    **_PLANETS,
    **{f"{name} BARYCENTER": id_ for name, id_ in _PLANETS.items() if id_ < SUN},
    **dict.fromkeys(("EARTH BARYCENTER", "EARTH MOON BARYCENTER", "EMB"), 3),
}
_ALLOWED = {
    "CENTER_NAME": tuple(_CENTRES),
    "REF_FRAME": ("EME2000", "J2000", "ICRF", "ICRF2", "ICRF3", "GCRF", "ECLIPJ2000"),
    "TIME_SYSTEM": SCALES,
    "INTERPOLATION": ("HERMITE", "LAGRANGE", "LINEAR"),
}
_SUN_RADIUS_KM, _FARTHEST_KM, _FASTEST_KM_S = 7e5, 3e10, 700.0


def _choice(segment: Segment, key: str) -> str:
    value = re.sub(r"[\s_-]+", " ", segment.about.get(key, "HERMITE").upper())
    value = value.replace("CENTRE", "CENTER")
    if value not in _ALLOWED[key]:
        raise InputError(
            f"{segment.place}: {key} = {segment.about[key][:40]} is not read; it must be one of "
            f"{', '.join(_ALLOWED[key])}"
        )
    return value


def _as_tdb_mjd(moments: list[Moment], system: str) -> Floats:
    *whole, seconds = np.array(moments).T
    return np.asarray(tdb_mjd(system, [column.astype(np.int32) for column in whole], seconds))


def _span_mjd(segment: Segment, mjd: Floats) -> tuple[float, float]:
    """Return the dates that the segment is meant for."""
    keys = [
        f"USEABLE_{key}" if f"USEABLE_{key}" in segment.about else key
        for key in ("START_TIME", "STOP_TIME")
    ]
    moments = [read_moment(segment.about[key], segment.place) for key in keys]
    first_mjd, last_mjd = _as_tdb_mjd(moments, _choice(segment, "TIME_SYSTEM"))
    if first_mjd < mjd[0] - SAME_DAYS or last_mjd > mjd[-1] + SAME_DAYS:
        raise InputError(
            f"{segment.place}: the rows do not reach from {keys[0]} to {keys[1]}; is the "
            f"file cut off?"
        )
    first_mjd, last_mjd = max(first_mjd, mjd[0]), min(last_mjd, mjd[-1])
    if not 0.0 < last_mjd - first_mjd <= MOST_DAYS:
        raise InputError(
            f"{segment.place}: {keys[1]} must be after {keys[0]}, by 200 years at most"
        )
    return first_mjd, last_mjd


def _require_sound(segment: Segment) -> None:
    for key in _ALLOWED:
        _choice(segment, key)
    epoch = segment.about.get("REF_FRAME_EPOCH")
    if epoch and read_moment(epoch, segment.place)[:3] != (2000, 1, 1):
        raise InputError(f"{segment.place}: REF_FRAME_EPOCH = {epoch} is not read; only J2000 is")
    if len(segment.moments) < 2:
        raise InputError(f"{segment.place}: this segment has fewer than two rows")


def _about_the_sun(segment: Segment, mjd: Floats) -> Floats:
    states = np.array(segment.states)
    if _choice(segment, "REF_FRAME") != "ECLIPJ2000":
        states = to_ecliptic(states)
    if (centre := _CENTRES[_choice(segment, "CENTER_NAME")]) != SUN:
        if not are_known(mjd).all():
            raise InputError(f"{segment.place}: DE440 does not know this centre on these dates")
        states += heliocentric_states(centre, mjd)
    r_km, v_km_s = np.linalg.norm(states.reshape(-1, 2, 3), axis=2).T
    if r_km.min() < _SUN_RADIUS_KM or r_km.max() > _FARTHEST_KM or v_km_s.max() > _FASTEST_KM_S:
        raise InputError(
            f"{segment.place}: no path about the Sun reaches from {r_km.min():.3g} to "
            f"{r_km.max():.3g} km at up to {v_km_s.max():.3g} km/s; are these km and km/s?"
        )
    return states


def _stretch_of(segment: Segment) -> Stretch:
    _require_sound(segment)
    mjd = _as_tdb_mjd(segment.moments, _choice(segment, "TIME_SYSTEM"))
    if np.any(np.diff(mjd) <= 0.0):
        raise InputError(f"{segment.place}: two rows are less than a microsecond apart")
    first_mjd, last_mjd = _span_mjd(segment, mjd)
    whole = bridged(Stretch(mjd, _about_the_sun(segment, mjd)))
    inner = (first_mjd < whole.mjd) & (whole.mjd < last_mjd)
    first, last = states_on(whole, np.array([first_mjd, last_mjd]))
    return Stretch(
        np.hstack([first_mjd, whole.mjd[inner], last_mjd]),
        np.vstack([first, whole.states[inner], last]),
    )


def read_oem(content: bytes, path: Path) -> list[Stretch]:
    """Return each segment, in order of time."""
    segments = read_segments(content, path)
    if len(names := sorted({each.about.get("OBJECT_NAME", "")[:40] for each in segments})) > 1:
        raise InputError(f"{path} holds several objects: {names[0]!r} and {names[1]!r}")
    pairs = sorted(((_stretch_of(each), each) for each in segments), key=lambda p: p[0].mjd[0])
    for (before, _), (stretch, segment) in pairwise(pairs):
        if stretch.mjd[0] < before.mjd[-1] - SAME_DAYS:
            raise InputError(
                f"{segment.place}: this segment overlaps another; USEABLE_START_TIME and "
                "USEABLE_STOP_TIME can say which holds"
            )
    return [stretch for stretch, _ in pairs]

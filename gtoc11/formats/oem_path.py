"""An OEM file as a path about the Sun, in the ecliptic frame and TDB."""

from pathlib import Path

import numpy as np
from erfa import ufunc

from gtoc11.compiled.arrays import Floats, Ints
from gtoc11.dates import JD_OFFSET_DAYS
from gtoc11.errors import InputError
from gtoc11.formats.oem_segments import Moment, Segment, read_moment, read_segments
from gtoc11.orbits.flown_path import Stretch
from gtoc11.orbits.frames import to_ecliptic
from gtoc11.orbits.planets import require_known, sun_states
from gtoc11.scenario import DAY_S

_ALLOWED = {
    "CENTER_NAME": ("SUN", "SOLAR SYSTEM BARYCENTER", "SOLAR SYSTEM BARYCENTRE", "SSB"),
    "REF_FRAME": ("EME2000", "J2000", "ICRF", "ICRF2", "ICRF3", "ECLIPJ2000"),
    "TIME_SYSTEM": ("TDB", "UTC"),
    "INTERPOLATION": ("HERMITE", "LAGRANGE", "LINEAR"),
}
_DEFAULT_DEGREE, _MOST_DEGREE = 7, 31
_STEP_DAYS, _MOST_DAYS = 0.25, 200 * 365.25
_SAME_DAYS = 1.0 / DAY_S
_SUN_RADIUS_KM, _FARTHEST_KM, _FASTEST_KM_S = 7e5, 3e10, 700.0


def _choice(segment: Segment, key: str) -> str:
    value = " ".join(segment.about.get(key, "HERMITE").upper().replace("_", " ").split())
    if value not in _ALLOWED[key]:
        raise InputError(
            f"{segment.place}: {key} = {segment.about[key][:40]} is not read; it must be one of "
            f"{', '.join(_ALLOWED[key])}"
        )
    return value


def _as_tdb_mjd(moments: list[Moment], system: str) -> Floats:
    *whole, seconds = np.array(moments).T
    day, part, _ = ufunc.dtf2d(system, *(column.astype(np.int32) for column in whole), seconds)
    if system == "UTC":
        day, part, _ = ufunc.taitt(*ufunc.utctai(day, part)[:2])
        part = part + ufunc.dtdb(day, part, 0.0, 0.0, 0.0, 0.0) / DAY_S
    return np.asarray(day - JD_OFFSET_DAYS + part)


def _span_mjd(segment: Segment, mjd: Floats) -> tuple[float, float]:
    """Return the dates that the segment is meant for."""
    keys = [
        f"USEABLE_{key}" if f"USEABLE_{key}" in segment.about else key
        for key in ("START_TIME", "STOP_TIME")
    ]
    moments = [read_moment(segment.about[key], segment.place) for key in keys]
    first_mjd, last_mjd = _as_tdb_mjd(moments, _choice(segment, "TIME_SYSTEM"))
    if first_mjd < mjd[0] - _SAME_DAYS or last_mjd > mjd[-1] + _SAME_DAYS:
        raise InputError(
            f"{segment.place}: the rows do not reach from {keys[0]} to {keys[1]}; is the "
            f"file cut off?"
        )
    first_mjd, last_mjd = max(first_mjd, mjd[0]), min(last_mjd, mjd[-1])
    if not 0.0 < last_mjd - first_mjd <= _MOST_DAYS:
        raise InputError(
            f"{segment.place}: {keys[1]} must be after {keys[0]}, by 200 years at most"
        )
    return first_mjd, last_mjd


def _windows(mjd: Floats, wanted_mjd: Floats, points: int) -> Ints:
    points = min(points, len(mjd))
    before = np.searchsorted(mjd, wanted_mjd, "right") - 1
    first = np.clip(before - (points - 1) // 2, 0, len(mjd) - points)
    return np.asarray(first[:, None] + np.arange(points))


def _polynomial(nodes_s: Floats, values: Floats, slopes: Floats | None) -> tuple[Floats, Floats]:
    """Return value and slope at time zero, by Newton's form. With slopes each node stands twice."""
    if slopes is not None:
        nodes_s, values = nodes_s.repeat(2, axis=1), values.repeat(2, axis=1)
    for level in range(1, nodes_s.shape[1]):
        apart_s = (nodes_s[:, level:] - nodes_s[:, :-level])[..., None]
        values[:, level:] = np.diff(values[:, level - 1 :], axis=1) / np.where(
            apart_s, apart_s, 1.0
        )
        if level == 1 and slopes is not None:
            values[:, 1::2] = slopes
    value = slope = np.zeros_like(values[:, 0])
    for n in reversed(range(nodes_s.shape[1])):
        value, slope = (
            values[:, n] - value * nodes_s[:, n, None],
            value - slope * nodes_s[:, n, None],
        )
    return value, slope


def _interpolated(segment: Segment, mjd: Floats, wanted_mjd: Floats) -> Floats:
    method, states = _choice(segment, "INTERPOLATION"), np.array(segment.states)
    degree = segment.about.get("INTERPOLATION_DEGREE", str(_DEFAULT_DEGREE))
    if not (degree.isdecimal() and len(degree) < 9 and 1 <= int(degree) <= _MOST_DEGREE):
        raise InputError(f"{segment.place}: INTERPOLATION_DEGREE must be 1 to {_MOST_DEGREE}")
    points = {"LINEAR": 2, "LAGRANGE": int(degree) + 1, "HERMITE": max((int(degree) + 1) // 2, 2)}
    rows = _windows(mjd, wanted_mjd, points[method])
    nodes_s = (mjd[rows] - wanted_mjd[:, None]) * DAY_S
    if method == "HERMITE":
        return np.hstack(_polynomial(nodes_s, states[rows, :3], states[rows, 3:]))
    return _polynomial(nodes_s, states[rows], None)[0]


def _require_sound(segment: Segment) -> None:
    for key in _ALLOWED:
        _choice(segment, key)
    epoch = segment.about.get("REF_FRAME_EPOCH")
    if epoch and read_moment(epoch, segment.place)[:3] != (2000, 1, 1):
        raise InputError(f"{segment.place}: REF_FRAME_EPOCH = {epoch} is not read; only J2000 is")
    if len(segment.moments) < 2:
        raise InputError(f"{segment.place}: this segment has fewer than two rows")
    r_km, v_km_s = np.linalg.norm(np.reshape(segment.states, (-1, 2, 3)), axis=2).T
    if r_km.min() < _SUN_RADIUS_KM or r_km.max() > _FARTHEST_KM or v_km_s.max() > _FASTEST_KM_S:
        raise InputError(
            f"{segment.place}: no path about the Sun reaches from {r_km.min():.3g} to "
            f"{r_km.max():.3g} km at up to {v_km_s.max():.3g} km/s; are these km and km/s?"
        )


def _stretch_of(segment: Segment) -> Stretch:
    _require_sound(segment)
    mjd = _as_tdb_mjd(segment.moments, _choice(segment, "TIME_SYSTEM"))
    if np.any(np.diff(mjd) <= 0.0):
        raise InputError(f"{segment.place}: two rows are less than a microsecond apart")
    first_mjd, last_mjd = _span_mjd(segment, mjd)
    own = np.concatenate([[first_mjd], mjd[(first_mjd < mjd) & (mjd < last_mjd)], [last_mjd]])
    steps = np.append(0.0, np.ceil(np.diff(own) / _STEP_DAYS).cumsum())
    dense_mjd = np.interp(np.arange(steps[-1] + 1.0), steps, own)
    states = _interpolated(segment, mjd, dense_mjd)
    if _choice(segment, "REF_FRAME") != "ECLIPJ2000":
        states = to_ecliptic(states)
    if _choice(segment, "CENTER_NAME") != "SUN":
        require_known(dense_mjd, "this path about the barycentre reaches")
        states -= sun_states(dense_mjd)
    return Stretch(dense_mjd, np.ascontiguousarray(states))


def read_path(path: Path) -> list[Stretch]:
    """Return the path in order of time, in as many stretches as it has gaps."""
    segments = read_segments(path)
    if len(names := sorted({each.about.get("OBJECT_NAME", "")[:40] for each in segments})) > 1:
        raise InputError(f"{path} holds several objects: {names[0]!r} and {names[1]!r}")
    groups: list[list[Stretch]] = []
    for stretch, segment in sorted(
        ((_stretch_of(s), s) for s in segments), key=lambda p: p[0].mjd[0]
    ):
        gap_days = stretch.mjd[0] - groups[-1][-1].mjd[-1] if groups else np.inf
        if gap_days < -_SAME_DAYS:
            raise InputError(
                f"{segment.place}: this segment overlaps another; USEABLE_START_TIME and "
                "USEABLE_STOP_TIME can say which holds"
            )
        groups += [[]] * bool(gap_days > _SAME_DAYS)
        groups[-1].append(stretch)
    return [Stretch(*map(np.concatenate, zip(*group, strict=True))) for group in groups]

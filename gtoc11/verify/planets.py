"""Flight under the planets for the verifier: Dormand and Prince's order 8, about the Sun.

Only DE440's positions are common to this and the solver's integrator.
"""

import functools
import math
from collections.abc import Collection
from typing import NamedTuple

import numpy as np
from scipy.integrate import DOP853

from gtoc11.compiled.arrays import Bools, Floats
from gtoc11.compiled.jit import helper, kernel
from gtoc11.constants import DAY_S, MU_KM3_S2
from gtoc11.de440 import SUN, barycentric_states

NAMES = ("Mercury", "Venus", "Earth", "Mars", "Jupiter", "Saturn", "Uranus", "Neptune", "Moon")
BODY_IDS = (-1, -2, 0, -4, -5, -6, -7, -8, -9)
EARTH, MOON = 2, 8
_RADII_KM = (2440.53, 6051.8, 6378.1366, 3396.19, 71492.0, 60268.0, 25559.0, 24764.0, 1737.4)
_NAIF_IDS = (1, 2, 399, 4, 5, 6, 7, 8, 301)
# The Sun's mass over each body's, from JPL's DE440.
_RATIOS = np.array([
    6023657.945, 408523.7187, 332946.0487, 3098703.547, 1047.348631, 3497.901801, 22902.95078,
    19412.25978, 27068702.95,
])  # fmt: skip
_TILT_RAD = math.radians(84381.448 / 3600.0)
NORTH = np.array([0.0, math.sin(_TILT_RAD), math.cos(_TILT_RAD)])
_BLOCK_DAYS, _POINTS = 500, 6
_SHIPS_ROWS_PER_DAY, _SHIPS_STEP_DAYS = (
    4,
    1.0,
)  # A ship passes close, and its distances are sampled.
_STEP_SHARE, _LONGEST_STEP_DAYS, _MOST_STEPS = 0.08, 10.0, 1_000_000
_PASSING_KM_S = 25.0


class Flight(NamedTuple):
    end: Floats
    sun_km: Floats  # the least and the most distance
    spheres: Floats  # the least distance from each planet, in radii of its sphere of influence
    heights_km: Floats  # the least above each planet and the Moon


class Leg(NamedTuple):
    """How a ship flies between two bodies."""

    planet_ids: Collection[int]  # at its ends
    patched: bool  # Then those do not pull, nor does the Moon without Earth.


class _Model(NamedTuple):
    first_mjd: float
    rows_per_day: int
    places_km: Floats  # [row, body, axis]
    gm_km3_s2: Floats
    visited: Bools
    sphere_shares: Floats  # of the distance from the Sun
    now_km: Floats  # [body, axis]
    passing: Floats  # the least of `spheres` since it was last outside each; NaN until it has been
    stages: Floats  # the method's matrix, with its weights as a last row
    times: Floats


def _states(body: int, mjd: Floats) -> Floats:
    """Return [date, position or velocity, axis] about the Sun, in the ecliptic frame."""
    about_sun = barycentric_states(_NAIF_IDS[body], mjd) - barycentric_states(SUN, mjd)
    x, y, z = np.moveaxis(about_sun.reshape(-1, 2, 3), -1, 0)
    cos, sin = math.cos(_TILT_RAD), math.sin(_TILT_RAD)
    return np.stack([x, cos * y + sin * z, cos * z - sin * y], axis=-1)


def planet_state(body_id: int, mjd: float) -> Floats:
    return _states(BODY_IDS.index(body_id), np.array([mjd])).ravel()


def gm_and_radius(body_id: int) -> tuple[float, float]:
    """Return them in km^3/s^2 and km."""
    return MU_KM3_S2 / _RATIOS[BODY_IDS.index(body_id)], _RADII_KM[BODY_IDS.index(body_id)]


@functools.cache
def _block(number: int, rows_per_day: int) -> Floats:
    mjd = number * _BLOCK_DAYS + np.arange(_BLOCK_DAYS * rows_per_day) / rows_per_day
    return np.stack([_states(body, mjd)[:, 0] for body in range(len(NAMES))], axis=1)


@helper
def _place_bodies(model: _Model, mjd: float, days: float) -> None:
    row, later = (mjd - model.first_mjd) * model.rows_per_day, days * model.rows_per_day
    first = int(row + later) - _POINTS // 2 + 1
    model.now_km.fill(0.0)
    for point in range(_POINTS):
        weight = 1.0
        for other in range(_POINTS):
            if other != point:
                weight *= (row - first - other + later) / (point - other)
        for body in range(len(model.now_km)):
            for axis in range(3):
                model.now_km[body, axis] += weight * model.places_km[first + point, body, axis]


@helper
def _apart_km(a: Floats, b: Floats) -> float:
    return math.sqrt((a[0] - b[0]) ** 2 + (a[1] - b[1]) ** 2 + (a[2] - b[2]) ** 2)


@helper
def _size(a: Floats) -> float:
    return math.sqrt(a[0] ** 2 + a[1] ** 2 + a[2] ** 2)


@helper
def _rates(model: _Model, state: Floats, rates: Floats) -> None:
    for axis in range(3):
        rates[axis] = state[3 + axis]
        rates[3 + axis] = -MU_KM3_S2 * state[axis] / _size(state) ** 3
    for body, place in enumerate(model.now_km):
        if model.gm_km3_s2[body] > 0.0:
            on_us = model.gm_km3_s2[body] / _apart_km(place, state) ** 3
            on_sun = model.gm_km3_s2[body] / _size(place) ** 3
            for axis in range(3):
                rates[3 + axis] += on_us * (place[axis] - state[axis]) - on_sun * place[axis]


@helper
def _look_around(model: _Model, flight: Flight) -> float:
    """Note the distances, and return the step that they allow.

    A coast may begin and end at a planet that it visits, so there only whole passes count.
    """
    r_km = _size(flight.end)
    flight.sun_km[0], flight.sun_km[1] = min(flight.sun_km[0], r_km), max(flight.sun_km[1], r_km)
    seconds = _STEP_SHARE * math.sqrt(r_km**3 / MU_KM3_S2)
    for body, place in enumerate(model.now_km):
        apart_km = _apart_km(place, flight.end)
        seconds = min(seconds, 2.0 * _STEP_SHARE * max(apart_km, 5000.0) / _PASSING_KM_S)
        if model.gm_km3_s2[body] > 0.0:
            seconds = min(seconds, _STEP_SHARE * math.sqrt(apart_km**3 / model.gm_km3_s2[body]))
            flight.heights_km[body] = min(flight.heights_km[body], apart_km - _RADII_KM[body])
        if body != MOON:
            spheres = apart_km / (model.sphere_shares[body] * _size(place))
            if spheres < model.passing[body]:
                model.passing[body] = spheres
            if not model.visited[body]:
                flight.spheres[body] = min(flight.spheres[body], spheres)
            elif spheres > 1.0:
                if model.passing[body] < flight.spheres[body]:
                    flight.spheres[body] = model.passing[body]
                model.passing[body] = spheres
    return seconds / DAY_S


@kernel
def _fly(model: _Model, flight: Flight, mjd: float, last_mjd: float, longest_days: float) -> None:
    count = len(model.times)
    rates, trial = np.empty((count, 6)), np.empty(6)
    for _ in range(_MOST_STEPS):
        _place_bodies(model, mjd, 0.0)
        days = _look_around(model, flight)
        if mjd == last_mjd or not math.isfinite(flight.end[0]):
            return
        days = min(days, longest_days)
        next_mjd = min(mjd + days, last_mjd) if last_mjd > mjd else max(mjd - days, last_mjd)
        for stage in range(count + 1):
            for axis in range(6):
                change = 0.0
                for earlier in range(stage):
                    change += model.stages[stage, earlier] * rates[earlier, axis]
                trial[axis] = flight.end[axis] + (next_mjd - mjd) * DAY_S * change
            if stage < count:
                _place_bodies(model, mjd, model.times[stage] * (next_mjd - mjd))
                _rates(model, trial, rates[stage])
        for axis in range(6):
            flight.end[axis] = trial[axis]
        mjd = next_mjd
    flight.end.fill(math.nan)


def fly_pulled(state: Floats, first_mjd: float, last_mjd: float, leg: Leg | None = None) -> Flight:
    """Fly forward or back: an asteroid, or a ship on a leg."""
    rows_per_day = _SHIPS_ROWS_PER_DAY if leg else 1
    low, high = sorted((first_mjd, last_mjd))
    blocks = range(int(low - _POINTS) // _BLOCK_DAYS, int(high + _POINTS) // _BLOCK_DAYS + 1)
    visited = np.isin(BODY_IDS, list(leg.planet_ids) if leg else [])
    gm_km3_s2 = np.where(visited & bool(leg and leg.patched), 0.0, MU_KM3_S2 / _RATIOS)
    gm_km3_s2[MOON] *= gm_km3_s2[EARTH] > 0.0
    model = _Model(
        first_mjd=float(blocks[0] * _BLOCK_DAYS),
        rows_per_day=rows_per_day,
        places_km=np.concatenate([_block(number, rows_per_day) for number in blocks]),
        gm_km3_s2=gm_km3_s2,
        visited=visited,
        sphere_shares=_RATIOS**-0.4,
        now_km=np.empty((len(NAMES), 3)),
        passing=np.full(MOON, math.nan),
        stages=np.vstack([DOP853.A, DOP853.B]),
        times=np.array(DOP853.C),
    )
    unseen = np.full(MOON, math.inf), np.full(len(NAMES), math.inf)
    flight = Flight(np.array(state, float), np.array([math.inf, 0.0]), *unseen)
    longest_days = _SHIPS_STEP_DAYS if leg else _LONGEST_STEP_DAYS
    _fly(model, flight, float(first_mjd), float(last_mjd), longest_days)
    return flight

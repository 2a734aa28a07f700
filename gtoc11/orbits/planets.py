"""Where the real planets and the Moon are, by JPL's DE440. Dates are TDB."""

import functools
import math
from collections.abc import Iterable
from typing import Any, NamedTuple

import numpy as np

from gtoc11.compiled.arrays import Bools, Floats, Vector
from gtoc11.compiled.jit import helper, inline
from gtoc11.constants import DAY_S
from gtoc11.dates import FIRST_YEAR, LAST_YEAR, moment_of, parse_mjd
from gtoc11.de440 import BODY_IDS, GM_KM3_S2, SUN, barycentric_states
from gtoc11.errors import WrongModelError
from gtoc11.orbits.flown_path import Stretch, states_on
from gtoc11.orbits.frames import to_ecliptic
from gtoc11.orbits.hermite import position_between, velocity_between

NAMES = ("Mercury", "Venus", "Earth", "Moon", "Mars", "Jupiter", "Saturn", "Uranus", "Neptune")
EARTH_INDEX, MOON_INDEX, FIRST_GIANT, BODIES = 2, 3, 5, 9
NAIF_IDS = (1, 2, 399, 301, 4, 5, 6, 7, 8)  # From Mars on, DE440 has only the barycentres.
FIRST_MJD, LAST_MJD = parse_mjd(f"{FIRST_YEAR}-01-01"), parse_mjd(f"{LAST_YEAR + 1}-01-01")
_BLOCK_DAYS = 512
# A daily table places Earth to 0.1 km, which beside a periapsis grows to thousands within a year.
CLOSE_ROWS_PER_DAY = 8


class Planets(NamedTuple):
    """A table that kernels interpolate."""

    first_mjd: float
    rows_per_day: int
    states: Floats  # [row, body, 6], about the Sun
    gm_km3_s2: Floats

    def without(self, body_ids: Iterable[int]) -> "Planets":
        """The Moon goes with Earth."""
        gm_km3_s2 = self.gm_km3_s2.copy()
        gm_km3_s2[list(map(BODY_IDS.index, body_ids))] = 0.0
        gm_km3_s2[MOON_INDEX] *= gm_km3_s2[EARTH_INDEX] > 0.0
        return self._replace(gm_km3_s2=gm_km3_s2)


def require_known(dates_mjd: Any, what: str) -> None:
    dates_mjd = np.asarray(dates_mjd)
    for mjd in (dates_mjd.min(initial=LAST_MJD), dates_mjd.max(initial=FIRST_MJD)):
        if not FIRST_MJD <= mjd <= LAST_MJD:
            date = f"{moment_of(mjd):%Y-%m-%d}" if abs(mjd) < 6e5 else f"MJD {mjd:.0f}"
            raise WrongModelError(
                f"the planets are known from {FIRST_YEAR} to {LAST_YEAR}, but {what} {date}", False
            )


def are_known(dates_mjd: Floats) -> Bools:
    return np.asarray((dates_mjd >= FIRST_MJD) & (dates_mjd <= LAST_MJD))


def heliocentric_states(naif_id: int, mjd: Floats) -> Floats:
    """Return one body's position (km) and velocity (km/s) about the Sun on each date."""
    return to_ecliptic(barycentric_states(naif_id, mjd) - barycentric_states(SUN, mjd))


def planet_states(body: int, mjd: Floats) -> Floats:
    return heliocentric_states(NAIF_IDS[body], mjd)


def tabled_states(body: int, mjd: Floats) -> Floats:
    """Like `planet_states`, but quick for a few dates. Earth is good to 0.1 km."""
    table = planets_for(mjd)
    days_mjd = table.first_mjd + np.arange(len(table.states), dtype=np.float64)
    return states_on(Stretch(days_mjd, np.ascontiguousarray(table.states[:, body])), mjd)


@functools.cache
def _block(number: int, rows_per_day: int) -> Floats:
    mjd = np.arange(number * _BLOCK_DAYS, (number + 1) * _BLOCK_DAYS, 1.0 / rows_per_day)
    return np.stack([planet_states(body, mjd) for body in range(BODIES)], axis=1)


@functools.lru_cache(8)
def _table(first: int, last: int, rows_per_day: int) -> Planets:
    states = np.concatenate([_block(number, rows_per_day) for number in range(first, last + 1)])
    return Planets(float(first * _BLOCK_DAYS), rows_per_day, states, np.array(GM_KM3_S2))


def planets_for(*dates_mjd: Any, rows_per_day: int = 1) -> Planets:
    """Return a table that spans all these dates."""
    first_mjd, last_mjd = min(map(np.min, dates_mjd)), max(map(np.max, dates_mjd))
    blocks = math.floor(first_mjd / _BLOCK_DAYS), math.floor((last_mjd + 2) / _BLOCK_DAYS)
    return _table(*blocks, rows_per_day)


@inline
def rows_around(
    planets: Planets, body: int, mjd: float, days: float
) -> tuple[Floats, Floats, float, float]:
    """Return what Hermite's cubic needs. The days after the date keep all their digits."""
    place, later = (mjd - planets.first_mjd) * planets.rows_per_day, days * planets.rows_per_day
    row = int(place + later)
    before, after = planets.states[row, body], planets.states[row + 1, body]
    return before, after, (place - row) + later, DAY_S / planets.rows_per_day


@helper
def tabled_state(planets: Planets, body: int, mjd: float) -> tuple[Vector, Vector]:
    before, after, share, step_s = rows_around(planets, body, mjd, 0.0)
    return (
        position_between(before, after, share, step_s),
        velocity_between(before, after, share, step_s),
    )

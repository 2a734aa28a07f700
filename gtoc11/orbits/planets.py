"""Where the real planets and the Moon are, by ERFA's analytic theories. Dates are TDB."""

import functools
import math
from typing import Any, NamedTuple

import numpy as np
from erfa import ufunc

from gtoc11.compiled.arrays import Floats
from gtoc11.dates import JD_OFFSET_DAYS, moment_of
from gtoc11.errors import InputError
from gtoc11.orbits.frames import to_ecliptic
from gtoc11.scenario import AU_KM, DAY_S

NAMES = ("Mercury", "Venus", "Earth", "Moon", "Mars", "Jupiter", "Saturn", "Uranus", "Neptune")
EARTH_INDEX, MOON_INDEX, FIRST_GIANT, BODIES = 2, 3, 5, 9
FIRST_MJD, LAST_MJD = 15020.0, 88069.0  # 1900 and 2100, the range of ERFA's Earth
# From JPL's DE440. Mars and the giants include their moons.
_GM_KM3_S2 = (
    22031.868551, 324858.592, 398600.435507, 4902.800118, 42828.375816,
    126712764.1, 37940584.8418, 5794556.4, 6836527.10058,
)  # fmt: skip
_BLOCK_DAYS = 512


class Planets(NamedTuple):
    """A table that kernels interpolate."""

    first_mjd: float
    states: Floats  # [day, body, 6], about the Sun
    gm_km3_s2: Floats

    def without_earth(self) -> "Planets":
        gm_km3_s2 = self.gm_km3_s2.copy()
        gm_km3_s2[[EARTH_INDEX, MOON_INDEX]] = 0.0
        return self._replace(gm_km3_s2=gm_km3_s2)


def require_known(dates_mjd: Any, what: str) -> None:
    for mjd in (np.min(dates_mjd, initial=LAST_MJD), np.max(dates_mjd, initial=FIRST_MJD)):
        if not FIRST_MJD <= mjd <= LAST_MJD:
            date = f"{moment_of(mjd):%Y-%m-%d}" if abs(mjd) < 6e5 else f"MJD {mjd:.0f}"
            raise InputError(
                f"the planets are known from 1900-01-01 to 2100-01-01, but {what} {date}; "
                "two-body motion has no such limit"
            )


def _as_states(erfa_states: Any) -> Floats:
    return to_ecliptic(np.hstack([erfa_states["p"], erfa_states["v"] / DAY_S]) * AU_KM)


def _moon_about_earth(mjd: Floats) -> Floats:
    return _as_states(ufunc.moon98(JD_OFFSET_DAYS, mjd))


def planet_states(body: int, mjd: Floats) -> Floats:
    """Return one body's position (km) and velocity (km/s) about the Sun on each date."""
    if body == EARTH_INDEX:
        return _as_states(ufunc.epv00(JD_OFFSET_DAYS, mjd)[0])
    if body == MOON_INDEX:
        return planet_states(EARTH_INDEX, mjd) + _moon_about_earth(mjd)
    return _as_states(ufunc.plan94(JD_OFFSET_DAYS, mjd, body + (body < MOON_INDEX))[0])


def sun_states(mjd: Floats) -> Floats:
    """Return the Sun's states about the barycentre of the solar system."""
    about_sun, about_barycentre, _ = ufunc.epv00(JD_OFFSET_DAYS, mjd)
    return _as_states(about_barycentre) - _as_states(about_sun)


@functools.cache
def _block(number: int) -> Floats:
    mjd = np.arange(number * _BLOCK_DAYS, (number + 1) * _BLOCK_DAYS, dtype=np.float64)
    states = [planet_states(body, mjd) for body in range(BODIES) if body != MOON_INDEX]
    # Earth's series takes most of the time, so the Moon shares it.
    states.insert(MOON_INDEX, states[EARTH_INDEX] + _moon_about_earth(mjd))
    return np.stack(states, axis=1)


@functools.lru_cache(4)
def _table(first: int, last: int) -> Planets:
    states = np.concatenate([_block(number) for number in range(first, last + 1)])
    return Planets(float(first * _BLOCK_DAYS), states, np.array(_GM_KM3_S2))


def planets_for(*dates_mjd: Any) -> Planets:
    """Return a table that spans all these dates."""
    first_mjd, last_mjd = min(map(np.min, dates_mjd)), max(map(np.max, dates_mjd))
    return _table(math.floor(first_mjd / _BLOCK_DAYS), math.floor((last_mjd + 2) / _BLOCK_DAYS))

"""Orbits that change: osculating ones at even intervals, for kernels that know only Kepler's."""

import math
from typing import NamedTuple

import numpy as np

from gtoc11.compiled.arrays import Floats, Ints, Vector
from gtoc11.compiled.jit import helper
from gtoc11.constants import AU_KM, MU_KM3_S2
from gtoc11.orbits.belt import EQUINOCTIAL, orbit_rows
from gtoc11.orbits.kepler import state_at


class Ephemeris(NamedTuple):
    orbits: Floats  # [knot, body, the columns that `state_at` reads]
    first_mjd: float
    step_days: float

    def take(self, rows: Ints | slice) -> "Ephemeris":
        return self._replace(orbits=np.ascontiguousarray(self.orbits[:, rows]))

    def nearest_knots(self, mjd: Floats) -> Ints:
        knots = np.rint((mjd - self.first_mjd) / self.step_days)
        return np.asarray(np.clip(knots, 0, len(self.orbits) - 1), np.int64)


def unchanging(orbits: Floats) -> Ephemeris:
    return Ephemeris(np.ascontiguousarray(orbits[None, :, :EQUINOCTIAL]), 0.0, math.inf)


def knots_mjd(first_mjd: float, last_mjd: float, step_days: float) -> Floats:
    """Return multiples of the step that enclose both dates; two at least."""
    first = math.floor(first_mjd / step_days)
    return step_days * np.arange(first, max(math.ceil(last_mjd / step_days), first + 1) + 1.0)


def elements_of(states: Floats, mjd: Floats) -> Floats:
    """Return the catalogue's seven columns for each state; NaN if it is not bound to the Sun."""
    x, y, z, vx, vy, vz = np.ascontiguousarray(states.T)
    r_km = np.sqrt(x * x + y * y + z * z)
    over_a = 2.0 / r_km - (vx * vx + vy * vy + vz * vz) / MU_KM3_S2
    a_km = 1.0 / np.where(over_a > 0.0, over_a, np.nan)
    e_cos, e_sin = 1.0 - r_km / a_km, (x * vx + y * vy + z * vz) / np.sqrt(MU_KM3_S2 * a_km)
    e = np.minimum(np.hypot(e_cos, e_sin), 1.0 - 1e-15)
    anomaly = np.arctan2(e_sin, e_cos)
    true_anomaly = np.arctan2(np.sqrt(1.0 - e * e) * np.sin(anomaly), np.cos(anomaly) - e)
    hx, hy, hz = y * vz - z * vy, z * vx - x * vz, x * vy - y * vx
    i, node = np.arctan2(np.hypot(hx, hy), hz), np.arctan2(hx, -hy)
    cos, sin = np.cos(node), np.sin(node)
    latitude = np.arctan2((y * cos - x * sin) * np.cos(i) + z * np.sin(i), x * cos + y * sin)
    angles_deg = np.degrees([i, node, latitude - true_anomaly, anomaly - e_sin]) % 360.0
    return np.column_stack([mjd, a_km / AU_KM, e, *angles_deg])


def osculating(states: Floats, mjd: Floats) -> Floats:
    return orbit_rows(elements_of(states, mjd))


def ephemeris_of(states: Floats, dates_mjd: Floats) -> Ephemeris:
    """Take states as [knot, body, 6]."""
    orbits = osculating(states.reshape(-1, 6), dates_mjd.repeat(states.shape[1]))[:, :EQUINOCTIAL]
    orbits = np.ascontiguousarray(orbits).reshape(*states.shape[:2], EQUINOCTIAL)
    return Ephemeris(orbits, float(dates_mjd[0]), float(dates_mjd[1] - dates_mjd[0]))


@helper
def state_on(ephemeris: Ephemeris, body: int, mjd: float) -> tuple[Vector, Vector]:
    place = (mjd - ephemeris.first_mjd) / ephemeris.step_days + 0.5
    knot = int(min(place, len(ephemeris.orbits) - 1.0)) if place > 0.0 else 0  # NaN gives 0 too.
    return state_at(ephemeris.orbits[knot, body], mjd)

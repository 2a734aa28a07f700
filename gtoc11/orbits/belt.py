"""Asteroids in the form that kernels read: one row of precomputed numbers for each orbit."""

from typing import NamedTuple

import numpy as np

from gtoc11.compiled.arrays import Bools, Floats, Ints
from gtoc11.constants import AU_KM, DAY_S, EARTH_ELEMENTS, MU_KM3_S2

REFERENCE_MJD = 95739.0  # Any date would do; it has no bearing on a scenario.

# Columns of an orbit row. The mean anomaly is at REFERENCE_MJD; the two axes are unit vectors
# toward perihelion and 90 degrees ahead of it; the equinoctial elements are p (AU), f, g, h, k.
A_KM, ECCENTRICITY, MOTION_RAD_DAY, ANOMALY_RAD, PERIHELION_RAD = 0, 1, 2, 3, 4
P_AXIS, Q_AXIS, EQUINOCTIAL = 5, 8, 11


def orbit_rows(elements: Floats) -> Floats:
    """Turn rows of (epoch MJD, a AU, e, i, RAAN, argp, mean anomaly in degrees) into orbit rows."""
    epoch_mjd, a_au, e = elements[:, :3].T
    i, node, argp, anomaly = np.radians(elements[:, 3:7]).T
    a_km = a_au * AU_KM
    motion_rad_day = np.sqrt(MU_KM3_S2 / a_km**3) * DAY_S
    start_rad = (anomaly + motion_rad_day * (REFERENCE_MJD - epoch_mjd)) % (2 * np.pi)
    to_node = np.array([np.cos(node), np.sin(node), np.zeros_like(node)])
    ahead = np.array([-np.sin(node) * np.cos(i), np.cos(node) * np.cos(i), np.sin(i)])
    p_axis = np.cos(argp) * to_node + np.sin(argp) * ahead
    q_axis = np.cos(argp) * ahead - np.sin(argp) * to_node
    perihelion = node + argp
    shape = [a_au * (1 - e**2), e * np.cos(perihelion), e * np.sin(perihelion)]
    tilt = np.tan(i / 2) * to_node[:2]
    columns = [a_km, e, motion_rad_day, start_rad, perihelion, *p_axis, *q_axis, *shape, *tilt]
    return np.ascontiguousarray(np.column_stack(columns))


EARTH = orbit_rows(np.array([EARTH_ELEMENTS]))[0]


class Belt(NamedTuple):
    """Asteroids in order of id."""

    ids: Ints
    orbits: Floats
    mass_kg: Floats

    def take(self, rows: Ints | Bools | slice) -> "Belt":
        return Belt(self.ids[rows], self.orbits[rows], self.mass_kg[rows])

    def rows_of(self, asteroid_ids: Ints) -> Ints:
        rows = np.searchsorted(self.ids, asteroid_ids)
        if np.any(self.ids[np.minimum(rows, len(self.ids) - 1)] != asteroid_ids):
            raise KeyError(f"not in this belt: {np.setdiff1d(asteroid_ids, self.ids)}")
        return rows

    def only(self, asteroid_ids: Ints) -> "Belt":
        return self.take(self.rows_of(np.unique(asteroid_ids)))


def make_belt(ids: Ints, elements_and_mass: Floats) -> Belt:
    """Build a belt from the catalogue's ids and its other eight columns."""
    order = np.argsort(ids)
    table = elements_and_mass[order]
    return Belt(ids[order].astype(np.int64), orbit_rows(table), table[:, 7].copy())

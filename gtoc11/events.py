"""A ship's flight as a list of events."""

from typing import NamedTuple

import numpy as np

from gtoc11.compiled.arrays import Floats, Ints

# Columns of both kinds of row. The vector at PUSH is an impulse (km/s) or a thrust (m/s^2), and
# the last column is a target or the arrival mass.
MJD = 0
POSITION = slice(1, 4)
VELOCITY = slice(4, 7)
PUSH = slice(7, 10)
LAST = 10
ROW_SIZE = 11
DEPARTURE, IMPULSE = -1, 0


class Ship(NamedTuple):
    events: Floats

    @staticmethod
    def unused() -> "Ship":
        return Ship(np.empty((0, ROW_SIZE)))

    @property
    def asteroid_ids(self) -> Ints:
        return self.events[self.events[:, LAST] > 0, LAST].astype(np.int64)

    @property
    def flyby_mjd(self) -> Floats:
        return self.events[self.events[:, LAST] > 0, MJD]

    @property
    def dv_km_s(self) -> float:
        impulses = self.events[self.events[:, LAST] == IMPULSE, PUSH]
        return float(np.linalg.norm(impulses, axis=1).sum())

    def trimmed(self, used_ids: Ints) -> "Ship":
        """Return the ship without all that follows its last flyby of a used asteroid."""
        used = np.flatnonzero(np.isin(self.events[:, LAST], used_ids))
        return Ship(self.events[: used[-1] + 1]) if len(used) else Ship.unused()

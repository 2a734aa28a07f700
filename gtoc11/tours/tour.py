"""A flyby tour in memory, row for row as in the warehouse, and the rules that it obeys."""

import math
from typing import NamedTuple

import numpy as np

from gtoc11.compiled.arrays import Floats, Ints
from gtoc11.events import LAST, MJD, PUSH

# An event has the columns of a ship's row, with the velocity before its impulse. The last one is
# an asteroid's id, or one of these.
LAUNCH, NO_BODY = 0, -1


class TourRules(NamedTuple):
    first_launch_mjd: float
    last_launch_mjd: float
    days: float  # from the launch to the last flyby
    dv_km_s: float
    max_launch_km_s: float = 6.0  # that is free
    max_flyby_km_s: float = math.inf
    gap_days: float = 0.0
    sun_au: tuple[float, float] = (0.4, math.inf)
    required_ids: tuple[int, ...] = ()
    planets: bool = False

    @property
    def end_mjd(self) -> float:
        return self.last_launch_mjd + self.days


class Tour(NamedTuple):
    events: Floats

    @property
    def flybys(self) -> Floats:
        return np.asarray(self.events[self.events[:, LAST] > 0])

    @property
    def asteroid_ids(self) -> Ints:
        return self.flybys[:, LAST].astype(np.int64)

    @property
    def launch_mjd(self) -> float:
        return float(self.events[0, MJD])

    def costs_km_s(self, max_launch_km_s: float) -> Floats:
        """Return what each event's impulse costs."""
        free_km_s = max_launch_km_s * (self.events[:, LAST] == LAUNCH)
        return np.asarray(np.maximum(np.linalg.norm(self.events[:, PUSH], axis=1) - free_km_s, 0.0))

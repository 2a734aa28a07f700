"""A tour in memory, and the rules that it obeys."""

import math
from typing import NamedTuple

import numpy as np

from gtoc11.compiled.arrays import Floats, Ints
from gtoc11.events import Events, Kind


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


class Visit(NamedTuple):
    body: int
    kind: Kind
    arrive_mjd: float
    depart_mjd: float


class Tour(NamedTuple):
    """Each velocity is that before the event's impulse."""

    events: Events

    @property
    def flybys(self) -> Events:
        return np.asarray(self.events[self.events["kind"] == Kind.FLYBY])

    @property
    def visits(self) -> list[Visit]:
        flybys = self.flybys[["body", "mjd"]].tolist()
        return [Visit(body, Kind.FLYBY, mjd, mjd) for body, mjd in flybys]

    @property
    def asteroid_ids(self) -> Ints:
        return np.array([visit.body for visit in self.visits], np.int64)

    @property
    def launch_mjd(self) -> float:
        return float(self.events["mjd"][0])

    def leaving_states(self) -> Floats:
        return np.hstack([self.events["r_km"], self.events["v_km_s"] + self.events["dv_km_s"]])

    def costs_km_s(self, max_launch_km_s: float) -> Floats:
        """Return what each event's impulse costs."""
        free_km_s = max_launch_km_s * (self.events["kind"] == Kind.LAUNCH)
        sizes_km_s = np.linalg.norm(self.events["dv_km_s"], axis=1)
        return np.asarray(np.maximum(sizes_km_s - free_km_s, 0.0))

"""A tour before it is flown: the bodies that it meets, when, and how it leaves each."""

from typing import NamedTuple

import numpy as np

from gtoc11.compiled.arrays import Floats, Ints
from gtoc11.events import Kind
from gtoc11.tours.tour import are_visits


class Plan(NamedTuple):
    """Each array has a row for each event at a body, and for the leg that follows it.

    A leg is a coast, one manoeuvre, and Lambert's arc from there to the next body.
    """

    kinds: Ints
    body_ids: Ints
    mjd: Floats
    leaving_km_s: Floats  # relative to the body; NaN stands for the best direct arc
    shares: Floats  # of the leg, before its manoeuvre

    @staticmethod
    def direct(kinds: Ints, body_ids: Ints, mjd: Floats) -> "Plan":
        return Plan(kinds, body_ids, mjd, np.full((len(mjd), 3), np.nan), np.full(len(mjd), 0.5))

    @property
    def asteroid_ids(self) -> Ints:
        return np.asarray(self.body_ids[are_visits(self.kinds, self.body_ids)])

    @property
    def route(self) -> bytes:
        return self.body_ids.tobytes()

    def without(self, row: int) -> "Plan":
        return Plan._make(np.delete(each, row, axis=0) for each in self)

    def then(self, rest: "Plan") -> "Plan":
        """The first row of the rest takes the place of this plan's last."""
        return Plan(*(np.concatenate([a[:-1], b]) for a, b in zip(self, rest, strict=True)))

    def stopping(self, rows: Ints, stay_days: float) -> "Plan":
        """Turn flybys into arrivals, each with its departure unless the tour ends there."""
        kinds = self.kinds.copy()
        kinds[rows] = Kind.ARRIVAL
        copies = 1 + (kinds == Kind.ARRIVAL)
        copies[-1] = 1
        plan = Plan._make(each.repeat(copies, axis=0) for each in self._replace(kinds=kinds))
        departures = (np.cumsum(copies) - 1)[copies == 2]
        plan.kinds[departures] = Kind.DEPARTURE
        plan.mjd[departures] += stay_days
        return plan


class Draft(NamedTuple):
    plan: Plan
    value: float
    dv_km_s: float
    time_km_s: float = 0.0  # the price of its days

    @property
    def cost_km_s(self) -> float:
        return self.dv_km_s + self.time_km_s

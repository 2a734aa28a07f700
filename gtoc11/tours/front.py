"""Candidates for the front, by steps in value."""

import math
from collections import defaultdict
from collections.abc import Iterable
from typing import NamedTuple

import numpy as np

from gtoc11.compiled.arrays import Floats, Ints
from gtoc11.tours.plan import Draft

SEASON_DAYS = 60.0  # The same asteroids on dates further apart make another tour.
_STEP = 1.03  # between two levels, if the values differ


class Scale(NamedTuple):
    unit: float  # what a good target is worth
    even: bool  # all are worth the same, so that a level is a number of flybys

    @staticmethod
    def of(values: Floats) -> "Scale":
        best = np.sort(values[values > 0.0])[-50:]
        return Scale(
            float(np.median(best)) if len(best) else 1.0,
            bool(len(best) and np.ptp(values[values > 0.0]) == 0.0),
        )

    def levels(self, values: Floats) -> Ints:
        units = values / self.unit
        steps = units if self.even else np.log(np.maximum(units, 1e-9)) / math.log(_STEP)
        return np.asarray(np.rint(steps), np.int64)


def best_by_level(
    drafts: Iterable[Draft], scale: Scale, count: int, most_km_s: float
) -> list[list[Draft]]:
    """Return for each level, from the lowest, its cheapest drafts that differ."""
    levels: dict[int, dict[bytes, Draft]] = defaultdict(dict)
    for draft in sorted(
        (d for d in drafts if d.dv_km_s <= most_km_s), key=lambda d: (d.cost_km_s, -d.value)
    ):
        own = levels[int(scale.levels(np.array(draft.value)))]
        if len(own) < count:
            plan = draft.plan
            dates_mjd = plan.mjd[np.append(False, plan.body_ids[1:] <= 0)], plan.mjd[-1:]
            seasons = np.concatenate(dates_mjd) // SEASON_DAYS
            own.setdefault(plan.route + seasons.tobytes(), draft)
    ranked = [list(levels[level].values()) for level in sorted(levels)]
    if scale.even or not ranked:
        return ranked
    # A level far dearer than a higher one cannot reach the front.
    bars = 1.3 * np.minimum.accumulate([own[0].cost_km_s for own in ranked[::-1]])[::-1]
    beaten = np.append(bars[1:], math.inf)
    return [own for own, bar in zip(ranked, beaten, strict=True) if own[0].cost_km_s < bar]


def undominated(values: list[float], dvs_km_s: list[float], scale: Scale) -> list[int]:
    """Return the places of the front. Each number of flybys stays, even if more cost no more."""
    pairs = list(zip(values, dvs_km_s, strict=True))
    return [
        n
        for n, (value, dv_km_s) in enumerate(pairs)
        if scale.even or not any(more > value and less <= dv_km_s for more, less in pairs)
    ]

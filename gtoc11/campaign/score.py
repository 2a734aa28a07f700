"""The score J, and what follows from it."""

from collections.abc import Iterable
from itertools import accumulate

import numpy as np

DV_SCALE_KM_S = 50.0


def ship_penalty(dv_km_s: float) -> float:
    """Return one ship's term in the denominator of J."""
    return (1.0 + dv_km_s / DV_SCALE_KM_S) ** 2


def score(lightest_kg: float, ring_au: float, dvs_km_s: Iterable[float], ships: int) -> float:
    """Return J. Ships that are not listed count as unused."""
    penalties = [ship_penalty(dv_km_s) for dv_km_s in dvs_km_s]
    return 1e-10 * lightest_kg / (ring_au**2 * (sum(penalties) + ships - len(penalties)))


def level_kg(masses_kg: Iterable[float], stations: int) -> float:
    """Return a bound on the lightest station: an asteroid heavier than it still fills only one."""
    ascending = sorted(masses_kg)
    totals_kg = list(accumulate(ascending, initial=0.0))
    giants = range(min(stations, len(totals_kg)))
    return min(totals_kg[-1 - count] / (stations - count) for count in giants)


def dv_price_kg(delivered_kg: float, dvs_km_s: list[float], ships: int) -> float:
    """Return the mass that one km/s is worth in J, for a fleet that delivers so much in all."""
    slope = 2.0 * (1.0 + float(np.mean(dvs_km_s)) / DV_SCALE_KM_S) / DV_SCALE_KM_S
    return delivered_kg * slope / (sum(map(ship_penalty, dvs_km_s)) + ships - len(dvs_km_s))

"""The flybys on offer in one slice, with the ways of arriving at each that are worth keeping.

Scores are in km/s: value over the price of delta-v, less delta-v. A rank is a score less the
slice's floor. The next leg needs its own direction of arrival, so an asteroid keeps several.
"""

import math
from typing import NamedTuple

import numpy as np

from gtoc11.compiled.arrays import Ints, Singles, Vector
from gtoc11.compiled.jit import helper, inline, int64
from gtoc11.compiled.lanes import WIDTH, load, lowest_bit, positive_bits
from gtoc11.impulsive.beam.belt_grid import APPEAL, MARGIN, BeltGrid
from gtoc11.impulsive.beam.coasting import load3
from gtoc11.orbits.vectors import norm, sub

EMPTY = -1e9
RANK, _VELOCITY = 0, 1
NEEDLESS = _UNPLACED = -1
_TWIN_KM_S = 0.25  # Arrivals whose velocities differ by less count as one.
_LAG_KM_S = 0.8  # by which an offer may lag behind its asteroid's best
_BINS = 1024


class Offers(NamedTuple):
    """An asteroid that has an offer gets a place, which is WIDTH slots."""

    slots: Singles  # [rank and velocity, slot]
    source: Ints  # by slot: a live ship's column, or -1 - the index of a launch
    place_of: Ints  # by sorted column of the grid
    column_at: Ints  # by place
    places: Ints  # [0]: how many are taken
    bins: Ints
    twin_km_s: float
    lag_km_s: float


def make_offers(count: int, scale: float) -> Offers:
    """`scale` says how much larger than in GTOC11 the impulses are."""
    return Offers(
        slots=np.zeros((4, count * WIDTH), np.float32),
        source=np.zeros(count * WIDTH, np.int32),
        place_of=np.full(count, _UNPLACED, np.int32),
        column_at=np.zeros(count, np.int32),
        places=np.zeros(1, np.int64),
        bins=np.zeros(_BINS + 1, np.int32),
        twin_km_s=scale * _TWIN_KM_S,
        lag_km_s=scale * _LAG_KM_S,
    )


@helper
def clear_offers(offers: Offers) -> None:
    for place in range(offers.places[0]):
        offers.place_of[offers.column_at[place]] = _UNPLACED
    offers.places[0] = 0


@inline
def _first_slot(offers: Offers, column: int) -> int:
    if offers.place_of[column] == _UNPLACED:
        place = offers.places[0]
        offers.places[0] += 1
        offers.place_of[column], offers.column_at[place] = place, column
        for slot in range(place * WIDTH, (place + 1) * WIDTH):
            offers.slots[RANK, slot] = EMPTY
    return int64(offers.place_of[column]) * WIDTH


@inline
def beaten_slots(offers: Offers, column: int, rank: float, velocity: Vector) -> int:
    """Return a bit for each slot that an offer makes needless, or else NEEDLESS for itself."""
    if offers.place_of[column] == _UNPLACED:
        return 1
    first = int64(offers.place_of[column]) * WIDTH
    lead = rank - load(offers.slots, RANK, first)
    apart = norm(sub(load3(offers.slots, _VELOCITY, first), velocity))
    needed = max(apart - offers.twin_km_s, 0.0)  # An impulse would turn one into the other.
    if positive_bits(1e-6 - lead - needed):
        return NEEDLESS
    return positive_bits(lead - needed)


@helper
def enter_offer(
    offers: Offers,
    grid: BeltGrid,
    column: int,
    beaten: int,
    rank: float,
    velocity: Vector,
    source: int,
) -> None:
    first = _first_slot(offers, column)
    ranks = offers.slots[RANK]
    slot = first
    if beaten:
        slot += lowest_bit(beaten)
    else:
        for other in range(first + 1, first + WIDTH):
            slot = other if ranks[other] < ranks[slot] else slot
        if ranks[slot] >= rank:
            return
    worst = best = rank
    for lane in range(WIDTH):
        ranks[first + lane] = EMPTY if beaten >> lane & 1 else ranks[first + lane]
    ranks[slot], offers.source[slot] = rank, source
    for axis in range(3):
        offers.slots[_VELOCITY + axis, slot] = velocity[axis]
    for other in range(first, first + WIDTH):
        worst = min(worst, ranks[other])
        best = max(best, ranks[other])
    # Raising the bar here lets the vector test turn most later offers away.
    bar = max(worst, best - offers.lag_km_s, 0.0)
    grid.table[MARGIN, column] = grid.table[APPEAL, column] - bar


@helper
def next_floor(
    offers: Offers, chosen: Ints, count: int, floor: float, best: float, step: float, lag: float
) -> tuple[float, float]:
    """Return the next slice's floor, and the best score so far, once `count` offers are chosen.

    A full slice's cut-off is the next one's floor, so that weak ships look at little. The floor
    sinks by `step` in each slice, but never more than `lag` below the best.
    """
    if count:
        best = max(best, floor + offers.slots[RANK, chosen[0]])
    if count == len(chosen):
        floor += offers.slots[RANK, chosen[-1]]
    return max(floor - step, best - lag), best


@helper
def best_slots(offers: Offers, chosen: Ints) -> int:
    """Fill in the slots of the best offers, from the best down, and return their count.

    It is a counting sort, so ranks within a thousandth of the best's come in any order.
    """
    ranks = offers.slots[RANK]
    stop = offers.places[0] * WIDTH
    top = 1e-6
    for slot in range(stop):
        top = max(top, ranks[slot])
    per_km_s = (_BINS - 1) / top
    bins = offers.bins
    bins.fill(0)
    for slot in range(stop):
        if ranks[slot] > 0.0:
            bins[math.floor((top - ranks[slot]) * per_km_s) + 1] += 1
    for index in range(_BINS):
        bins[index + 1] += bins[index]
    for slot in range(stop):
        if ranks[slot] > 0.0:
            index = math.floor((top - ranks[slot]) * per_km_s)
            if bins[index] < len(chosen):
                chosen[bins[index]] = slot
            bins[index] += 1
    return min(int64(bins[_BINS]), len(chosen))

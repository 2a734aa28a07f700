"""Which asteroids the coasting ships can reach in one slice, by a linear estimate of each leg.

The work is done in passes over lists, since one nest of short loops would mostly mispredict.
"""

import math
from typing import NamedTuple

import numpy as np

from gtoc11.compiled.arrays import Ints, Singles, Vector
from gtoc11.compiled.jit import helper, inline, int64, uint32
from gtoc11.compiled.lanes import WIDTH, Lanes, load, lowest_bit, positive_bits, store
from gtoc11.impulsive.beam.belt_grid import APPEAL, CELLS_X, CELLS_Y, MARGIN, TIERS, BeltGrid, cell
from gtoc11.impulsive.beam.coasting import (
    BRAKED,
    BRAKING,
    FLYBY,
    INVERSE,
    POSITION,
    RESPONSE,
    SLACK,
    SPREAD,
    VELOCITY,
    load3,
)
from gtoc11.impulsive.beam.offers import NEEDLESS, Offers, beaten_slots, enter_offer
from gtoc11.orbits.vectors import add, dot, mix, norm, sub

NO_ROW = 65535
SHIP, FIRST, STOP = 0, 1, 2
_LEFT, _RIGHT, _BOTTOM, _TOP, _SIDES = 0, 1, 2, 3, 4
BATCH = 1024


class Scanner(NamedTuple):
    tests: Ints  # [test, (ship, first column, stop)]; each is of WIDTH columns at most
    boxes: Singles  # [tier and side, ship]: the cells within reach
    scratch: Singles
    max_impulse_km_s: float
    flyby_km_s: float
    drift_au: float  # how far an asteroid may move past a ship within a slice, if dates are free


def make_scanner(
    asteroids: int, ships: int, max_impulse_km_s: float, flyby_km_s: float, drift_au: float = 0.0
) -> Scanner:
    room = BATCH + asteroids // WIDTH + TIERS * CELLS_Y + 2  # for a ship that reaches them all
    return Scanner(
        tests=np.zeros((room, 3), np.int32),
        boxes=np.zeros((_SIDES * TIERS, ships + WIDTH), np.float32),
        scratch=np.zeros((4, WIDTH), np.float32),
        max_impulse_km_s=max_impulse_km_s,
        flyby_km_s=flyby_km_s,
        drift_au=drift_au,
    )


@inline
def _has_visited(history: Ints, ship: int, row: int) -> bool:
    seen = False
    for n in range(history.shape[1]):
        seen |= history[ship, n] == np.uint16(row)
    return seen


@inline
def row3(ships: Singles, row: int, ship: int) -> Vector:
    return ships[row, ship], ships[row + 1, ship], ships[row + 2, ship]


@inline
def mending_impulse(ships: Singles, ship: int, miss: Vector) -> tuple[Lanes, Lanes, Lanes]:
    """Return the impulse at a ship's last flyby that moves it by so many AU now."""
    return (
        dot(miss, row3(ships, INVERSE, ship)),
        dot(miss, row3(ships, INVERSE + 3, ship)),
        dot(miss, row3(ships, INVERSE + 6, ship)),
    )


@inline
def impulse_to(grid: BeltGrid, ships: Singles, ship: int, first: int) -> tuple[Lanes, Lanes, Lanes]:
    miss = sub(load3(grid.table, POSITION, first), row3(ships, POSITION, ship))
    return mending_impulse(ships, ship, miss)


@inline
def _arrival(ships: Singles, ship: int, impulse: tuple[Lanes, Lanes, Lanes]) -> Vector:
    by_xy = mix(
        impulse[0], row3(ships, RESPONSE + 3, ship), impulse[1], row3(ships, RESPONSE + 9, ship)
    )
    return add(
        row3(ships, VELOCITY, ship), mix(1.0, by_xy, impulse[2], row3(ships, RESPONSE + 15, ship))
    )


@helper
def find_boxes(scanner: Scanner, grid: BeltGrid, ships: Singles, first: int, stop: int) -> None:
    """Bound what each ship can afford to reach in each tier; nothing, if its top is negative."""
    for ship in range(first, stop, WIDTH):
        for tier in range(TIERS):
            budget = load(ships, SLACK, ship) + grid.tier_km_s[tier]
            budget = max(-max(-budget, -scanner.max_impulse_km_s), 0.0)
            # A turn costs less where it is one with the braking.
            impulse = math.sqrt(budget * (budget + 2.0 * load(ships, BRAKING, ship)))
            for axis, cells in enumerate((CELLS_X, CELLS_Y)):
                middle = load(ships, POSITION + axis, ship)
                reach = impulse * load(ships, SPREAD + axis, ship) + scanner.drift_au
                high = -max(-cell(middle + reach, cells), 1.0 - 1e9 * budget)
                side = _SIDES * tier + 2 * axis
                store(scanner.boxes, side, ship - first, cell(middle - reach, cells))
                store(scanner.boxes, side + 1, ship - first, high)


@inline
def list_tests(scanner: Scanner, grid: BeltGrid, ship: int, box: int, count: int) -> int:
    """Add the asteroids in a ship's boxes."""
    tests, boxes = scanner.tests, scanner.boxes
    for tier in range(TIERS):
        side = _SIDES * tier
        left, right = int(boxes[side + _LEFT, box]), int(boxes[side + _RIGHT, box]) + 1
        for y in range(int(boxes[side + _BOTTOM, box]), int(boxes[side + _TOP, box]) + 1):
            line = (tier * CELLS_Y + y) * CELLS_X
            first = int64(grid.starts[uint32(line + left)])
            stop = int64(grid.starts[uint32(line + right)])
            for start in (first, first + WIDTH):  # Most runs are this short.
                at = uint32(count)
                tests[at, SHIP], tests[at, FIRST], tests[at, STOP] = ship, start, stop
                count += start < stop
            for start in range(first + 2 * WIDTH, stop, WIDTH):
                tests[count, SHIP], tests[count, FIRST], tests[count, STOP] = ship, start, stop
                count += 1
    return count


@helper
def _keep_near(scanner: Scanner, grid: BeltGrid, ships: Singles, count: int) -> int:
    """Keep the tests in which some departure is affordable, with its bit in place of the stop."""
    tests = scanner.tests
    kept = uint32(0)
    for test in range(uint32(count)):
        ship, first = uint32(tests[test, SHIP]), tests[test, FIRST]
        turn = sub(impulse_to(grid, ships, ship, first), row3(ships, BRAKED, ship))
        budget = max(load(grid.table, MARGIN, first) + ships[SLACK, ship], 0.0)
        budget = budget + ships[BRAKING, ship]
        inside = (1 << min(tests[test, STOP] - first, WIDTH)) - 1
        bits = positive_bits(budget * budget - dot(turn, turn)) & inside
        tests[kept, SHIP], tests[kept, FIRST], tests[kept, STOP] = ship, first, bits
        kept = uint32(kept + (bits != 0))
    return int64(kept)


@inline
def leg_gain(
    scanner: Scanner, grid: BeltGrid, ships: Singles, ship: int, first: int, impulse: Vector
) -> Lanes:
    """Return the ranks before the asteroids' values, and leave them and the arrivals in scratch."""
    velocity = _arrival(ships, ship, impulse)
    # Both are lower bounds on the optimal pair of impulses, and one is nearly always met.
    cost = max(
        norm(sub(impulse, row3(ships, BRAKED, ship))) - ships[BRAKING, ship],
        norm(add(impulse, row3(ships, FLYBY, ship))) - scanner.flyby_km_s,
    )
    braking = max(norm(sub(velocity, load3(grid.table, VELOCITY, first))) - scanner.flyby_km_s, 0.0)
    gain = ships[SLACK, ship] - cost - braking
    for axis in range(3):
        store(scanner.scratch, axis, 0, velocity[axis])
    store(scanner.scratch, 3, 0, gain)
    return gain


@helper
def _keep_cheap(scanner: Scanner, grid: BeltGrid, ships: Singles, count: int) -> int:
    """Keep the tests in which some whole leg is affordable."""
    tests = scanner.tests
    kept = uint32(0)
    for test in range(uint32(count)):
        ship, first = uint32(tests[test, SHIP]), tests[test, FIRST]
        gain = leg_gain(scanner, grid, ships, ship, first, impulse_to(grid, ships, ship, first))
        bits = tests[test, STOP] & positive_bits(gain + load(grid.table, MARGIN, first))
        tests[kept, SHIP], tests[kept, FIRST], tests[kept, STOP] = ship, first, bits
        kept = uint32(kept + (bits != 0))
    return int64(kept)


@helper
def _offer_all(
    scanner: Scanner, offers: Offers, grid: BeltGrid, ships: Singles, history: Ints, count: int
) -> None:
    count = _keep_cheap(scanner, grid, ships, _keep_near(scanner, grid, ships, count))
    scratch = scanner.scratch
    for test in range(count):
        ship, first = uint32(scanner.tests[test, SHIP]), scanner.tests[test, FIRST]
        bits = int64(scanner.tests[test, STOP])
        leg_gain(scanner, grid, ships, ship, first, impulse_to(grid, ships, ship, first))
        while bits:
            lane = lowest_bit(bits)
            bits &= bits - 1
            column = first + lane
            row = int64(grid.row_of[column])
            rank = scratch[3, lane] + grid.table[APPEAL, column]
            velocity = (
                np.float64(scratch[0, lane]),
                np.float64(scratch[1, lane]),
                np.float64(scratch[2, lane]),
            )
            beaten = beaten_slots(offers, column, rank, velocity)
            if beaten != NEEDLESS and not _has_visited(history, ship, row):
                enter_offer(offers, grid, column, beaten, rank, velocity, int64(ship))


@helper
def scan_ships(
    scanner: Scanner,
    offers: Offers,
    grid: BeltGrid,
    ships: Singles,
    history: Ints,
    first: int,
    stop: int,
) -> None:
    """Offer every flyby by which one of these ships stays above the floor."""
    find_boxes(scanner, grid, ships, first, stop)
    count = int64(0)
    for ship in range(uint32(first), uint32(stop)):
        count = list_tests(scanner, grid, ship, uint32(ship - first), count)
        if count >= BATCH or ship + 1 == stop:
            _offer_all(scanner, offers, grid, ships, history, count)
            count = 0

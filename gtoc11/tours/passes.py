"""Which asteroids the coasting ships can pass in one slice, with the date free within it.

A fast asteroid crosses millions of km in a slice. The impulse that meets it is linear in the date,
so the best date has a closed form.
"""

import math
from typing import NamedTuple

import numpy as np

from gtoc11.compiled.arrays import Floats, Ints, Singles, Vector
from gtoc11.compiled.jit import helper, inline, int64, uint32
from gtoc11.compiled.lanes import WIDTH, Lanes, load, lowest_bit, positive_bits, store
from gtoc11.constants import AU_KM
from gtoc11.impulsive.beam.belt_grid import APPEAL, MARGIN, BeltGrid
from gtoc11.impulsive.beam.coasting import (
    AU_PER_KM_S_DAY,
    BRAKED,
    BRAKING,
    FLYBY,
    POSITION,
    SLACK,
    SPREAD,
    VELOCITY,
    load3,
)
from gtoc11.impulsive.beam.offers import NEEDLESS, Offers, beaten_slots, enter_offer
from gtoc11.impulsive.beam.scanning import (
    BATCH,
    FIRST,
    SHIP,
    STOP,
    Scanner,
    find_boxes,
    impulse_to,
    leg_gain,
    list_tests,
    mending_impulse,
    row3,
)
from gtoc11.orbits.vectors import add, dot, mix, norm, read, scale, sub
from gtoc11.tours.cones import Cone, read_cone
from gtoc11.tours.limits import Limits, is_in_view, is_lit

_GAIN = 3  # the row of the scanner's scratch after the arrival's
_TIE_BREAK = 0.01  # Of launches that cost the same, the nearest to its trial is estimated best.


class Scan(NamedTuple):
    """Ships of one kind, and how they look for flybys."""

    ships: Singles
    scanner: Scanner
    half_slice_days: float
    cones: Floats  # of the free velocities of trials; empty for ships that have left an asteroid
    limits: Limits
    earth_km: Floats  # in the slice
    node: Ints  # each ship's last flyby, or -1
    rows: Ints  # of the tree
    parents: Ints


@inline
def _best_pass(scan: Scan, grid: BeltGrid, ship: int, first: int) -> tuple[Vector, Lanes]:
    """Return the least impulse, and its flyby's days after the middle of the slice."""
    ships = scan.ships
    still = impulse_to(grid, ships, ship, first)
    passing = sub(load3(grid.table, VELOCITY, first), row3(ships, VELOCITY, ship))
    rate = mending_impulse(ships, ship, scale(AU_PER_KM_S_DAY, passing))
    early = dot(sub(still, row3(ships, BRAKED, ship)), rate) / (dot(rate, rate) + 1e-20)
    days = max(-max(early, -scan.half_slice_days), -scan.half_slice_days)
    return mix(1.0, still, days, rate), days


@helper
def best_offset_days(scan: Scan, grid: BeltGrid, ship: int, column: int) -> float:
    store(scan.scanner.scratch, 0, 0, _best_pass(scan, grid, ship, column)[1])
    return np.float64(scan.scanner.scratch[0, 0])


@helper
def _keep_close(scan: Scan, grid: BeltGrid, count: int) -> int:
    """Keep the tests with an asteroid within reach, and put their bits in place of the stop."""
    tests, ships = scan.scanner.tests, scan.ships
    kept, last, square_au2 = uint32(0), -1, 0.0
    for test in range(uint32(count)):
        ship, first = uint32(tests[test, SHIP]), tests[test, FIRST]
        if int64(ship) != last:
            last = int64(ship)
            km_s = min(ships[SLACK, ship] + grid.tier_km_s[0], scan.scanner.max_impulse_km_s)
            spread = math.sqrt(ships[SPREAD, ship] ** 2 + ships[SPREAD + 1, ship] ** 2)
            square_au2 = ((km_s + ships[BRAKING, ship]) * spread + scan.scanner.drift_au) ** 2
        miss = sub(load3(grid.table, POSITION, first), row3(ships, POSITION, ship))
        inside = (1 << min(tests[test, STOP] - first, WIDTH)) - 1
        bits = positive_bits(square_au2 - dot(miss, miss)) & inside
        tests[kept, SHIP], tests[kept, FIRST], tests[kept, STOP] = ship, first, bits
        kept = uint32(kept + (bits != 0))
    return int64(kept)


@inline
def _outside(cone: Cone, leaving: Vector) -> Lanes:
    """Like `outside_km_s`, in lanes and for velocities that are near the cone."""
    km_s, on_axis = norm(leaving), dot(leaving, cone.axis)
    off_axis = math.sqrt(max(km_s * km_s - on_axis * on_axis, 0.0))
    across = max(off_axis * cone.cos - on_axis * cone.sin, 0.0)
    along = max(max(km_s - cone.most_km_s, cone.least_km_s - km_s), 0.0)
    return math.sqrt(across * across + along * along)


@inline
def _affordable(scan: Scan, grid: BeltGrid, ship: int, first: int) -> int:
    """Return a bit for each flyby that stays above the floor; its gain is left in scratch."""
    scanner, ships = scan.scanner, scan.ships
    impulse, _ = _best_pass(scan, grid, ship, first)
    size = norm(sub(impulse, row3(ships, BRAKED, ship))) - ships[BRAKING, ship]
    bits = positive_bits(scanner.max_impulse_km_s - size)
    if bits == 0:
        return 0
    gain = leg_gain(scanner, grid, ships, ship, first, impulse)
    if len(scan.cones):  # The impulse only turns the trial into another.
        excess = _outside(read_cone(scan.cones[ship]), add(impulse, row3(ships, FLYBY, ship)))
        passing = sub(load3(scanner.scratch, 0, 0), load3(grid.table, VELOCITY, first))
        braking = max(norm(passing) - scanner.flyby_km_s, 0.0)
        gain = ships[SLACK, ship] - scanner.max_impulse_km_s - excess - braking - _TIE_BREAK * size
        store(scanner.scratch, _GAIN, 0, gain)
    return bits & positive_bits(gain + load(grid.table, MARGIN, first))


@inline
def _has_passed(scan: Scan, ship: int, row: int) -> bool:
    node = int64(scan.node[ship])
    while node >= 0 and scan.rows[node] != row:
        node = int64(scan.parents[node])
    return node >= 0


@inline
def _can_be_seen(scan: Scan, grid: BeltGrid, column: int, velocity: Vector) -> bool:
    r_km = scale(AU_KM, row3(grid.table, POSITION, column))
    lit = is_lit(scan.limits, r_km, sub(velocity, row3(grid.table, VELOCITY, column)))
    return lit and is_in_view(scan.limits, r_km, read(scan.earth_km, 0))


@helper
def _offer_all(scan: Scan, offers: Offers, grid: BeltGrid, count: int) -> None:
    tests, scratch = scan.scanner.tests, scan.scanner.scratch
    for test in range(_keep_close(scan, grid, count)):
        ship, first = uint32(tests[test, SHIP]), tests[test, FIRST]
        bits = tests[test, STOP] & _affordable(scan, grid, ship, first)
        while bits:
            lane = lowest_bit(bits)
            bits &= bits - 1
            column = first + lane
            rank = scratch[_GAIN, lane] + grid.table[APPEAL, column]
            x, y, z = row3(scratch, 0, lane)
            velocity = np.float64(x), np.float64(y), np.float64(z)
            beaten = beaten_slots(offers, column, rank, velocity)
            if beaten == NEEDLESS or not _can_be_seen(scan, grid, column, velocity):
                continue
            if not _has_passed(scan, ship, grid.row_of[column]):
                source = -1 - int64(ship) if len(scan.cones) else int64(ship)
                enter_offer(offers, grid, column, beaten, rank, velocity, source)


@helper
def offer_passes(scan: Scan, offers: Offers, grid: BeltGrid, first: int, stop: int) -> None:
    """Offer every flyby by which one of these ships stays above the floor."""
    find_boxes(scan.scanner, grid, scan.ships, first, stop)
    count = int64(0)
    for ship in range(uint32(first), uint32(stop)):
        count = list_tests(scan.scanner, grid, ship, uint32(ship - first), count)
        if count >= BATCH or ship + 1 == stop:
            _offer_all(scan, offers, grid, count)
            count = 0

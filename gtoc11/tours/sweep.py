"""The kernel of a tour's beam: the campaign's sweep through slices, with dates free within them."""

import math
from typing import NamedTuple

import numpy as np

from gtoc11.compiled.arrays import Bools, Floats, Ints, Singles, Vector
from gtoc11.compiled.jit import helper, int64, kernel
from gtoc11.compiled.lanes import WIDTH
from gtoc11.constants import DAY_S, MU_KM3_S2
from gtoc11.impulsive.beam.belt_grid import BeltGrid, sort_grid
from gtoc11.impulsive.beam.coasting import (
    AU_PER_KM_S_DAY,
    BRAKED,
    FLYBY,
    RESPONSE,
    SLACK,
    coast_asteroids,
    coast_ships,
    place,
    place_ship,
)
from gtoc11.impulsive.beam.offers import EMPTY, Offers, best_slots, clear_offers, next_floor
from gtoc11.impulsive.beam.scanning import mending_impulse, row3
from gtoc11.impulsive.impulses import clipped, excess_km_s, flyby_km_s
from gtoc11.impulsive.rules import FlightRules, keeps_distance
from gtoc11.orbits.ephemeris import Ephemeris, state_on
from gtoc11.orbits.kepler import coast
from gtoc11.orbits.revolutions import nearest_arc
from gtoc11.orbits.vectors import NAN, ZERO, add, dot, norm, read, scale, sub, write
from gtoc11.tours.cones import outside_km_s, read_cone
from gtoc11.tours.launches import (
    BODY_VELOCITY,
    DV,
    LEG_END,
    MJD,
    POSITION,
    RELATIVE,
    REQUIRED,
    SCORE,
    TOUR_END,
    VALUE,
)
from gtoc11.tours.passes import Scan, best_offset_days, offer_passes

_EXACT_EVERY, _EXACT_WITHIN_AU = 16, 1.3
_SHIP_STEP_DAYS, _ASTEROID_STEP_DAYS = 2.0, 4.0
_MOST_TURNS = 0.97  # beyond the full revolutions that are allowed
_FLOOR_STEP, _MAX_LAG = 0.03, 3.0  # in flybys


class Sweep(NamedTuple):
    rules: FlightRules
    most_km_s: float
    paid_km_s: float  # The launch may cost this much without falling behind for it.
    quiet_days: float
    stay_days: float  # at every asteroid; negative if the ships do not stop
    slice_days: float
    slices: int
    width: int
    worth_km_s: float  # of a usual flyby


class Tree(NamedTuple):
    """Every kept flyby, at index slice * width + place."""

    row: Ints
    parent: Ints  # a flyby, or -1 - the index of a launch
    mjd: Floats
    dv_km_s: Singles  # infinite if the place is empty
    arriving_km_s: Singles  # relative to the asteroid
    last_mjd: Floats  # of its tour
    value: Floats
    required: Ints  # how many such asteroids it has passed


class CoastingShips(NamedTuple):
    """Ships that coast, with their exact records."""

    scan: Scan
    records: Floats


class Search(NamedTuple):
    sweep: Sweep
    ephemeris: Ephemeris
    earth_km: Floats  # by slice
    values: Floats
    required: Bools
    grid: BeltGrid
    offers: Offers
    tree: Tree
    trials: CoastingShips
    flying: CoastingShips  # in a ring of slices
    alive: Ints  # how many, by place in the ring


@helper
def _advance_belt(search: Search, index: int, mjd: float) -> None:
    grid, days = search.grid, search.sweep.slice_days
    steps = math.ceil(days / _ASTEROID_STEP_DAYS)
    for _ in range(steps):
        coast_asteroids(grid.moving, len(grid.orbits), days / steps)
    for row in range(len(grid.orbits)):
        r_au = row3(grid.moving, 0, row)
        if index % _EXACT_EVERY == 0 or dot(r_au, r_au) < _EXACT_WITHIN_AU**2:
            r_km, v_km_s = state_on(search.ephemeris, row, mjd)
            place(grid.moving, row, r_km, v_km_s)
    sort_grid(grid, index, mjd, 1.0)


@helper
def _start_coast(group: CoastingShips, ship: int, limit_km_s: float, middle_mjd: float) -> None:
    """Put a ship where it is in the middle of the slice, which may be before it starts."""
    record, ships = group.records[ship], group.scan.ships
    r_km, body_km_s = read(record, POSITION), read(record, BODY_VELOCITY)
    place_ship(ships, ship, r_km, body_km_s, read(record, RELATIVE), limit_km_s)
    v_km_s = add(body_km_s, clipped(read(record, RELATIVE), limit_km_s))
    days = middle_mjd - record[MJD]
    way = math.copysign(1.0, days)
    then_km, then_km_s, _ = coast(r_km, scale(way, v_km_s), abs(days) * DAY_S)
    place(ships, ship, then_km, scale(way, then_km_s))
    for axis in range(3):
        ships[RESPONSE + 7 * axis, ship] = days * AU_PER_KM_S_DAY
    over_a = max(2.0 / norm(r_km) - dot(v_km_s, v_km_s) / MU_KM3_S2, 1e-12)
    period_days = math.tau / math.sqrt(MU_KM3_S2 * over_a**3) / DAY_S
    turns = group.scan.limits.revolutions + _MOST_TURNS
    record[LEG_END] = min(record[MJD] + turns * period_days, record[TOUR_END])


@helper
def _scan_slice(
    search: Search, group: CoastingShips, first: int, stop: int, mjd: float, floor: float
) -> int:
    """Let ships coast to a slice and make offers. Return the stop of those that still matter."""
    ships, half_days = group.scan.ships, group.scan.half_slice_days
    last = first
    for ship in range(first, stop):
        record = group.records[ship]
        slack = record[SCORE] - floor if mjd - half_days < record[LEG_END] else EMPTY
        last = ship + 1 if slack + search.grid.tier_km_s[0] > 0.0 else last
        if len(group.scan.cones):  # A trial looks as far as the next one.
            slack += group.scan.scanner.max_impulse_km_s
        elif mjd + half_days < record[MJD] + search.sweep.rules.gap_days:
            slack = EMPTY
        ships[SLACK, ship] = slack
    steps = math.ceil(search.sweep.slice_days / _SHIP_STEP_DAYS)
    for _ in range(steps):
        coast_ships(ships, first, last - first, search.sweep.slice_days / steps)
    offer_passes(group.scan, search.offers, search.grid, first, last)
    return last


@helper
def _solve_leg(
    search: Search, record: Floats, row: int, mjd: float
) -> tuple[Vector, Vector, Vector, Vector]:
    """Return the asteroid's state, and the velocities relative to the bodies at both ends."""
    r_km, v_km_s = state_on(search.ephemeris, row, mjd)
    start_km, days, rules = read(record, POSITION), mjd - record[MJD], search.sweep.rules
    coasting = add(read(record, BODY_VELOCITY), clipped(read(record, RELATIVE), rules.flyby_km_s))
    turns = search.flying.scan.limits.revolutions
    leaving, arriving = nearest_arc(start_km, r_km, days, coasting, turns)
    if not keeps_distance((start_km, leaving), (r_km, arriving), days, rules.sun_km):
        leaving = arriving = NAN
    return r_km, v_km_s, sub(leaving, read(record, BODY_VELOCITY)), sub(arriving, v_km_s)


@helper
def _flyby_date(
    search: Search, group: CoastingShips, ship: int, column: int, middle_mjd: float
) -> float:
    """Take the estimate's date, and mend it once by the exact leg."""
    record, ships, half_days = (
        group.records[ship],
        group.scan.ships,
        group.scan.half_slice_days,
    )
    mjd = middle_mjd + best_offset_days(group.scan, search.grid, ship, column)
    is_trial = len(group.scan.cones) > 0
    if is_trial and read_cone(group.scan.cones[ship]).most_km_s > 0.0:
        return min(mjd, record[TOUR_END])
    _, _, leaving, arrival = _solve_leg(search, record, int64(search.grid.row_of[column]), mjd)
    turn = sub(sub(leaving, row3(ships, FLYBY, ship)), row3(ships, BRAKED, ship))
    rate = mending_impulse(ships, ship, scale(-AU_PER_KM_S_DAY, arrival))
    mjd -= dot(turn, rate) / (dot(rate, rate) + 1e-20)
    mjd = min(max(mjd, middle_mjd - half_days), middle_mjd + half_days, record[TOUR_END])
    return max(mjd, record[MJD] + search.sweep.rules.gap_days * (not is_trial))


@helper
def _leg_km_s(
    search: Search, group: CoastingShips, ship: int, leaving: Vector, arrival: Vector, days: float
) -> tuple[float, float]:
    """Return what a leg costs, and what it counts as. Braking is charged on arrival."""
    rules = search.sweep.rules
    braking = excess_km_s(arrival, rules.flyby_km_s)
    if len(group.scan.cones):
        cone = read_cone(group.scan.cones[ship])
        counted = outside_km_s(cone, leaving)
        paid = min(max(norm(leaving) - rules.launch_km_s, 0.0), search.sweep.paid_km_s)
        return braking + counted + paid, braking + counted
    before = read(group.records[ship], RELATIVE)
    turn = flyby_km_s(before, leaving, rules.flyby_km_s, True) - excess_km_s(
        before, rules.flyby_km_s
    )
    turn *= days / (days - search.sweep.quiet_days)  # An impulse that waits must be larger.
    return braking + turn, braking + turn


@helper
def _keep(
    search: Search, group: CoastingShips, source: int, column: int, index: int, middle_mjd: float
) -> None:
    """Turn an offer into a flyby of the tree and a coasting ship."""
    sweep, tree, before = search.sweep, search.tree, group.records[source]
    row = int64(search.grid.row_of[column])
    mjd = _flyby_date(search, group, source, column, middle_mjd)
    r_km, v_km_s, leaving, arrival = _solve_leg(search, before, row, mjd)
    cost_km_s, counted_km_s = _leg_km_s(search, group, source, leaving, arrival, mjd - before[MJD])
    if math.isnan(arrival[0]) or not (
        before[DV] + cost_km_s <= sweep.most_km_s and mjd <= before[TOUR_END]
    ):
        return
    ring_place = index % len(search.alive)
    node = index * sweep.width + search.alive[ring_place]
    ship = ring_place * sweep.width + search.alive[ring_place]
    search.alive[ring_place] += 1
    parent = group.scan.node[source]
    tree.row[node], tree.mjd[node] = row, mjd
    tree.parent[node] = parent if parent >= 0 else -1 - source
    write(tree.arriving_km_s[node], 0, arrival)
    if sweep.stay_days >= 0.0:
        mjd, arrival = mjd + sweep.stay_days, ZERO
        r_km, v_km_s = state_on(search.ephemeris, row, mjd)
    record = search.flying.records[ship]
    record[MJD] = mjd
    tree.value[node] = record[VALUE] = before[VALUE] + search.values[row]
    tree.required[node] = record[REQUIRED] = before[REQUIRED] + search.required[row]
    tree.last_mjd[node] = record[TOUR_END] = before[TOUR_END]
    record[SCORE] = before[SCORE] + search.grid.value_km_s[row] - counted_km_s
    tree.dv_km_s[node] = record[DV] = before[DV] + cost_km_s
    write(record, POSITION, r_km)
    write(record, BODY_VELOCITY, v_km_s)
    write(record, RELATIVE, arrival)
    search.flying.scan.node[ship] = node
    _start_coast(search.flying, ship, sweep.rules.flyby_km_s, middle_mjd)


@helper
def _keep_best(search: Search, chosen: Ints, index: int, mjd: float) -> int:
    offers = search.offers
    count = best_slots(offers, chosen)
    search.alive[index % len(search.alive)] = 0
    for slot in chosen[:count]:
        source, column = int64(offers.source[slot]), int64(offers.column_at[slot // WIDTH])
        group = search.trials if source < 0 else search.flying
        _keep(search, group, -1 - source if source < 0 else source, column, index, mjd)
    return count


@helper
def _launch(search: Search, first: int, mjd: float) -> int:
    """Start the trials of a slice, and return the first of the next."""
    records = search.trials.records
    while first < len(records) and records[first, MJD] < mjd + 0.5 * search.sweep.slice_days:
        _start_coast(search.trials, first, math.inf, mjd)
        first += 1
    return first


@kernel
def grow_tree(search: Search, chosen: Ints) -> None:
    sweep, ring = search.sweep, len(search.alive)
    best_km_s, floor = -math.inf, -sweep.most_km_s
    launched = trying = int64(0)
    for index in range(sweep.slices):
        mjd = sweep.rules.first_launch_mjd + index * sweep.slice_days
        _advance_belt(search, index, mjd)
        write(search.flying.scan.earth_km, 0, read(search.earth_km[index], 0))
        clear_offers(search.offers)
        for age in range(1, ring):
            first = (index - age) % ring * sweep.width
            stop = first + search.alive[(index - age) % ring]
            stop = _scan_slice(search, search.flying, first, stop, mjd, floor)
            search.alive[(index - age) % ring] = stop - first
        trying = _scan_slice(search, search.trials, int64(0), trying, mjd, floor)
        count = _keep_best(search, chosen, index, mjd)
        if launched < len(search.trials.records):
            launched = trying = _launch(search, launched, mjd)
        step = _FLOOR_STEP * sweep.worth_km_s
        lag = _MAX_LAG * max(sweep.worth_km_s, np.float64(search.grid.tier_km_s[1]))
        floor, best_km_s = next_floor(search.offers, chosen, count, floor, best_km_s, step, lag)

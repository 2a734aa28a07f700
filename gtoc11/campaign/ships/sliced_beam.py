"""The beam search in slices of time.

Chains of equal depth end at different dates and cannot be ranked; chains that end in one slice can.
Each slice collects offers from all ships that are still coasting, and only the best `width` offers
get a Lambert solve.
"""

import math
from typing import NamedTuple

import numpy as np

from gtoc11.campaign.rules import GTOC11, Scenario
from gtoc11.campaign.ships.launches import COST_KM_S, LAUNCH_MJD, ROW, SLICE, VELOCITY
from gtoc11.campaign.ships.limits import flyby_limit_km_s, safe_arc, slower_flyby_km_s
from gtoc11.campaign.ships.outlook import Outlook, make_outlook, share_to_come, stray_km_s
from gtoc11.compiled.arrays import Floats, Ints, Singles, Vector
from gtoc11.compiled.jit import helper, int64, kernel
from gtoc11.compiled.lanes import WIDTH
from gtoc11.impulsive.beam.belt_grid import BeltGrid, advance_grid, make_belt_grid
from gtoc11.impulsive.beam.coasting import SHIP_ROWS, SLACK, coast_ships, place_ship
from gtoc11.impulsive.beam.offers import (
    EMPTY,
    NEEDLESS,
    Offers,
    beaten_slots,
    best_slots,
    clear_offers,
    enter_offer,
    make_offers,
    next_floor,
)
from gtoc11.impulsive.beam.scanning import NO_ROW, Scanner, make_scanner, scan_ships
from gtoc11.impulsive.chains import Chain
from gtoc11.impulsive.impulses import clipped, excess_km_s, flyby_km_s
from gtoc11.impulsive.values import Values
from gtoc11.orbits.belt import Belt
from gtoc11.orbits.kepler import state_at
from gtoc11.orbits.vectors import NAN, add, read, sub, write

# Columns of a live ship's exact record: its last flyby, with the arrival relative to the asteroid.
_POSITION, _BODY_VELOCITY, _ARRIVAL, _SCORE, _STRAY, _RECORD_SIZE = 0, 3, 6, 9, 10, 11
_FLOOR_STEP_KM_S = 0.04
_MAX_LAG_KM_S = 4.0
_LEAST_WIDTH = 32  # to which long detours may narrow a beam


class Beam(NamedTuple):
    """The settings of one search."""

    scenario: Scenario
    width: int
    slice_days: float
    max_impulse_km_s: float = 1.5
    price_kg: float = math.nan  # of one km/s; set for each search
    max_leg_days: float = 420.0
    leaders: int = 1  # of each slice, whose ancestors are returned
    detour_scale: float = 1.0  # what a good asteroid is worth in km/s, as a multiple of GTOC11's


class _Tree(NamedTuple):
    """Every kept flyby, at index slice * width + place."""

    row: Ints
    parent: Ints  # a flyby, or -1 - the index of a launch
    score: Singles


class _Live(NamedTuple):
    """The ships that still coast, in a ring of slices."""

    ships: Singles
    records: Floats
    history: Ints
    depth: Ints
    node: Ints
    alive: Ints  # how many, by place in the ring
    outlook: Outlook


@helper
def _launch_stray_km_s(
    outlook: Outlook, beam: Beam, orbit: Floats, index: int, velocity: Vector
) -> float:
    mjd = beam.scenario.start_mjd + index * beam.slice_days
    r_km, v_km_s = state_at(orbit, mjd)
    braked = clipped(sub(velocity, v_km_s), flyby_limit_km_s(beam.scenario))
    return share_to_come(outlook, mjd) * stray_km_s(outlook, r_km, add(v_km_s, braked))


@helper
def _offer_launches(
    offers: Offers,
    grid: BeltGrid,
    launches: Floats,
    first: int,
    index: int,
    floor: float,
    column_of: Ints,
    outlook: Outlook,
    beam: Beam,
) -> int:
    """Offer this slice's launches, and return the first of the next slice."""
    if first < len(launches):
        for column in range(grid.starts[-1]):
            column_of[grid.row_of[column]] = column
    while first < len(launches) and launches[first, SLICE] <= index:
        row = int(launches[first, ROW])
        velocity = read(launches[first], VELOCITY)
        rank = grid.value_km_s[row] - launches[first, COST_KM_S] - floor
        if grid.value_km_s[row] > 0.0 and rank > 0.0:
            rank -= _launch_stray_km_s(outlook, beam, grid.orbits[row], index, velocity)
            column = int64(column_of[row])
            beaten = beaten_slots(offers, column, rank, velocity)
            if beaten != NEEDLESS and rank > 0.0:
                enter_offer(offers, grid, column, beaten, rank, velocity, -1 - first)
        first += 1
    return first


@helper
def _offer_legs(
    scanner: Scanner,
    offers: Offers,
    grid: BeltGrid,
    live: _Live,
    beam: Beam,
    index: int,
    floor: float,
) -> None:
    best_km_s = grid.tier_km_s[0]
    to_come = share_to_come(live.outlook, beam.scenario.start_mjd + index * beam.slice_days)
    for age in range(1, len(live.alive)):
        place = (index - age) % len(live.alive)
        first = stop = place * beam.width
        for ship in range(first, first + live.alive[place]):
            slack = live.records[ship, _SCORE] - to_come * live.records[ship, _STRAY] - floor
            live.ships[SLACK, ship] = slack
            stop = ship + 1 if slack + best_km_s > 0.0 else stop
        live.alive[place] = stop - first
        coast_ships(live.ships, first, stop - first, beam.slice_days)
        scan_ships(scanner, offers, grid, live.ships, live.history, first, stop)


@helper
def _fly_leg(
    beam: Beam, record: Floats, r_km: Vector, v_km_s: Vector, tof_days: float
) -> tuple[Vector, float]:
    """Solve a leg. Return its relative arrival, and the score before the asteroid's value."""
    leaving, arriving = safe_arc(read(record, _POSITION), r_km, tof_days)
    if math.isnan(leaving[0]):
        return NAN, math.nan
    before = read(record, _ARRIVAL)
    arrival = sub(arriving, v_km_s)
    limit_km_s = flyby_limit_km_s(beam.scenario)
    cost_km_s = flyby_km_s(before, sub(leaving, read(record, _BODY_VELOCITY)), limit_km_s, True)
    # Braking is charged on arrival, and refunded once the pair of impulses is known.
    cost_km_s += excess_km_s(arrival, limit_km_s) - excess_km_s(before, limit_km_s)
    return arrival, record[_SCORE] - cost_km_s


@helper
def _keep(
    tree: _Tree,
    live: _Live,
    grid: BeltGrid,
    launches: Floats,
    beam: Beam,
    index: int,
    row: int,
    source: int,
) -> None:
    """Turn an offer into a flyby of the tree and a coasting ship."""
    r_km, v_km_s = state_at(grid.orbits[row], beam.scenario.start_mjd + index * beam.slice_days)
    if source < 0:
        launch = launches[-1 - source]
        arrival = sub(read(launch, VELOCITY), v_km_s)
        score = -launch[COST_KM_S]
        parent = source
        depth = 0
    else:
        parent = live.node[source]
        depth = live.depth[source]
        tof_days = (index - parent // beam.width) * beam.slice_days
        arrival, score = _fly_leg(beam, live.records[source], r_km, v_km_s, tof_days)
    if math.isnan(score) or depth == live.history.shape[1]:
        return
    place = index % len(live.alive)
    node = index * beam.width + live.alive[place]
    ship = place * beam.width + live.alive[place]
    live.alive[place] += 1
    score += grid.value_km_s[row]
    tree.row[node] = row
    tree.parent[node] = parent
    tree.score[node] = score
    record = live.records[ship]
    write(record, _POSITION, r_km)
    write(record, _BODY_VELOCITY, v_km_s)
    write(record, _ARRIVAL, arrival)
    record[_SCORE] = score
    braked = clipped(arrival, flyby_limit_km_s(beam.scenario))
    record[_STRAY] = stray_km_s(live.outlook, r_km, add(v_km_s, braked))
    live.node[ship] = node
    live.depth[ship] = depth + 1
    for n in range(live.history.shape[1]):
        live.history[ship, n] = live.history[source, n] if source >= 0 else NO_ROW
    live.history[ship, depth] = row
    place_ship(live.ships, ship, r_km, v_km_s, arrival, flyby_limit_km_s(beam.scenario))


@kernel
def _sweep(
    tree: _Tree,
    live: _Live,
    grid: BeltGrid,
    scanner: Scanner,
    offers: Offers,
    launches: Floats,
    beam: Beam,
    floor: float,
    column_of: Ints,
    chosen: Ints,
) -> None:
    """Grow the tree, slice by slice."""
    first = int(launches[0, SLICE])
    launch = int64(0)
    best = -math.inf
    for index in range(first, len(tree.row) // beam.width):
        mjd = beam.scenario.start_mjd + index * beam.slice_days
        advance_grid(grid, index - first, mjd, beam.slice_days, beam.price_kg)
        clear_offers(offers)
        _offer_legs(scanner, offers, grid, live, beam, index, floor)
        launch = _offer_launches(
            offers, grid, launches, launch, index, floor, column_of, live.outlook, beam
        )
        count = best_slots(offers, chosen)
        live.alive[index % len(live.alive)] = 0
        for n in range(count):
            row = int64(grid.row_of[offers.column_at[chosen[n] // WIDTH]])
            _keep(tree, live, grid, launches, beam, index, row, int64(offers.source[chosen[n]]))
        step, lag = _FLOOR_STEP_KM_S * beam.detour_scale, _MAX_LAG_KM_S * beam.detour_scale
        floor, best = next_floor(offers, chosen, count, floor, best, step, lag)


def _most_flybys(scenario: Scenario) -> int:
    """Return the room for a chain: 64 in GTOC11, more in a longer mission or at more speed."""
    speed = max(scenario.max_flyby_km_s / GTOC11.max_flyby_km_s, 1.0)
    return 32 * math.ceil(2.0 * speed * scenario.mission_days / GTOC11.mission_days)


def _grow(belt: Belt, values: Values, launches: Floats, beam: Beam) -> _Tree:
    last = max(int((values.until_mjd.max() - beam.scenario.start_mjd) / beam.slice_days), 0)
    nodes = (last + 1) * beam.width
    ring = int(beam.max_leg_days * min(beam.detour_scale**0.4, 2.0) / beam.slice_days) + 1
    tree = _Tree(
        np.zeros(nodes, np.int32), np.zeros(nodes, np.int32), np.full(nodes, EMPTY, np.float32)
    )
    size = ring * beam.width
    live = _Live(
        ships=np.ones((SHIP_ROWS, size + 3 * WIDTH), np.float32),
        records=np.zeros((size, _RECORD_SIZE)),
        history=np.zeros((size, _most_flybys(beam.scenario)), np.uint16),
        depth=np.zeros(size, np.int64),
        node=np.zeros(size, np.int64),
        alive=np.zeros(ring, np.int64),
        outlook=make_outlook(belt.orbits, values, beam.scenario.max_flyby_km_s),
    )
    count = len(belt.ids)
    impulse_km_s = beam.max_impulse_km_s * beam.detour_scale**0.5 + slower_flyby_km_s(beam.scenario)
    _sweep(
        tree,
        live,
        make_belt_grid(belt.orbits, values, beam.detour_scale**0.5),
        make_scanner(count, beam.width, impulse_km_s, flyby_limit_km_s(beam.scenario)),
        make_offers(count, beam.detour_scale**0.5),
        launches,
        beam,
        -10.0 - float(launches[:, COST_KM_S].min()),
        np.zeros(count, np.int32),
        np.zeros(beam.width, np.int32),
    )
    return tree


def _trace(tree: _Tree, node: int, belt: Belt, launches: Floats, beam: Beam) -> Chain:
    nodes = []
    while node >= 0:
        nodes.append(node)
        node = int(tree.parent[node])
    path = np.array(nodes[::-1])
    flyby_mjd = beam.scenario.start_mjd + path // beam.width * beam.slice_days
    return Chain(belt.ids[tree.row[path]], np.append(launches[-1 - node, LAUNCH_MJD], flyby_mjd))


class Found(NamedTuple):
    best: Chain | None
    # The flybys that led to the best few of any slice.
    asteroid_ids: Ints
    flyby_mjd: Floats
    expansions: int


def _ancestors(tree: _Tree, width: int, leaders: int) -> Ints:
    scores = tree.score.reshape(-1, width)
    places = np.argsort(-scores, axis=1, kind="stable")[:, :leaders]
    nodes = (places + width * np.arange(len(scores))[:, None]).ravel()
    nodes = nodes[tree.score[nodes] > EMPTY]
    kept = np.zeros(len(tree.score), bool)
    while len(nodes):
        kept[nodes] = True
        nodes = tree.parent[nodes]
        nodes = nodes[(nodes >= 0) & ~kept[np.maximum(nodes, 0)]]
    return np.flatnonzero(kept)


def search_chain(belt: Belt, values: Values, launches: Floats, beam: Beam) -> Found:
    if len(launches) == 0 or not values.value_kg.any():
        return Found(None, belt.ids[:0], np.empty(0), 0)
    # A ship that makes long detours looks at many more asteroids, so fewer ships take as long.
    width = beam.width / min(max(0.5 * beam.detour_scale, 1.0), 5.0)
    width = max(width, min(beam.width, _LEAST_WIDTH))
    beam = beam._replace(width=math.ceil(width / WIDTH) * WIDTH)
    tree = _grow(belt, values, launches, beam)
    nodes = _ancestors(tree, beam.width, beam.leaders)
    return Found(
        best=_trace(tree, int(np.argmax(tree.score)), belt, launches, beam) if len(nodes) else None,
        asteroid_ids=belt.ids[tree.row[nodes]],
        flyby_mjd=beam.scenario.start_mjd + (nodes // beam.width).astype(float) * beam.slice_days,
        expansions=int(np.sum(tree.score > EMPTY)),
    )

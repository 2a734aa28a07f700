"""Epoch refinement by dynamic programming, on a grid that shrinks around the best path.

A flyby's cost depends on three epochs in a row, so the state of the programme is a pair of epochs.
"""

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from gtoc11.compiled.arrays import Floats, Ints
from gtoc11.compiled.jit import helper, kernel
from gtoc11.impulsive.impulses import excess_km_s, flyby_km_s
from gtoc11.impulsive.rules import FlightRules, arc_within
from gtoc11.impulsive.values import Values, value_at
from gtoc11.orbits.kepler import state_at
from gtoc11.orbits.vectors import norm, read, sub, write

POINTS = 7
_NO_VALUES = Values(np.zeros(2, np.int64), np.empty(0), np.empty(0))


class _Grid(NamedTuple):
    rules: FlightRules
    dates_mjd: Floats  # [epoch, point]
    states: Floats  # [epoch, point, 6]
    arcs: Floats  # [leg, from, to, 6]: velocities relative to both bodies
    cost: Floats  # [leg, from, to]: the least cost of any path that ends with this arc
    came_from: Ints  # [leg, from, to]


@helper
def _solve_arcs(grid: _Grid, leg: int) -> None:
    points = grid.dates_mjd.shape[1]
    for a in range(points):
        for b in range(points):
            start, end = grid.states[leg, a], grid.states[leg + 1, b]
            days = grid.dates_mjd[leg + 1, b] - grid.dates_mjd[leg, a]
            days = math.nan if leg and days < grid.rules.gap_days else days
            leaving, arriving = arc_within(read(start, 0), read(end, 0), days, grid.rules.sun_km)
            write(grid.arcs[leg, a, b], 0, sub(leaving, read(start, 3)))
            write(grid.arcs[leg, a, b], 3, sub(arriving, read(end, 3)))


@helper
def _cost_before(grid: _Grid, leg: int, a: int, b: int) -> float:
    """Return the least cost up to and including the impulses that start an arc."""
    leaving = read(grid.arcs[leg, a, b], 0)
    best = math.inf
    if math.isnan(leaving[0]):
        return best
    if leg == 0:
        allowed = grid.rules.first_launch_mjd <= grid.dates_mjd[0, a] <= grid.rules.last_launch_mjd
        return excess_km_s(leaving, grid.rules.launch_km_s) if allowed else best
    for earlier in range(grid.dates_mjd.shape[1]):
        arriving = read(grid.arcs[leg - 1, earlier, a], 3)
        so_far = grid.cost[leg - 1, earlier, a]
        if so_far + norm(sub(leaving, arriving)) < best:
            cost = so_far + flyby_km_s(arriving, leaving, grid.rules.flyby_km_s, True)
            if cost < best:
                best = cost
                grid.came_from[leg, a, b] = earlier
    return best


@kernel
def _best_path(
    grid: _Grid, bodies: Floats, rows: Ints, values: Values, price_kg: float, epochs_mjd: Floats
) -> float:
    """Move the epochs to the grid's best path, and return its delta-v less its value, in km/s."""
    points = grid.dates_mjd.shape[1]
    for n in range(len(bodies)):
        for point in range(points):
            r_km, v_km_s = state_at(bodies[n], grid.dates_mjd[n, point])
            write(grid.states[n, point], 0, r_km)
            write(grid.states[n, point], 3, v_km_s)
    last = len(rows) - 1
    best = math.inf
    end = (0, 0)
    for leg in range(len(rows)):
        _solve_arcs(grid, leg)
        for b in range(points):
            value_km_s = value_at(values, rows[leg], grid.dates_mjd[leg + 1, b]) / price_kg
            if grid.dates_mjd[leg + 1, b] > grid.rules.end_mjd:
                value_km_s = -math.inf
            for a in range(points):
                cost = grid.cost[leg, a, b] = _cost_before(grid, leg, a, b) - value_km_s
                cost += excess_km_s(read(grid.arcs[leg, a, b], 3), grid.rules.flyby_km_s)
                if leg == last and cost < best:
                    best = cost
                    end = (a, b)
    if best < math.inf:
        a, b = end
        for leg in range(last, -1, -1):
            epochs_mjd[leg] = grid.dates_mjd[leg, a]
            epochs_mjd[leg + 1] = grid.dates_mjd[leg + 1, b]
            a, b = grid.came_from[leg, a, b], a
    return best


def _empty_grid(rules: FlightRules, epochs: int, points: int) -> _Grid:
    pairs = (epochs - 1, points, points)
    return _Grid(
        rules=rules,
        dates_mjd=np.empty((epochs, points)),
        states=np.empty((epochs, points, 6)),
        arcs=np.empty((*pairs, 6)),
        cost=np.empty(pairs),
        came_from=np.zeros(pairs, np.int64),
    )


def _worthless(bodies: Floats) -> tuple[Ints, Values, float]:
    return np.zeros(len(bodies) - 1, np.int64), _NO_VALUES, 1.0


def best_epochs(
    bodies: Floats,
    epochs_mjd: Floats,
    rules: FlightRules,
    steps_days: Sequence[float],
    worth: tuple[Ints, Values, float] | None = None,
) -> tuple[Floats, float]:
    """Return the best epochs, and their delta-v less their value (km/s); infinite if none fly.

    `worth` holds the asteroids' rows, their values by date, and the price of delta-v.
    """
    epochs_mjd = epochs_mjd.copy()
    grid, worth = _empty_grid(rules, len(bodies), POINTS), worth or _worthless(bodies)
    cost_km_s = 0.0
    for step_days in steps_days if len(bodies) > 1 else ():
        grid.dates_mjd[:] = epochs_mjd[:, None] + step_days * (np.arange(POINTS) - POINTS // 2)
        cost_km_s = _best_path(grid, bodies, *worth, epochs_mjd)
    return epochs_mjd, cost_km_s

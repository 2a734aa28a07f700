"""The belt in one slice of time, sorted into a grid so that a ship looks only at its neighbours.

Asteroids are split into tiers by value, each with its own grid: a heavy one is worth a long detour,
but few are heavy.
"""

import math
from typing import NamedTuple

import numpy as np

from gtoc11.compiled.arrays import Floats, Ints, Singles
from gtoc11.compiled.jit import helper, inline, int64, uint32
from gtoc11.compiled.lanes import WIDTH, Lanes
from gtoc11.impulsive.beam.coasting import coast_asteroids, place
from gtoc11.impulsive.values import Values
from gtoc11.orbits.kepler import state_at

TIERS = 3
_TIER_SHARES = (1.0, 0.7, 0.5)  # of the best value
# A ship reads one run of asteroids for each row of cells, so rows are few and finely cut.
CELLS_X, CELLS_Y = 128, 32
_SIDE_AU = 8.0
# Every other slice an asteroid ranks lower by this share of the second tier's best. Weak ships then
# meet it on half as many dates, which leaves room for more of them.
_STAGGER = 0.29
_WORTHLESS = TIERS * CELLS_X * CELLS_Y  # a last cell, which no ship looks at
# Rows of the sorted table after position and velocity: the value as it ranks in this slice, and
# that less the rank that a flyby must beat.
APPEAL, MARGIN = 6, 7
_EXACT_EVERY = 32


class BeltGrid(NamedTuple):
    orbits: Floats
    values: Values
    moving: Singles  # states in belt order
    value_km_s: Singles  # in belt order
    stair: Ints  # in belt order: the step of the values that holds now
    until_mjd: Floats  # and how long it does
    cell_of: Ints  # in belt order
    starts: Ints  # first sorted column of each (tier, y, x) cell
    table: Singles  # sorted
    row_of: Ints  # sorted
    tier_shares: Floats
    tier_km_s: Floats  # the most that a value in each tier may be
    stagger: float


def make_belt_grid(
    orbits: Floats, values: Values, spread: float, stagger: float = _STAGGER
) -> BeltGrid:
    """`spread` is 1 for values like GTOC11's, and more where a few tower over the rest."""
    count = len(orbits)
    return BeltGrid(
        orbits=orbits,
        values=values,
        moving=np.ones((6, count + WIDTH), np.float32),
        value_km_s=np.zeros(count, np.float32),
        stair=values.bounds[:-1].copy(),
        until_mjd=np.full(count, -math.inf),
        cell_of=np.zeros(count, np.uint32),
        starts=np.zeros(_WORTHLESS + 3, np.uint32),
        table=np.zeros((MARGIN + 1, count + WIDTH), np.float32),
        row_of=np.zeros(count + WIDTH, np.uint32),
        tier_shares=np.array(_TIER_SHARES) ** spread,
        tier_km_s=np.zeros(TIERS),
        stagger=stagger,
    )


@inline
def cell(coordinate_au: Lanes, cells: int) -> Lanes:
    """Return a number whose whole part is the cell. All outside the grid falls into its rim."""
    return -max(-max(coordinate_au * (cells / _SIDE_AU) + cells / 2, 0.0), 1.0 - cells)


@helper
def _revalue(grid: BeltGrid, mjd: float, price_kg: float) -> None:
    values = grid.values
    best_km_s = np.float32(0.0)
    for row in range(uint32(len(grid.orbits))):
        if mjd > grid.until_mjd[row]:
            stair, stop = grid.stair[row], values.bounds[row + 1]
            while stair < stop and mjd > values.until_mjd[stair]:
                stair += 1
            grid.stair[row] = stair
            grid.until_mjd[row] = values.until_mjd[stair] if stair < stop else math.inf
            grid.value_km_s[row] = values.value_kg[stair] / price_kg if stair < stop else 0.0
        best_km_s = grid.value_km_s[row] if grid.value_km_s[row] > best_km_s else best_km_s
    for tier in range(TIERS):
        grid.tier_km_s[tier] = grid.tier_shares[tier] * best_km_s


@helper
def _find_cells(grid: BeltGrid) -> None:
    second_km_s, third_km_s = grid.tier_km_s[1], grid.tier_km_s[2]
    for row in range(uint32(len(grid.orbits))):
        value_km_s = grid.value_km_s[row]
        tier = int64(value_km_s < second_km_s) + int64(value_km_s < third_km_s)
        y = int(cell(grid.moving[1, row], int64(CELLS_Y)))
        index = (tier * CELLS_Y + y) * CELLS_X + int(cell(grid.moving[0, row], int64(CELLS_X)))
        grid.cell_of[row] = index if value_km_s > 0.0 else _WORTHLESS


@helper
def _sort(grid: BeltGrid) -> None:
    counts, ends = grid.starts[2:], grid.starts[1:]
    grid.starts.fill(0)
    for index in grid.cell_of:
        counts[index] += 1
    total = 0
    for index in range(uint32(len(counts))):
        total += counts[index]
        counts[index] = total
    for row, index in enumerate(grid.cell_of):
        grid.row_of[ends[index]] = row
        ends[index] += 1


@helper
def _fill_table(grid: BeltGrid, step: int) -> None:
    count = grid.starts[_WORTHLESS]
    for axis in range(APPEAL):
        source, target = grid.moving[axis], grid.table[axis]
        for column in range(count):
            target[column] = source[grid.row_of[column]]
    stagger_km_s = grid.stagger * grid.tier_km_s[1]
    for column in range(count):
        row = grid.row_of[column]
        appeal_km_s = grid.value_km_s[row] - stagger_km_s * ((int64(row) + step) & 1)
        grid.table[APPEAL, column] = grid.table[MARGIN, column] = appeal_km_s


@helper
def sort_grid(grid: BeltGrid, step: int, mjd: float, price_kg: float) -> None:
    """Sort the asteroids into cells, once their states are those of the slice."""
    _revalue(grid, mjd, price_kg)
    _find_cells(grid)
    _sort(grid)
    _fill_table(grid, step)


@helper
def advance_grid(grid: BeltGrid, step: int, mjd: float, slice_days: float, price_kg: float) -> None:
    """Bring the grid to its next slice; `step` counts the calls from zero."""
    if step % _EXACT_EVERY == 0:
        for row in range(len(grid.orbits)):
            r_km, v_km_s = state_at(grid.orbits[row], mjd)
            place(grid.moving, row, r_km, v_km_s)
    else:
        coast_asteroids(grid.moving, len(grid.orbits), slice_days)
    sort_grid(grid, step, mjd, price_kg)

"""Many bodies coasting in step, eight at a time and in single precision.

This only estimates which legs are worth a Lambert solve. A body is a column of a table.
"""

import math

from gtoc11.compiled.arrays import Floats, Singles, Vector
from gtoc11.compiled.jit import helper, inline
from gtoc11.compiled.lanes import WIDTH, Lanes, load, store
from gtoc11.constants import AU_KM, DAY_S, MU_KM3_S2
from gtoc11.impulsive.impulses import clipped, excess_km_s
from gtoc11.orbits.vectors import add, cross, dot, mix, scale

# Rows: position (AU), velocity (km/s), then for a unit impulse along each axis the change that it
# has made to position and velocity (six rows an axis), then the rows of the inverse position block.
POSITION, VELOCITY, RESPONSE, INVERSE, SPREAD = 0, 3, 6, 24, 33
# Then its last flyby: the relative velocity, what was braked off, the size of that; and its score
# above the floor.
FLYBY, BRAKED, BRAKING, SLACK, SHIP_ROWS = 35, 38, 41, 42, 43
AU_PER_KM_S_DAY = DAY_S / AU_KM
_PULL_KM_S_DAY = MU_KM3_S2 * DAY_S / AU_KM**2


@inline
def load3(table: Singles | Floats, row: int, column: int) -> tuple[Lanes, Lanes, Lanes]:
    return load(table, row, column), load(table, row + 1, column), load(table, row + 2, column)


@inline
def _store3(table: Singles, row: int, column: int, vector: tuple[Lanes, Lanes, Lanes]) -> None:
    store(table, row, column, vector[0])
    store(table, row + 1, column, vector[1])
    store(table, row + 2, column, vector[2])


@inline
def _leapfrog(table: Singles, column: int, days: float) -> tuple[Vector, Lanes, Lanes]:
    """Drift, kick, drift. Return the midpoint, the kick per AU there, and 1 / r^2."""
    half = 0.5 * days * AU_PER_KM_S_DAY
    velocity = load3(table, VELOCITY, column)
    middle = mix(1.0, load3(table, POSITION, column), half, velocity)
    over_r2 = 1.0 / dot(middle, middle)
    kick = (-_PULL_KM_S_DAY * days) * over_r2 * math.sqrt(over_r2)
    velocity = mix(1.0, velocity, kick, middle)
    _store3(table, VELOCITY, column, velocity)
    _store3(table, POSITION, column, mix(1.0, middle, half, velocity))
    return middle, kick, over_r2


@helper
def coast_asteroids(table: Singles, count: int, days: float) -> None:
    for column in range(0, count, WIDTH):
        _leapfrog(table, column, days)


@inline
def _invert(table: Singles, column: int) -> None:
    """Store the map from a miss to the impulse that mends it, and how far 1 km/s reaches."""
    row = RESPONSE
    a = load3(table, row, column)
    b = load3(table, row + 6, column)
    c = load3(table, row + 12, column)
    over_det = 1.0 / dot(a, cross(b, c))
    row = INVERSE
    _store3(table, row, column, scale(over_det, cross(b, c)))
    _store3(table, row + 3, column, scale(over_det, cross(c, a)))
    _store3(table, row + 6, column, scale(over_det, cross(a, b)))
    for axis in range(2):
        reach = (a[axis], b[axis], c[axis])
        store(table, SPREAD + axis, column, math.sqrt(dot(reach, reach)))


@helper
def coast_ships(table: Singles, first: int, count: int, days: float) -> None:
    """Advance ships together with their state transition matrices."""
    half = 0.5 * days * AU_PER_KM_S_DAY
    for column in range(first, first + count, WIDTH):
        middle, kick, over_r2 = _leapfrog(table, column, days)
        for row in range(RESPONSE, INVERSE, 6):
            dv = load3(table, row + 3, column)
            dr = mix(1.0, load3(table, row, column), half, dv)
            dv = mix(1.0, dv, kick, mix(1.0, dr, -3.0 * over_r2 * dot(middle, dr), middle))
            _store3(table, row + 3, column, dv)
            _store3(table, row, column, mix(1.0, dr, half, dv))
        _invert(table, column)


@helper
def place(table: Singles, column: int, r_km: Vector, v_km_s: Vector) -> None:
    for axis in range(3):
        table[POSITION + axis, column] = r_km[axis] * (1.0 / AU_KM)
        table[VELOCITY + axis, column] = v_km_s[axis]


@helper
def place_ship(
    table: Singles, column: int, r_km: Vector, body_km_s: Vector, arrival: Vector, limit_km_s: float
) -> None:
    """Start a ship at a flyby, with no more braking than that needs. `arrival` is relative."""
    flyby = clipped(arrival, limit_km_s)
    place(table, column, r_km, add(body_km_s, flyby))
    for row in range(RESPONSE, INVERSE):
        table[row, column] = 0.0
    for axis in range(3):
        table[RESPONSE + 3 + 7 * axis, column] = 1.0
        table[FLYBY + axis, column] = flyby[axis]
        table[BRAKED + axis, column] = arrival[axis] - flyby[axis]
    table[BRAKING, column] = excess_km_s(arrival, limit_km_s)

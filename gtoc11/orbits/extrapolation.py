"""One step of order 12 under the Sun and the planets, for eight bodies at a time.

Leapfrog crosses the step in 1 to 6 parts, and the results are extrapolated to parts of no length.
States are about the barycentre of the Sun and the inner planets: about the Sun itself, Mercury's
88 days would set the step of the whole belt.
"""

import math

import numpy as np

from gtoc11.compiled.arrays import Floats, Vector
from gtoc11.compiled.jit import helper, inline
from gtoc11.compiled.lanes import Lanes, load, store
from gtoc11.constants import DAY_S, MU_KM3_S2
from gtoc11.orbits.hermite import position_between, velocity_between
from gtoc11.orbits.planets import BODIES, FIRST_GIANT, MOON_INDEX, Planets, rows_around
from gtoc11.orbits.vectors import ZERO, add, dot, mix, norm, read, scale, sub, write

_MOST_PARTS = 6
# A node is a time at which leapfrog kicks. It holds the planets, the Sun and the frame's fall;
# the first also has the square of each planet's Hill radius.
_SUN, _FALL, _HILL = BODIES, BODIES + 1, 3
NODES_SHAPE = (_MOST_PARTS * (_MOST_PARTS + 1) // 2, _FALL + 1, 4)
# Rows of the eight bodies' table: the state, its change, that change's error (km^2), and the square
# of the largest ratio of a Hill radius to the distance from its planet.
CHANGE, ERROR, DEPTH, ROWS = 6, 12, 13, 14


def _weights(least: int) -> Floats:
    counts = range(least, _MOST_PARTS + 1)
    weights = [math.prod(n * n / (n * n - m * m) for m in counts if m != n) for n in counts]
    return np.array([0.0] * least + weights)


_WEIGHTS = _weights(1)
_ERROR_WEIGHTS = _weights(1) - _weights(2)


@inline
def _inner_gm_km3_s2(planets: Planets) -> float:
    total = MU_KM3_S2
    for body in range(FIRST_GIANT):
        total += planets.gm_km3_s2[body]
    return total


@helper
def frame_origin(planets: Planets, mjd: float) -> tuple[Vector, Vector]:
    """Return the state of the inner barycentre about the Sun."""
    r_km = v_km_s = ZERO
    for body in range(FIRST_GIANT):
        weight = planets.gm_km3_s2[body] / _inner_gm_km3_s2(planets)
        before, after, share, step_s = rows_around(planets, body, mjd, 0.0)
        r_km = mix(1.0, r_km, weight, position_between(before, after, share, step_s))
        v_km_s = mix(1.0, v_km_s, weight, velocity_between(before, after, share, step_s))
    return r_km, v_km_s


@helper
def _fill_node(planets: Planets, node: Floats, mjd: float, days: float) -> None:
    sun_km = fall = ZERO
    per_gm = 1.0 / _inner_gm_km3_s2(planets)
    for body in range(BODIES):
        before, after, share, step_s = rows_around(planets, body, mjd, days)
        r_km = position_between(before, after, share, step_s)
        write(node[body], 0, r_km)
        if body < FIRST_GIANT:
            sun_km = mix(1.0, sun_km, -planets.gm_km3_s2[body] * per_gm, r_km)
        else:
            fall = mix(1.0, fall, planets.gm_km3_s2[body] / norm(r_km) ** 3, r_km)
    for body in range(BODIES):
        write(node[body], 0, add(read(node[body], 0), sun_km))
    write(node[_SUN], 0, sun_km)
    write(node[_FALL], 0, fall)


@helper
def fill_nodes(planets: Planets, nodes: Floats, mjd: float, days: float) -> None:
    node = 0
    for parts in range(1, _MOST_PARTS + 1):
        for part in range(parts):
            _fill_node(planets, nodes[node], mjd, days * (part + 0.5) / parts)
            node += 1
    for body in range(BODIES):
        share = (planets.gm_km3_s2[body] / (3.0 * MU_KM3_S2)) ** (1 / 3)
        hill_km = norm(read(nodes[0, body], 0)) * share
        nodes[0, body, _HILL] = hill_km * hill_km


@inline
def _pull(centre_km: Vector, gm_km3_s2: float, r_km: Vector) -> Vector:
    toward = sub(centre_km, r_km)
    square = dot(toward, toward)
    return scale(gm_km3_s2 / (square * math.sqrt(square)), toward)


@inline
def _acceleration(planets: Planets, node: Floats, r_km: Vector) -> Vector:
    total = sub(_pull(read(node[_SUN], 0), MU_KM3_S2, r_km), read(node[_FALL], 0))
    for body in range(BODIES):
        if planets.gm_km3_s2[body] > 0.0:
            total = add(total, _pull(read(node[body], 0), planets.gm_km3_s2[body], r_km))
    return total


@inline
def _depth(planets: Planets, node: Floats, r_km: Vector) -> Lanes:
    depth = 0.0 * r_km[0]
    for body in range(BODIES):
        if body != MOON_INDEX and planets.gm_km3_s2[body] > 0.0:
            away = sub(r_km, read(node[body], 0))
            depth = max(depth, node[body, _HILL] / dot(away, away))
    return depth


@helper
def try_step(planets: Planets, nodes: Floats, table: Floats, days: float) -> None:
    r_km = load(table, 0, 0), load(table, 1, 0), load(table, 2, 0)
    v_km_s = load(table, 3, 0), load(table, 4, 0), load(table, 5, 0)
    step_s = days * DAY_S
    bend = turn = bend_error = turn_error = nothing = scale(0.0, r_km)
    node = 0
    for parts in range(1, _MOST_PARTS + 1):
        part_s = step_s / parts
        dr = dv = nothing  # beside the straight line, which keeps their digits
        for part in range(parts):
            dr = mix(1.0, dr, 0.5 * part_s, dv)
            here_km = add(mix(1.0, r_km, (part + 0.5) * part_s, v_km_s), dr)
            dv = mix(1.0, dv, part_s, _acceleration(planets, nodes[node], here_km))
            dr = mix(1.0, dr, 0.5 * part_s, dv)
            node += 1
        bend, turn = mix(1.0, bend, _WEIGHTS[parts], dr), mix(1.0, turn, _WEIGHTS[parts], dv)
        bend_error = mix(1.0, bend_error, _ERROR_WEIGHTS[parts], dr)
        turn_error = mix(1.0, turn_error, _ERROR_WEIGHTS[parts] * step_s, dv)
    for axis in range(3):
        store(table, CHANGE + axis, 0, bend[axis] + step_s * v_km_s[axis])
        store(table, CHANGE + 3 + axis, 0, turn[axis])
    store(table, ERROR, 0, dot(bend_error, bend_error) + dot(turn_error, turn_error))
    middle_km = mix(1.0, mix(1.0, r_km, 0.5 * step_s, v_km_s), 0.25, bend)
    store(table, DEPTH, 0, _depth(planets, nodes[0], middle_km))

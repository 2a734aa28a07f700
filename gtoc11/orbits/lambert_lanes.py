"""Izzo's method for eight arcs at once, as exact as for one.

The lanes have no trigonometry and no branches. An arc of which they are not sure, such as one near
a parabola or in line with the Sun, is solved again alone.

A table has a column for each arc. Its rows are both positions, the time, and both velocities.
"""

import math

import numpy as np

from gtoc11.compiled.arrays import Bools, Floats, Vector
from gtoc11.compiled.jit import helper, inline, kernel
from gtoc11.compiled.lanes import WIDTH, Lanes, load, positive_bits, store, where_positive
from gtoc11.orbits.lambert import SERIES, Geometry, end_velocities, slopes_of, step_of
from gtoc11.orbits.revolutions import solve_arc
from gtoc11.orbits.vectors import add, cross, norm, scale, sub

R1_KM, R2_KM, TOF_S, V1_KM_S, V2_KM_S, ARC_ROWS = 0, 3, 6, 7, 10, 13
_ALL = 2**WIDTH - 1
_SHORT_SERIES = SERIES[-13:]  # exact to rounding for |z| < 0.05
_MOST_STEPS = 5
_LEAST_SINE, _LEAST_CHORD_RATIO = 1e-3, 1e-3


@inline
def load_vector(table: Floats, row: int) -> Vector:
    return load(table, row, 0), load(table, row + 1, 0), load(table, row + 2, 0)


@inline
def _size(value: Lanes) -> Lanes:
    return max(value, -value)


@inline
def _geometry(table: Floats, mu: float, retrograde: bool) -> tuple[Geometry, int]:
    """Like `lambert.geometry`, with a bit for each arc whose plane is plain."""
    r1_km, r2_km, tof_s = (
        load_vector(table, R1_KM),
        load_vector(table, R2_KM),
        load(table, TOF_S, 0),
    )
    radius1, radius2, chord = norm(r1_km), norm(r2_km), norm(sub(r2_km, r1_km))
    semi = 0.5 * (radius1 + radius2 + chord)
    over1, over2, over_semi, over_chord = 1.0 / radius1, 1.0 / radius2, 1.0 / semi, 1.0 / chord
    unit1, unit2 = scale(over1, r1_km), scale(over2, r2_km)
    normal = cross(unit1, unit2)
    sine, together, apart = norm(normal), norm(add(unit1, unit2)), norm(sub(unit1, unit2))
    way = where_positive(-normal[2], -1.0, 1.0) * (-1.0 if retrograde else 1.0)
    mean_radius, gamma = way * math.sqrt(radius1 * radius2), math.sqrt(0.5 * mu * semi)
    shape = Geometry(
        2.0 * gamma * tof_s * over_semi * over_semi,
        0.5 * mean_radius * together * over_semi,
        chord * over_semi,
        (radius1 - radius2) * over_chord,
        mean_radius * apart * over_chord,
        gamma * over1,
        gamma * over2,
        unit1,
        unit2,
        scale(1.0 / sine, normal),
    )
    plain = positive_bits(sine - _LEAST_SINE) & positive_bits(
        shape.chord_ratio - _LEAST_CHORD_RATIO
    )
    plain &= positive_bits(_size(normal[2]) - 1e-12) & positive_bits(shape.time)
    return shape, plain & positive_bits(1e6 - semi * (over1 + over2))


@inline
def _flight_time(x: Lanes, shape: Geometry, turns: int) -> tuple[Lanes, Lanes, Lanes]:
    """Return T(x), y, and a number that is above zero where T has all its digits.

    Battin's series is Q = (2 psi - sin 2 psi) / sin^3 psi in z = sin^2 (psi / 2). With c the cosine
    of half the angle, Q(psi) = Q(psi / 2) / (4 c^3) + 1 / c^2. Three halvings make z small.
    """
    lam, ratio = shape.lam, shape.chord_ratio
    y = math.sqrt(ratio + lam * lam * x * x)
    eta = where_positive(lam * x, ratio / (y + lam * x), y - lam * x)
    square = 0.5 * (1.0 + lam + x * eta)
    first = math.sqrt(square)
    second = math.sqrt(0.5 + 0.5 * first)
    third = math.sqrt(0.5 + 0.5 * second)
    z = 0.5 - 0.5 * third
    even = odd = 0.0 * z
    for n in range(0, len(_SHORT_SERIES) - 1, 2):  # Two short chains are quicker than one long.
        even, odd = even * (z * z) + _SHORT_SERIES[n], odd * (z * z) + _SHORT_SERIES[n + 1]
    series = even * (z * z) + _SHORT_SERIES[-1] + odd * z
    cubes = 4.0 * third * third * third
    series = series + 4.0 * third + 4.0 * second * cubes
    cubes = cubes * (4.0 * second * second * second)
    series = (series + 4.0 * first * cubes) / (cubes * (4.0 * first * square))
    time = 0.5 * eta * (eta * eta * series + 4.0 * lam)
    if turns:
        energy = (1.0 - x) * (1.0 + x)
        time = time + turns * math.pi / (energy * math.sqrt(energy))
    return time, y, (square - 2e-3) * (z + 0.05)


@inline
def _about_two_thirds_power(value: Lanes) -> Lanes:
    root = math.sqrt(value)
    return root * math.sqrt(math.sqrt(root))


@inline
def _first_guess(shape: Geometry) -> Lanes:
    """Like that of `lambert.py`, with a cubic for the arc cosine."""
    time, lam, size = shape.time, shape.lam, _size(shape.lam)
    cube = lam * lam * lam
    parabolic = 2.0 / 3.0 * (1.0 - cube)
    acos = math.sqrt(max(1.0 - size, 0.0)) * (
        1.5707 - size * (0.2121 - size * (0.0743 - 0.0187 * size))
    )
    least_energy = where_positive(lam, acos, math.pi - acos) + lam * math.sqrt(shape.chord_ratio)
    is_fast = parabolic - time
    above = parabolic * where_positive(is_fast, 2.5 * is_fast, least_energy - time)
    below = time * where_positive(is_fast, 1.0 - cube * lam * lam, least_energy - parabolic)
    short = where_positive(is_fast, 1.0, 0.0) + above / below
    if not positive_bits(time - least_energy):
        return short
    long = _about_two_thirds_power(least_energy / time) - 1.0
    return where_positive(time - least_energy, long, short)


@inline
def _find_x(
    x: Lanes, shape: Geometry, turns: int, avoided: Lanes, wanted: int
) -> tuple[Lanes, int]:
    """Take Householder's steps. Each lane stops by itself, so none depends on its neighbours.

    The steps lose their order beside `avoided`: the parabola, or the quickest arc of a revolution.
    """
    done = good = 0.0 * x
    for _ in range(_MOST_STEPS):
        reached, y, exact = _flight_time(x, shape, turns)
        miss, room = reached - shape.time, _size(x - avoided)
        step = step_of(slopes_of(x, y, shape.lam, shape.chord_ratio, reached), miss)
        close = 1e-5 * shape.time - _size(miss)
        if turns:
            close = where_positive(1e-4 * room - _size(step), close, -1.0)
        good = where_positive(done, good, where_positive(exact, room - 1e-2, -1.0))
        x, done = where_positive(done, x, x - step), where_positive(done, done, close)
        if positive_bits(done) & wanted == wanted:
            break
    return x, positive_bits(done) & positive_bits(good)


@inline
def _quickest(shape: Geometry, turns: int) -> tuple[Lanes, Lanes, Lanes]:
    """Return where T(x) is about least, T there, and a bound on how much less it can be."""
    x = time = gain = 0.0 * shape.lam + 0.15 / turns
    for last in (False, False, True):
        time, y, _ = _flight_time(x, shape, turns)
        d1, d2, _ = slopes_of(x, y, shape.lam, shape.chord_ratio, time)
        gain = _size(d1) * 0.2 + 1e-9
        if not last:
            x = max(x - d1 / max(d2, time), 0.5 * x)
    return x, time, gain


@inline
def _write(table: Floats, shape: Geometry, x: Lanes) -> None:
    first, last = end_velocities(shape, x)
    for axis in range(3):
        store(table, V1_KM_S + axis, 0, first[axis])
        store(table, V2_KM_S + axis, 0, last[axis])


@helper
def _solve_direct(table: Floats, mu: float, retrograde: bool) -> int:
    shape, plain = _geometry(table, mu, retrograde)
    x, found = _find_x(_first_guess(shape), shape, 0, 0.0 * shape.lam + 1.0, plain)
    _write(table, shape, x)
    return plain & found


@helper
def _solve_turning(table: Floats, mu: float, turns: int, right: bool, retrograde: bool) -> int:
    shape, plain = _geometry(table, mu, retrograde)
    x, none = math.nan * shape.lam, positive_bits(turns * math.pi - shape.time)
    found = 0
    if none != _ALL:
        quickest, least, gain = _quickest(shape, turns)
        none |= positive_bits(least - gain - shape.time)
        way, wanted = 1.0 if right else -1.0, plain & positive_bits(shape.time - least)
        if wanted:  # Towards either end, T grows about as (1 - x^2)^(-3/2).
            share = math.sqrt(1.0 - _about_two_thirds_power(least / shape.time))
            x, found = _find_x(quickest + share * (way - quickest), shape, turns, quickest, wanted)
            found &= wanted & positive_bits(way * (x - quickest))
    _write(table, shape, x)
    return plain & (found | none)


@helper
def solve_table(table: Floats, mu: float, turns: int, right: bool, retrograde: bool) -> None:
    """Fill in the velocities; NaN where there is no arc."""
    if turns:
        sure = _solve_turning(table, mu, turns, right, retrograde)
    else:
        sure = _solve_direct(table, mu, retrograde)
    for lane in range(WIDTH if sure != _ALL else 0):
        if not sure >> lane & 1:
            own = table[:, lane]
            r1_km, r2_km = (own[0], own[1], own[2]), (own[3], own[4], own[5])
            first, last, _ = solve_arc(r1_km, r2_km, own[TOF_S], mu, turns, right, retrograde)
            for axis in range(3):
                own[V1_KM_S + axis], own[V2_KM_S + axis] = first[axis], last[axis]


@kernel
def solve_many(
    r1_km: Floats,
    r2_km: Floats,
    tof_s: Floats,
    mu: float,
    turns: int,
    right: bool,
    retrograde: bool,
    v1: Floats,
    v2: Floats,
    solved: Bools,
) -> None:
    table = np.empty((ARC_ROWS, WIDTH))
    for first in range(0, len(tof_s), WIDTH):
        for lane in range(WIDTH):
            n = np.uint64(min(first + lane, len(tof_s) - 1))
            table[TOF_S, lane] = tof_s[n]
            for axis in range(3):
                table[R1_KM + axis, lane], table[R2_KM + axis, lane] = (
                    r1_km[n, axis],
                    r2_km[n, axis],
                )
        solve_table(table, mu, turns, right, retrograde)
        for lane in range(min(WIDTH, len(tof_s) - first)):
            n = np.uint64(first + lane)
            solved[n] = math.isfinite(table[V1_KM_S, lane])
            for axis in range(3):
                v1[n, axis], v2[n, axis] = table[V1_KM_S + axis, lane], table[V2_KM_S + axis, lane]

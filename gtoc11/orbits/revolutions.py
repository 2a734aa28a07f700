"""Lambert arcs of any kind: with full revolutions, retrograde, and about any body (Izzo, 2015)."""

import math

from gtoc11.compiled.arrays import Bools, Floats, Vector
from gtoc11.compiled.jit import helper, inline, kernel
from gtoc11.orbits.kepler import BAD_INPUT, MAX_STEPS, NOT_CONVERGED, OK
from gtoc11.orbits.lambert import end_velocities, find_x, flight_time, geometry
from gtoc11.orbits.vectors import NAN, dot, read, write

TOO_SHORT = 3  # a status: the time does not allow so many revolutions


@helper
def _time_and_slope(x: float, lam: float, chord_ratio: float, turns: int) -> tuple[float, float]:
    energy = (1.0 - x) * (1.0 + x)
    y = math.sqrt(chord_ratio + lam * lam * x * x)
    time = flight_time(x, y, lam, chord_ratio) + turns * math.pi / (energy * math.sqrt(energy))
    return time, (3.0 * time * x - 2.0 + 2.0 * lam**3 * x / y) / energy


@helper
def _quickest_x(lam: float, chord_ratio: float, turns: int) -> float:
    """T(x) has one minimum, between the two branches."""
    low, high = 0.0, 1.0
    for _ in range(40):
        x = 0.5 * (low + high)
        low, high = (x, high) if _time_and_slope(x, lam, chord_ratio, turns)[1] < 0.0 else (low, x)
    return 0.5 * (low + high)


@helper
def _find_branch(time: float, lam: float, chord_ratio: float, turns: int, right: bool) -> float:
    """Solve T(x) = time by Newton's method within a bracket; infinite if T is never so small."""
    if time < turns * math.pi:
        return math.inf
    short = 0.0  # T is too short here, and too long toward either end.
    if _time_and_slope(short, lam, chord_ratio, turns)[0] > time:
        short = _quickest_x(lam, chord_ratio, turns)
        if _time_and_slope(short, lam, chord_ratio, turns)[0] > time:
            return math.inf
    long = 1.0 if right else -1.0
    x = 0.5 * (short + long)
    for _ in range(MAX_STEPS):
        reached, slope = _time_and_slope(x, lam, chord_ratio, turns)
        short, long = (short, x) if reached > time else (x, long)
        new = x - (reached - time) / slope
        if abs(new - x) < 1e-14 or abs(long - short) < 1e-15:
            return x
        x = new if min(short, long) < new < max(short, long) else 0.5 * (short + long)
    return math.nan


@inline
def solve_arc(
    r1_km: Vector, r2_km: Vector, tof_s: float, mu: float, turns: int, right: bool, retrograde: bool
) -> tuple[Vector, Vector, int]:
    """Return the velocities at both ends and a status; NaN unless OK."""
    shape = geometry(r1_km, r2_km, tof_s, mu, retrograde)
    if math.isnan(shape.time):
        return NAN, NAN, BAD_INPUT
    if turns == 0:
        x = find_x(shape.time, shape.lam, shape.chord_ratio)
    else:
        x = _find_branch(shape.time, shape.lam, shape.chord_ratio, turns, right)
        if x == math.inf:
            return NAN, NAN, TOO_SHORT
    v1, v2 = end_velocities(shape, x)
    return (v1, v2, OK) if math.isfinite(dot(v1, v2)) else (NAN, NAN, NOT_CONVERGED)


@kernel
def solve_one(
    r1: Floats,
    r2: Floats,
    tof_s: float,
    mu: float,
    turns: int,
    right: bool,
    retrograde: bool,
    v1: Floats,
    v2: Floats,
) -> int:
    first, last, status = solve_arc(read(r1, 0), read(r2, 0), tof_s, mu, turns, right, retrograde)
    write(v1, 0, first)
    write(v2, 0, last)
    return status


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
    for n in range(len(tof_s)):
        first, last, status = solve_arc(
            read(r1_km[n], 0), read(r2_km[n], 0), tof_s[n], mu, turns, right, retrograde
        )
        write(v1[n], 0, first)
        write(v2[n], 0, last)
        solved[n] = status == OK

"""Lambert arcs of any kind: with full revolutions, retrograde, and about any body (Izzo, 2015)."""

import math

from gtoc11.compiled.arrays import Floats, Vector
from gtoc11.compiled.jit import helper, inline, kernel
from gtoc11.constants import DAY_S, MU_KM3_S2
from gtoc11.orbits.kepler import BAD_INPUT, MAX_STEPS, NOT_CONVERGED, OK
from gtoc11.orbits.lambert import end_velocities, find_x, flight_time, geometry
from gtoc11.orbits.vectors import NAN, dot, norm, read, sub, write

TOO_SHORT = 3  # a status: the time does not allow so many revolutions
TURNS_DOUBT = 0.3  # An impulse may change a coast's revolutions by this much.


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


@inline
def revolutions_in(r_km: Vector, v_km_s: Vector, days: float) -> float:
    """Return a coast's time in its own periods; 0 if it is not bound to the Sun."""
    over_a = max(2.0 / norm(r_km) - dot(v_km_s, v_km_s) / MU_KM3_S2, 0.0)
    return days * DAY_S * math.sqrt(MU_KM3_S2 * over_a**3) / math.tau


@kernel
def numbered_arc(r1_km: Vector, r2_km: Vector, days: float, number: int) -> tuple[Vector, Vector]:
    """Arc 0 makes no revolution about the Sun; 2n - 1 and 2n are the branches that make n."""
    turns, right = (number + 1) // 2, number % 2 == 0
    first, last, _ = solve_arc(r1_km, r2_km, days * DAY_S, MU_KM3_S2, turns, right, False)
    return first, last


@kernel
def nearest_arc(
    r1_km: Vector, r2_km: Vector, days: float, v_km_s: Vector, most_turns: int
) -> tuple[Vector, Vector]:
    """Return the velocities of the arc that needs the least impulse from a ship with this one."""
    turns = revolutions_in(r1_km, v_km_s, days) if most_turns else 0.0
    leaving, arriving, least_km_s = NAN, NAN, math.inf
    for number in range(2 * int(min(most_turns, turns + TURNS_DOUBT)), -1, -1):
        if least_km_s < math.inf and (number + 1) // 2 + 1 < turns - TURNS_DOUBT:
            break
        first, last = numbered_arc(r1_km, r2_km, days, number)
        km_s = norm(sub(first, v_km_s))
        if km_s < least_km_s:
            leaving = first
            arriving = last
            least_km_s = km_s
    return leaving, arriving

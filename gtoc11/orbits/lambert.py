"""Lambert's problem: prograde, no full revolution.

The method is that of D. Izzo, "Revisiting Lambert's problem" (2015). Here `lam` is his lambda, and
`chord_ratio` = c / s = 1 - lam^2 is carried beside it because the difference would lose digits.
"""

import math
from typing import NamedTuple

from gtoc11.compiled.arrays import Vector
from gtoc11.compiled.jit import inline, kernel
from gtoc11.constants import MU_KM3_S2
from gtoc11.orbits.kepler import BAD_INPUT, MAX_STEPS, NOT_CONVERGED, OK
from gtoc11.orbits.vectors import NAN, add, cross, dot, mix, norm, scale, sub

# Battin's series 4/3 * 2F1(3, 1; 5/2; z), highest power first; exact to rounding for |z| < 0.1.
SERIES = tuple(4 / 3 * math.prod((3 + j) / (2.5 + j) for j in range(n)) for n in range(16, -1, -1))


@inline
def flight_time(x: float, y: float, lam: float, chord_ratio: float) -> float:
    """Return the non-dimensional time T(x)."""
    eta = chord_ratio / (y + lam * x) if lam * x > 0.0 else y - lam * x
    z = 0.5 * (1.0 - lam - x * eta)
    if abs(z) < 0.1:
        series = 0.0
        for coefficient in SERIES:
            series = series * z + coefficient
        return 0.5 * eta * (eta * eta * series + 4.0 * lam)
    energy = (1.0 - x) * (1.0 + x)
    root = math.sqrt(abs(energy))
    psi = math.atan2(root * eta, x * y + lam * energy) if energy > 0.0 else math.asinh(root * eta)
    return (psi / root - x + lam * y) / energy


@inline
def _first_guess(time: float, lam: float, chord_ratio: float) -> float:
    parabolic = 2.0 / 3.0 * (1.0 - lam**3)
    if time < parabolic:
        return 1.0 + 2.5 * parabolic * (parabolic - time) / (time * (1.0 - lam**5))
    least_energy = math.acos(lam) + lam * math.sqrt(chord_ratio)
    if time >= least_energy:
        return (least_energy / time) ** (2.0 / 3.0) - 1.0
    # Linear in 1 / T: as near as Izzo's power law, without its logarithms.
    return parabolic * (least_energy - time) / (time * (least_energy - parabolic))


@inline
def slopes_of(x: float, y: float, lam: float, ratio: float, time: float) -> Vector:
    """Return the first three derivatives of T(x)."""
    over_energy = 1.0 / ((1.0 - x) * (1.0 + x))
    lam_y = lam / y
    square = lam_y * lam_y
    d1 = (3.0 * time * x - 2.0 + 2.0 * lam * lam * lam_y * x) * over_energy
    d2 = (3.0 * time + 5.0 * x * d1 + 2.0 * ratio * (lam_y * square)) * over_energy
    d3 = (7.0 * x * d2 + 8.0 * d1 - 6.0 * ratio * (lam_y * (square * square)) * x) * over_energy
    return d1, d2, d3


@inline
def step_of(slopes: Vector, miss: float) -> float:
    d1, d2, d3 = slopes
    return miss * (d1 * d1 - 0.5 * miss * d2) / (d1 * (d1 * d1 - miss * d2) + d3 * miss * miss / 6)


@inline
def _householder_step(
    x: float, y: float, lam: float, ratio: float, time: float, miss: float
) -> float:
    energy = (1.0 - x) * (1.0 + x)
    if abs(energy) < 1e-4:  # The derivatives are 0 / 0 at the parabola.
        return miss / (0.4 * (lam**5 - 1.0))
    return step_of(slopes_of(x, y, lam, ratio, time), miss)


@inline
def find_x(time: float, lam: float, chord_ratio: float) -> float:
    """Solve T(x) = time, or return NaN. T falls with x, so a bracket catches any wild step."""
    x = _first_guess(time, lam, chord_ratio)
    low = -1.0
    high = math.inf
    for _ in range(MAX_STEPS):
        y = math.sqrt(chord_ratio + lam * lam * x * x)
        reached = flight_time(x, y, lam, chord_ratio)
        miss = reached - time
        step = _householder_step(x, y, lam, chord_ratio, reached, miss)
        # The step is of fourth order, except at the parabola.
        if abs(miss) <= (1e-5 if abs(x - 1.0) > 1e-2 else 1e-12) * time:
            return x - step
        low, high = (x, high) if miss > 0.0 else (low, x)
        x -= step
        if not low < x < high:
            x = 0.5 * (low + high) if high < math.inf else 2.0 * abs(low) + 1.0
    return math.nan


@inline
def _short_way_normal(unit1: Vector, unit2: Vector) -> Vector:
    # Crossing with the sum or the difference keeps every digit near 180 and 0 degrees.
    normal = cross(unit1, add(unit2, unit1) if dot(unit1, unit2) < 0.0 else sub(unit2, unit1))
    size = norm(normal)
    if size < 1e-15:  # In line with the Sun, any plane will do.
        pole = (0.0, 0.0, 1.0) if abs(unit1[2]) < 0.999999 else (1.0, 0.0, 0.0)
        normal = mix(1.0, pole, -dot(pole, unit1), unit1)
        size = norm(normal)
    return scale(1.0 / size, normal)


class Geometry(NamedTuple):
    """A problem in Izzo's terms. The time is NaN if it has no meaning."""

    time: float
    lam: float
    chord_ratio: float
    rho: float
    sigma: float  # with the sign of the way round
    speed1_km_s: float
    speed2_km_s: float
    unit1: Vector
    unit2: Vector
    normal: Vector


@inline
def geometry(r1_km: Vector, r2_km: Vector, tof_s: float, mu: float, retrograde: bool) -> Geometry:
    radius1 = norm(r1_km)
    radius2 = norm(r2_km)
    chord = norm(sub(r2_km, r1_km))
    semi = 0.5 * (radius1 + radius2 + chord)
    sound = tof_s > 0.0 and min(radius1, radius2, chord) > 1e-14 * semi and math.isfinite(tof_s)
    unit1, unit2 = scale(1.0 / radius1, r1_km), scale(1.0 / radius2, r2_km)
    normal = _short_way_normal(unit1, unit2)
    way = 1.0 if (normal[2] >= 0.0) != retrograde else -1.0
    # From the half angle: sqrt(1 - c / s) would lose half its digits near 180 degrees.
    mean_radius = math.sqrt(radius1 * radius2)
    gamma = math.sqrt(0.5 * mu * semi)
    return Geometry(
        time=2.0 * gamma * tof_s / (semi * semi) if sound else math.nan,
        lam=way * min(0.5 * mean_radius * norm(add(unit1, unit2)) / semi, 1.0),
        chord_ratio=chord / semi,
        rho=(radius1 - radius2) / chord,
        sigma=way * mean_radius * norm(sub(unit1, unit2)) / chord,
        speed1_km_s=gamma / radius1,
        speed2_km_s=gamma / radius2,
        unit1=unit1,
        unit2=unit2,
        normal=normal,
    )


@inline
def end_velocities(shape: Geometry, x: float) -> tuple[Vector, Vector]:
    y = math.sqrt(shape.chord_ratio + shape.lam * shape.lam * x * x)
    across = shape.sigma * (y + shape.lam * x)
    minus, plus = shape.lam * y - x, shape.lam * y + x
    v1 = mix(minus - shape.rho * plus, shape.unit1, across, cross(shape.normal, shape.unit1))
    v2 = mix(-minus - shape.rho * plus, shape.unit2, across, cross(shape.normal, shape.unit2))
    return scale(shape.speed1_km_s, v1), scale(shape.speed2_km_s, v2)


@kernel
def solve_lambert(r1_km: Vector, r2_km: Vector, tof_s: float) -> tuple[Vector, Vector, int]:
    """Return the velocities (km/s) at both ends and a status; NaN unless OK."""
    shape = geometry(r1_km, r2_km, tof_s, MU_KM3_S2, False)
    if math.isnan(shape.time):
        return NAN, NAN, BAD_INPUT
    v1, v2 = end_velocities(shape, find_x(shape.time, shape.lam, shape.chord_ratio))
    return (v1, v2, OK) if math.isfinite(dot(v1, v2)) else (NAN, NAN, NOT_CONVERGED)

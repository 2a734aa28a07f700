"""Kepler's equation, ephemerides and coasting arcs."""

import math

import numpy as np

from gtoc11.compiled.arrays import Floats, Ints, Vector
from gtoc11.compiled.jit import helper, kernel
from gtoc11.constants import DAY_S, MU_KM3_S2
from gtoc11.orbits.belt import (
    A_KM,
    ANOMALY_RAD,
    ECCENTRICITY,
    MOTION_RAD_DAY,
    P_AXIS,
    Q_AXIS,
    REFERENCE_MJD,
)
from gtoc11.orbits.vectors import NAN, cross, dot, mix, norm, read, write

OK, BAD_INPUT, NOT_CONVERGED = 0, 1, 2
MAX_STEPS = 200
_ROOT_MU = math.sqrt(MU_KM3_S2)


@kernel
def solve_kepler(mean_anomaly_rad: float, e: float) -> tuple[float, int]:
    """Return the eccentric anomaly, in the same revolution, and a status; NaN unless OK."""
    if not (0.0 <= e < 1.0 and math.isfinite(mean_anomaly_rad)):
        return math.nan, BAD_INPUT
    turns_rad = math.tau * np.rint(mean_anomaly_rad / math.tau)
    target_rad = abs(mean_anomaly_rad - turns_rad)
    # The equation is convex on [0, pi], so Newton falls steadily from any point above the root.
    anomaly_rad = min(target_rad + e, target_rad / (1.0 - e), math.pi)
    for _ in range(MAX_STEPS):
        miss_rad = anomaly_rad - e * math.sin(anomaly_rad) - target_rad
        step_rad = miss_rad / (1.0 - e * math.cos(anomaly_rad))
        anomaly_rad -= step_rad
        if step_rad < 1e-9:
            return turns_rad + math.copysign(anomaly_rad, mean_anomaly_rad - turns_rad), OK
    return math.nan, NOT_CONVERGED


@helper
def eccentric_anomaly_rad(orbit: Floats, mjd: float) -> float:
    mean_rad = orbit[ANOMALY_RAD] + orbit[MOTION_RAD_DAY] * (mjd - REFERENCE_MJD)
    return solve_kepler(mean_rad, orbit[ECCENTRICITY])[0]


@kernel
def state_at(orbit: Floats, mjd: float) -> tuple[Vector, Vector]:
    """Return a body's position (km) and velocity (km/s)."""
    anomaly_rad = eccentric_anomaly_rad(orbit, mjd)
    cos, sin = math.cos(anomaly_rad), math.sin(anomaly_rad)
    a_km = orbit[A_KM]
    e = orbit[ECCENTRICITY]
    b_km = a_km * math.sqrt(1.0 - e * e)
    rate_rad_s = orbit[MOTION_RAD_DAY] / (DAY_S * (1.0 - e * cos))
    p_axis, q_axis = read(orbit, P_AXIS), read(orbit, Q_AXIS)
    return (
        mix(a_km * (cos - e), p_axis, b_km * sin, q_axis),
        mix(-a_km * sin * rate_rad_s, p_axis, b_km * cos * rate_rad_s, q_axis),
    )


@kernel
def states_along(orbits: Floats, rows: Ints, mjd: Floats) -> Floats:
    """Return the position (km) and velocity (km/s) of each row's orbit on its own date."""
    states = np.empty((len(rows), 6))
    for n in range(len(rows)):
        r_km, v_km_s = state_at(orbits[rows[n]], mjd[n])
        write(states[n], 0, r_km)
        write(states[n], 3, v_km_s)
    return states


def states_at(orbits: Floats, mjd: float) -> Floats:
    """Return the state of every orbit on one date."""
    return states_along(orbits, np.arange(len(orbits)), np.full(len(orbits), float(mjd)))


@helper
def _stumpff(z: float) -> tuple[float, float]:
    if abs(z) < 0.05:
        c = 1 - z / 12 * (1 - z / 30 * (1 - z / 56 * (1 - z / 90 * (1 - z / 132))))
        s = 1 - z / 20 * (1 - z / 42 * (1 - z / 72 * (1 - z / 110 * (1 - z / 156))))
        return c / 2, s / 6
    root = math.sqrt(abs(z))
    if z > 0.0:
        return (1.0 - math.cos(root)) / z, (root - math.sin(root)) / (z * root)
    return (1.0 - math.cosh(root)) / z, (root - math.sinh(root)) / (z * root)


@kernel
def coast(r_km: Vector, v_km_s: Vector, tof_s: float) -> tuple[Vector, Vector, int]:
    """Fly forward on any conic, in the universal variable; NaN unless the status is OK."""
    radius_km = norm(r_km)
    if not (tof_s >= 0.0 and radius_km > 0.0 and math.isfinite(tof_s + radius_km + norm(v_km_s))):
        return NAN, NAN, BAD_INPUT
    alpha = 2.0 / radius_km - dot(v_km_s, v_km_s) / MU_KM3_S2
    sigma = dot(r_km, v_km_s) / _ROOT_MU
    chi = _ROOT_MU * tof_s / radius_km
    low = 0.0
    high = math.inf
    for _ in range(MAX_STEPS):
        c, s = _stumpff(alpha * chi * chi)
        u2, u3 = chi * chi * c, chi**3 * s
        u1 = chi - alpha * u3
        end_km = radius_km * (1.0 - alpha * u2) + sigma * u1 + u2
        step = (radius_km * u1 + sigma * u2 + u3 - _ROOT_MU * tof_s) / end_km
        if abs(step) <= 1e-14 * chi or high - low <= 1e-15 * chi:
            g_s = (radius_km * u1 + sigma * u2) / _ROOT_MU
            f_rate = -_ROOT_MU * u1 / (end_km * radius_km)
            end_r = mix(1.0 - u2 / radius_km, r_km, g_s, v_km_s)
            return end_r, mix(f_rate, r_km, 1.0 - u2 / end_km, v_km_s), OK
        low, high = (chi, high) if step < 0.0 else (low, chi)
        # Far up a hyperbola's exponential, Newton only creeps.
        creeping = alpha * chi * chi < -100.0 and step * math.sqrt(-alpha) > 0.5
        chi = chi - step if low < chi - step < high and not creeping else 0.5 * (low + high)
    return NAN, NAN, NOT_CONVERGED


@kernel
def perihelion_km(r_km: Vector, v_km_s: Vector) -> float:
    momentum = cross(r_km, v_km_s)
    p_km = dot(momentum, momentum) / MU_KM3_S2
    alpha = 2.0 / norm(r_km) - dot(v_km_s, v_km_s) / MU_KM3_S2
    return p_km / (1.0 + math.sqrt(max(1.0 - p_km * alpha, 0.0)))

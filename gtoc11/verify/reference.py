"""Two-body motion for the verifier: ephemerides, and coasts by its own integrator."""

import math

import numpy as np

from gtoc11.compiled.arrays import Floats
from gtoc11.compiled.jit import kernel
from gtoc11.constants import AU_KM, DAY_S, MU_KM3_S2
from gtoc11.verify.taylor import coast_all, make_series

SCALES = np.repeat([AU_KM, AU_KM / DAY_S], 3)  # The integrator works in AU and days.


def _eccentric_anomaly_rad(mean_rad: float, e: float) -> float:
    low, high = mean_rad - 1.0, mean_rad + 1.0
    for _ in range(54):
        middle = 0.5 * (low + high)
        low, high = (middle, high) if middle - e * math.sin(middle) < mean_rad else (low, middle)
    return low


def _turned(a: float, b: float, angle_deg: float) -> tuple[float, float]:
    cos, sin = math.cos(math.radians(angle_deg)), math.sin(math.radians(angle_deg))
    return a * cos - b * sin, a * sin + b * cos


def body_state(elements: Floats, mjd: float) -> Floats:
    """Return position (km) and velocity (km/s) from a catalogue row without its id."""
    epoch_mjd, a_au, e, i_deg, node_deg, argp_deg, mean_deg = elements[:7]
    a_km = a_au * AU_KM
    motion_rad_s = np.sqrt(MU_KM3_S2 / a_km**3)
    mean_rad = (np.radians(mean_deg) + motion_rad_s * (mjd - epoch_mjd) * DAY_S) % math.tau
    if not np.isfinite(mean_rad):
        return np.full(6, np.nan)
    anomaly_rad = _eccentric_anomaly_rad(float(mean_rad), float(e))
    cos, sin = math.cos(anomaly_rad), math.sin(anomaly_rad)
    ratio = math.sqrt(1.0 - e * e)
    speed_km_s = a_km * motion_rad_s / (1.0 - e * cos)
    state: list[float] = []
    for x, y in (
        (a_km * (cos - e), a_km * ratio * sin),
        (-speed_km_s * sin, speed_km_s * ratio * cos),
    ):
        x, y = _turned(x, y, argp_deg)
        y, z = _turned(y, 0.0, i_deg)
        state += (*_turned(x, y, node_deg), z)
    return np.array(state)


def coasts(states: Floats, days: Floats) -> Floats:
    """Return each state so many days later, or NaN if it cannot be flown."""
    ends = np.ascontiguousarray(states / SCALES)
    coast_all(make_series(), ends, np.array(days, float))
    return ends * SCALES


@kernel
def perihelion_km(state: Floats) -> float:
    """Return the perihelion distance of a state's conic."""
    x, y, z, vx, vy, vz = state[0], state[1], state[2], state[3], state[4], state[5]
    hx, hy, hz = y * vz - z * vy, z * vx - x * vz, x * vy - y * vx
    radius_km = math.sqrt(x * x + y * y + z * z)
    ex = (vy * hz - vz * hy) / MU_KM3_S2 - x / radius_km
    ey = (vz * hx - vx * hz) / MU_KM3_S2 - y / radius_km
    ez = (vx * hy - vy * hx) / MU_KM3_S2 - z / radius_km
    e = math.sqrt(ex * ex + ey * ey + ez * ez)
    return (hx * hx + hy * hy + hz * hz) / MU_KM3_S2 / (1.0 + e)


def closest_km(start: Floats, end: Floats, days: float) -> float:
    """Return the least distance from the Sun on a coast between two states."""
    radii_km = float(np.linalg.norm(start[:3])), float(np.linalg.norm(end[:3]))
    falling = start[:3] @ start[3:] < 0.0
    rising = end[:3] @ end[3:] > 0.0
    over_a = 2.0 / radii_km[0] - start[3:] @ start[3:] / MU_KM3_S2
    periods = days * DAY_S * np.sqrt(MU_KM3_S2 * np.maximum(over_a, 0.0) ** 3) / (2 * np.pi)
    # A coast that ends on the same half of the orbit as it began went round if it took long.
    went_round = periods >= (0.5 if falling != rising else 1.0)
    return perihelion_km(start) if (falling and rising) or went_round else min(radii_km)

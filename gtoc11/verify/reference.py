"""Two-body motion for the verifier: ephemerides with scipy, and coasts integrated by heyoka."""

import copy
import functools
from typing import Any

import heyoka
import numpy as np
from scipy.optimize import brentq
from scipy.spatial.transform import Rotation

from gtoc11.arrays import Floats
from gtoc11.rules import AU_KM, DAY_S, MU_KM3_S2, START_MJD, STATIONS, Ring

SCALES = np.repeat([AU_KM, AU_KM / DAY_S], 3)  # The integrators work in AU and days.


def body_state(elements: Floats, mjd: float) -> Floats:
    """Return position (km) and velocity (km/s) from a catalogue row without its id."""
    epoch_mjd, a_au, e = elements[:3]
    i, node, argp, mean = np.radians(elements[3:7])
    a_km = a_au * AU_KM
    motion_rad_s = np.sqrt(MU_KM3_S2 / a_km**3)
    mean = (mean + motion_rad_s * (mjd - epoch_mjd) * DAY_S) % (2 * np.pi)
    if not np.isfinite(mean):
        return np.full(6, np.nan)
    anomaly = brentq(lambda x: x - e * np.sin(x) - mean, -1.0, 7.5, xtol=1e-15)
    cos, sin, ratio = np.cos(anomaly), np.sin(anomaly), np.sqrt(1.0 - e * e)
    speed_km_s = a_km * motion_rad_s / (1.0 - e * cos)
    in_plane = [
        [a_km * (cos - e), a_km * ratio * sin, 0.0],
        [-speed_km_s * sin, speed_km_s * ratio * cos, 0.0],
    ]
    return np.ravel(Rotation.from_euler("ZXZ", [node, i, argp]).apply(in_plane))


def station_state(ring: Ring, station: int, mjd: float) -> Floats:
    latitude_deg = ring.phase_deg + 360.0 / STATIONS * (station - 1)
    return body_state(
        np.array([START_MJD, ring.a_au, 0, ring.i_deg, ring.raan_deg, 0, latitude_deg]), mjd
    )


def equations(thrust: list[Any]) -> list[tuple[Any, Any]]:
    """Return heyoka's system for motion about the Sun under a thrust."""
    heyoka.set_logger_level_critical()
    r, v = heyoka.make_vars("x", "y", "z"), heyoka.make_vars("vx", "vy", "vz")
    pull = -MU_KM3_S2 * DAY_S**2 / AU_KM**3 * (r[0] ** 2 + r[1] ** 2 + r[2] ** 2) ** -1.5
    return [*zip(r, v, strict=True), *((v[n], pull * r[n] + thrust[n]) for n in range(3))]


@functools.cache
def _coaster() -> Any:
    return heyoka.taylor_adaptive(equations([0.0] * 3), np.ones(6), compact_mode=True)


def coasts(states: Floats, days: Floats) -> Floats:
    """Return each state so many days later, or NaN if it cannot be flown."""
    integrator, ends = copy.copy(_coaster()), np.full_like(states, np.nan)
    for state, span_days, end in zip(states, days, ends, strict=True):
        if np.isfinite(state).all():
            integrator.time, integrator.state[:] = 0.0, state / SCALES
            if (
                integrator.propagate_until(span_days, max_steps=100_000)[0]
                == heyoka.taylor_outcome.time_limit
            ):
                end[:] = integrator.state * SCALES
    return ends


def perihelion_km(states: Floats) -> Floats:
    """Return the perihelion distance of each state's conic."""
    r, v = states[..., :3], states[..., 3:]
    momentum = np.cross(r, v)
    e = np.cross(v, momentum) / MU_KM3_S2 - r / np.linalg.norm(r, axis=-1, keepdims=True)
    return np.asarray((momentum**2).sum(axis=-1) / MU_KM3_S2 / (1.0 + np.linalg.norm(e, axis=-1)))


def closest_km(start: Floats, end: Floats, days: float) -> float:
    """Return the least distance from the Sun on a coast between two states."""
    radii_km = float(np.linalg.norm(start[:3])), float(np.linalg.norm(end[:3]))
    falling, rising = start[:3] @ start[3:] < 0.0, end[:3] @ end[3:] > 0.0
    over_a = 2.0 / radii_km[0] - start[3:] @ start[3:] / MU_KM3_S2
    periods = days * DAY_S * np.sqrt(MU_KM3_S2 * np.maximum(over_a, 0.0) ** 3) / (2 * np.pi)
    # A coast that ends on the same half of the orbit as it began went round if it took long.
    went_round = periods >= (0.5 if falling != rising else 1.0)
    return float(perihelion_km(start)) if (falling and rising) or went_round else min(radii_km)

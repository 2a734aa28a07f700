"""Two-body motion from pykep, with the competition's constants."""

import sys
import types

import numpy as np

from gtoc11.arrays import Floats
from gtoc11.rules import AU_KM, DAY_S, MU_KM3_S2, START_MJD, STATIONS, Ring

# pykep 3.0.1 cannot import its gym, for want of data files (esa/pykep, report 217).
sys.modules.setdefault("pykep.trajopt.gym", types.ModuleType("pykep.trajopt.gym"))
import pykep  # noqa: E402

__all__ = ["body_state", "coast", "pykep", "station_state"]


def body_state(elements: Floats, mjd: float) -> Floats:
    """Return position (km) and velocity (km/s) from a catalogue row without its id."""
    epoch_mjd, a_au, e = elements[:3]
    i, node, argp, mean = np.radians(elements[3:7])
    a_km = a_au * AU_KM
    mean = (mean + np.sqrt(MU_KM3_S2 / a_km**3) * (mjd - epoch_mjd) * DAY_S) % (2 * np.pi)
    return np.ravel(pykep.par2ic([a_km, e, i, node, argp, pykep.m2f(mean, e)], MU_KM3_S2))


def station_state(ring: Ring, station: int, mjd: float) -> Floats:
    latitude_deg = ring.phase_deg + 360.0 / STATIONS * (station - 1)
    return body_state(np.array([START_MJD, ring.a_au, 0, ring.i_deg, ring.raan_deg, 0, latitude_deg]), mjd)


def coast(state: Floats, days: float) -> Floats:
    """Return the state so many days later, or NaN if it cannot be flown."""
    if days == 0.0:
        return state
    try:
        return np.ravel(pykep.propagate_lagrangian([state[:3], state[3:]], days * DAY_S, MU_KM3_S2))
    except (ValueError, RuntimeError):
        return np.full(6, np.nan)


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
    periods = days * DAY_S * np.sqrt(MU_KM3_S2 * max(over_a, 0.0) ** 3) / (2 * np.pi)
    # A coast that ends on the same half of the orbit as it began went round if it took long.
    went_round = periods >= (0.5 if falling != rising else 1.0)
    return float(perihelion_km(start)) if (falling and rising) or went_round else min(radii_km)

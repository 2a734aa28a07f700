"""What one ship must obey, whether it serves a campaign or flies a tour."""

import math
from typing import NamedTuple

from gtoc11.compiled.arrays import Vector
from gtoc11.compiled.jit import helper
from gtoc11.constants import DAY_S, MU_KM3_S2
from gtoc11.orbits.kepler import perihelion_km
from gtoc11.orbits.lambert import solve_lambert
from gtoc11.orbits.revolutions import revolutions_in
from gtoc11.orbits.vectors import NAN, dot, norm


class FlightRules(NamedTuple):
    launch_km_s: float  # that is free
    flyby_km_s: float
    first_launch_mjd: float
    last_launch_mjd: float
    end_mjd: float
    gap_days: float  # the least between two flybys
    sun_km: tuple[float, float]  # the least and the most distance from the Sun


@helper
def distances_km(
    start: tuple[Vector, Vector], end: tuple[Vector, Vector], days: float
) -> tuple[float, float]:
    """Return the least and the most distance from the Sun on a coast between two states."""
    first_km, last_km, nearest_km = norm(start[0]), norm(end[0]), perihelion_km(*start)
    over_a = 2.0 / first_km - dot(start[1], start[1]) / MU_KM3_S2
    rising, ends_rising = dot(*start) > 0.0, dot(*end) > 0.0
    round_trip = revolutions_in(*start, days) > (0.5 if rising == ends_rising else 1.0)
    at_perihelion = round_trip or (ends_rising and not rising) or not math.isfinite(over_a)
    at_aphelion = round_trip or (rising and not ends_rising)
    return (
        nearest_km if at_perihelion else min(first_km, last_km),
        2.0 / over_a - nearest_km if at_aphelion else max(first_km, last_km),
    )


@helper
def keeps_distance(
    start: tuple[Vector, Vector],
    end: tuple[Vector, Vector],
    days: float,
    sun_km: tuple[float, float],
) -> bool:
    """Say whether a coast between two states stays within the distances from the Sun."""
    if perihelion_km(*start) > sun_km[0] and sun_km[1] == math.inf:
        return True
    nearest_km, farthest_km = distances_km(start, end, days)
    return sun_km[0] < nearest_km and farthest_km < sun_km[1]


@helper
def arc_within(
    start_km: Vector, end_km: Vector, tof_days: float, sun_km: tuple[float, float]
) -> tuple[Vector, Vector]:
    """Return Lambert's velocities, or NaN if there are none or the arc breaks a distance."""
    leaving, arriving, _ = solve_lambert(start_km, end_km, tof_days * DAY_S)
    allowed = keeps_distance((start_km, leaving), (end_km, arriving), tof_days, sun_km)
    return (leaving, arriving) if allowed else (NAN, NAN)

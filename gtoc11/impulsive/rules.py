"""What one ship must obey, whether it serves a campaign or flies a tour."""

import math
from typing import NamedTuple

from gtoc11.compiled.arrays import Vector
from gtoc11.compiled.jit import helper
from gtoc11.constants import DAY_S, MU_KM3_S2
from gtoc11.orbits.kepler import perihelion_km
from gtoc11.orbits.lambert import solve_lambert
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
def keeps_distance(
    start: tuple[Vector, Vector],
    end: tuple[Vector, Vector],
    days: float,
    sun_km: tuple[float, float],
) -> bool:
    """Say whether a coast between two states stays within the distances from the Sun."""
    nearest_km = perihelion_km(*start)
    if nearest_km > sun_km[0] and sun_km[1] == math.inf:
        return True
    first_km, last_km = norm(start[0]), norm(end[0])
    over_a = 2.0 / first_km - dot(start[1], start[1]) / MU_KM3_S2
    turns = days * DAY_S * math.sqrt(MU_KM3_S2 * max(over_a, 0.0) ** 3) / math.tau
    rising, ends_rising = dot(*start) > 0.0, dot(*end) > 0.0
    round_trip = turns > (0.5 if rising == ends_rising else 1.0)
    if not (round_trip or (ends_rising and not rising)):
        nearest_km = min(first_km, last_km)
    at_aphelion = round_trip or (rising and not ends_rising)
    farthest_km = 2.0 / over_a - perihelion_km(*start) if at_aphelion else max(first_km, last_km)
    return sun_km[0] < nearest_km and farthest_km < sun_km[1] and math.isfinite(over_a)


@helper
def arc_within(
    start_km: Vector, end_km: Vector, tof_days: float, sun_km: tuple[float, float]
) -> tuple[Vector, Vector]:
    """Return Lambert's velocities, or NaN if there are none or the arc breaks a distance."""
    leaving, arriving, _ = solve_lambert(start_km, end_km, tof_days * DAY_S)
    allowed = keeps_distance((start_km, leaving), (end_km, arriving), tof_days, sun_km)
    return (leaving, arriving) if allowed else (NAN, NAN)

"""A tour's rules as its kernels take them: in their units, and just inside each limit."""

import math
from typing import NamedTuple

from gtoc11.compiled.arrays import Vector
from gtoc11.compiled.jit import inline
from gtoc11.constants import AU_KM
from gtoc11.de440 import BODY_IDS
from gtoc11.impulsive.rules import FlightRules
from gtoc11.orbits.planets import EARTH_INDEX
from gtoc11.orbits.vectors import angle_rad, norm, scale, sub
from gtoc11.tours.tour import ENTRY_ALTITUDE_KM, TourRules, escape_km_s

UNLIMITED = 1000.0  # km/s or AU
_OVERSPEND, _SPARE_KM_S = 1.4, 0.02  # Polishing takes this much off, at best.
_MARGIN_KM_S, _PULLED_MARGIN_KM_S = 1e-8, 0.002
_MARGIN_DEG, _MARGIN_SHARE = 0.02, 2e-4


class Limits(NamedTuple):
    free_km_s: float  # at the launch
    most_launch_km_s: float
    declination_rad: float
    flyby_km_s: float
    entry_km_s: float  # as an excess speed
    phase_rad: float
    elongation_rad: float
    earth_km: float
    sun_km: tuple[float, float]
    revolutions: int


def dearest_draft_km_s(rules: TourRules) -> float:
    return _OVERSPEND * rules.dv_km_s + _SPARE_KM_S


def lowest_escape_km_s(rules: TourRules, planet_id: int) -> float:
    """Return the escape speed at the lowest periapsis that an assist may have."""
    return escape_km_s(planet_id, rules.least_altitude_km(planet_id)) * (1.0 - _MARGIN_SHARE)


def _within_rad(degrees: float, no_limit: float) -> float:
    return math.radians(degrees if degrees == no_limit else max(degrees - _MARGIN_DEG, degrees / 2))


def limits_of(rules: TourRules) -> Limits:
    """The margins are wider if the planets will still bend the path."""
    share = 2e-3 if rules.planets else 1e-7
    wide = rules.planets or rules.quiet_days
    most_launch_km_s = min(math.sqrt(rules.max_c3_km2_s2), UNLIMITED)
    most_launch_km_s -= min(_PULLED_MARGIN_KM_S, 0.5 * most_launch_km_s)
    at_entry_km_s = escape_km_s(BODY_IDS[EARTH_INDEX], ENTRY_ALTITUDE_KM)
    entry_km_s = math.sqrt((rules.max_entry_km_s or UNLIMITED) ** 2 - at_entry_km_s**2)
    return Limits(
        free_km_s=min(max(rules.max_launch_km_s - _MARGIN_KM_S, 0.0), most_launch_km_s),
        most_launch_km_s=most_launch_km_s,
        declination_rad=_within_rad(rules.max_declination_deg, 90.0),
        flyby_km_s=min(rules.max_flyby_km_s, UNLIMITED)
        - (_PULLED_MARGIN_KM_S if wide else _MARGIN_KM_S),
        entry_km_s=entry_km_s * (1.0 - _MARGIN_SHARE),
        phase_rad=_within_rad(rules.max_phase_deg, 180.0),
        elongation_rad=math.pi - _within_rad(180.0 - rules.min_elongation_deg, 180.0),
        earth_km=min(rules.max_earth_au, UNLIMITED) * (1.0 - _MARGIN_SHARE) * AU_KM,
        sun_km=(rules.sun_au[0] * (1.0 + share) * AU_KM, rules.sun_au[1] * (1.0 - share) * AU_KM),
        revolutions=rules.revolutions,
    )


def flight_rules(
    rules: TourRules, first_mjd: float, last_mjd: float, end_mjd: float
) -> FlightRules:
    """Return the rules that tours share with a campaign's ships."""
    limits = limits_of(rules)
    return FlightRules(
        launch_km_s=limits.free_km_s,
        flyby_km_s=limits.flyby_km_s,
        first_launch_mjd=float(first_mjd),
        last_launch_mjd=float(last_mjd),
        end_mjd=float(end_mjd),
        gap_days=float(rules.gap_days),
        sun_km=limits.sun_km,
    )


@inline
def elongation_rad(r_km: Vector, earth_km: Vector) -> float:
    return angle_rad(sub(r_km, earth_km), scale(-1.0, earth_km))


@inline
def is_in_view(limits: Limits, r_km: Vector, earth_km: Vector) -> bool:
    """Say whether Earth could follow a flyby at this place."""
    return norm(sub(r_km, earth_km)) <= limits.earth_km and (
        limits.elongation_rad <= 0.0 or elongation_rad(r_km, earth_km) >= limits.elongation_rad
    )


@inline
def is_lit(limits: Limits, r_km: Vector, passing_km_s: Vector) -> bool:
    return limits.phase_rad >= math.pi or angle_rad(r_km, passing_km_s) <= limits.phase_rad

"""The events at planets, of a tour that is flown whole."""

import math
from collections.abc import Iterator

import numpy as np

from gtoc11.compiled.arrays import Floats
from gtoc11.constants import MU_KM3_S2
from gtoc11.events import Events, Kind
from gtoc11.tours.tour import ENTRY_ALTITUDE_KM, LAUNCH_ALTITUDE_KM, TourRules
from gtoc11.verify.planets import gm_and_radius

_HEIGHT_KM, _CLIMB_KM_S, _EARTH_KM_S = 0.05, 1e-4, 1e-5


def _relative(event: Events, planet: Floats) -> tuple[Floats, Floats]:
    """Return the state about the planet, after the impulse."""
    return event["r_km"] - planet[:3], event["v_km_s"] + event["dv_km_s"] - planet[3:]


def leaving_excess(event: Events, planet: Floats) -> Floats:
    """Return the velocity on the outgoing asymptote; zero if the ship is bound."""
    (r_km, v_km_s), gm_km3_s2 = _relative(event, planet), gm_and_radius(int(event["body"]))[0]
    km_s = math.sqrt(max(math.hypot(*v_km_s) ** 2 - 2.0 * gm_km3_s2 / math.hypot(*r_km), 0.0))
    momentum = np.cross(r_km, v_km_s)
    e = np.cross(v_km_s, momentum) / gm_km3_s2 - r_km / math.hypot(*r_km)
    return np.asarray(km_s * (km_s / gm_km3_s2 * np.cross(momentum, e) - e) / (e @ e))


def periapsis_faults(rules: TourRules, event: Events, planet: Floats) -> Iterator[str]:
    kind, id_ = Kind(int(event["kind"])), int(event["body"])
    (r_km, v_km_s), (gm_km3_s2, radius_km) = _relative(event, planet), gm_and_radius(id_)
    what, km = f"the {kind.name.lower()} at body {id_}", math.hypot(*r_km)
    if not abs(climb_km_s := r_km @ v_km_s / km) <= _CLIMB_KM_S:
        yield f"{what} is not at its periapsis, but climbs at {climb_km_s:.3g} km/s"
    fixed_km = {Kind.LAUNCH: LAUNCH_ALTITUDE_KM, Kind.RETURN: ENTRY_ALTITUDE_KM}.get(kind)
    sphere_km = math.hypot(*planet[:3]) * (gm_km3_s2 / MU_KM3_S2) ** 0.4
    least_km, most_km = (
        (rules.least_altitude_km(id_), sphere_km - radius_km)
        if fixed_km is None
        else (fixed_km - _HEIGHT_KM, fixed_km + _HEIGHT_KM)
    )
    if not least_km <= km - radius_km <= most_km:
        yield f"{what} is {km - radius_km:.1f} km high"
    if kind == Kind.LAUNCH and not math.dist(event["v_km_s"], planet[3:]) <= _EARTH_KM_S:
        yield "it does not start with Earth's velocity"
    if kind == Kind.ASSIST and event["dv_km_s"].any():
        yield f"{what} has an impulse, which must be a manoeuvre of its own"

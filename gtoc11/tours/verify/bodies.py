"""A tour's events at the bodies: is each there, and does it keep the rules of its kind?"""

import math
from collections.abc import Iterator, Mapping

import numpy as np

from gtoc11.compiled.arrays import Floats
from gtoc11.constants import AU_KM, EARTH_ELEMENTS
from gtoc11.events import Events, Kind, states_of
from gtoc11.tours.tour import ENTRY_ALTITUDE_KM, Tour, TourRules
from gtoc11.tours.verify.coasts import mismatch
from gtoc11.tours.verify.periapses import leaving_excess, periapsis_faults
from gtoc11.verify.planets import BODY_IDS, NORTH, fly_pulled, gm_and_radius, planet_state
from gtoc11.verify.reference import body_state

_BODY_KM, _BODY_KM_S, _PLANET_KM, _PLANET_KM_S = 1.0, 1e-6, 10.0, 1e-5
# Two integrators drift apart over the decades since an epoch.
_PULLED_BODY_KM, _PULLED_BODY_KM_S = 1000.0, 5e-4


def _degrees(a: Floats, b: Floats) -> float:
    return math.degrees(math.atan2(math.hypot(*np.cross(a, b)), a @ b))


def _planet(rules: TourRules, id_: int, mjd: float) -> Floats:
    return planet_state(id_, mjd) if rules.planets else body_state(np.array(EARTH_ELEMENTS), mjd)


def _asteroid(rules: TourRules, elements: Floats, mjd: float) -> Floats:
    if not rules.planets:
        return body_state(elements, mjd)
    return fly_pulled(body_state(elements, elements[0]), elements[0], mjd).end


def _launch_faults(rules: TourRules, excess: Floats) -> Iterator[str]:
    if excess @ excess > rules.max_c3_km2_s2:
        yield f"it is launched with a C3 of {excess @ excess:.6g} km^2/s^2"
    if (
        excess.any()
        and (degrees := abs(90.0 - _degrees(NORTH, excess))) > rules.max_declination_deg
    ):
        yield f"it is launched at a declination of {degrees:.4f} degrees"


def _flyby_faults(rules: TourRules, event: Events, passing: Floats) -> Iterator[str]:
    r_km, what = event["r_km"], f"it passes asteroid {event['body']}"
    if not (km_s := math.hypot(*passing)) <= rules.max_flyby_km_s:
        yield f"{what} at {km_s:.6g} km/s"
    # Seen from the asteroid, the Sun is at -r and the approaching ship at -passing.
    if (degrees := _degrees(r_km, passing)) > rules.max_phase_deg:
        yield f"{what} at a phase angle of {degrees:.4f} degrees"
    if rules.min_elongation_deg or rules.max_earth_au < math.inf:
        earth_km = _planet(rules, 0, float(event["mjd"]))[:3]
        if (degrees := _degrees(r_km - earth_km, -earth_km)) < rules.min_elongation_deg:
            yield f"{what} at an elongation of {degrees:.4f} degrees"
        if (au := math.dist(r_km, earth_km) / AU_KM) > rules.max_earth_au:
            yield f"{what} {au:.4f} AU from Earth"


def _assist_faults(rules: TourRules, id_: int, arriving: Floats, leaving: Floats) -> Iterator[str]:
    gm_km3_s2, radius_km = gm_and_radius(id_)
    if abs(gain_km_s := math.hypot(*leaving) - math.hypot(*arriving)) > _PLANET_KM_S:
        yield f"the assist at body {id_} changes the excess speed by {gain_km_s:.3g} km/s"
    eccentricity = 1.0 / max(math.sin(math.radians(_degrees(arriving, leaving)) / 2.0), 1e-300)
    altitude_km = gm_km3_s2 / (arriving @ arriving) * (eccentricity - 1.0) - radius_km
    if altitude_km < rules.least_altitude_km(id_):
        yield f"the assist at body {id_} is {altitude_km:.1f} km high"


def _return_faults(rules: TourRules, excess: Floats) -> Iterator[str]:
    gm_km3_s2, radius_km = gm_and_radius(0)
    km_s = math.sqrt(excess @ excess + 2.0 * gm_km3_s2 / (radius_km + ENTRY_ALTITUDE_KM))
    if km_s > (rules.max_entry_km_s or math.inf):
        yield f"it enters Earth's atmosphere at {km_s:.6g} km/s"


def _meeting_faults(rules: TourRules, event: Events, body: Floats) -> Iterator[str]:
    kind, id_ = event["kind"], int(event["body"])
    name = f"asteroid {id_}" if id_ > 0 else f"body {id_}"
    km, km_s = (_PULLED_BODY_KM, _PULLED_BODY_KM_S) if rules.planets else (_BODY_KM, _BODY_KM_S)
    if not (miss_km := math.dist(event["r_km"], body[:3])) <= (km if id_ > 0 else _PLANET_KM):
        yield f"it misses {name} by {miss_km:.3g} km"
    arriving = event["v_km_s"] - body[3:]
    leaving = arriving + event["dv_km_s"]
    if kind == Kind.FLYBY and id_ > 0:
        yield from _flyby_faults(rules, event, arriving)
    elif kind == Kind.ASSIST:
        yield from _assist_faults(rules, id_, arriving, leaving)
    elif kind == Kind.RETURN:
        yield from _return_faults(rules, leaving)
    elif kind != Kind.FLYBY and math.hypot(*(leaving if kind == Kind.ARRIVAL else arriving)) > km_s:
        yield f"it does not move with {name}"


def _whole_faults(rules: TourRules, event: Events, planet: Floats) -> Iterator[str]:
    yield from periapsis_faults(rules, event, planet)
    if event["kind"] == Kind.LAUNCH:
        yield from _launch_faults(rules, leaving_excess(event, planet))
    elif event["kind"] == Kind.RETURN:
        yield from _return_faults(rules, leaving_excess(event, planet))


def _start_faults(tour: Tour, rules: TourRules, start: Floats | None) -> Iterator[str]:
    first = tour.events[0]
    home = _planet(rules, 0, first["mjd"]) if start is None else start
    if start is None and not tour.patched:
        yield from _whole_faults(rules, first, home)
        return
    if start is None:
        yield from _launch_faults(rules, first["dv_km_s"])
    if off := mismatch(states_of(first), home):
        yield f"it starts {off} from where it should"


def body_faults(
    tour: Tour, rules: TourRules, elements: Mapping[int, Floats], start: Floats | None
) -> Iterator[str]:
    yield from _start_faults(tour, rules, start)
    planets = BODY_IDS[:-1] if rules.planets else ()
    bodies = {Kind.ASSIST: planets, Kind.RETURN: (0,), Kind.FLYBY: (*elements, *planets)}
    for event in (each for each in tour.events[1:] if each["kind"] != Kind.MANOEUVRE):
        id_, mjd = int(event["body"]), event["mjd"]
        if id_ not in bodies.get(event["kind"], elements):
            yield f"body {id_} is no target for an event of the kind {event['kind']}"
        elif id_ <= 0 and not tour.patched:
            yield from _whole_faults(rules, event, _planet(rules, id_, mjd))
        else:
            body = _asteroid(rules, elements[id_], mjd) if id_ > 0 else _planet(rules, id_, mjd)
            yield from _meeting_faults(rules, event, body)

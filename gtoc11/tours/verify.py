"""Flying a tour again, and checking it against each of its rules."""

import math
from collections.abc import Iterator, Mapping
from itertools import pairwise

import numpy as np

from gtoc11.compiled.arrays import Floats
from gtoc11.constants import AU_KM, EARTH_ELEMENTS, MU_KM3_S2
from gtoc11.events import Events, Kind, numbers_of, states_of
from gtoc11.tours.tour import Tour, TourRules
from gtoc11.verify.planets import NAMES, Flight, earth_state, fly_pulled
from gtoc11.verify.reference import body_state, closest_km, coasts, perihelion_km

_COAST_KM, _COAST_KM_S, _BODY_KM = 10.0, 1e-5, 1.0
_PULLED_BODY_KM = 1000.0  # Two integrators drift apart over the decades since an epoch.
_WATCHED_STEP_DAYS = 1.0  # The distances along a pulled coast are sampled.
_ROUNDING = 1e-9


def _farthest_km(start: Floats, end: Floats, days: float) -> float:
    over_a = 2.0 / math.hypot(*start[:3]) - math.hypot(*start[3:]) ** 2 / MU_KM3_S2
    periods = days * 86400.0 * math.sqrt(MU_KM3_S2 * max(over_a, 0.0) ** 3) / math.tau
    rising, ends_rising = start[:3] @ start[3:] > 0.0, end[:3] @ end[3:] > 0.0
    if (rising and not ends_rising) or periods >= (0.5 if rising == ends_rising else 1.0):
        return float(2.0 / over_a - perihelion_km(start))
    return max(math.hypot(*start[:3]), math.hypot(*end[:3]))


def _coast(event: Events, last_mjd: float, planets: bool) -> Flight:
    start = np.append(event["r_km"], event["v_km_s"] + event["dv_km_s"])
    mjd = float(event["mjd"])
    if planets:
        return fly_pulled(start, mjd, last_mjd, event["kind"] == Kind.LAUNCH, _WATCHED_STEP_DAYS)
    days = last_mjd - mjd
    (end,) = coasts(start[None], np.array([days]))
    sun_km = np.array([closest_km(start, end, days), _farthest_km(start, end, days)])
    return Flight(end, sun_km, np.empty(0))


def _mismatch(state: Floats, truth: Floats) -> str:
    km, km_s = math.dist(state[:3], truth[:3]), math.dist(state[3:], truth[3:])
    return "" if km <= _COAST_KM and km_s <= _COAST_KM_S else f"{km:.3g} km and {km_s:.3g} km/s"


def _coast_faults(tour: Tour, rules: TourRules) -> Iterator[str]:
    for number, (event, following) in enumerate(pairwise(tour.events), 2):
        flight = _coast(event, following["mjd"], rules.planets)
        if off := _mismatch(states_of(following), flight.end):
            yield f"event {number} is {off} off its coast"
        least_au, most_au = flight.sun_km / AU_KM
        if not (rules.sun_au[0] <= least_au and most_au <= rules.sun_au[1]):
            yield f"before event {number} the Sun is {least_au:.4f} to {most_au:.4f} AU away"
        for planet in np.flatnonzero(flight.spheres < 1.0):
            yield f"before event {number} it enters the sphere of influence of {NAMES[planet]}"


def _flyby_faults(tour: Tour, rules: TourRules, elements: Mapping[int, Floats]) -> Iterator[str]:
    for flyby, id_ in zip(tour.flybys, tour.asteroid_ids.tolist(), strict=True):
        if id_ not in elements:
            yield f"asteroid {id_} is no target"
            continue
        epoch_mjd = elements[id_][0] if rules.planets else flyby["mjd"]
        body = body_state(elements[id_], epoch_mjd)
        body = fly_pulled(body, epoch_mjd, flyby["mjd"]).end if rules.planets else body
        miss_km = math.dist(flyby["r_km"], body[:3])
        if not miss_km <= (_PULLED_BODY_KM if rules.planets else _BODY_KM):
            yield f"it misses asteroid {id_} by {miss_km:.3g} km"
        if not (km_s := math.dist(flyby["v_km_s"], body[3:])) <= rules.max_flyby_km_s:
            yield f"it passes asteroid {id_} at {km_s:.6g} km/s"


def _start_faults(tour: Tour, rules: TourRules, start: Floats | None) -> Iterator[str]:
    first, *others = tour.events
    again = any(each["kind"] in (Kind.LAUNCH, Kind.START) for each in others)
    if again or first["kind"] != (Kind.LAUNCH if start is None else Kind.START):
        yield "its first event, and no other, must be its start"
    if start is None:
        mjd = first["mjd"]
        start = earth_state(mjd) if rules.planets else body_state(np.array(EARTH_ELEMENTS), mjd)
    if off := _mismatch(states_of(first), start):
        yield f"it starts {off} from where it should"


def _schedule_faults(tour: Tour, rules: TourRules) -> Iterator[str]:
    mjd, ids = tour.events["mjd"], tour.asteroid_ids.tolist()
    if not rules.first_launch_mjd <= mjd[0] <= rules.last_launch_mjd:
        yield f"it starts at MJD {mjd[0]:.6f}, outside the launch dates"
    if mjd[-1] - mjd[0] > rules.days + _ROUNDING:
        yield f"it takes {mjd[-1] - mjd[0]:.6f} days"
    for before, after in pairwise(tour.visits):
        if (gap_days := after.arrive_mjd - before.depart_mjd) < rules.gap_days - _ROUNDING:
            yield f"two flybys are {gap_days:.6f} days apart"
    if len(set(ids)) < len(ids):
        yield "it passes an asteroid twice"
    for id_ in sorted(set(rules.required_ids) - set(ids)):
        yield f"it does not pass the required asteroid {id_}"
    if (dv_km_s := tour.costs_km_s(rules.max_launch_km_s).sum()) > rules.dv_km_s + _ROUNDING:
        yield f"it needs {dv_km_s:.6f} km/s"


def tour_faults(
    tour: Tour, rules: TourRules, elements: Mapping[int, Floats], start: Floats | None = None
) -> list[str]:
    """Return all that is wrong. `start` is the state of a path that is left instead of Earth."""
    events = tour.events
    finite = np.isfinite(numbers_of(events)).all()
    if len(events) < 2 or not finite or np.any(np.diff(events["mjd"]) < 0.0):
        return ["its events are too few, not finite, or out of order"]
    with np.errstate(all="ignore"):
        return [
            *_schedule_faults(tour, rules),
            *_start_faults(tour, rules, start),
            *_coast_faults(tour, rules),
            *_flyby_faults(tour, rules, elements),
        ]

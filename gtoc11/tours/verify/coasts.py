"""The coasts between a tour's events."""

import math
from collections.abc import Iterator

import numpy as np

from gtoc11.compiled.arrays import Floats
from gtoc11.constants import AU_KM, DAY_S, MU_KM3_S2
from gtoc11.events import Kind, states_of
from gtoc11.tours.tour import Tour, TourRules
from gtoc11.verify.planets import NAMES, Flight, Leg, fly_pulled
from gtoc11.verify.reference import closest_km, coasts, perihelion_km

_COAST_KM, _COAST_KM_S = 10.0, 1e-5


def mismatch(state: Floats, truth: Floats, km: float = _COAST_KM, km_s: float = _COAST_KM_S) -> str:
    off_km, off_km_s = math.dist(state[:3], truth[:3]), math.dist(state[3:], truth[3:])
    return "" if off_km <= km and off_km_s <= km_s else f"{off_km:.3g} km and {off_km_s:.3g} km/s"


def _over_a(state: Floats) -> float:
    return 2.0 / math.hypot(*state[:3]) - math.hypot(*state[3:]) ** 2 / MU_KM3_S2


def _periods(start: Floats, days: float) -> float:
    return days * DAY_S * math.sqrt(MU_KM3_S2 * max(_over_a(start), 0.0) ** 3) / math.tau


def _farthest_km(start: Floats, end: Floats, days: float) -> float:
    rising, ends_rising = start[:3] @ start[3:] > 0.0, end[:3] @ end[3:] > 0.0
    least_periods = 0.5 if rising == ends_rising else 1.0
    if (rising and not ends_rising) or _periods(start, days) >= least_periods:
        return float(2.0 / _over_a(start) - perihelion_km(start))
    return max(math.hypot(*start[:3]), math.hypot(*end[:3]))


def _on_conic(start: Floats, days: float) -> Flight:
    (end,) = coasts(start[None], np.array([days]))
    sun_km = np.array([closest_km(start, end, days), _farthest_km(start, end, days)])
    return Flight(end, sun_km, np.empty(0), np.empty(0))


def _surroundings_faults(rules: TourRules, flight: Flight) -> Iterator[str]:
    least_au, most_au = flight.sun_km / AU_KM
    if not (rules.sun_au[0] <= least_au and most_au <= rules.sun_au[1]):
        yield f"the Sun is {least_au:.4f} to {most_au:.4f} AU away"
    for planet in np.flatnonzero(flight.spheres < 1.0):
        yield f"it enters the sphere of influence of {NAMES[planet]}"
    for body in np.flatnonzero(flight.heights_km < 0.0):
        yield f"it hits {NAMES[body]}"


def coast_faults(tour: Tour, rules: TourRules) -> Iterator[str]:
    """A flight towards a planet magnifies every error, so both ends fly to the middle."""
    events, starts = tour.events, tour.leaving_states()
    for n, planet_ids in enumerate(tour.adjacent_planets()):
        (mjd, last_mjd), before = events["mjd"][n : n + 2], f"before event {n + 2}"
        if rules.planets:
            leg, middle_mjd = Leg(planet_ids, tour.patched), 0.5 * (mjd + last_mjd)
            ahead = fly_pulled(starts[n], mjd, middle_mjd, leg)
            back = fly_pulled(states_of(events[n + 1]), last_mjd, middle_mjd, leg)
            flights, end = [ahead, back], back.end
        else:
            flights, end = [_on_conic(starts[n], last_mjd - mjd)], states_of(events[n + 1])
        if off := mismatch(end, flights[0].end):
            yield f"event {n + 2} is {off} off its coast"
        for flight in flights:
            yield from (f"{before} {fault}" for fault in _surroundings_faults(rules, flight))
        periods = _periods(flights[0].end, last_mjd - mjd)
        if periods >= rules.revolutions + 1 and events["kind"][n] != Kind.ARRIVAL:
            yield f"{before} it coasts for {periods:.4f} revolutions"

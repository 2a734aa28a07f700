"""A tour's path between its events, and those of its asteroids."""

import math

import numpy as np

from gtoc11.compiled.arrays import Floats
from gtoc11.events import Events, Kind, states_of
from gtoc11.impulsive.paths import Coast
from gtoc11.orbits.belt import orbit_rows
from gtoc11.orbits.kepler import state_at
from gtoc11.orbits.planets import CLOSE_ROWS_PER_DAY, planets_for
from gtoc11.orbits.pull import carry, pulled_coast, pulled_states
from gtoc11.orbits.sampling import dense_rows, joining_rows, pulled_rows
from gtoc11.orbits.vectors import as_vector
from gtoc11.tours.tour import Tour

_LEAST_COAST_DAYS, _MOST_MISS_KM = 1e-4, 20.0


def _patched_rows(tour: Tour, n: int) -> Floats:
    """In a tour that version 0.2 stored, Earth pulls again after the first manoeuvre."""
    (event, following), state = tour.events[n : n + 2], tour.leaving_states()[n]
    dates_mjd = event["mjd"], following["mjd"]
    planets = planets_for(*dates_mjd).without(tour.adjacent_planets()[n])
    miss_km = math.dist(pulled_coast(planets, state, *dates_mjd)[:3], following["r_km"])
    if miss_km > _MOST_MISS_KM and event["kind"] == Kind.MANOEUVRE:
        planets = planets_for(*dates_mjd)
    return pulled_rows(planets, state, *dates_mjd)


def coast_rows(tour: Tour, planets: bool, n: int) -> Floats:
    """Return rows of date and state from an event to the next."""
    span_mjd, state = tour.events["mjd"][n : n + 2], tour.leaving_states()[n]
    if not planets:
        coast = Coast(span_mjd[0], span_mjd[1], as_vector(state[:3]), as_vector(state[3:]))
        return dense_rows(coast.state_at, *span_mjd)
    if tour.patched:
        return _patched_rows(tour, n)
    table = planets_for(tour.events["mjd"], rows_per_day=CLOSE_ROWS_PER_DAY)
    return joining_rows(table, state, states_of(tour.events[n + 1]), span_mjd)


def coasts_of(tour: Tour) -> list[int]:
    """Return the events that a coast or a stay follows."""
    return list(np.flatnonzero(np.diff(tour.events["mjd"]) >= _LEAST_COAST_DAYS))


def segments_of(tour: Tour, planets: bool) -> list[Floats]:
    return [coast_rows(tour, planets, n) for n in coasts_of(tour)]


def asteroid_rows(tour: Tour, planets: bool, visit: Events, elements: Floats) -> Floats:
    """Return an asteroid's path during the tour, flown both ways from where the ship meets it."""
    (orbit,) = orbit_rows(elements[None])
    rows = dense_rows(lambda mjd: np.ravel(state_at(orbit, mjd)), *tour.events["mjd"][[0, -1]])
    if planets:
        met = pulled_states(elements[None], np.array([visit["mjd"]])).states[0]
        met[0, :3], later = visit["r_km"], rows[:, 0] >= visit["mjd"]
        for way in (np.flatnonzero(later), np.flatnonzero(~later)[::-1]):
            flown = carry(planets_for(rows[:, 0]), met, float(visit["mjd"]), rows[way, 0])
            rows[way, 1:] = flown.states[:, 0]
    return rows

"""What a tour looks like: its path, and the figures of each event."""

import math

import numpy as np

from gtoc11.compiled.arrays import Floats, Ints
from gtoc11.constants import AU_KM
from gtoc11.events import Kind
from gtoc11.impulsive.paths import Coast
from gtoc11.orbits.frames import POLE
from gtoc11.orbits.planets import BODY_IDS, GM_KM3_S2, RADII_KM, planets_for
from gtoc11.orbits.pull import pulled_coast
from gtoc11.orbits.sampling import dense_rows, pulled_rows
from gtoc11.orbits.vectors import as_vector
from gtoc11.tours.limits import escape_km_s
from gtoc11.tours.problem import TourProblem
from gtoc11.tours.tour import ENTRY_ALTITUDE_KM, IN_SPACE, Tour, are_visits

_LEAST_COAST_DAYS, _MOST_MISS_KM = 1e-4, 20.0


def angles_deg(a: Floats, b: Floats) -> Floats:
    return np.asarray(
        np.degrees(np.arctan2(np.linalg.norm(np.cross(a, b), axis=1), (a * b).sum(axis=1)))
    )


def _altitudes_km(body_ids: Ints, excess_km_s: Floats, turn_deg: Floats) -> Floats:
    """Return the periapsis of the hyperbola that turns so far."""
    indices = [BODY_IDS.index(min(id_, 0)) for id_ in body_ids.tolist()]
    with np.errstate(divide="ignore", invalid="ignore"):
        eccentricity = 1.0 / np.sin(np.radians(np.maximum(turn_deg, 1e-9)) / 2.0)
        periapsis_km = np.take(GM_KM3_S2, indices) / excess_km_s**2 * (eccentricity - 1.0)
    return np.asarray(periapsis_km - np.take(RADII_KM, indices))


def views_of(problem: TourProblem, tour: Tour) -> dict[str, Floats]:
    """Return columns for each event; NaN where its kind has no such figure."""
    events, targets = tour.events, problem.targets
    kinds, ids, r_km = events["kind"], events["body"], events["r_km"]
    launch, assist, back = (kinds == kind for kind in (Kind.LAUNCH, Kind.ASSIST, Kind.RETURN))
    visit, at_body = are_visits(kinds, ids), kinds != Kind.MANOEUVRE
    arriving = np.full((len(events), 3), np.nan)
    bodies = problem.states(ids[at_body], events["mjd"][at_body])
    arriving[at_body] = events["v_km_s"][at_body] - bodies[:, 3:]
    leaving = arriving + events["dv_km_s"]
    arriving_km_s, leaving_km_s = np.linalg.norm([arriving, leaving], axis=2)
    values = np.full(len(events), np.nan)
    values[visit] = targets.values[targets.rows_of(ids[visit])]
    earth_km, turn_deg = (
        problem.planet_states(0, events["mjd"])[:, :3],
        angles_deg(arriving, leaving),
    )
    flyby, at_planet = visit & (kinds == Kind.FLYBY), ~np.isin(kinds, IN_SPACE) & (ids <= 0)
    declination_deg = 90.0 - angles_deg(np.array([POLE]), leaving)
    return {
        "cost_km_s": tour.costs_km_s(problem.rules.max_launch_km_s),
        "value": values,
        "flyby_km_s": np.where(flyby, arriving_km_s, np.nan),
        "sun_au": np.linalg.norm(r_km, axis=1) / AU_KM,
        "earth_au": np.linalg.norm(r_km - earth_km, axis=1) / AU_KM,
        "phase_deg": np.where(visit, angles_deg(r_km, arriving), np.nan),
        "elongation_deg": np.where(visit, angles_deg(r_km - earth_km, -earth_km), np.nan),
        "excess_km_s": np.where(at_planet, leaving_km_s, np.nan),
        "declination_deg": np.where(launch & (leaving_km_s > 0.0), declination_deg, np.nan),
        "turn_deg": np.where(assist, turn_deg, np.nan),
        "altitude_km": np.where(assist, _altitudes_km(ids, leaving_km_s, turn_deg), np.nan),
        "entry_km_s": np.where(
            back, np.hypot(leaving_km_s, escape_km_s(0, ENTRY_ALTITUDE_KM)), np.nan
        ),
    }


def _pulled_segment(tour: Tour, n: int, absent: set[int]) -> Floats:
    """In a tour that version 0.2 stored, Earth pulls again after the first manoeuvre."""
    (event, following), state = tour.events[n : n + 2], tour.leaving_states()[n]
    dates_mjd = event["mjd"], following["mjd"]
    planets = planets_for(*dates_mjd).without(absent)
    miss_km = math.dist(pulled_coast(planets, state, *dates_mjd)[:3], following["r_km"])
    if miss_km > _MOST_MISS_KM and event["kind"] == Kind.MANOEUVRE:
        planets = planets_for(*dates_mjd)
    return pulled_rows(planets, state, *dates_mjd)


def segments_of(tour: Tour, planets: bool) -> list[Floats]:
    """Return rows of date and state for each coast, and for each stay."""
    segments, states = [], tour.leaving_states()
    for n, absent in enumerate(tour.absent_planets()):
        mjd, last_mjd = tour.events["mjd"][n : n + 2]
        if last_mjd - mjd < _LEAST_COAST_DAYS:
            continue
        if planets:
            segments.append(_pulled_segment(tour, n, absent))
        else:
            coast = Coast(mjd, last_mjd, as_vector(states[n, :3]), as_vector(states[n, 3:]))
            segments.append(dense_rows(coast.state_at, mjd, last_mjd))
    return segments

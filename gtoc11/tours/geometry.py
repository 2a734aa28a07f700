"""The figures of each of a tour's events."""

import math

import numpy as np

from gtoc11.compiled.arrays import Floats, Ints, Vector
from gtoc11.constants import AU_KM
from gtoc11.de440 import BODY_IDS, GM_KM3_S2, RADII_KM
from gtoc11.events import Events, Kind
from gtoc11.orbits.frames import POLE
from gtoc11.orbits.hyperbola import INWARD, OUTWARD, asymptote
from gtoc11.orbits.planets import planet_states
from gtoc11.orbits.vectors import ZERO, as_vector
from gtoc11.tours.problem import TourProblem
from gtoc11.tours.tour import ENTRY_ALTITUDE_KM, Tour, are_at_planets, are_visits, escape_km_s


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


def _at_periapsis(event: Events) -> tuple[Vector, Vector, float]:
    """Return the excess velocities before and after a whole tour's event, and its height."""
    index = BODY_IDS.index(event["body"])
    (planet,) = planet_states(index, np.array([event["mjd"]]))
    r_km, v_km_s = as_vector(event["r_km"] - planet[:3]), event["v_km_s"] - planet[3:]
    leaving = asymptote(GM_KM3_S2[index], r_km, as_vector(v_km_s + event["dv_km_s"]), OUTWARD)
    is_launch = event["kind"] == Kind.LAUNCH
    arriving = ZERO if is_launch else asymptote(GM_KM3_S2[index], r_km, as_vector(v_km_s), INWARD)
    return arriving, leaving, math.hypot(*r_km) - RADII_KM[index]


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
    at_planet, altitudes_km = are_at_planets(kinds, ids), np.full(len(events), np.nan)
    for n in [] if tour.patched else np.flatnonzero(at_planet):
        arriving[n], leaving[n], altitudes_km[n] = _at_periapsis(events[n])
    arriving_km_s, leaving_km_s = np.linalg.norm([arriving, leaving], axis=2)
    values = np.full(len(events), np.nan)
    values[visit] = targets.values[targets.rows_of(ids[visit])]
    earth_km, turn_deg = (
        problem.planet_states(0, events["mjd"])[:, :3],
        angles_deg(arriving, leaving),
    )
    flyby = visit & (kinds == Kind.FLYBY)
    if tour.patched:
        altitudes_km[assist] = _altitudes_km(ids, leaving_km_s, turn_deg)[assist]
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
        "altitude_km": altitudes_km,
        "entry_km_s": np.where(
            back, np.hypot(leaving_km_s, escape_km_s(0, ENTRY_ALTITUDE_KM)), np.nan
        ),
    }

"""What a tour looks like: its path, and the view at each flyby."""

from itertools import pairwise

import numpy as np

from gtoc11.compiled.arrays import Floats
from gtoc11.constants import AU_KM
from gtoc11.events import LAST, MJD, POSITION, PUSH, VELOCITY
from gtoc11.impulsive.chains import Chain
from gtoc11.impulsive.paths import Coast
from gtoc11.orbits.planets import planets_for
from gtoc11.orbits.sampling import dense_rows, pulled_rows
from gtoc11.tours.problem import TourProblem, home_states
from gtoc11.tours.tour import LAUNCH, Tour

_LEAST_COAST_DAYS = 1e-4


def angles_deg(a: Floats, b: Floats) -> Floats:
    return np.asarray(
        np.degrees(np.arctan2(np.linalg.norm(np.cross(a, b), axis=1), (a * b).sum(axis=1)))
    )


def views_of(problem: TourProblem, tour: Tour) -> dict[str, Floats]:
    """Return columns for each event; those about an asteroid are NaN at the others."""
    events, flybys = tour.events, tour.flybys
    chain = Chain(tour.asteroid_ids, np.append(tour.launch_mjd, flybys[:, MJD]))
    passing = np.full((len(events), 3), np.nan)
    passing[events[:, LAST] > 0] = flybys[:, VELOCITY] - problem.states(chain)[1:, 3:]
    values = np.full(len(events), np.nan)
    values[events[:, LAST] > 0] = problem.targets.values[
        problem.targets.rows_of(chain.asteroid_ids)
    ]
    earth_km = home_states(problem.rules, None, events[:, MJD])[:, :3]
    return {
        "cost_km_s": tour.costs_km_s(problem.rules.max_launch_km_s),
        "value": values,
        "flyby_km_s": np.linalg.norm(passing, axis=1),
        "sun_au": np.linalg.norm(events[:, POSITION], axis=1) / AU_KM,
        "earth_au": np.linalg.norm(events[:, POSITION] - earth_km, axis=1) / AU_KM,
        "phase_deg": angles_deg(events[:, POSITION], passing),
    }


def segments_of(tour: Tour, planets: bool) -> list[Floats]:
    """Return rows of date and state for each coast."""
    segments = []
    for event, following in pairwise(tour.events):
        if (last_mjd := following[MJD]) - (mjd := event[MJD]) < _LEAST_COAST_DAYS:
            continue
        x, y, z, vx, vy, vz = state = np.append(event[POSITION], event[VELOCITY] + event[PUSH])
        if planets:
            table = planets_for(mjd, last_mjd)
            table = table.without_earth() if event[LAST] == LAUNCH else table
            segments.append(pulled_rows(table, state, mjd, last_mjd))
        else:
            coast = Coast(mjd, last_mjd, (x, y, z), (vx, vy, vz))
            segments.append(dense_rows(coast.state_at, mjd, last_mjd))
    return segments

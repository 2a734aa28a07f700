"""What a tour looks like: its path, and the view at each flyby."""

from itertools import pairwise

import numpy as np

from gtoc11.compiled.arrays import Floats
from gtoc11.constants import AU_KM
from gtoc11.events import Kind
from gtoc11.impulsive.chains import Chain
from gtoc11.impulsive.paths import Coast
from gtoc11.orbits.planets import planets_for
from gtoc11.orbits.sampling import dense_rows, pulled_rows
from gtoc11.orbits.vectors import as_vector
from gtoc11.tours.problem import TourProblem, home_states
from gtoc11.tours.tour import Tour

_LEAST_COAST_DAYS = 1e-4


def angles_deg(a: Floats, b: Floats) -> Floats:
    return np.asarray(
        np.degrees(np.arctan2(np.linalg.norm(np.cross(a, b), axis=1), (a * b).sum(axis=1)))
    )


def views_of(problem: TourProblem, tour: Tour) -> dict[str, Floats]:
    """Return columns for each event; those about an asteroid are NaN at the others."""
    events, flybys, targets = tour.events, tour.flybys, problem.targets
    chain = Chain(tour.asteroid_ids, np.append(tour.launch_mjd, flybys["mjd"]))
    at_flyby = events["kind"] == Kind.FLYBY
    passing = np.full((len(events), 3), np.nan)
    passing[at_flyby] = flybys["v_km_s"] - problem.states(chain)[1:, 3:]
    values = np.full(len(events), np.nan)
    values[at_flyby] = targets.values[targets.rows_of(chain.asteroid_ids)]
    earth_km = home_states(problem.rules, None, events["mjd"])[:, :3]
    return {
        "cost_km_s": tour.costs_km_s(problem.rules.max_launch_km_s),
        "value": values,
        "flyby_km_s": np.linalg.norm(passing, axis=1),
        "sun_au": np.linalg.norm(events["r_km"], axis=1) / AU_KM,
        "earth_au": np.linalg.norm(events["r_km"] - earth_km, axis=1) / AU_KM,
        "phase_deg": angles_deg(events["r_km"], passing),
    }


def segments_of(tour: Tour, planets: bool) -> list[Floats]:
    """Return rows of date and state for each coast."""
    segments = []
    for (event, following), state in zip(
        pairwise(tour.events), tour.leaving_states(), strict=False
    ):
        mjd, last_mjd = event["mjd"], following["mjd"]
        if last_mjd - mjd < _LEAST_COAST_DAYS:
            continue
        if planets:
            table = planets_for(mjd, last_mjd)
            table = table.without_earth() if event["kind"] == Kind.LAUNCH else table
            segments.append(pulled_rows(table, state, mjd, last_mjd))
        else:
            coast = Coast(mjd, last_mjd, as_vector(state[:3]), as_vector(state[3:]))
            segments.append(dense_rows(coast.state_at, mjd, last_mjd))
    return segments

"""Storing a front of tours, with what was asked."""

import time

import numpy as np

from gtoc11.compiled.parallel import Runner
from gtoc11.constants import YEAR_DAYS
from gtoc11.orbits.ephemeris import knots_mjd
from gtoc11.orbits.pull import KNOT_DAYS
from gtoc11.tours.frames import front_of
from gtoc11.tours.problem import TourProblem
from gtoc11.tours.request import TourRequest
from gtoc11.tours.search import Found
from warehouse.file.connection import printable
from warehouse.tables.pulled import EPHEMERIS, ensure_pulled
from warehouse.tables.store import Store
from warehouse.tables.tours import store_search

_AS_REQUESTED = {
    "max_flyby_km_s", "min_gap_days", "least_sun_au", "most_sun_au", "planets", "max_uncertainty",
    "rendezvous", "stay_days", "max_entry_km_s", "day_price_km_s", "max_c3_km2_s2",
    "max_declination_deg", "max_phase_deg", "min_elongation_deg", "max_earth_au", "quiet_days",
    "launch_period_days",
}  # fmt: skip


def described(request: TourRequest, problem: TourProblem) -> dict[str, object]:
    """Return the columns of `tour_searches` that come from the request."""
    rules = problem.rules
    return request.model_dump(include=_AS_REQUESTED) | {
        "first_launch_mjd": rules.first_launch_mjd,
        "last_launch_mjd": rules.last_launch_mjd,
        "years": request.years or rules.days / YEAR_DAYS,
        "max_dv_km_s": rules.dv_km_s,
        "max_launch_km_s": rules.max_launch_km_s,
        "assist_ids": list(rules.assist_ids),
        "max_assists": rules.max_assists,
        "min_altitudes_km": list(map(rules.least_altitude_km, rules.assist_ids)),
        "revolutions": rules.revolutions,
        "sequence_file": printable(request.sequence.name) if request.sequence else None,
        "targets_sql": printable(request.targets) if request.targets else None,
        "required_ids": list(rules.required_ids),
        "spacecraft_id": request.spacecraft,
        "start_file": printable(request.start.name) if request.start else None,
        "ephemeris": EPHEMERIS if request.planets else None,
        "searched_targets": len(problem.targets.ids),
    }


def store_front(
    store: Store,
    problem: TourProblem,
    found: Found,
    about: dict[str, object],
    started_s: float,
    runner: Runner,
) -> int:
    """Store also the orbits of the asteroids that the tours pass, for `pulled_state`."""
    rules, targets = problem.rules, problem.targets
    ids = np.unique(np.concatenate([each.asteroid_ids for each in found.tours]))
    if rules.planets:
        knots = knots_mjd(rules.first_launch_mjd, rules.end_mjd, KNOT_DAYS)
        ensure_pulled(store, targets.take(targets.rows_of(ids)), knots, runner)
    counts = {"unclosed_tours": found.unclosed_tours, "lost_levels": found.lost_levels}
    about = about | counts | {"seconds": time.monotonic() - started_s}
    return store_search(store, about, front_of(problem, found.tours, store.asteroids(ids)))

"""Choosing among the ways to an assist those from which a beam is worth starting."""

import math
from collections import defaultdict
from functools import partial

import numpy as np

from gtoc11.compiled.arrays import Floats
from gtoc11.compiled.parallel import Runner
from gtoc11.constants import AU_KM, MU_KM3_S2, YEAR_DAYS
from gtoc11.orbits.vectors import as_vector
from gtoc11.tours.cones import turned
from gtoc11.tours.grid.routes import opening_drafts
from gtoc11.tours.launches import Start
from gtoc11.tours.limits import lowest_escape_km_s
from gtoc11.tours.plan import Draft
from gtoc11.tours.problem import TourProblem

_WINDOW_DAYS, _PER_START = 60.0, 12
_MOST_TIME_SHARE, _MOST_YEARS = 0.6, 8.0
_MOST_DV_SHARE, _SPARE_KM_S = 0.5, 0.3
_POLISHED = 0.5  # Much of an opening's cost comes from the grid.
_ENOUGH_TARGETS = 0.5  # A higher orbit than so many of them have meets no more.


def best_starts(openings: list[Draft], promises: Floats, count: int) -> list[Start]:
    """Gather the most promising openings by their last planet and its date."""
    groups: dict[tuple[int, float], list[Draft]] = defaultdict(list)
    for n in np.argsort(-promises, kind="stable"):
        plan = openings[n].plan
        groups[int(plan.body_ids[-1]), plan.mjd[-1] // _WINDOW_DAYS].append(openings[n])
    starts = []
    for own in list(groups.values())[:count]:
        dates_mjd = [float(each.plan.mjd[-1]) for each in own[:_PER_START]]
        starts.append(Start((min(dates_mjd), max(dates_mjd)), tuple(own[:_PER_START])))
    return starts


def _aphelion_au(problem: TourProblem, planet: Floats, opening: Draft) -> float:
    """Return about how far out an opening's last assist can throw the ship."""
    plan = opening.plan
    escape_km_s = lowest_escape_km_s(problem.rules, int(plan.body_ids[-1]))
    leaving = turned(as_vector(plan.leaving_km_s[-1]), as_vector(planet[3:]), escape_km_s)
    r_km, v_km_s = planet[:3], planet[3:] + leaving
    over_a = max(2.0 / math.hypot(*r_km) - math.hypot(*v_km_s) ** 2 / MU_KM3_S2, 1e-12)
    e = np.sqrt(max(1.0 - np.sum(np.cross(r_km, v_km_s) ** 2) * over_a / MU_KM3_S2, 0.0))
    return float((1.0 + e) / over_a / AU_KM)


def assisted_starts(problem: TourProblem, count: int, runner: Runner) -> list[Start]:
    """An opening promises the time that is left, times the share of the targets that it reaches."""
    rules, targets = problem.rules, problem.targets
    most_km_s = _MOST_DV_SHARE * rules.dv_km_s + _SPARE_KM_S
    days = min(_MOST_TIME_SHARE * rules.days, _MOST_YEARS * YEAR_DAYS)
    openings = opening_drafts(problem, most_km_s, days, runner)
    openings = [each._replace(dv_km_s=_POLISHED * each.dv_km_s) for each in openings]
    ends = np.array([(each.plan.body_ids[-1], each.plan.mjd[-1]) for each in openings]).reshape(
        -1, 2
    )
    states = np.empty((len(ends), 6))
    for id_ in rules.assist_ids:
        states[ends[:, 0] == id_] = problem.planet_states(id_, ends[ends[:, 0] == id_, 1])
    far_au = list(map(partial(_aphelion_au, problem), states, openings))
    a_au = np.sort(targets.elements[:, 1])
    shares = np.minimum(np.searchsorted(a_au, far_au) / len(a_au), _ENOUGH_TARGETS) + 0.01
    left_days = [rules.days - np.ptp(each.plan.mjd) for each in openings]
    left_km_s = [max(1.0 - each.dv_km_s / (2.0 * most_km_s), 0.0) for each in openings]
    return best_starts(openings, shares * left_days * np.sqrt(left_km_s), count)

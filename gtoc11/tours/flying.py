"""From a level's drafts to its best verified tour."""

import logging
import math
from typing import NamedTuple

import numpy as np

from gtoc11.events import Kind
from gtoc11.tours.itinerary import conic_tour, whole_tour
from gtoc11.tours.plan import Draft
from gtoc11.tours.polish import with_manoeuvres
from gtoc11.tours.problem import TourProblem, home_states
from gtoc11.tours.steering.steer import aimed
from gtoc11.tours.steering.whole import is_slow, steer_whole
from gtoc11.tours.tour import Tour, TourRules
from gtoc11.tours.verify.faults import tour_faults

_MOST_FLIGHTS, _WORTHWHILE = 4, 0.97  # A draft must promise so small a share of the best cost.
_log = logging.getLogger("gtoc11")


class Flown(NamedTuple):
    draft: Draft
    tour: Tour


class Level(NamedTuple):
    best: Flown | None
    unclosed: int  # drafts that gave way, as they made no flight that keeps the rules


def fly_tour(problem: TourProblem, draft: Draft, steps: int) -> Tour | None:
    if not problem.rules.planets:
        return conic_tour(problem, draft.plan)
    whole = steer_whole(problem, draft, steps)
    return whole_tour(problem.rules, whole) if whole else None


def faults_of(problem: TourProblem, tour: Tour) -> list[str]:
    elements = dict(zip(problem.targets.ids.tolist(), problem.targets.elements, strict=True))
    start = (
        None
        if problem.path is None
        else home_states(problem.rules, problem.path, tour.events["mjd"][:1])[0]
    )
    return tour_faults(tour, problem.rules, elements, start)


def _may_fit(rules: TourRules, draft: Draft, budget_km_s: float) -> bool:
    """The planets may help a little, and much if the ship is slow at one or burns beside it."""
    gains = is_slow(draft.plan) or np.isin(draft.plan.kinds, (Kind.ASSIST, Kind.RETURN)).any()
    return draft.dv_km_s <= 1.05 * budget_km_s + (1.0 if rules.planets and gains else 0.01)


def _best_flown(problem: TourProblem, drafts: list[Draft], steps: int) -> Level:
    """Fly drafts from the cheapest up, while one may beat the best verified tour."""
    rules, level, bar_km_s, flights = problem.rules, Level(None, 0), math.inf, 0
    for draft in sorted(drafts, key=lambda d: d.cost_km_s):
        if draft.cost_km_s >= bar_km_s or (level.best and flights >= _MOST_FLIGHTS):
            break
        if not _may_fit(rules, draft, rules.dv_km_s) or (flights and draft.dv_km_s > rules.dv_km_s):
            continue
        tour, flights = fly_tour(problem, draft, steps), flights + 1
        if tour and tour.costs_km_s(rules.max_launch_km_s).sum() > rules.dv_km_s:
            continue
        if faults := faults_of(problem, tour) if tour else ["its legs could not be closed"]:
            _log.debug("A tour was left out: %s.", faults[0])
            level = level._replace(unclosed=level.unclosed + 1)
        elif tour and (km_s := _WORTHWHILE * tour.cost_km_s(rules) - 0.002) < bar_km_s:
            level, bar_km_s = level._replace(best=Flown(draft, tour)), km_s
    return level


def best_tour(
    problem: TourProblem, drafts: list[Draft], steered: int, steps: int, budget_km_s: float
) -> Level:
    """The budget may be less than the search's. It only cuts, so that fronts are nested."""
    rules, drafts = problem.rules, [d._replace(plan=aimed(problem, d.plan)) for d in drafts]
    drafts += [with_manoeuvres(problem, d, steps) for d in drafts[:steered] if d.cost_km_s > 0.0]
    if not any(_may_fit(rules, draft, budget_km_s) for draft in drafts):
        return Level(None, 0)
    level = _best_flown(problem, drafts, steps)
    if level.best:
        dv_km_s = level.best.tour.costs_km_s(rules.max_launch_km_s).sum()
    else:
        dv_km_s = min(draft.dv_km_s for draft in drafts)
    return level if dv_km_s <= budget_km_s else Level(None, 0)

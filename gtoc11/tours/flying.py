"""From a level's drafts to its best verified tour."""

import logging
import math
from typing import NamedTuple

from gtoc11.tours.itinerary import conic_tour, whole_tour
from gtoc11.tours.plan import Draft
from gtoc11.tours.polish import with_manoeuvres
from gtoc11.tours.problem import TourProblem, home_states
from gtoc11.tours.steering.steer import aimed
from gtoc11.tours.steering.whole import steer_whole
from gtoc11.tours.tour import Tour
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


def best_tour(
    problem: TourProblem, drafts: list[Draft], steered: int, steps: int, budget_km_s: float
) -> Level:
    """Fly a level's drafts from the cheapest up, while one may beat the best verified tour."""
    drafts = [draft._replace(plan=aimed(problem, draft.plan)) for draft in drafts]
    polished = [with_manoeuvres(problem, d, steps) for d in drafts[:steered] if d.cost_km_s > 0.0]
    level, bar_km_s, flights = Level(None, 0), math.inf, 0
    for draft in sorted(drafts + polished, key=lambda d: d.cost_km_s):
        if draft.cost_km_s >= bar_km_s or (level.best and flights >= _MOST_FLIGHTS):
            break
        if not draft.dv_km_s <= 1.05 * budget_km_s + 0.01:  # The planets may help a little.
            continue
        tour, flights = fly_tour(problem, draft, steps), flights + 1
        if tour and tour.costs_km_s(problem.rules.max_launch_km_s).sum() > budget_km_s:
            continue
        if faults := faults_of(problem, tour) if tour else ["its legs could not be closed"]:
            _log.debug("A tour was left out: %s.", faults[0])
            level = level._replace(unclosed=level.unclosed + 1)
        elif tour and (km_s := _WORTHWHILE * tour.cost_km_s(problem.rules) - 0.002) < bar_km_s:
            level, bar_km_s = level._replace(best=Flown(draft, tour)), km_s
    return level

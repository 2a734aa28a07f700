"""The search for a front of tours. docs/tour-method.md describes each step."""

import math
from collections.abc import Callable
from functools import partial
from typing import NamedTuple

from gtoc11.compiled.parallel import Runner
from gtoc11.errors import NoSolutionError
from gtoc11.tours.beams import draft_tours
from gtoc11.tours.effort import TourEffort, is_small, searched_rules
from gtoc11.tours.flying import best_tour
from gtoc11.tours.front import Scale, best_by_level, undominated
from gtoc11.tours.grid.routes import grid_drafts, has_few_targets
from gtoc11.tours.limits import dearest_draft_km_s
from gtoc11.tours.period import launch_period
from gtoc11.tours.plan import Draft
from gtoc11.tours.polish import hop, redate_promising, shorter_tours
from gtoc11.tours.problem import TourProblem
from gtoc11.tours.tour import Tour, TourRules

_MOST_DATED = 300
_STEERED_LEVELS = 10  # Unless tours are plain, all levels share the work of so many.
_HOPPED = 8


class Found(NamedTuple):
    tours: list[Tour]  # any launch period, then the front from the least value up; all verified
    unclosed_tours: int  # that gave way to the next best
    lost_levels: int  # where no other was left

    def in_words(self) -> str:
        count = len(self.tours)
        words = "1 tour, verified" if count == 1 else f"{count} tours, all verified"
        if self.unclosed_tours:
            words += f"; {self.unclosed_tours} could not be closed, and gave way"
        return words + (f"; {self.lost_levels} levels are left empty" if self.lost_levels else "")


def _gathered(runner: Runner, label: str, jobs: list[Callable[[], list[Draft]]]) -> list[Draft]:
    return [draft for part in runner(label, jobs) for draft in part]


def _redated(
    problem: TourProblem, levels: list[list[Draft]], effort: TourEffort, runner: Runner
) -> list[Draft]:
    share = 1.0 if problem.rules.is_plain else _STEERED_LEVELS / max(len(levels), 1)
    parts = [own[: math.ceil(share * effort.dated / len(own[0].plan.mjd[1:]))] for own in levels]
    if len(parts) < _STEERED_LEVELS and not problem.rules.is_plain:  # so that all threads help
        parts = [own[n::4] for own in parts for n in range(min(len(own), 4))]
    jobs = [partial(redate_promising, problem.only(own), own, effort.steps) for own in parts]
    return _gathered(runner, "dates", list(jobs))


def polish_drafts(
    problem: TourProblem, drafts: list[Draft], effort: TourEffort, seed: int, runner: Runner
) -> list[list[Draft]]:
    """Give each level's best drafts better dates, and hand them down less one flyby."""
    scale = Scale.of(problem.targets.values)
    drafts = _redated(problem, best_by_level(drafts, scale, _MOST_DATED, math.inf), effort, runner)
    shortened = set[bytes]()
    for _ in range(3):
        leaders = [own[0] for own in best_by_level(drafts, scale, 1, math.inf)]
        fresh = [draft for draft in leaders if draft.plan.route not in shortened]
        shortened |= {draft.plan.route for draft in fresh}
        jobs = [partial(shorter_tours, problem.only([d]), d, effort.steps) for d in fresh]
        drafts += _gathered(runner, "shorter tours", list(jobs))
    most_km_s = 1.15 * problem.rules.dv_km_s
    if not problem.rules.is_plain:
        top = [
            d for own in best_by_level(drafts, scale, _HOPPED, 1.2 * most_km_s)[-1:] for d in own
        ]
        hops = [
            partial(hop, problem.only([draft]), draft, effort.hops, effort.steps, [seed, n])
            for n, draft in enumerate((top * _HOPPED)[:_HOPPED])
        ]
        drafts += _gathered(runner, "other manoeuvres", list(hops))
    return best_by_level(drafts, scale, effort.steered + 3, most_km_s)


def _none_found(rules: TourRules, budget_km_s: float) -> NoSolutionError:
    if rules.sequence:
        return NoSolutionError(
            "no tour was found that follows the sequence under these rules; widen its windows of "
            "dates, allow more revolutions, or drop a rule"
        )
    what = "all required asteroids" if rules.required_ids else "any target"
    return NoSolutionError(
        f"no tour was found that passes {what} within {budget_km_s:g} km/s; allow more "
        "delta-v, more years or more launch dates"
    )


def search_front(problem: TourProblem, effort: TourEffort, seed: int, runner: Runner) -> Found:
    budget_km_s, scale = problem.rules.dv_km_s, Scale.of(problem.targets.values)
    rules, few = searched_rules(problem.rules, len(problem.targets.ids)), has_few_targets(problem)
    problem = problem._replace(rules=rules)
    drafts = grid_drafts(problem, effort.grid_legs, effort.grid_width, seed, runner)
    if rules.is_plain or not few:
        found = draft_tours(problem, scale, effort, seed, runner)
        drafts += [draft for draft in found if draft.dv_km_s <= dearest_draft_km_s(rules)]
    if few or is_small(rules, len(problem.targets.ids)):
        effort = effort._replace(steered=2 * effort.steered + 2)  # Their manoeuvres gain unevenly.
    jobs = [
        partial(best_tour, problem.only(own), own, effort.steered, effort.steps, budget_km_s)
        for own in polish_drafts(problem, drafts, effort, seed, runner)[::-1]
    ]
    levels = list(runner("flying and verifying", jobs))[::-1]
    if not (flown := [level.best for level in levels if level.best]):
        raise _none_found(rules, budget_km_s)
    costs_km_s = [each.tour.cost_km_s(rules) for each in flown]
    front = undominated([each.draft.value for each in flown], costs_km_s, scale)
    period = (
        launch_period(problem, flown[-1].draft, effort, seed, runner) if rules.period_days else []
    )
    return Found(
        tours=period + [flown[n].tour for n in front],
        unclosed_tours=sum(level.unclosed for level in levels),
        lost_levels=sum(level.unclosed > 0 for level in levels if not level.best),
    )

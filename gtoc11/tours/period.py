"""The launch period: a tour for each of so many days in a row, whose dearest is least."""

import logging
import math
from functools import partial

import numpy as np

from gtoc11.compiled.parallel import Runner
from gtoc11.dates import moment_of
from gtoc11.tours.effort import TourEffort
from gtoc11.tours.flying import best_tour
from gtoc11.tours.grid.routes import Reach, search_grid
from gtoc11.tours.grid.steps import in_sequence
from gtoc11.tours.plan import Draft
from gtoc11.tours.polish import hop, with_manoeuvres
from gtoc11.tours.problem import TourProblem
from gtoc11.tours.tour import Tour, TourRules

_LAST_MOMENT = 1.0 - 1e-4  # of a day
_HOPS, _FAMILIES = 1, 10
_FURTHER_DAYS = 45  # by which a period may miss the best day


def launch_days(rules: TourRules) -> range:
    return range(math.floor(rules.first_launch_mjd), math.floor(rules.last_launch_mjd) + 1)


def _on_day(problem: TourProblem, day: int) -> TourProblem:
    rules = problem.rules
    first_mjd = max(day, rules.first_launch_mjd)
    last_mjd = max(min(day + _LAST_MOMENT, rules.last_launch_mjd), first_mjd)
    return problem._replace(
        rules=rules._replace(first_launch_mjd=float(first_mjd), last_launch_mjd=float(last_mjd))
    )


def _drafted(problem: TourProblem, day: int, effort: TourEffort) -> list[Draft]:
    """Return the grid's best tour for one launch day, which may be of another family."""
    rules = _on_day(problem, day).rules
    launch = rules.sequence[0]._replace(
        first_mjd=rules.first_launch_mjd, last_mjd=rules.last_launch_mjd
    )
    outline = in_sequence([launch, *rules.sequence[1:]])
    return search_grid(
        problem, outline, Reach(effort.grid_legs / _FAMILIES, 8, 0, rules.dv_km_s, 1)
    )


def _follow(
    problem: TourProblem, draft: Draft, days: list[int], steps: int, seed: int
) -> dict[int, Draft]:
    """Start each day's descent from the day before."""
    found = {}
    for day in days:
        own, plan = _on_day(problem, day), draft.plan
        # A resonant return to Earth must move with the launch, which a descent finds slowly.
        resonant = np.cumprod(plan.body_ids == 0)
        moved = plan._replace(mjd=plan.mjd + resonant * (day + 0.5 - plan.mjd[0]))
        tried = [with_manoeuvres(own, draft._replace(plan=each), steps) for each in (plan, moved)]
        (draft,) = hop(
            own, min(tried, key=lambda d: d.cost_km_s), _HOPS, steps, [seed, day % 2**31]
        )
        found[day] = problem.draft(draft.plan, draft.dv_km_s)
    return found


def _cheapest_by_day(
    problem: TourProblem,
    best: Draft,
    days: list[int],
    effort: TourEffort,
    seed: int,
    runner: Runner,
) -> dict[int, Draft]:
    """Follow the best tour through all days, and the grid's tours to their neighbours."""
    stride = math.ceil(len(days) / _FAMILIES)
    samples = days[stride // 2 :: stride]
    found = runner(
        "other launch days", [partial(_drafted, problem, day, effort) for day in samples]
    )
    starts = [(best, math.floor(best.plan.mjd[0]), len(days))]
    starts += [(d, day, stride) for day, own in zip(samples, found, strict=True) for d in own]
    jobs = [
        partial(_follow, problem, draft, [day for day in side if day in days], effort.steps, seed)
        for draft, centre, reach in starts
        for side in (range(centre, centre + reach), range(centre - 1, centre - reach, -1))
    ]
    followed = [pair for part in runner("launch days", jobs) for pair in part.items()]
    return dict(sorted(followed, key=lambda pair: -pair[1].cost_km_s))


def launch_period(
    problem: TourProblem, best: Draft, effort: TourEffort, seed: int, runner: Runner
) -> list[Tour]:
    count, steps = problem.rules.period_days, effort.steps
    most_days = count + _FURTHER_DAYS
    days = [day for day in launch_days(problem.rules) if abs(day - best.plan.mjd[0]) < most_days]
    drafts = _cheapest_by_day(problem, best, days, effort, seed, runner)
    costs_km_s = np.array([drafts[day].cost_km_s for day in days])
    first = np.lib.stride_tricks.sliding_window_view(costs_km_s, count).max(axis=1).argmin()
    days = days[first : first + count]
    flights = [
        partial(best_tour, _on_day(problem, day), [drafts[day]], 1, steps, problem.rules.dv_km_s)
        for day in days
    ]
    tours = []
    for number, (day, level) in enumerate(zip(days, runner("the period", flights), strict=True), 1):
        if level.best:
            tours.append(level.best.tour._replace(period_day=number))
        else:
            logging.getLogger("gtoc11").warning(
                "No tour that keeps the rules was found for a launch on %s.",
                moment_of(day).date(),
            )
    return tours

"""Making drafts cheaper: better dates, one flyby less, and manoeuvres between the bodies."""

import math
from collections.abc import Sequence

import numpy as np

from gtoc11.events import Kind
from gtoc11.impulsive.epochs import best_epochs
from gtoc11.impulsive.rules import FlightRules
from gtoc11.tours.limits import flight_rules
from gtoc11.tours.plan import Draft, Plan
from gtoc11.tours.problem import TourProblem
from gtoc11.tours.steering.steer import FINEST_KM_S, aimed, spans_mjd, steer, typical_km_s

_STEPS_DAYS = ((3.0, 1.5, 1.0, 0.6, 0.4), (0.6, 0.3, 0.2, 0.12, 0.06, 0.03))
_TRIAL_STEPS_DAYS, _PROMISING_SHARE, _LEAST_PROMISING = (3.0, 1.2, 0.5, 0.2), 0.15, 8
_SKIPS_TRIED = 3
# Roundings, as shares of a typical impulse.
_ROUGH, _TRIAL_STEPS = (0.5, 0.08), 20
_PASSES = ((0.3, 0.1), (0.03, 0.008))
_MOVED_SHARE = 0.4  # of the manoeuvres, in one hop


def _rules_around(problem: TourProblem, plan: Plan) -> FlightRules:
    first_mjd, end_mjd = spans_mjd(problem.rules, plan)[-1]
    return flight_rules(
        problem.rules, first_mjd, problem.rules.last_launch_mjd, max(end_mjd, plan.mjd[-1])
    )


def _redate(problem: TourProblem, draft: Draft, passes_days: Sequence[Sequence[float]]) -> Draft:
    plan = draft.plan
    for steps_days in passes_days:
        mjd, dv_km_s = best_epochs(
            problem.bodies(plan), plan.mjd, _rules_around(problem, plan), steps_days
        )
        plan = Plan.direct(plan.kinds, plan.body_ids, mjd)
    return problem.draft(plan, dv_km_s)


def with_manoeuvres(problem: TourProblem, draft: Draft, steps: int) -> Draft:
    """Optimise the dates together with one manoeuvre on each leg."""
    km_s = typical_km_s(draft)
    for shares in _PASSES:  # Each pass takes the bodies' orbits anew.
        draft = steer(problem, draft, [share * km_s for share in shares], steps)
    return steer(problem, draft, np.geomspace(1e-3 * km_s, FINEST_KM_S, 3).tolist(), steps)


def _tried(problem: TourProblem, draft: Draft) -> Draft:
    if problem.rules.is_plain:
        return _redate(problem, draft, [_TRIAL_STEPS_DAYS])
    return steer(problem, draft, [share * typical_km_s(draft) for share in _ROUGH], _TRIAL_STEPS)


def redate_promising(problem: TourProblem, drafts: list[Draft], steps: int) -> list[Draft]:
    """Give all drafts better dates roughly, and the cheapest of them their best.

    Dynamic programming is quickest, but knows only plain tours.
    """
    tried = sorted((_tried(problem, draft) for draft in drafts), key=lambda d: d.cost_km_s)
    count = round(_PROMISING_SHARE * len(tried))
    if problem.rules.is_plain:
        return [_redate(problem, d, _STEPS_DAYS) for d in tried[: max(count, _LEAST_PROMISING)]]
    return [with_manoeuvres(problem, draft, steps) for draft in tried[: max(count, 1)]]


def shorter_tours(problem: TourProblem, draft: Draft, steps: int) -> list[Draft]:
    """Return the best tours that leave out one of the flybys."""
    plan, rules = draft.plan, problem.rules
    needless = (plan.kinds == Kind.FLYBY) & ~np.isin(plan.body_ids, rules.required_ids)
    needless[-1] &= plan.kinds[-2] == Kind.FLYBY
    rows = np.flatnonzero(needless & (len(plan.asteroid_ids) > 1) & (not rules.sequence))
    shorter = [draft._replace(plan=plan.without(n)) for n in rows.tolist()]
    if rules.is_plain:
        bodies, around = problem.bodies(plan), _rules_around(problem, plan)
        costs_km_s = [
            best_epochs(np.delete(bodies, n, 0), np.delete(plan.mjd, n), around, (0.5,))[1]
            for n in rows
        ]
    else:
        costs_km_s = [steer(problem, each, [0.0], 0).cost_km_s for each in shorter]
    best = np.argsort(costs_km_s, kind="stable")[:_SKIPS_TRIED]
    return redate_promising(problem, [shorter[n] for n in best], steps)


def hop(problem: TourProblem, draft: Draft, hops: int, steps: int, seed: list[int]) -> list[Draft]:
    """A descent leaves each manoeuvre near its place, so move some at random and descend again."""
    rng, best = np.random.default_rng(seed), draft
    for _ in range(hops if draft.cost_km_s < math.inf else 0):
        plan = aimed(problem, best.plan)
        moved = rng.random(len(plan.shares)) < _MOVED_SHARE
        plan = plan._replace(
            shares=np.where(moved, rng.uniform(0.05, 0.9, len(moved)), plan.shares)
        )
        tried = with_manoeuvres(problem, best._replace(plan=plan), steps)
        best = min(best, tried, key=lambda d: d.cost_km_s)
    return [best]

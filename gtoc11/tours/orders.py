"""Among a handful of targets, try their orders on a grid of all dates.

Such tours need impulses too large for the beam's linear estimates.
"""

import math
from functools import partial
from typing import NamedTuple

import numpy as np

from gtoc11.compiled.parallel import Runner, batches
from gtoc11.impulsive.chains import Chain
from gtoc11.impulsive.epochs import best_among, best_epochs
from gtoc11.tours.beam import dearest_draft_km_s, flight_rules
from gtoc11.tours.front import Draft
from gtoc11.tours.problem import TourProblem

MOST_TARGETS = 8
_KEPT_ORDERS = 120  # of each length: all that five targets have
_DATES, _ORDERS_PER_JOB = 56, 40
_FINER_STEPS = (0.5, 0.25, 0.12, 0.06)  # as shares of the grid's


class _Order(NamedTuple):
    window_mjd: tuple[float, float]
    asteroid_ids: tuple[int, ...]


def _dated(problem: TourProblem, order: _Order) -> Draft:
    (first_mjd, last_mjd), ids = order.window_mjd, np.array(order.asteroid_ids)
    rules = flight_rules(problem.rules, first_mjd, last_mjd, first_mjd + problem.rules.days)
    dates_mjd = np.tile(np.linspace(first_mjd, rules.end_mjd, _DATES), (len(ids) + 1, 1))
    dates_mjd[0] = np.linspace(first_mjd, last_mjd, _DATES)
    chain = Chain(ids, np.append(first_mjd, dates_mjd[1:, _DATES // 2]))
    mjd, dv_km_s = best_among(problem.bodies(chain), dates_mjd, rules)
    if dv_km_s < math.inf:
        steps_days = [share * problem.rules.days / _DATES for share in _FINER_STEPS]
        mjd, dv_km_s = best_epochs(problem.bodies(Chain(ids, mjd)), mjd, rules, steps_days)
    return Draft(Chain(ids, mjd), problem.value_of(chain), dv_km_s)


def _all_dated(problem: TourProblem, orders: list[_Order]) -> list[Draft]:
    return [_dated(problem, order) for order in orders]


def drafts_by_order(
    problem: TourProblem, windows: list[tuple[float, float]], runner: Runner
) -> list[Draft]:
    """Lengthen the cheapest orders by one flyby at a time, while any is affordable."""
    required, most_km_s = set(problem.rules.required_ids), dearest_draft_km_s(problem.rules)
    kept, drafts = [_Order(window, ()) for window in windows], []
    while orders := [
        _Order(window, (*ids, following))
        for window, ids in kept
        for following in problem.targets.ids.tolist()
        if following not in ids
    ]:
        parts = batches(len(orders), _ORDERS_PER_JOB)
        jobs = [partial(_all_dated, problem, orders[part]) for part in parts]
        dated = [draft for part in runner("orders", jobs) for draft in part]
        ranked = sorted(
            (len(required - set(order.asteroid_ids)), draft.dv_km_s, n)
            for n, (order, draft) in enumerate(zip(orders, dated, strict=True))
            if draft.dv_km_s <= most_km_s
        )
        drafts += [dated[n] for missing, _, n in ranked if not missing]
        kept = [orders[n] for _, _, n in ranked[:_KEPT_ORDERS]]
    return drafts

"""A better order for many stops, by simulated annealing.

Labels grow from the launch on, and so put off what is hard. Here a whole order is changed, and
dynamic programming finds its dates. A stop parts the legs, so each has a cost of its own.
"""

import math
from typing import NamedTuple

import numpy as np

from gtoc11.compiled.arrays import Floats, Ints, Singles
from gtoc11.compiled.jit import helper, int64, kernel
from gtoc11.events import Kind
from gtoc11.impulsive.rules import keeps_distance
from gtoc11.orbits.revolutions import numbered_arc
from gtoc11.orbits.vectors import norm, read, sub
from gtoc11.tours.cones import launch_cone, outside_km_s
from gtoc11.tours.limits import Limits, limits_of
from gtoc11.tours.plan import Draft, Plan
from gtoc11.tours.problem import TourProblem, home_states

_DATES, _LONGEST_LEGS = 220, 3.5  # A leg may take so many times the mean of the first order's.
_SLACK_DAYS = 1.3  # as a share of the first order's
_HOT, _COLD, _LAG = 0.25, 0.03, 1.0  # in mean legs


class _Legs(NamedTuple):
    costs_km_s: Singles  # [from, to, date, dates of flight]; the start is body 0
    stay: int  # in dates
    date_km_s: float
    lag_km_s: float
    # [stop, date]: the least cost of having arrived there; last, the least with the days' price
    ready_km_s: Floats


@kernel
def _fill(limits: Limits, states: Floats, step_days: float, least: int, costs: Singles) -> None:
    for a, b, date, flight in np.ndindex(costs.shape):
        if a == b or b == 0 or flight < least or date + flight >= costs.shape[2]:
            continue
        start, end, days = states[a, date], states[b, date + flight], flight * step_days
        for number in range(2 * limits.revolutions + 1):
            first, last = numbered_arc(read(start, 0), read(end, 0), days, number)
            if not keeps_distance(
                (read(start, 0), first), (read(end, 0), last), days, limits.sun_km
            ):
                continue
            leaving = sub(first, read(start, 3))
            cone = launch_cone(limits.free_km_s * (a == 0), limits.declination_rad, leaving)
            km_s = outside_km_s(cone, leaving) + norm(sub(last, read(end, 3)))
            if km_s < costs[a, b, date, flight]:
                costs[a, b, date, flight] = km_s


@helper
def _date_leg(legs: _Legs, costs: Singles, before: Floats, own: Floats, is_first: bool) -> None:
    """Dates that lag far behind the best are dropped."""
    dates, flights = costs.shape
    stay, bar = (0, math.inf) if is_first else (legs.stay, before[-1] + legs.lag_km_s)
    own.fill(math.inf)
    km_s = math.inf
    for date in range(stay, dates):
        km_s = min(km_s, before[date - stay])
        if km_s + legs.date_km_s * (date - stay) < bar:
            for flight in range(min(flights, dates - date)):
                own[date + flight] = min(own[date + flight], km_s + costs[date, flight])
    for date in range(dates):
        own[-1] = min(own[-1], own[date] + legs.date_km_s * date)


@helper
def _try_order(legs: _Legs, order: Ints, tried: Floats, first: int, loss_km_s: float) -> bool:
    """Date an order from its first change on, and take it if it loses no more than is allowed."""
    ready = legs.ready_km_s
    for n in range(first, len(order)):
        before = ready[n - 1] if n == first else tried[n - 1]
        _date_leg(legs, legs.costs_km_s[order[n - 1], order[n]], before, tried[n], n == 1)
        may_regain_km_s = legs.lag_km_s * (n + 1 < len(order))
        if tried[n, -1] > ready[n, -1] + loss_km_s + may_regain_km_s:
            return False
    for n in range(first, len(order)):
        for date in range(ready.shape[1]):
            ready[n, date] = tried[n, date]
    return True


@kernel
def _anneal(legs: _Legs, order: Ints, leg_km_s: float, chances: Floats) -> None:
    """Each move takes a few stops in a row elsewhere, reverses some, or swaps two."""
    now, stops, rows = order.copy(), len(order) - 1, legs.ready_km_s.copy()
    _try_order(legs, now, rows, int64(1), math.inf)
    best = legs.ready_km_s[-1, -1]
    for move, (first, length, place, how, luck) in enumerate(chances):
        tried, a, b = now.copy(), 1 + int(first * stops), 1 + int(place * stops)
        a, b = min(a, b), max(a, b) + 1
        cut = min(1 + int(length**2 * 6), b - a) * (1 if how % 0.1 < 0.05 else -1)
        for k in range(b - a):
            if how < 0.6:
                tried[a + k] = now[a + (k + cut) % (b - a)]
            elif how < 0.8 or k == 0 or k == b - a - 1:
                tried[a + k] = now[b - 1 - k]
        heat = leg_km_s * _HOT * (_COLD / _HOT) ** (move / len(chances))
        if b - a > 1 and _try_order(legs, tried, rows, a, -heat * math.log(luck)):
            now = tried
            for n in range(len(order) if legs.ready_km_s[-1, -1] < best else 0):
                order[n] = now[n]
            best = min(best, legs.ready_km_s[-1, -1])
    _try_order(legs, order, rows, int64(1), math.inf)


def _dates_of(legs: _Legs, order: Ints) -> list[int]:
    """Return the dates of the start, and of each arrival and departure."""
    ready = legs.ready_km_s[:, :-1]
    dates = [int(np.argmin(ready[-1] + legs.date_km_s * np.arange(ready.shape[1])))]
    for n in range(len(order) - 1, 0, -1):
        stay = legs.stay * (n > 1)
        flights = np.arange(min(legs.costs_km_s.shape[3], dates[0] - stay + 1))
        costs_km_s = legs.costs_km_s[order[n - 1], order[n], dates[0] - flights, flights]
        so_far_km_s = np.minimum.accumulate(ready[n - 1])[dates[0] - flights - stay]
        left = dates[0] - int(np.argmin(so_far_km_s + costs_km_s))
        dates = [*[int(np.argmin(ready[n - 1, : left - stay + 1]))] * (n > 1), left, *dates]
    return dates


def reordered(problem: TourProblem, draft: Draft, moves: int, seed: list[int]) -> list[Draft]:
    """Take a tour that stops at each of the targets, with no assist and no return."""
    rules, count, plan = problem.rules, len(problem.targets.ids), draft.plan
    days = min(_SLACK_DAYS * (plan.mjd[-1] - rules.first_launch_mjd), rules.days)
    mjd, step_days = np.linspace(0.0, days, _DATES, retstep=True)
    mjd += rules.first_launch_mjd
    home = home_states(rules, problem.path, np.minimum(mjd, rules.last_launch_mjd))
    states = [home, *(problem.asteroid_states(np.full(_DATES, row), mjd) for row in range(count))]
    flights = math.ceil(_LONGEST_LEGS * _DATES / _SLACK_DAYS / count)
    costs_km_s = np.full((count + 1, count + 1, _DATES, flights), math.inf, np.float32)
    least = max(math.ceil(rules.gap_days / step_days), 1)
    _fill(limits_of(rules), np.array(states), float(step_days), least, costs_km_s)
    costs_km_s[0, :, mjd > rules.last_launch_mjd] = math.inf
    leg_km_s, stay = draft.cost_km_s / count, math.ceil(rules.stay_days / step_days)
    price = float(rules.day_price_km_s * step_days)
    legs = _Legs(costs_km_s, stay, price, _LAG * leg_km_s, np.zeros((count + 1, _DATES + 1)))
    order = np.append(0, 1 + problem.targets.rows_of(plan.asteroid_ids))
    _anneal(legs, order, leg_km_s, np.random.default_rng(seed).random((moves, 5)))
    if not np.isfinite(legs.ready_km_s[-1]).any():
        return []
    dates, ids = _dates_of(legs, order), problem.targets.ids[order[1:] - 1].repeat(2)[:-1]
    kinds = np.resize([Kind.ARRIVAL, Kind.DEPARTURE], len(ids))
    plan = Plan.direct(np.append(problem.first_kind, kinds), np.append(0, ids), mjd[dates])
    return [problem.draft(plan, float(legs.ready_km_s[-1, dates[-1]]))]

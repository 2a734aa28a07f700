"""From a plan and its rules to the terms of a descent, and back."""

import math
from collections.abc import Sequence
from itertools import pairwise

import numpy as np

from gtoc11.compiled.arrays import Floats
from gtoc11.events import Kind
from gtoc11.orbits.ephemeris import osculating
from gtoc11.orbits.revolutions import numbered_arc
from gtoc11.orbits.vectors import as_vector
from gtoc11.tours.limits import limits_of, lowest_escape_km_s
from gtoc11.tours.plan import Draft, Plan
from gtoc11.tours.problem import TourProblem
from gtoc11.tours.steering import terms
from gtoc11.tours.steering.descent import descend, make_descent
from gtoc11.tours.tour import TourRules, are_visits

FINE = 10.0  # for each km/s by which a rule is broken; more than breaking it can gain
FINEST_KM_S = 5e-6  # the last rounding
_TURN_FINE = 3.0  # An engine can make up for a turn, so this is no rule.
_MARGIN_DAYS, _LEAST_LEG_DAYS = 1e-3, 0.5
_DAYS_PER_KM_S = 20.0  # by which a date moves, for as much effect as an impulse has
_SHARES = (0.005, 0.97)
_MOST_KM_S = 200.0


def aimed(problem: TourProblem, plan: Plan) -> Plan:
    """Give each leg that has no velocity yet the direct arc that best follows the one before."""
    if not np.isnan(plan.leaving_km_s).any():
        return plan
    states, leaving = problem.states(plan.body_ids, plan.mjd), plan.leaving_km_s.copy()
    leaving[plan.kinds == Kind.ARRIVAL] = leaving[-1] = arriving = np.zeros(3)
    for n, (start, end) in enumerate(pairwise(states)):
        if plan.kinds[n] == Kind.ARRIVAL:
            arriving = np.zeros(3)
            continue
        ends = as_vector(start), as_vector(end), plan.mjd[n + 1] - plan.mjd[n]
        arcs = [numbered_arc(*ends, k) for k in range(2 * problem.rules.revolutions + 1)]
        first, last = np.moveaxis(np.array(arcs) - [start[3:], end[3:]], 1, 0)
        if given := not np.isnan(leaving[n, 0]):
            apart = np.linalg.norm(first - leaving[n], axis=1)
        elif plan.kinds[n] == Kind.ASSIST:
            apart = np.abs(np.linalg.norm(first, axis=1) - np.linalg.norm(arriving))
        else:
            apart = np.linalg.norm(first - arriving, axis=1)
        best = np.argmin(np.nan_to_num(apart, nan=math.inf))
        leaving[n], arriving = leaving[n] if given else first[best], last[best]
    return plan._replace(leaving_km_s=leaving)


def quiet_days(rules: TourRules, plan: Plan) -> Floats:
    days = rules.quiet_days and rules.quiet_days + _MARGIN_DAYS
    return np.asarray(days * (plan.kinds == Kind.FLYBY), float)


def _least_days(rules: TourRules, plan: Plan) -> Floats:
    """The legs between two asteroids share the least gap as they share the time."""
    quiet, days = quiet_days(rules, plan), np.diff(plan.mjd)
    least = np.maximum((quiet[:-1] + quiet[1:]) / terms.MOST_QUIET_SHARE, _LEAST_LEG_DAYS)
    for first, last in pairwise(np.flatnonzero(plan.body_ids > 0)):
        own = np.maximum(days[first:last], _LEAST_LEG_DAYS)
        least[first:last] = np.maximum(least[first:last], rules.gap_days * own / own.sum())
    least[plan.kinds[:-1] == Kind.ARRIVAL] = rules.stay_days
    return np.append(least + _MARGIN_DAYS, 0.0)


def _weights(rules: TourRules, plan: Plan) -> Floats:
    kinds, weights = plan.kinds, np.zeros((len(plan.kinds), terms.RESIDUALS))
    launch, assist, back = (kinds == kind for kind in (Kind.LAUNCH, Kind.ASSIST, Kind.RETURN))
    seen = are_visits(kinds, plan.body_ids) & (kinds == Kind.FLYBY)
    goes_on = np.arange(len(kinds)) < len(kinds) - 1
    flies = goes_on & (kinds != Kind.ARRIVAL)
    at_flyby = FINE if rules.quiet_days else 1.0
    weights[:, terms.AT_BODY] = np.where(kinds == Kind.FLYBY, at_flyby * goes_on, ~(launch | back))
    weights[:, terms.ON_LEG] = flies
    for hinge, weight in {
        terms.SPEED: launch + back + at_flyby * seen * (rules.max_flyby_km_s < math.inf),
        terms.C3: FINE * launch * (rules.max_c3_km2_s2 < math.inf),
        terms.ANGLE: _TURN_FINE * assist
        + FINE * launch * (rules.max_declination_deg < 90.0)
        + FINE * seen * (rules.max_phase_deg < 180.0),
        terms.ELONGATION: FINE * seen * (rules.min_elongation_deg > 0.0),
        terms.RANGE: FINE * seen * (rules.max_earth_au < math.inf),
        terms.DURATION: FINE * goes_on,
        terms.NEAREST: FINE * flies,
        terms.FARTHEST: FINE * flies * (rules.sun_au[1] < math.inf),
        terms.TURNS: FINE * flies,
    }.items():
        weights[:, hinge] = 0.5 * weight  # A hinge is (u + |u|) / 2.
    return weights


def spans_mjd(rules: TourRules, plan: Plan) -> Floats:
    """Return each event's first and last date. The two ends share the days that are to spare."""
    if rules.sequence:
        spans = np.array([(step.first_mjd, step.last_mjd) for step in rules.sequence])
        spans[0] = rules.first_launch_mjd, rules.last_launch_mjd
        return spans
    spare_days = rules.days - (plan.mjd[-1] - plan.mjd[0])
    first_mjd = np.clip(
        plan.mjd[0] - 0.5 * spare_days, rules.first_launch_mjd, rules.last_launch_mjd
    )
    spans = np.tile([first_mjd, first_mjd + rules.days], (len(plan.mjd), 1))
    spans[0, 1] = min(spans[0, 1], rules.last_launch_mjd)
    return spans


def bounds_of(rules: TourRules, plan: Plan, shift_days: float | Floats) -> tuple[Floats, Floats]:
    spans, flies = spans_mjd(rules, plan), np.append(plan.kinds[:-1] != Kind.ARRIVAL, False)
    low, high = (
        np.column_stack(
            [
                np.outer(flies, np.full(3, sign * _MOST_KM_S)),
                np.where(flies, share, plan.shares),
                np.clip(plan.mjd + sign * shift_days, *spans.T),
            ]
        )
        for sign, share in zip((-1.0, 1.0), _SHARES, strict=True)
    )
    return low, high


def flight_of(problem: TourProblem, plan: Plan) -> terms.Flight:
    rules, count, orbits = problem.rules, len(plan.mjd), problem.bodies(plan)
    watched = rules.min_elongation_deg or rules.max_earth_au < math.inf
    escape_km_s = [lowest_escape_km_s(rules, min(id_, 0)) for id_ in plan.body_ids.tolist()]
    return terms.Flight(
        limits=limits_of(rules),
        day_price_km_s=float(rules.day_price_km_s),
        kinds=plan.kinds,
        orbits=orbits,
        earth_orbits=osculating(problem.planet_states(0, plan.mjd), plan.mjd)
        if watched
        else orbits,
        escape_km_s=np.array(escape_km_s),
        quiet_days=quiet_days(rules, plan),
        least_days=_least_days(rules, plan),
        weights=_weights(rules, plan),
        variables=np.column_stack([plan.leaving_km_s, plan.shares, plan.mjd]),
        states=np.empty((count, 6)),
        arriving_km_s=np.zeros((count, 3)),
        residuals=np.zeros((count, terms.RESIDUALS)),
    )


def typical_km_s(draft: Draft) -> float:
    """Return the size of a draft's impulses, by which the rounding is scaled."""
    return min(max(draft.dv_km_s / (len(draft.plan.mjd) - 1), 0.005), 3.0)


def scales_of(draft: Draft) -> Floats:
    km_s = typical_km_s(draft)
    return np.array([km_s, km_s, km_s, 0.3, _DAYS_PER_KM_S * km_s])


def plan_of(plan: Plan, flight: terms.Flight) -> Plan:
    leaving, shares, mjd = map(np.array, np.split(flight.variables, [terms.SHARE, terms.MJD], 1))
    return plan._replace(leaving_km_s=leaving, shares=shares.ravel(), mjd=mjd.ravel())


def steer(problem: TourProblem, draft: Draft, roundings_km_s: Sequence[float], steps: int) -> Draft:
    """Descend on patched conics, once for each rounding."""
    plan, scales, dv_km_s = aimed(problem, draft.plan), scales_of(draft), math.nan
    (low, high), flight = bounds_of(problem.rules, plan, math.inf), flight_of(problem, plan)
    np.clip(flight.variables, low, high, out=flight.variables)
    for rounding_km_s in roundings_km_s:
        dv_km_s = descend(flight, None, make_descent(scales, low, high, rounding_km_s), steps)
    return problem.draft(plan_of(plan, flight), dv_km_s if math.isfinite(dv_km_s) else math.inf)

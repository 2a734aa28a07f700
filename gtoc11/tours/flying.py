"""From a plan to a tour's events, and from a level's drafts to its best verified tour."""

import logging
import math
from typing import NamedTuple

import numpy as np

from gtoc11.compiled.arrays import Floats
from gtoc11.events import EVENT, Kind
from gtoc11.impulsive.impulses import best_flyby_velocity, clipped
from gtoc11.orbits.vectors import as_vector
from gtoc11.tours.cones import turned
from gtoc11.tours.limits import UNLIMITED, limits_of, lowest_escape_km_s
from gtoc11.tours.plan import Draft, Plan
from gtoc11.tours.polish import with_manoeuvres
from gtoc11.tours.problem import TourProblem, home_states
from gtoc11.tours.shooting import Arc, arcs_of, under_the_planets
from gtoc11.tours.steering.steer import aimed
from gtoc11.tours.tour import Tour, TourRules
from gtoc11.tours.verify.faults import tour_faults

_IDLE_KM_S, _LEAST_IMPULSE_KM_S = 2e-4, 1e-12
_log = logging.getLogger("gtoc11")
Row = tuple[object, ...]


class Flown(NamedTuple):
    draft: Draft
    tour: Tour


class _Leg(NamedTuple):
    start: Floats
    manoeuvres: list[Row]
    end: Floats


def _impulse(mjd: float, state: Floats, dv_km_s: Floats) -> list[Row]:
    if np.linalg.norm(dv_km_s) < _LEAST_IMPULSE_KM_S:
        return []
    return [(Kind.MANOEUVRE, 0, mjd, state[:3], state[3:], dv_km_s)]


def _fly_leg(
    arcs: tuple[Arc, Arc], start: Floats, end_km: Floats, revolutions: int, movable: bool
) -> _Leg:
    """A tiny manoeuvre is left out, if the impulse at the start can as well do its work."""
    first, second = arcs
    after, end = second.shoot(before := first.flown(start), end_km, revolutions)
    dv_km_s = (after - before)[3:]
    if movable and np.linalg.norm(dv_km_s) < _IDLE_KM_S:
        direct, last = first._replace(last_mjd=second.last_mjd).shoot(start, end_km, revolutions)
        if math.dist(direct, start) < 2.0 * _IDLE_KM_S:
            return _Leg(direct, [], last)
    return _Leg(start, _impulse(first.last_mjd, before, dv_km_s), end)


def _free_leaving(rules: TourRules, plan: Plan, n: int, arriving: Floats) -> Floats | None:
    """Return the velocity with which an event must be left, if it is to have no impulse."""
    wanted = plan.leaving_km_s[n]
    if plan.kinds[n] == Kind.ASSIST:
        escape_km_s = lowest_escape_km_s(rules, int(plan.body_ids[n]))
        free = np.array(turned(as_vector(arriving), as_vector(wanted), escape_km_s))
        return free if math.dist(free, wanted) < _IDLE_KM_S else None
    return arriving if plan.kinds[n] == Kind.FLYBY and rules.quiet_days else None


def _events_at(
    rules: TourRules, plan: Plan, n: int, body: Floats, arriving: Floats, leaving: Floats | None
) -> list[Row]:
    """Both velocities are relative to the body. The last event is not left."""
    kind, id_, mjd, limits = plan.kinds[n], int(plan.body_ids[n]), plan.mjd[n], limits_of(rules)
    coming = as_vector(arriving)

    def event(before: Floats, after: Floats) -> list[Row]:
        return [(kind, id_, mjd, body[:3], body[3:] + before, after - before)]

    def impulse(before: Floats, after: Floats) -> list[Row]:
        return _impulse(mjd, body + np.append(np.zeros(3), before), after - before)

    if kind == Kind.FLYBY:
        most_km_s = limits.flyby_km_s if id_ > 0 and not rules.quiet_days else UNLIMITED
        going = clipped(coming, most_km_s) if leaving is None else as_vector(leaving)
        passing = np.array(best_flyby_velocity(coming, going, most_km_s))
        return impulse(arriving, passing) + event(passing, np.array(going))
    if leaving is None or kind == Kind.ARRIVAL:
        kept_km_s = limits.entry_km_s if kind == Kind.RETURN else 0.0
        return event(arriving, np.array(clipped(coming, kept_km_s)))
    if kind == Kind.ASSIST:
        free = np.array(turned(coming, as_vector(leaving), lowest_escape_km_s(rules, id_)))
        return event(arriving, free) + impulse(free, leaving)
    return event(np.zeros(3), leaving)


def fly_tour(problem: TourProblem, plan: Plan) -> Tour:
    rules, states = problem.rules, problem.states(plan.body_ids, plan.mjd)
    rows, arriving = list[Row](), np.zeros(3)
    for n, arcs in enumerate(arcs_of(problem, plan)):
        body, following = states[n : n + 2]
        leg = _Leg(body, [], following)
        if plan.kinds[n] != Kind.ARRIVAL:
            free = _free_leaving(rules, plan, n, arriving)
            start = body + np.append(np.zeros(3), plan.leaving_km_s[n] if free is None else free)
            leg = _fly_leg(arcs, start, following[:3], rules.revolutions, free is None)
        rows += _events_at(rules, plan, n, body, arriving, (leg.start - body)[3:]) + leg.manoeuvres
        arriving = (leg.end - following)[3:]
    rows += _events_at(rules, plan, len(states) - 1, states[-1], arriving, None)
    return Tour(np.array(rows, EVENT))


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
) -> Flown | None:
    """Return the cheapest of a level's tours that passes the verifier."""
    drafts = [draft._replace(plan=aimed(problem, draft.plan)) for draft in drafts]
    drafts += [with_manoeuvres(problem, d, steps) for d in drafts[:steered] if d.cost_km_s > 0.0]
    for draft in sorted(drafts, key=lambda d: d.cost_km_s):
        if not draft.dv_km_s <= 1.05 * budget_km_s + 0.01:  # The planets may help a little.
            continue
        tour = fly_tour(problem, under_the_planets(problem, draft, steps).plan)
        if tour.costs_km_s(problem.rules.max_launch_km_s).sum() <= budget_km_s:
            if not (faults := faults_of(problem, tour)):
                return Flown(draft, tour)
            _log.debug("A tour was left out: %s.", faults[0])
    return None

"""From a polished plan to a tour's events."""

import math
from functools import partial
from itertools import pairwise

import numpy as np

from gtoc11.compiled.arrays import Floats
from gtoc11.constants import DAY_S
from gtoc11.events import EVENT, Kind
from gtoc11.impulsive.impulses import best_flyby_velocity, clipped
from gtoc11.orbits.hyperbola import INWARD, OUTWARD
from gtoc11.orbits.kepler import coast
from gtoc11.orbits.planets import tabled_state
from gtoc11.orbits.revolutions import nearest_arc
from gtoc11.orbits.vectors import as_vector
from gtoc11.tours.limits import UNLIMITED, limits_of
from gtoc11.tours.plan import Plan
from gtoc11.tours.problem import TourProblem
from gtoc11.tours.steering.periapses import NO_PLANET, event_state
from gtoc11.tours.steering.steer import quiet_days
from gtoc11.tours.steering.terms import ON_LEG, SPEED, manoeuvre_days
from gtoc11.tours.steering.whole import Whole
from gtoc11.tours.tour import Tour, TourRules

_IDLE_KM_S, _LEAST_IMPULSE_KM_S = 2e-4, 1e-12
_NOISE_KM_S = 5e-8  # of the integration. It makes 2 km in a year.
Row = tuple[object, ...]


def _impulse(mjd: float, state: Floats, dv_km_s: Floats, least_km_s: float) -> list[Row]:
    if np.linalg.norm(dv_km_s) < least_km_s:
        return []
    return [(Kind.MANOEUVRE, 0, mjd, state[:3], state[3:], dv_km_s)]


def _events_at(
    rules: TourRules, plan: Plan, n: int, body: Floats, arriving: Floats, leaving: Floats | None
) -> list[Row]:
    """Meet a body that does not pull. Both velocities are relative to it; the last is not left."""
    kind, mjd, limits, coming = plan.kinds[n], plan.mjd[n], limits_of(rules), as_vector(arriving)

    def event(before: Floats, after: Floats) -> list[Row]:
        return [(kind, plan.body_ids[n], mjd, body[:3], body[3:] + before, after - before)]

    if kind == Kind.FLYBY:
        most_km_s = UNLIMITED if rules.quiet_days else limits.flyby_km_s
        going = clipped(coming, most_km_s) if leaving is None else as_vector(leaving)
        passing = np.array(best_flyby_velocity(coming, going, most_km_s))
        ship = body + np.append(np.zeros(3), arriving)
        braking = _impulse(mjd, ship, passing - arriving, _LEAST_IMPULSE_KM_S)
        return braking + event(passing, np.array(going))
    if leaving is None or kind == Kind.ARRIVAL:
        kept_km_s = limits.entry_km_s if kind == Kind.RETURN else 0.0
        return event(arriving, np.array(clipped(coming, kept_km_s)))
    return event(np.zeros(3), leaving)


def _conic_leg(
    rules: TourRules, plan: Plan, n: int, start: Floats, end_km: Floats
) -> tuple[Floats, list[Row], Floats]:
    """Return a leg's first velocity, any manoeuvre, and its last velocity.

    A tiny manoeuvre is left out, if the impulse at the start can as well do its work.
    """
    leg_days, quiet = plan.mjd[n + 1] - plan.mjd[n], quiet_days(rules, plan)
    mjd = plan.mjd[n] + manoeuvre_days(leg_days, plan.shares[n], quiet[n], quiet[n + 1])
    first_km, leaving, aim_km = as_vector(start), as_vector(start[3:]), as_vector(end_km)
    r_km, before, _ = coast(first_km, leaving, (mjd - plan.mjd[n]) * DAY_S)
    after, last = nearest_arc(r_km, aim_km, plan.mjd[n + 1] - mjd, before, rules.revolutions)
    if not quiet[n] and math.dist(after, before) < _IDLE_KM_S:
        direct, arriving = nearest_arc(first_km, aim_km, leg_days, leaving, rules.revolutions)
        if math.dist(direct, leaving) < 2.0 * _IDLE_KM_S:
            return np.array(direct), [], np.array(arriving)
    state, dv_km_s = np.append(r_km, before), np.subtract(after, before)
    return start[3:], _impulse(mjd, state, dv_km_s, _LEAST_IMPULSE_KM_S), np.array(last)


def conic_tour(problem: TourProblem, plan: Plan) -> Tour:
    """Fly a plan about the Sun alone."""
    rules, states = problem.rules, problem.states(plan.body_ids, plan.mjd)
    rows, arriving = list[Row](), np.zeros(3)
    for n, (body, following) in enumerate(pairwise(states)):
        first, manoeuvres, last = body[3:], list[Row](), following[3:]
        if plan.kinds[n] != Kind.ARRIVAL:
            is_quiet = plan.kinds[n] == Kind.FLYBY and rules.quiet_days
            start = body + np.append(np.zeros(3), arriving if is_quiet else plan.leaving_km_s[n])
            first, manoeuvres, last = _conic_leg(rules, plan, n, start, following[:3])
        rows += _events_at(rules, plan, n, body, arriving, first - body[3:]) + manoeuvres
        arriving = last - following[3:]
    rows += _events_at(rules, plan, len(states) - 1, states[-1], arriving, None)
    return Tour(np.array(rows, EVENT))


def _events_at_planet(whole: Whole, n: int) -> list[Row]:
    plan, flight, at = whole.plan, whole.flight, whole.halves.at
    kind, mjd, dv_km_s, burns = plan.kinds[n], float(plan.mjd[n]), np.zeros(3), list[Row]()
    passing = as_vector(flight.arriving_km_s[n]), as_vector(plan.leaving_km_s[n])
    state_at = partial(event_state, flight, at, n, mjd, passing)
    state = np.ravel(state_at(OUTWARD if kind == Kind.LAUNCH else INWARD))
    planet_km_s = np.array(tabled_state(at.planets, at.indices[n], mjd)[1])
    if kind == Kind.LAUNCH:
        state, dv_km_s = np.append(state[:3], planet_km_s), state[3:] - planet_km_s
    elif kind == Kind.RETURN:
        against = planet_km_s - state[3:]
        dv_km_s = against * max(flight.residuals[n, SPEED], 0.0) / np.linalg.norm(against)
    elif kind == Kind.ASSIST:
        burns = _impulse(mjd, state, state_at(OUTWARD)[1] - state[3:], 0.3 * _NOISE_KM_S)
    return [(kind, plan.body_ids[n], mjd, state[:3], state[3:], dv_km_s), *burns]


def whole_tour(rules: TourRules, whole: Whole) -> Tour:
    plan, flight, halves, _ = whole
    rows, quiet, last = list[Row](), flight.quiet_days, len(plan.mjd) - 1
    for n, (arriving, leaving) in enumerate(
        zip(flight.arriving_km_s, plan.leaving_km_s, strict=True)
    ):
        if halves.at.indices[n] != NO_PLANET:
            rows += _events_at_planet(whole, n)
        else:
            is_idle = quiet[n] or math.dist(arriving, leaving) < _NOISE_KM_S
            going = None if n == last else arriving if is_idle else leaving
            rows += _events_at(rules, plan, n, flight.states[n], arriving, going)
        if n < last and plan.kinds[n] != Kind.ARRIVAL:
            leg_days = plan.mjd[n + 1] - plan.mjd[n]
            mjd = plan.mjd[n] + manoeuvre_days(leg_days, plan.shares[n], quiet[n], quiet[n + 1])
            dv_km_s = flight.residuals[n, ON_LEG : ON_LEG + 3]
            rows += _impulse(mjd, halves.meetings[n], dv_km_s, _NOISE_KM_S)
    return Tour(np.array(rows, EVENT), patched=False)

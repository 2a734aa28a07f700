"""The last polish under the planets: a draft becomes one continuous flight."""

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from gtoc11.compiled.arrays import Floats
from gtoc11.constants import DAY_S, MU_KM3_S2
from gtoc11.de440 import BODY_IDS, GM_KM3_S2, RADII_KM
from gtoc11.events import Kind
from gtoc11.orbits.planets import CLOSE_ROWS_PER_DAY, planets_for
from gtoc11.tours.limits import lowest_escape_km_s
from gtoc11.tours.plan import Draft, Plan
from gtoc11.tours.problem import TourProblem
from gtoc11.tours.steering import terms
from gtoc11.tours.steering.descent import descend, make_descent
from gtoc11.tours.steering.halves import Halves, first_open_leg, make_halves
from gtoc11.tours.steering.periapses import NO_PLANET, Periapses
from gtoc11.tours.steering.steer import (
    FINE,
    FINEST_KM_S,
    bounds_of,
    flight_of,
    plan_of,
    scales_of,
    typical_km_s,
)
from gtoc11.tours.tour import ENTRY_ALTITUDE_KM, LAUNCH_ALTITUDE_KM, TourRules, are_at_planets

# Each round takes the bodies' orbits anew. It has roundings, as shares of a typical impulse, and
# the days by which a date may move.
_Round = tuple[tuple[float, ...], float]
_ROUGH_ROUNDS = (((0.3,), 60.0), ((0.15,), 60.0))
_FINE_ROUNDS = (((0.1, 0.03), 30.0), ((0.01, 0.003), 20.0), ((5e-4, 0.0), 3.0))
_SLOW_KM_S, _DELAYS_DAYS = 1.5, (0.0, 8.0, 22.0)
_SPARE_DAYS = 200.0  # beyond all moves
_OTHER_SHARES = (0.6, 0.8, 0.4, 0.9, 0.2)
_SPHERE_SHARE = 0.9
_SLOWEST_START_KM_S = 0.3
# Last, the impulses that are nearly idle cost so much more that they vanish.
_IDLE_KM_S, _IDLE_FINE, _SETTLED_KM_S, _SETTLING_STEPS, _SETTLING_DAYS = 2e-4, 30.0, 1e-7, 20, 0.1


class Whole(NamedTuple):
    plan: Plan
    flight: terms.Flight
    halves: Halves
    dv_km_s: float = math.nan  # with the fines


def _lowest_km(rules: TourRules, kind: Kind, index: int) -> float:
    fixed_km = {Kind.LAUNCH: LAUNCH_ALTITUDE_KM, Kind.RETURN: ENTRY_ALTITUDE_KM}
    if kind in fixed_km:
        return RADII_KM[index] + fixed_km[kind]
    return 2.0 * GM_KM3_S2[index] / lowest_escape_km_s(rules, BODY_IDS[index]) ** 2


def _periapses(rules: TourRules, plan: Plan, flight: terms.Flight) -> Periapses:
    count = len(plan.mjd)
    span_mjd = plan.mjd[0] - _SPARE_DAYS, plan.mjd[-1] + _SPARE_DAYS
    planets = planets_for(*span_mjd, rows_per_day=CLOSE_ROWS_PER_DAY)
    at = Periapses(planets, np.full(count, NO_PLANET), np.zeros(count), np.zeros(count))
    for n in np.flatnonzero(are_at_planets(plan.kinds, plan.body_ids)):
        at.indices[n] = index = BODY_IDS.index(plan.body_ids[n])
        at.lowest_km[n] = _lowest_km(rules, plan.kinds[n], index)
        sphere_km = math.hypot(*flight.states[n, :3]) * (GM_KM3_S2[index] / MU_KM3_S2) ** 0.4
        at.highest_km[n] = _SPHERE_SHARE * sphere_km
    return at


def _latest_shares(whole: Whole) -> Floats:
    """Near the planet that a leg ends at, the arriving velocity could not steer its half."""
    speeds_km_s = np.linalg.norm(whole.flight.arriving_km_s[1:], axis=1)
    inside_days = whole.halves.at.highest_km[1:] / np.maximum(speeds_km_s, 1.0) / DAY_S
    return np.append(1.0 - np.minimum(inside_days / np.diff(whole.plan.mjd), 0.5), 1.0)


def _started(problem: TourProblem, draft: Draft) -> Whole:
    """Take the arriving velocities from the conics."""
    flight = flight_of(problem, draft.plan)
    low, high = bounds_of(problem.rules, draft.plan, 0.0)
    descend(flight, None, make_descent(scales_of(draft), low, high, FINEST_KM_S), 0)
    at, leaving = _periapses(problem.rules, draft.plan, flight), flight.variables[0, :3]
    if draft.plan.kinds[0] == Kind.LAUNCH and np.linalg.norm(leaving) < _SLOWEST_START_KM_S:
        leaving += flight.residuals[0, terms.ON_LEG :][:3] + 1e-9  # the way that it soon takes
        leaving *= _SLOWEST_START_KM_S / np.linalg.norm(leaving)
    flight.weights[at.indices != NO_PLANET, terms.RANGE] = 0.5 * FINE
    flight.weights[draft.plan.kinds == Kind.ASSIST, terms.ANGLE] = 0.5 * FINE
    return Whole(draft.plan, flight, make_halves(at))


def _descended(
    problem: TourProblem,
    whole: Whole,
    scales: Floats,
    roundings_km_s: list[float],
    shift_days: float | Floats,
    steps: int,
) -> Whole | None:
    fresh = flight_of(problem, whole.plan)
    flight = whole.flight._replace(orbits=fresh.orbits, earth_orbits=fresh.earth_orbits)
    low, high = bounds_of(problem.rules, whole.plan, shift_days)
    np.minimum(high[:, terms.SHARE], _latest_shares(whole), out=high[:, terms.SHARE])
    np.clip(flight.variables, low, high, out=flight.variables)
    for rounding_km_s in roundings_km_s:
        descent = make_descent(scales, low, high, rounding_km_s)
        if not math.isfinite(dv_km_s := descend(flight, whole.halves, descent, steps)):
            return None
    return Whole(plan_of(whole.plan, flight), flight, whole.halves, dv_km_s)


def _settled(problem: TourProblem, whole: Whole) -> Whole | None:
    scales = scales_of(problem.draft(whole.plan, whole.dv_km_s))
    residuals, weights = whole.flight.residuals, whole.flight.weights
    sizes_km_s = residuals.copy()
    for term in (terms.AT_BODY, terms.ON_LEG):
        sizes_km_s[:, term] = np.linalg.norm(residuals[:, term : term + 3], axis=1)
    weights[np.abs(sizes_km_s) < _IDLE_KM_S] *= _IDLE_FINE
    # A given path need not follow a conic even for hours.
    shift_days = _SETTLING_DAYS * (whole.plan.kinds != Kind.START)
    roundings_km_s = [FINEST_KM_S, _SETTLED_KM_S]
    return _descended(problem, whole, scales, roundings_km_s, shift_days, _SETTLING_STEPS)


def _closed(problem: TourProblem, draft: Draft, delay_days: float) -> Whole | None:
    """Make all halves meet. Where they will not, as half a turn apart, move the manoeuvre."""
    shares, tries = draft.plan.shares.copy(), np.zeros(len(draft.plan.shares), int)
    while True:
        whole = _started(problem, draft)
        mjd = draft.plan.mjd.copy()
        mjd[0] = min(mjd[0] + delay_days, 0.5 * (mjd[0] + mjd[1]), problem.rules.last_launch_mjd)
        whole.flight.variables[:, terms.SHARE] = shares
        whole = whole._replace(plan=draft.plan._replace(mjd=mjd))
        if closed := _descended(problem, whole, scales_of(draft), [FINEST_KM_S], 0.0, 0):
            return closed
        leg = first_open_leg(whole.flight, whole.halves)
        if tries[leg] == len(_OTHER_SHARES):
            return None
        shares[leg] = _OTHER_SHARES[tries[leg]]
        tries[leg] += 1


def _improved(
    problem: TourProblem, whole: Whole | None, rounds: Sequence[_Round], steps: int
) -> Whole | None:
    for shares, shift_days in rounds:
        if whole:
            flown = problem.draft(whole.plan, whole.dv_km_s)
            roundings_km_s = [max(share * typical_km_s(flown), FINEST_KM_S) for share in shares]
            whole = _descended(problem, whole, scales_of(flown), roundings_km_s, shift_days, steps)
    return whole


def is_slow(plan: Plan) -> bool:
    return bool(plan.kinds[0] == Kind.LAUNCH) and math.hypot(*plan.leaving_km_s[0]) < _SLOW_KM_S


def steer_whole(problem: TourProblem, draft: Draft, steps: int) -> Whole | None:
    """Optimise a draft as one flight. Return None if some leg's halves cannot be made to meet.

    A hyperbola outruns its asymptote, a slow one by weeks, so a slow launch tries later dates too.
    """
    starts = [
        _improved(problem, _closed(problem, draft, delay_days), _ROUGH_ROUNDS, steps)
        for delay_days in (_DELAYS_DAYS if is_slow(draft.plan) else (0.0,))
    ]
    best = min(filter(None, starts), key=lambda whole: whole.dv_km_s, default=None)
    whole = _improved(problem, best, _FINE_ROUNDS, steps)
    return _settled(problem, whole) if whole else None

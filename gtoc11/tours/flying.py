"""From a plan to a tour's events, shot leg by leg if the planets pull, and verified."""

import logging
import math

import numpy as np

from gtoc11.compiled.arrays import Floats
from gtoc11.constants import DAY_S
from gtoc11.events import Kind, Ship
from gtoc11.impulsive.legs import SHARE, fly_legs, ship_along
from gtoc11.orbits.lambert import solve_lambert
from gtoc11.orbits.planets import Planets, planets_for
from gtoc11.orbits.pull import pulled_coast
from gtoc11.tours.beam import flight_rules
from gtoc11.tours.front import Draft
from gtoc11.tours.polish import Steered, unsteered, with_manoeuvres
from gtoc11.tours.problem import TourProblem, home_states
from gtoc11.tours.tour import Tour
from gtoc11.tours.verify import tour_faults

_MISS_KM, _MOST_SHOTS = 0.2, 12
_log = logging.getLogger("gtoc11")


def _shoot(
    planets: Planets, start_km: Floats, end_km: Floats, first_mjd: float, last_mjd: float
) -> Floats:
    """Aim Lambert's arc beside the target until the pulled one hits. Return both velocities."""
    aim_km = end_km.copy()
    for _ in range(_MOST_SHOTS):
        (a, b, c), (x, y, z) = start_km, aim_km
        leaving = solve_lambert((a, b, c), (x, y, z), (last_mjd - first_mjd) * DAY_S)[0]
        end = pulled_coast(planets, np.append(start_km, leaving), first_mjd, last_mjd)
        if math.dist(end[:3], end_km) < _MISS_KM:
            return np.array([leaving, end[3:]])
        aim_km += end_km - end[:3]
    return np.full((2, 3), np.nan)


def _pulled_legs(problem: TourProblem, plan: Steered, states: Floats, legs: Floats) -> Floats:
    """A leg with a manoeuvre keeps its place, and is shot in two parts."""
    mjd = plan.chain.epochs_mjd
    planets = planets_for(mjd)
    for n, leg in enumerate(legs):
        first = planets.without_earth() if n == 0 and problem.path is None else planets
        start_km, end_km = states[n, :3], states[n + 1, :3]
        if not plan.kicks[n, :SHARE].any():
            leg[:2] = _shoot(first, start_km, end_km, mjd[n], mjd[n + 1])
            leg[3:] = leg[0]
            continue
        turn_mjd = mjd[n] + plan.kicks[n, SHARE] * (mjd[n + 1] - mjd[n])
        leg[[0, 3]] = _shoot(first, start_km, leg[2], mjd[n], turn_mjd)
        leg[[4, 1]] = _shoot(planets, leg[2], end_km, turn_mjd, mjd[n + 1])
    return legs


def _as_tour(ship: Ship, from_earth: bool) -> Tour:
    """An impulse that follows an event at once belongs to that event."""
    first, *others = ship.events.copy()
    first["v_km_s"] -= first["dv_km_s"]
    first["kind"] = Kind.LAUNCH if from_earth else Kind.START
    events = [first]
    for event in others:
        if event["kind"] == Kind.MANOEUVRE and event["mjd"] == events[-1]["mjd"]:
            events[-1]["dv_km_s"] += event["dv_km_s"]
        else:
            events.append(event)
    return Tour(np.array(events))


def fly_tour(problem: TourProblem, plan: Steered) -> Tour:
    mjd = plan.chain.epochs_mjd
    rules = flight_rules(problem.rules, mjd[0], mjd[0], mjd[-1])
    states = problem.states(plan.chain)
    legs = fly_legs(states, mjd, plan.kicks, rules.sun_km)
    if problem.rules.planets:
        legs = _pulled_legs(problem, plan, states, legs)
    return _as_tour(
        ship_along(plan.chain, states, legs, plan.kicks[:, SHARE], rules), problem.path is None
    )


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
) -> Tour | None:
    """Return the cheapest of a level's tours that passes the verifier."""
    plans = [unsteered(draft.chain) for draft in drafts]
    plans += [
        with_manoeuvres(problem, draft, steps) for draft in drafts[:steered] if draft.dv_km_s > 0.0
    ]
    tours = [fly_tour(problem, plan) for plan in plans]
    costs_km_s = np.array([tour.costs_km_s(problem.rules.max_launch_km_s).sum() for tour in tours])
    for n in np.argsort(costs_km_s, kind="stable"):
        if costs_km_s[n] <= budget_km_s:
            if not (faults := faults_of(problem, tours[n])):
                return tours[n]
            _log.debug("A tour was left out: %s.", faults[0])
    return None

"""A plan's legs as they are flown: on conics, or under the planets' pull."""

import math
from typing import NamedTuple

import numpy as np

from gtoc11.compiled.arrays import Floats
from gtoc11.constants import DAY_S
from gtoc11.events import Kind
from gtoc11.orbits.kepler import coast
from gtoc11.orbits.planets import Planets, planets_for
from gtoc11.orbits.pull import pulled_coast
from gtoc11.orbits.revolutions import nearest_arc
from gtoc11.orbits.vectors import as_vector
from gtoc11.tours.plan import Draft, Plan
from gtoc11.tours.polish import FINEST_KM_S
from gtoc11.tours.problem import TourProblem
from gtoc11.tours.steering.steer import quiet_days, steer, typical_km_s
from gtoc11.tours.steering.terms import manoeuvre_days
from gtoc11.tours.tour import absent_planets

_MISS_KM, _MOST_SHOTS = 0.2, 12
_SHIFTS_DAYS = (3.0, 0.3, 0.02, 0.001)  # by which a date may move in each round


class Arc(NamedTuple):
    first_mjd: float
    last_mjd: float
    planets: Planets | None

    def on_conic(self, state: Floats) -> Floats:
        seconds = (self.last_mjd - self.first_mjd) * DAY_S
        return np.ravel(coast(as_vector(state), as_vector(state[3:]), seconds)[:2])

    def flown(self, state: Floats) -> Floats:
        if self.planets is None or not np.isfinite(state).all():
            return self.on_conic(state)
        return pulled_coast(self.planets, state, self.first_mjd, self.last_mjd)

    def towards(self, state: Floats, aim_km: Floats, revolutions: int) -> Floats:
        """Return the state after the least impulse whose conic ends at the aim."""
        ends = as_vector(state), as_vector(aim_km), self.last_mjd - self.first_mjd
        return np.append(state[:3], nearest_arc(*ends, as_vector(state[3:]), revolutions)[0])

    def shoot(self, state: Floats, end_km: Floats, revolutions: int) -> tuple[Floats, Floats]:
        """Aim Lambert's arc beside the target until the flown one hits. Return both states."""
        aim_km = end_km + (self.on_conic(state) - self.flown(state))[:3]
        for _ in range(_MOST_SHOTS):
            end = self.flown(start := self.towards(state, aim_km, revolutions))
            if math.dist(end[:3], end_km) < _MISS_KM:
                return start, end
            aim_km += end_km - end[:3]
        return np.full(6, np.nan), np.full(6, np.nan)


def arcs_of(problem: TourProblem, plan: Plan) -> list[tuple[Arc, Arc]]:
    """Return each leg's arcs, before and after its manoeuvre."""
    quiet, mjd = quiet_days(problem.rules, plan), plan.mjd
    arcs = []
    for n, absent in enumerate(absent_planets(plan.kinds, plan.body_ids)):
        planets = planets_for(mjd).without(absent) if problem.rules.planets else None
        days = manoeuvre_days(mjd[n + 1] - mjd[n], plan.shares[n], quiet[n], quiet[n + 1])
        arcs.append((Arc(mjd[n], mjd[n] + days, planets), Arc(mjd[n] + days, mjd[n + 1], planets)))
    return arcs


def _pulls(problem: TourProblem, plan: Plan, last_pulls: Floats) -> Floats:
    states, pulls = problem.states(plan.body_ids, plan.mjd), np.zeros_like(last_pulls)
    for n, (first, second) in enumerate(arcs_of(problem, plan)):
        if plan.kinds[n] != Kind.ARRIVAL:
            start = states[n] + np.append(np.zeros(3), plan.leaving_km_s[n])
            pulls[n, 0] = (turn := first.flown(start)) - first.on_conic(start)
            aim_km = states[n + 1, :3] - last_pulls[n, 1, :3]
            turn = second.towards(turn, aim_km, problem.rules.revolutions)
            pulls[n, 1] = second.flown(turn) - second.on_conic(turn)
    return pulls


def under_the_planets(problem: TourProblem, draft: Draft, steps: int) -> Draft:
    """Optimise with what the planets add to each arc held fixed, and measure that again."""
    pulls, first_km_s = np.zeros((len(draft.plan.mjd), 2, 6)), 0.01 * typical_km_s(draft)
    for number, shift_days in enumerate(_SHIFTS_DAYS if problem.rules.planets else ()):
        pulls = _pulls(problem, draft.plan, pulls)
        roundings_km_s = np.geomspace(first_km_s * 0.2**number, FINEST_KM_S, 3).tolist()
        draft = steer(problem, draft, roundings_km_s, steps, shift_days, pulls)
    return draft

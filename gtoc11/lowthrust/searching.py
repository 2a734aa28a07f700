"""The best leg between two states, over all counts of revolutions.

An answer is a row: the time, the share of the mass that is burnt, the revolutions, and the guess
with true costates, from which `paths.py` flies the leg again. It is NaN if there is none.
"""

import math

import numpy as np

from gtoc11.compiled.arrays import Floats, Vector
from gtoc11.compiled.jit import helper, inline, int64, kernel
from gtoc11.lowthrust.dynamics import MASS, TIME
from gtoc11.lowthrust.elements import (
    LONGITUDE,
    MOTION,
    coasted,
    from_cartesian,
    mean_form,
    true_longitude_rad,
)
from gtoc11.lowthrust.leg import LEG_GUESS_SIZE, Leg, Ship
from gtoc11.lowthrust.solving import (
    Solver,
    burn_least,
    enough_time,
    hopeful,
    hopeless_time,
    hurry,
    likely_turns,
    longest_time,
    throttle_for,
    turning,
)
from gtoc11.orbits.vectors import add, cross, dot, mix, norm, read, scale

FLIGHT_TIME, BURNT, TURNS, GUESS = range(4)
ANSWER_SIZE = GUESS + LEG_GUESS_SIZE
Frame = tuple[Vector, Vector, Vector]
_PROMISING_THROTTLE, _DOUBT = 1.2, 1.3
_MOST_FAILURES = 3


@inline
def _unit(a: Vector) -> Vector:
    return scale(1.0 / norm(a), a)


@helper
def frame_of(start: Floats, target: Floats) -> Frame:
    """Between the two planes, so that polar and retrograde orbits are like any other."""
    r_km = read(start, 0)
    poles = _unit(cross(r_km, read(start, 3))), _unit(cross(read(target, 0), read(target, 3)))
    z = _unit(add(*poles))
    x = _unit(mix(1.0, r_km, -dot(r_km, z), z))
    return x, cross(z, x), z


@inline
def _within(frame: Frame, state: Floats, first: int) -> Vector:
    own = read(state, first)
    return dot(frame[0], own), dot(frame[1], own), dot(frame[2], own)


@helper
def leg_between(ship: Ship, start: Floats, target: Floats, target_time: float) -> Leg:
    """The target has its state so long after the departure."""
    frame = frame_of(start, target)
    orbit, true_rad = from_cartesian(_within(frame, start, 0), _within(frame, start, 3))
    mean = mean_form(*from_cartesian(_within(frame, target, 0), _within(frame, target, 3)))
    return Leg(ship, orbit, true_rad, coasted(mean, -target_time))


@helper
def is_bound(leg: Leg) -> bool:
    return math.isfinite(mean_form(leg.start, leg.start_rad)[0] + leg.target[0] + leg.target[5])


@helper
def _is_there(leg: Leg) -> bool:
    start, gap = mean_form(leg.start, leg.start_rad), 0.0
    for n in range(6):
        gap += abs(leg.target[n] - start[n])
    return gap < 1e-12


@helper
def keep_if_better(solver: Solver, turns: int, column: int, answer: Floats) -> None:
    own = solver.shooter.table[TIME, 0], 1.0 - solver.shooter.table[MASS, 0]
    if own[column] >= answer[column]:
        return
    answer[FLIGHT_TIME], answer[BURNT], answer[TURNS] = own[0], own[1], turns
    for row in range(LEG_GUESS_SIZE):
        answer[GUESS + row] = solver.guess[row] if row >= 6 else 0.0
        for n in range(6 if row < 6 else 0):
            answer[GUESS + row] += solver.scaling.basis[row, n] * solver.guess[n]


@helper
def find_shortest(solver: Solver, leg: Leg, answer: Floats) -> None:
    """Lengthen the time until an estimate is promising, and solve with its revolutions."""
    time, failures = hopeless_time(leg), 0
    solved = 0  # a bit for each count of revolutions, wrapped around
    while time < longest_time(leg) and not time > answer[FLIGHT_TIME] and failures < _MOST_FAILURES:
        least, likely = math.inf, likely_turns(leg, time)
        for turns in (likely, likely - 1, likely + 1):
            own, bit = turning(leg, turns), 1 << (turns & 31)
            if solved & bit or (
                turns != likely and (time * leg.target[MOTION] < 1.0 or 5.0 < least < math.inf)
            ):
                continue
            throttle = throttle_for(solver, own, time)
            if throttle < _PROMISING_THROTTLE:
                if hurry(solver, own, enough_time(solver, own, time, throttle)):
                    keep_if_better(solver, turns, int64(FLIGHT_TIME), answer)
                    solved |= bit
                    continue
                failures += 1
            least = min(least, throttle)
        growth = min(max(least ** (0.3 if least < 10.0 else 0.4), 1.08), 1.5 if time > 1.0 else 4.0)
        is_last = time < answer[FLIGHT_TIME] < time * growth
        time = answer[FLIGHT_TIME] if is_last else time * growth


@inline
def _reach(leg: Leg, time: float) -> int:
    """Return by how many revolutions the best leg may differ from the likely one."""
    return int(min(1.0 + 0.04 * time * max(leg.target[MOTION], leg.start[0] ** -1.5), 8.0))


@helper
def find_thriftiest(solver: Solver, leg: Leg, time: float, most_rad: float, answer: Floats) -> None:
    """Solve for each count of revolutions whose estimate is near the best."""
    likely, least_dv = likely_turns(leg, time), math.inf
    reach = _reach(leg, time)
    for turns in range(likely - reach, likely + reach + 1):
        least_dv = min(least_dv, hopeful(solver, turning(leg, turns), time).dv)
    for bars in ((0.0, _DOUBT), (_DOUBT, math.inf)):
        for turns in range(likely - reach, likely + reach + 1):
            own = turning(leg, turns)
            is_due = bars[0] <= hopeful(solver, own, time).dv / least_dv < bars[1]
            span_rad = true_longitude_rad(coasted(own.target, time)) - leg.start_rad
            if is_due and span_rad < most_rad and burn_least(solver, own, time):
                keep_if_better(solver, turns, int64(BURNT), answer)
        if answer[BURNT] >= 0.0:
            return


@kernel
def solve_legs(
    solver: Solver, ships: Floats, states: Floats, times: Floats, most_rad: float
) -> Floats:
    """Each leg has the states of its start and its target, the latter's time, and its own time.

    An infinite time asks for the shortest leg. Any other turns by less than `most_rad`.
    """
    answers = np.full((len(times), ANSWER_SIZE), math.nan)
    for n, answer in enumerate(answers):
        leg = leg_between(Ship(*read(ships[n], 0)), states[n, 0], states[n, 1], times[n, 0])
        if _is_there(leg) and times[n, 1] > 0.0:
            answer[FLIGHT_TIME], answer[BURNT] = times[n, 1] if times[n, 1] < math.inf else 0.0, 0.0
        elif is_bound(leg) and times[n, 1] == math.inf:
            find_shortest(solver, leg, answer)
        elif is_bound(leg) and times[n, 1] > 0.0:
            find_thriftiest(solver, leg, times[n, 1], most_rad, answer)
    return answers


@helper
def _longest_within(leg: Leg, times: Floats, most_rad: float) -> int:
    """Return the place of the longest time in which the leg turns by less; -1 if there is none."""
    target = leg.target
    orbit = 1.0, target[1], target[2], target[3], target[4]
    last_rad = mean_form(orbit, leg.start_rad + min(most_rad, 1e6))[LONGITUDE]
    place = len(times) - 1
    while place >= 0 and coasted(target, times[place])[LONGITUDE] >= last_rad:
        place -= 1
    return place


@kernel
def screen(
    solver: Solver, ship: Ship, starts: Floats, ends: Floats, times: Floats, most_rad: float
) -> tuple[Floats, Floats]:
    """Return for each start the least estimate of the delta-v, and the place of its time.

    The ends are those after the longest time. What is out of reach has infinity and -1.
    """
    dvs, places = np.full(len(starts), math.inf), np.full(len(starts), -1.0)
    for n, start in enumerate(starts):
        leg = leg_between(ship, start, ends[n], times[-1])
        likely, reach = likely_turns(leg, times[-1]), _reach(leg, times[-1])
        for turns in range(likely - reach, likely + reach + 1 if is_bound(leg) else likely - reach):
            own = turning(leg, turns)
            place = _longest_within(own, times, most_rad)
            dv = hopeful(solver, own, times[place]).dv if place >= 0 else math.inf
            if dv < dvs[n]:
                dvs[n], places[n] = dv, place
    return dvs, places

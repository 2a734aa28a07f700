"""From an estimate to a solved leg: the shortest, or that which burns the least.

A ship that has arrived can stay, so more time never needs more thrust or more propellant. Each
count of revolutions therefore has one shortest leg, and the counts are compared.
"""

import math
from typing import NamedTuple

import numpy as np

from gtoc11.compiled.arrays import Floats
from gtoc11.compiled.jit import helper, inline, int64
from gtoc11.compiled.lanes import add_scaled
from gtoc11.lowthrust.dynamics import MASS, TIME_DAYS
from gtoc11.lowthrust.elements import LONGITUDE, MOTION, Orbit, mean_form
from gtoc11.lowthrust.estimate import Estimate, Linear, estimate, first_guess, make_linear
from gtoc11.lowthrust.leg import (
    ARRIVAL,
    DEPARTURE,
    LEG_GUESS_SIZE,
    LOG_RAMP,
    LOG_THRESHOLD,
    LOG_THROTTLE,
    Leg,
    Scaling,
    Ship,
    miss_target,
)
from gtoc11.lowthrust.ranges import MOST_DAYS
from gtoc11.lowthrust.shooting import Shooter, correct, make_core, normalise
from gtoc11.orbits.vectors import scale

LEAST_MASS = 0.05
_ALWAYS_ON, _UNLIMITED = -3.0, 3.0  # a log threshold, and a log throttle
_SHARP_RAMP, _BLUNTEST_RAMP, _SHORTEST_RAMP = 0.02, 0.3, 0.1
_STEP_RAD, _LEAST_STEPS, _FINER = 0.28, 12.0, 4.0
_EVENED = 1.12  # a constant throttle over the mean one of the least energy, as a rule
_MOST_FAILURES = 6  # of a continuation
_HOPEFUL_THROTTLE = 1.25  # An estimate may be too high by so much.


class Solver(NamedTuple):
    """The scratch arrays of one thread."""

    shooter: Shooter
    linear: Linear
    guess: Floats
    trail: Floats  # the last two solutions of a continuation
    scaling: Scaling


def make_solver() -> Solver:
    shooter = make_core(0.0, np.zeros(5), _STEP_RAD, 2e-3, 1e-7, False)
    guesses = np.zeros(LEG_GUESS_SIZE), np.zeros((2, LEG_GUESS_SIZE))
    return Solver(shooter, make_linear(), *guesses, Scaling(*np.zeros((2, 6, 6))))


@inline
def turning(leg: Leg, turns: int) -> Leg:
    """Return the leg with so many more revolutions."""
    n, f, g, h, k, rad = leg.target
    target = n, f, g, h, k, rad + math.tau * turns
    return Leg(leg.ship, leg.start, leg.start_rad, target)


@helper
def likely_turns(leg: Leg, time: float) -> int:
    """Return the revolutions with which the mean motion changes most evenly."""
    start = mean_form(leg.start, leg.start_rad)
    lead_rad = (
        leg.target[LONGITUDE] - start[LONGITUDE] + 0.5 * time * (leg.target[MOTION] - start[MOTION])
    )
    return int(np.rint(-lead_rad / math.tau))


@helper
def steps_of(leg: Leg, guess: Floats, fineness: float) -> int:
    """Steps are shorter on an eccentric orbit, and where the throttle switches."""
    e = max(math.hypot(leg.start[1], leg.start[2]), math.hypot(leg.target[1], leg.target[2]))
    steps = max((guess[ARRIVAL] - guess[DEPARTURE]) / (_STEP_RAD * (1.0 - 0.9 * e)), _LEAST_STEPS)
    if guess[LOG_THRESHOLD] > _ALWAYS_ON:
        steps *= max(1.0, 0.18 / math.exp(guess[LOG_RAMP]))
    return int(min(steps * fineness, 1e6))


@helper
def shoot_leg(solver: Solver, leg: Leg, seventh: int, fineness: float, tries: int) -> bool:
    steps = steps_of(leg, solver.guess, fineness)
    return (
        correct(solver.shooter, None, (leg, solver.scaling), solver.guess, seventh, steps, tries)
        > 0.0
    )


@inline
def _copy(target: Floats, source: Floats) -> None:
    for n in range(LEG_GUESS_SIZE):
        target[n] = source[n]


@helper
def _follow(
    solver: Solver, leg: Leg, setting: int, goal: float, seventh: int, stride: float
) -> bool:
    """Continue a solution while a setting moves to its goal. It is left as far as it got."""
    guess, last, before = solver.guess, solver.trail[0], solver.trail[1]
    _copy(last, guess)
    _copy(before, guess)
    failures = 0
    while last[setting] != goal and failures < _MOST_FAILURES:
        move = min(max(goal - last[setting], -stride), stride)
        share = (
            move / (last[setting] - before[setting]) if last[setting] != before[setting] else 0.0
        )
        for n in range(LEG_GUESS_SIZE):
            guess[n] = last[n] + (0.5 if setting == LOG_RAMP else 1.0) * share * (
                last[n] - before[n]
            )
        guess[setting] = goal if abs(goal - last[setting]) <= stride else last[setting] + move
        if shoot_leg(solver, leg, seventh, 1.0 + 1.0 * failures, int64(10)):
            _copy(before, last)
            _copy(last, guess)
            stride *= 1.3
        else:
            stride, failures = 0.4 * abs(move), failures + 1
    _copy(guess, last)
    return bool(last[setting] == goal)


@helper
def _shrunk(leg: Leg, share: float) -> Leg:
    """Scale the gap between the orbits and the ship's strength alike. Near 0 the leg is linear."""
    start = mean_form(leg.start, leg.start_rad)
    target = add_scaled(start, share, add_scaled(leg.target, -1.0, start))
    return Leg(Ship(*scale(share, leg.ship)), leg.start, leg.start_rad, target)


@helper
def _least_energy(solver: Solver, leg: Leg, time: float) -> float:
    """Solve the leg for an engine without a limit, and guess the least constant throttle; else NaN.

    If the estimate is too far off, begin with a share of the leg. The solution's lead over the
    estimate is carried on to the next share.
    """
    guess, estimated, lead = solver.guess, solver.trail[0], solver.trail[1]
    lead.fill(0.0)
    done, stride, failures = 0.0, 1.0, 0
    while done < 1.0:
        share = min(done + stride, 1.0)
        own = _shrunk(leg, share)
        found = estimate(solver.linear, own, time, int64(0))
        first_guess(solver.linear, own, time, solver.scaling, estimated)
        normalise(estimated)
        estimated[LOG_THRESHOLD] = math.asinh(0.25 / found.mean_throttle)
        estimated[LOG_THROTTLE], estimated[LOG_RAMP] = _UNLIMITED, 0.0
        for n in range(LEG_GUESS_SIZE):
            guess[n] = estimated[n] + lead[n] * share
        if shoot_leg(solver, own, int64(LOG_THRESHOLD), 1.0 + 0.15 * failures, int64(14)):
            done, stride = share, 1.3 * stride
            for n in range(LEG_GUESS_SIZE):
                lead[n] = (guess[n] - estimated[n]) / share
        else:
            stride, failures = 0.4 * (share - done), failures + 1
            if failures > _MOST_FAILURES:
                return math.nan
    burnt = 1.0 - solver.shooter.table[MASS, 0]
    return float(_EVENED * burnt * leg.ship.exhaust / (leg.ship.thrust * time))


@helper
def _polish(solver: Solver, leg: Leg, seventh: int, fineness: float) -> bool:
    """Solve again in finer steps, and leave the solution's own flight in the table."""
    shooter, guess = solver.shooter, solver.guess
    if not shoot_leg(solver, leg, seventh, fineness, int64(12)):
        return False
    miss_target(
        leg,
        solver.scaling,
        guess,
        seventh,
        0.0,
        steps_of(leg, guess, fineness),
        shooter.table,
        shooter.system,
    )
    return bool(shooter.table[MASS, 0] >= LEAST_MASS)


@helper
def burn_least(solver: Solver, leg: Leg, time: float) -> bool:
    """Limit the least energy's throttle to the engine's, then sharpen its switching."""
    guess, seventh = solver.guess, int64(LOG_THRESHOLD)
    throttle = _least_energy(solver, leg, time)
    if not throttle < _HOPEFUL_THROTTLE:
        return False
    guess[LOG_THROTTLE] = max(math.log(2.0 * throttle), 0.01)
    if not _follow(solver, leg, int64(LOG_THROTTLE), 0.0, seventh, 1.0):
        return False
    _follow(solver, leg, int64(LOG_RAMP), math.log(_SHARP_RAMP), seventh, 0.6)
    return guess[LOG_RAMP] <= math.log(_BLUNTEST_RAMP) and _polish(solver, leg, seventh, _FINER)


@helper
def _hurry_directly(solver: Solver, leg: Leg, time: float, fineness: float) -> bool:
    estimate(solver.linear, leg, time, int64(4))
    guess = solver.guess
    first_guess(solver.linear, leg, time, solver.scaling, guess)
    guess[LOG_THRESHOLD], guess[LOG_THROTTLE] = _ALWAYS_ON, 0.0
    guess[LOG_RAMP] = math.log(_SHORTEST_RAMP)
    return shoot_leg(solver, leg, int64(ARRIVAL), fineness, int64(18))


@helper
def _hurry_by_stages(solver: Solver, leg: Leg, time: float) -> bool:
    """Go from the least energy to the least constant throttle, and then let the time follow it."""
    guess = solver.guess
    throttle = _least_energy(solver, leg, time)
    if not throttle < 2.0 * _HOPEFUL_THROTTLE:
        return False
    _copy(solver.trail[0], guess)
    guess[LOG_THRESHOLD], guess[LOG_THROTTLE] = _ALWAYS_ON, math.log(1.1 * throttle)
    if not shoot_leg(solver, leg, int64(LOG_THROTTLE), 1.0, int64(10)):
        _copy(guess, solver.trail[0])
        guess[LOG_THROTTLE] = math.log(2.0 * throttle)
        _follow(
            solver, leg, int64(LOG_THROTTLE), math.log(1.5 * throttle), int64(LOG_THRESHOLD), 0.3
        )
        _follow(solver, leg, int64(LOG_THRESHOLD), -0.3, int64(LOG_THROTTLE), 0.15)
    _follow(solver, leg, int64(LOG_THROTTLE), 0.0, int64(ARRIVAL), 0.15)
    if leg.ship.launch > 0.0:
        _follow(solver, leg, int64(LOG_RAMP), math.log(_SHORTEST_RAMP), int64(ARRIVAL), 0.8)
    guess[LOG_THRESHOLD] = _ALWAYS_ON
    return guess[LOG_THROTTLE] == 0.0 and shoot_leg(solver, leg, int64(ARRIVAL), 2.0, int64(12))


@helper
def hurry(solver: Solver, leg: Leg, time: float) -> bool:
    """Find the shortest leg with these revolutions, from an estimate of its time."""
    for way in range(4):
        fineness = 4.0 if way > 1 else 1.0  # for a thrust that turns round within a step
        if way % 2:
            found = _hurry_by_stages(solver, leg, time * (1.05 if way == 1 else 1.25))
        else:
            found = _hurry_directly(solver, leg, time, fineness)
        if found and _polish(solver, leg, int64(ARRIVAL), fineness * _FINER):
            return True
    return False


@helper
def longest_time(leg: Leg) -> float:
    return min((1.0 - LEAST_MASS) * leg.ship.exhaust / leg.ship.thrust, MOST_DAYS / TIME_DAYS)


@inline
def _aphelion_speed(mean: Orbit) -> float:
    e = math.hypot(mean[1], mean[2])
    return float(mean[MOTION] ** (1.0 / 3.0) * math.sqrt((1.0 - e) / (1.0 + e)))


@helper
def hopeless_time(leg: Leg) -> float:
    """Return a time that is well short of what the orbits' difference takes, in any phase."""
    a, b = mean_form(leg.start, leg.start_rad), leg.target
    size = abs(a[MOTION] - b[MOTION]) / (3.0 * max(a[MOTION], b[MOTION]))
    shape, tilt = math.hypot(a[1] - b[1], a[2] - b[2]), math.hypot(a[3] - b[3], a[4] - b[4])
    slowest = min(_aphelion_speed(a), _aphelion_speed(b))
    dv = max(slowest * max(size, 0.5 * shape, 1.5 * min(tilt, 1.0)) - leg.ship.launch, 0.0)
    return 0.01 + leg.ship.exhaust / leg.ship.thrust * (1.0 - math.exp(-dv / leg.ship.exhaust))


@helper
def throttle_for(solver: Solver, leg: Leg, time: float) -> float:
    throttle = estimate(solver.linear, leg, time, int64(1)).throttle
    return throttle if throttle >= 0.0 else math.inf


@helper
def enough_time(solver: Solver, leg: Leg, time: float, throttle: float) -> float:
    """Return about when full throttle will do, by secants in the logarithms."""
    slope, excess = -2.0, math.log(throttle)
    for _ in range(5):
        move = min(max(-excess / slope, -0.5), 0.15)
        if abs(excess) < 0.02:
            break
        new = math.log(throttle_for(solver, leg, time * math.exp(move)))
        if not math.isfinite(new):
            break
        slope = min((new - excess) / move, -0.5)
        time *= math.exp(move)
        excess = new
    return time


@helper
def hopeful(solver: Solver, leg: Leg, time: float) -> Estimate:
    """Return the estimate for a given time, with an infinite delta-v if it is out of reach."""
    found = estimate(solver.linear, leg, time, int64(0))
    return found if found.throttle < _HOPEFUL_THROTTLE else Estimate(math.inf, math.inf, math.inf)

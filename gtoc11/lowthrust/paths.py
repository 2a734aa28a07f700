"""Flying a solved leg again, step by step."""

import math

import numpy as np

from gtoc11.compiled.arrays import Floats, Vector
from gtoc11.compiled.jit import helper, inline, int64, kernel
from gtoc11.lowthrust import dynamics
from gtoc11.lowthrust.dynamics import HALF_STEP, THRESHOLD, Engine, aim_lane, rates, throttle_of
from gtoc11.lowthrust.elements import to_cartesian
from gtoc11.lowthrust.estimate import estimate, first_guess
from gtoc11.lowthrust.leg import (
    ARRIVAL,
    LEAST_SCALE,
    LEG_GUESS_SIZE,
    LOG_RAMP,
    LOG_THRESHOLD,
    Leg,
    Ship,
    fly_on,
    set_out,
)
from gtoc11.lowthrust.searching import GUESS, TURNS, Frame, frame_of, leg_between
from gtoc11.lowthrust.shooting import normalise
from gtoc11.lowthrust.solving import Solver, shoot_leg, steps_of, turning
from gtoc11.orbits.vectors import mix, write

# Columns of a row. The time is canonical, and the thrust is a vector as long as the throttle.
TIME, POSITION, VELOCITY, MASS_SHARE, THRUST, THROTTLE = (
    0,
    slice(1, 4),
    slice(4, 7),
    7,
    slice(8, 11),
    11,
)
_EXACT_FINENESS, _LEAST_EXACT_STEPS = 16.0, 4000
_EXACT_SHOTS = 12  # Each stops at the search's loose tolerance, after one more step.


@inline
def _out_of(frame: Frame, own: Vector) -> Vector:
    return mix(1.0, mix(own[0], frame[0], own[1], frame[1]), own[2], frame[2])


@helper
def _take_up(solver: Solver, leg: Leg, time: float, answer: Floats) -> None:
    """Bend an estimate's basis until its own guess stands for the answer's costates."""
    estimate(solver.linear, leg, time, int64(0))
    first_guess(solver.linear, leg, time, solver.scaling, solver.guess)
    normalise(solver.guess)
    for row in range(6):
        lack = answer[GUESS + row]
        for n in range(6):
            lack -= solver.scaling.basis[row, n] * solver.guess[n]
        for n in range(6):
            solver.scaling.basis[row, n] += lack * solver.guess[n]
    for n in range(LOG_THRESHOLD, LEG_GUESS_SIZE):
        solver.guess[n] = answer[GUESS + n]


@helper
def _write_row(row: Floats, frame: Frame, lane: Floats, true_rad: float, ramp: float) -> None:
    t = lane
    x = t[0], t[1], t[2], t[3], t[4], t[5], t[6], t[7], t[8], t[9], t[10], t[11], t[12]
    engine, cos, sin = (
        Engine(math.inf, ramp, 1.0, LEAST_SCALE),
        math.cos(true_rad),
        math.sin(true_rad),
    )
    change, _, push = rates(x, cos, sin, True, 1.0, engine, lane[THRESHOLD])
    r_km, v_km_s, thrust = to_cartesian(x[:5], true_rad, push)
    row[TIME], row[MASS_SHARE] = lane[dynamics.TIME], lane[dynamics.MASS]
    row[THROTTLE] = throttle_of(engine, change[dynamics.EFFORT], lane[THRESHOLD])
    write(row, 1, _out_of(frame, r_km))
    write(row, 4, _out_of(frame, v_km_s))
    write(row, 8, _out_of(frame, thrust))


@kernel
def fly_answer(
    solver: Solver, ship: Ship, start: Floats, end: Floats, time: float, answer: Floats, exact: bool
) -> Floats:
    """Return rows from just after the launch to the target's state `end`.

    If `exact`, solve again in steps so fine that another integrator can follow, or give no rows.
    """
    leg = turning(leg_between(ship, start, end, time), int(answer[TURNS]))
    guess, table = solver.guess, solver.shooter.table
    _take_up(solver, leg, time, answer)
    fineness = (
        max(_EXACT_FINENESS, _LEAST_EXACT_STEPS / steps_of(leg, guess, 1.0)) if exact else 1.0
    )
    for _ in range(_EXACT_SHOTS if exact else 0):
        if not shoot_leg(solver, leg, int64(LOG_THRESHOLD), fineness, int64(20)):
            return np.empty((0, THROTTLE + 1))
    set_out(leg, solver.scaling.basis, guess, int64(LOG_THRESHOLD), 0.0, table)
    marks_rad = np.linspace(
        leg.start_rad + table[HALF_STEP, 0], guess[ARRIVAL], steps_of(leg, guess, fineness) + 1
    )
    rows, frame = np.empty((len(marks_rad), THROTTLE + 1)), frame_of(start, end)
    for n, true_rad in enumerate(marks_rad):
        if n:
            aim_lane(table, 0, marks_rad[n - 1], true_rad, 1)
            fly_on(leg, guess, table, int64(1))
        _write_row(rows[n], frame, table[:, 0], true_rad, math.exp(guess[LOG_RAMP]))
    return rows

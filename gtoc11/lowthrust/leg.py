"""A real engine's leg between two bodies, and the flight of a guess at it.

A guess holds six costates in the leg's own basis, the true longitudes at both ends, and the
logarithms of the engine's threshold, of its most throttle, and of its ramp. Near the shortest time
the threshold is negative, so its logarithm is that of a hyperbolic sine.
"""

import math
from typing import NamedTuple

from gtoc11.compiled.arrays import Floats
from gtoc11.compiled.jit import helper, inline, int64
from gtoc11.compiled.lanes import WIDTH, Lanes, add_scaled, load, store
from gtoc11.lowthrust.dynamics import (
    COS,
    COSTATES,
    EFFORT,
    HALF_STEP,
    MASS,
    SIN,
    THRESHOLD,
    TIME,
    Engine,
    aim_lane,
    fly_lanes,
    load_states,
    rates,
    rotate,
)
from gtoc11.lowthrust.elements import LONGITUDE, MOTION, Orbit, mean_form

DEPARTURE, ARRIVAL, LOG_THRESHOLD, LOG_THROTTLE, LOG_RAMP, LEG_GUESS_SIZE = range(6, 12)
# A launch takes all its free speed if the primer is above this times the ramp, of a mean of 1.
LAUNCH_SHARE = 0.25
LEAST_SCALE = 0.3
_LAUNCH_STEP = 0.03  # of the orbit's speed


class Ship(NamedTuple):
    """In canonical units."""

    thrust: float  # as the first acceleration
    exhaust: float
    launch: float  # the speed that is free


class Leg(NamedTuple):
    ship: Ship
    start: Orbit
    start_rad: float
    target: Orbit  # in its mean form at the departure. The longitude counts the revolutions.


class Scaling(NamedTuple):
    """With it Newton's method sees about the unit matrix, however short or long the leg."""

    basis: Floats  # from a guess to the costates, so that its length is the mean primer
    metric: Floats  # from a miss in the mean form to about the throttle that would mend it


@inline
def _turned(cos: Lanes, sin: Lanes, rad: Lanes) -> tuple[Lanes, Lanes]:
    """Rotate by a small angle."""
    square = rad * rad
    by_cos = 1.0 - square * (1 / 2 - square * (1 / 24 - square * (1 / 720)))
    return rotate(cos, sin, by_cos, rad * (1.0 - square * (1 / 6 - square * (1 / 120))))


@helper
def _launch(leg: Leg, table: Floats, ramp: float) -> None:
    """Without gravity the best thrust keeps its direction, and so adds up to the best impulse.

    It moves the true longitude a little, which is left in the row of the half step.
    """
    x, cos, sin = load_states(table), load(table, COS, 0), load(table, SIN, 0)
    moved_rad = 0.0 * cos
    engine, threshold = (
        Engine(math.inf, 1.0, moved_rad + 1.0, 0.0),
        moved_rad + 0.5 * LAUNCH_SHARE * ramp,
    )
    steps = int(leg.ship.launch * math.sqrt(leg.start[0]) / _LAUNCH_STEP) + 1
    half = 0.0 * cos + 0.5 / steps
    for _ in range(steps):
        probe = end = x
        probe_rad = end_rad = 0.0 * cos
        for stage in range(4):
            own = _turned(cos, sin, probe_rad)
            change, l_rate, _ = rates(probe, *own, True, leg.ship.launch, engine, threshold, 0.0)
            weight, ahead = half * (2 / 3 if 0 < stage < 3 else 1 / 3), half * (1.0 + (stage == 2))
            end, probe = add_scaled(end, weight, change), add_scaled(x, ahead, change)
            end_rad, probe_rad = end_rad + weight * l_rate, ahead * l_rate
        x, (cos, sin), moved_rad = end, _turned(cos, sin, end_rad), moved_rad + end_rad
    for row in range(EFFORT):
        store(table, row, 0, x[row] if row != TIME else 0.0 * cos)
    store(table, HALF_STEP, 0, moved_rad)


@inline
def _nudged(guess: Floats, n: int, lane: int, seventh: int, nudge: float) -> float:
    return float(
        guess[n] + nudge * (lane == (WIDTH - 1 if n == seventh else n + 1 if n < 6 else -1))
    )


@helper
def set_out(
    leg: Leg, basis: Floats, guess: Floats, seventh: int, nudge: float, table: Floats
) -> None:
    """Launch the guess in lane 0, and in lane n + 1 the guess with unknown n nudged."""
    table.fill(0.0)
    for row in range(6):
        costate = 0.0
        for n in range(6):
            costate += basis[row, n] * guess[n]
        for lane in range(WIDTH):
            table[COSTATES + row, lane] = costate + (
                nudge * basis[row, lane - 1] if 0 < lane < 7 else 0.0
            )
    cos, sin = math.cos(leg.start_rad), math.sin(leg.start_rad)
    for lane in range(WIDTH):
        for n in range(5):
            table[n, lane] = leg.start[n]
        table[COS, lane], table[SIN, lane], table[MASS, lane] = cos, sin, 1.0
        table[THRESHOLD, lane] = 2.0 * math.sinh(
            _nudged(guess, LOG_THRESHOLD, lane, seventh, nudge)
        )
        table[EFFORT, lane] = math.exp(_nudged(guess, LOG_THROTTLE, lane, seventh, nudge))
    if leg.ship.launch > 0.0:
        _launch(leg, table, math.exp(guess[LOG_RAMP]))


@helper
def fly_on(leg: Leg, guess: Floats, table: Floats, steps: int) -> None:
    """Fly lanes that have been aimed. The row of the effort brings their most throttle."""
    engine = Engine(
        leg.ship.exhaust, math.exp(guess[LOG_RAMP]), load(table, EFFORT, 0), LEAST_SCALE
    )
    fly_lanes(table, steps, True, leg.ship.thrust, engine)
    store(table, EFFORT, 0, engine.most_throttle)


@helper
def miss_target(
    leg: Leg,
    scaling: Scaling,
    guess: Floats,
    seventh: int,
    nudge: float,
    steps: int,
    table: Floats,
    system: Floats,
) -> None:
    """Fly the guess and its neighbours, and fill the system with each lane's six misses."""
    set_out(leg, scaling.basis, guess, seventh, nudge, table)
    for lane in range(WIDTH):
        end_rad = _nudged(guess, int64(ARRIVAL), lane, seventh, nudge)
        aim_lane(table, lane, leg.start_rad + table[HALF_STEP, lane], end_rad, steps)
    fly_on(leg, guess, table, steps)
    for lane in range(WIDTH):
        own, end_rad = table[:, lane], _nudged(guess, int64(ARRIVAL), lane, seventh, nudge)
        mean = mean_form((own[0], own[1], own[2], own[3], own[4]), end_rad)
        is_sound = own[TIME] > 0.0 and own[MASS] > 0.0
        for row in range(6):
            miss = -scaling.metric[row, LONGITUDE] * leg.target[MOTION] * own[TIME]
            for n in range(6):
                miss += scaling.metric[row, n] * (mean[n] - leg.target[n])
            system[row, lane] = miss if is_sound else math.nan

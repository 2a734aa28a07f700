"""Optimally steered motion in modified equinoctial elements, with costates.

Units are canonical: one AU, and mu = 1. A state is (p, f, g, h, k, time, the six costates, the
integral of the thrust ratio). The true longitude L is the independent variable: equal steps in it
are short where the motion is fast, and its sine and cosine follow by rotation.
"""

import math
from typing import Any, NamedTuple

from gtoc11.compiled.arrays import Floats, Singles, Vector
from gtoc11.compiled.jit import helper, inline
from gtoc11.compiled.lanes import Lanes, add_scaled, load, store
from gtoc11.constants import AU_KM, DAY_S, MU_KM3_S2

SPEED_KM_S = math.sqrt(MU_KM3_S2 / AU_KM)
TIME_DAYS = AU_KM / SPEED_KM_S / DAY_S
ACCELERATION_M_S2 = 1e3 * MU_KM3_S2 / AU_KM**2

State = tuple[Any, ...]
# Rows of a lane table: the state, then the start longitude and the half step with their cosines.
TIME, COSTATES, EFFORT, COS, SIN, HALF_STEP, COS_HALF, SIN_HALF = 5, 6, 12, 13, 14, 15, 16, 17
# A real engine has two more: the share of its mass that is left, and its threshold.
MASS, THRESHOLD, TABLE_ROWS = 18, 19, 20


class Engine(NamedTuple):
    """The throttle opens as the primer passes a threshold, from 1 - ramp to 1 + ramp times it.

    A ramp of 1 gives the least energy, and one near 0 the least propellant.
    """

    exhaust: float  # speed
    ramp: float
    most_throttle: Lanes
    least_scale: float  # The ramp of a lower threshold, even a negative one, is as wide as here.


@inline
def throttle_of(engine: Engine, primer: Lanes, threshold: Lanes) -> Lanes:
    opened = 0.5 + (primer - threshold) / (2.0 * engine.ramp * max(threshold, engine.least_scale))
    return max(-max(-opened, -engine.most_throttle), 0.0)


@inline
def rates(
    x: State,
    cos: Lanes,
    sin: Lanes,
    bounded: bool,
    thrust: Lanes,
    engine: Engine | None = None,
    threshold: Lanes = 0.0,
    gravity: float | None = None,
) -> tuple[State, Lanes, Vector]:
    """Return dx/dt, dL/dt and the thrust (radial, transverse, normal).

    The thrust opposes the primer vector B'lambda. It has full size if `bounded` (minimum time), or
    else the primer's size (minimum energy). An `engine` throttles it. The costate rates are
    -dH/dx. An impulse is a flight with a `gravity` of 0.
    """
    p, f, g, h, k, _, lp, lf, lg, lh, lk, ll, _ = x
    w = 1.0 + f * cos + g * sin
    root_p = math.sqrt(p)
    over_pw = 1.0 / (p * w)
    over_p, over_w = over_pw * w, over_pw * p
    arm = root_p * over_w
    half_s2, height = 0.5 * (1.0 + h * h + k * k), h * sin - k * cos
    along, across = lf * cos + lg * sin, lf * sin - lg * cos
    twist, tilt = ll - lf * g + lg * f, lh * cos + lk * sin

    primer_r = root_p * across
    primer_t = arm * (2.0 * p * lp + (w + 1.0) * along + lf * f + lg * g)
    primer_n = arm * (height * twist + half_s2 * tilt)
    primer = math.sqrt(primer_r * primer_r + primer_t * primer_t + primer_n * primer_n)
    one = 1.0 + 0.0 * p
    gain = -thrust / primer if bounded else -thrust * one
    if engine is not None:
        gain = gain * throttle_of(engine, primer, threshold)
    a_r, a_t, a_n = gain * primer_r, gain * primer_t, gain * primer_n
    u_r, u_t, u_n = root_p * a_r, arm * a_t, arm * a_n

    drift_per_w = w * root_p * over_p * over_p
    if gravity is not None:
        drift_per_w = gravity * drift_per_w
    drift, work = w * drift_per_w, a_t * primer_t + a_n * primer_n
    dh_dw = 2.0 * ll * drift_per_w + u_t * along - work * over_w
    dh_dl = dh_dw * (g * cos - f * sin) + u_r * along - u_t * (w + 1.0) * across
    dh_dl = dh_dl + u_n * ((h * cos + k * sin) * twist + half_s2 * (lk * cos - lh * sin))
    change = (
        2.0 * p * u_t,
        u_r * sin + u_t * ((w + 1.0) * cos + f) - u_n * height * g,
        u_t * ((w + 1.0) * sin + g) - u_r * cos + u_n * height * f,
        u_n * half_s2 * cos,
        u_n * half_s2 * sin,
        one,
        (1.5 * ll * drift - 0.5 * (a_r * primer_r + work)) * over_p - 2.0 * u_t * lp,
        -(dh_dw * cos + u_t * lf + u_n * height * lg),
        -(dh_dw * sin + u_t * lg - u_n * height * lf),
        -u_n * (sin * twist + h * tilt),
        u_n * (cos * twist - k * tilt),
        -dh_dl,
        primer,
    )
    return change, drift + u_n * height, (a_r, a_t, a_n)


@inline
def rotate(cos: Lanes, sin: Lanes, by_cos: Lanes, by_sin: Lanes) -> tuple[Lanes, Lanes]:
    return cos * by_cos - sin * by_sin, sin * by_cos + cos * by_sin


@inline
def aim_lane(table: Floats, lane: int, start_rad: float, end_rad: float, steps: int) -> None:
    """Set the true longitudes between which a lane will fly."""
    half_rad = 0.5 * (end_rad - start_rad) / steps
    table[COS, lane], table[SIN, lane] = math.cos(start_rad), math.sin(start_rad)
    table[HALF_STEP, lane] = half_rad
    table[COS_HALF, lane], table[SIN_HALF, lane] = math.cos(half_rad), math.sin(half_rad)


@inline
def load_states(t: Floats | Singles) -> State:
    return (
        load(t, 0, 0), load(t, 1, 0), load(t, 2, 0), load(t, 3, 0), load(t, 4, 0),
        load(t, 5, 0), load(t, 6, 0), load(t, 7, 0), load(t, 8, 0), load(t, 9, 0),
        load(t, 10, 0), load(t, 11, 0), load(t, 12, 0),
    )  # fmt: skip


@inline
def _burning(engine: Engine, thrust: float, tank: State, primer: Lanes) -> State:
    """Return the rates of the mass and of the threshold, which stands for the mass's costate."""
    flow = throttle_of(engine, primer, tank[1]) * (thrust / engine.exhaust)
    return -flow, flow * (primer - tank[1]) / tank[0]


@helper
def fly_lanes(
    t: Floats | Singles, steps: int, bounded: bool, thrust: float, engine: Engine | None
) -> None:
    """Integrate the eight states of a lane table in place, with the classical Runge-Kutta rule.

    Without an engine `thrust` is an acceleration that never changes, and with one the first.
    """
    x, tank = load_states(t), (load(t, MASS, 0), load(t, THRESHOLD, 0))
    cos, sin, half_rad = load(t, COS, 0), load(t, SIN, 0), load(t, HALF_STEP, 0)
    for _ in range(steps):
        probe = end = x
        probe_tank = end_tank = tank
        for stage in range(4):
            if stage % 2 == 1:
                cos, sin = rotate(cos, sin, load(t, COS_HALF, 0), load(t, SIN_HALF, 0))
            if engine is None:
                change, l_rate, _ = rates(probe, cos, sin, bounded, thrust)
            else:
                push = thrust / probe_tank[0]
                change, l_rate, _ = rates(probe, cos, sin, bounded, push, engine, probe_tank[1])
            half_time = half_rad / l_rate
            weight = half_time * (2 / 3 if 0 < stage < 3 else 1 / 3)
            ahead = half_time * (2.0 if stage == 2 else 1.0)
            end, probe = add_scaled(end, weight, change), add_scaled(x, ahead, change)
            if engine is not None:
                burning = _burning(engine, thrust, probe_tank, change[EFFORT])
                end_tank = add_scaled(end_tank, weight, burning)
                probe_tank = add_scaled(tank, ahead, burning)
        x, tank = end, end_tank
    store(t, MASS, 0, tank[0])
    store(t, THRESHOLD, 0, tank[1])
    for row in range(len(x)):
        store(t, row, 0, x[row])

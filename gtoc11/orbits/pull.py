"""Carrying bodies forward or back under the Sun, the planets and the Moon.

Bodies share a step, so that they share the planets' positions. One whose error is too large takes
two half steps instead. Its result therefore does not depend on which others are carried with it.
"""

import math
from typing import NamedTuple

import numpy as np

from gtoc11.compiled.arrays import Bools, Floats, Ints
from gtoc11.compiled.jit import helper, int64, kernel
from gtoc11.compiled.lanes import WIDTH
from gtoc11.constants import DAY_S, MU_KM3_S2
from gtoc11.orbits.belt import orbit_rows
from gtoc11.orbits.extrapolation import (
    CHANGE,
    DEPTH,
    ERROR,
    NODES_SHAPE,
    ROWS,
    fill_nodes,
    frame_origin,
    try_step,
)
from gtoc11.orbits.kepler import states_along
from gtoc11.orbits.planets import Planets, are_known, planets_for
from gtoc11.orbits.vectors import mix, norm, read, write

KNOT_DAYS = 128.0  # Steps end at each multiple of this.
TOLERANCE_KM = 0.05  # of a step's estimated error, which is that of order 10
_LEAST_STEP_DAYS = 1e-4  # Only a collision needs less.
_MOST_TURN_RAD = 0.8  # A longer step is not even tried.
_MOST_HALVINGS = 24


class _Swarm(NamedTuple):
    states: Floats
    near_planet: Bools  # has been within a Hill radius
    order: Ints  # Those that still need a step come first.
    table: Floats
    nodes: Floats
    stack: Floats  # steps to make: how many bodies, from when, for how long
    tolerance_km: float


@helper
def _to_front(swarm: _Swarm, place: int, front: int) -> int:
    swarm.order[place], swarm.order[front] = swarm.order[front], swarm.order[place]
    return front + 1


@helper
def _set_aside_fast(swarm: _Swarm, count: int, days: float) -> int:
    least_km = (MU_KM3_S2 * (days * DAY_S / _MOST_TURN_RAD) ** 2) ** (1 / 3)
    front = int64(0)
    for place in range(count if abs(days) > _LEAST_STEP_DAYS else 0):
        if norm(read(swarm.states[swarm.order[place]], 0)) < least_km:
            front = _to_front(swarm, place, front)
    return front


@helper
def _step(planets: Planets, swarm: _Swarm, count: int, mjd: float, days: float) -> int:
    """Advance those that can take the step, and return how many cannot."""
    front = _set_aside_fast(swarm, count, days)
    if front < count:
        fill_nodes(planets, swarm.nodes, mjd, days)
    for first in range(front, count, WIDTH):
        for lane in range(WIDTH):
            for axis in range(6):
                swarm.table[axis, lane] = swarm.states[
                    swarm.order[min(first + lane, count - 1)], axis
                ]
        try_step(planets, swarm.nodes, swarm.table, days)
        for lane in range(min(WIDTH, count - first)):
            if swarm.table[ERROR, lane] > swarm.tolerance_km**2 and abs(days) > _LEAST_STEP_DAYS:
                front = _to_front(swarm, first + lane, front)
                continue
            body = swarm.order[first + lane]
            swarm.near_planet[body] |= swarm.table[DEPTH, lane] > 1.0
            for axis in range(6):
                swarm.states[body, axis] += swarm.table[CHANGE + axis, lane]
    return front


@helper
def _shift(planets: Planets, swarm: _Swarm, mjd: float, sign: float) -> None:
    r_km, v_km_s = frame_origin(planets, mjd)
    for state in swarm.states:
        write(state, 0, mix(1.0, read(state, 0), sign, r_km))
        write(state, 3, mix(1.0, read(state, 3), sign, v_km_s))


@helper
def _cross(planets: Planets, swarm: _Swarm, first_mjd: float, last_mjd: float) -> None:
    write(swarm.stack[0], 0, (float(len(swarm.order)), first_mjd, last_mjd - first_mjd))
    height = int64(1)
    while height > 0:
        height -= 1
        count, mjd, days = read(swarm.stack[height], 0)
        left = _step(planets, swarm, int64(count), mjd, days)
        if left > 0:
            write(swarm.stack[height], 0, (float(left), mjd + 0.5 * days, 0.5 * days))
            write(swarm.stack[height + 1], 0, (float(left), mjd, 0.5 * days))
            height += 2


@kernel
def _carry(
    planets: Planets, swarm: _Swarm, mjd: float, dates_mjd: Floats, states: Floats, near: Bools
) -> None:
    for n, goal_mjd in enumerate(dates_mjd):
        while mjd != goal_mjd:
            if goal_mjd > mjd:
                next_mjd = min(KNOT_DAYS * (math.floor(mjd / KNOT_DAYS) + 1), goal_mjd)
            else:
                next_mjd = max(KNOT_DAYS * (math.ceil(mjd / KNOT_DAYS) - 1), goal_mjd)
            _shift(planets, swarm, mjd, -1.0)
            _cross(planets, swarm, mjd, next_mjd)
            _shift(planets, swarm, next_mjd, 1.0)
            mjd = next_mjd
        for body in range(len(swarm.order)):
            near[n, body] = swarm.near_planet[body]
            for axis in range(6):
                states[n, body, axis] = swarm.states[body, axis]


class Pulled(NamedTuple):
    states: Floats  # [date, body, 6]
    near_planet: Bools  # [date, body]: on the way, it came within a planet's Hill radius


def _unfilled(dates: int, bodies: int) -> Pulled:
    return Pulled(np.empty((dates, bodies, 6)), np.empty((dates, bodies), bool))


def carry(
    planets: Planets,
    states: Floats,
    mjd: float,
    dates_mjd: Floats,
    tolerance_km: float = TOLERANCE_KM,
) -> Pulled:
    """Take states about the Sun from one date through others, in turn."""
    count = len(states)
    scratch = np.empty((ROWS, WIDTH)), np.empty(NODES_SHAPE), np.empty((_MOST_HALVINGS, 3))
    swarm = _Swarm(states.copy(), np.zeros(count, bool), np.arange(count), *scratch, tolerance_km)
    _carry(planets, swarm, float(mjd), dates_mjd, *(pulled := _unfilled(len(dates_mjd), count)))
    return pulled


def pulled_coast(planets: Planets, state: Floats, first_mjd: float, last_mjd: float) -> Floats:
    return np.asarray(carry(planets, state[None], first_mjd, np.array([last_mjd])).states[0, 0])


def pulled_states(
    elements: Floats, dates_mjd: Floats, tolerance_km: float = TOLERANCE_KM
) -> Pulled:
    """Carry catalogue rows, each from its own epoch, to dates in any order.

    A row whose epoch lies beyond the known planets gets NaN, and counts as near one.
    """
    pulled = _unfilled(len(dates_mjd), len(elements))
    epochs_mjd = np.ascontiguousarray(elements[:, 0])
    known = are_known(epochs_mjd)
    pulled.states[:, ~known], pulled.near_planet[:, ~known] = np.nan, True
    if not (len(dates_mjd) and known.any()):
        return pulled
    planets = planets_for(epochs_mjd[known], dates_mjd)
    starts = states_along(orbit_rows(elements), np.arange(len(elements)), epochs_mjd)
    by_epoch, by_date = np.argsort(epochs_mjd, kind="stable"), np.argsort(dates_mjd)
    by_epoch = by_epoch[known[by_epoch]]
    for rows in np.split(by_epoch, np.flatnonzero(np.diff(epochs_mjd[by_epoch])) + 1):
        epoch_mjd = epochs_mjd[rows[0]]
        later = dates_mjd[by_date] >= epoch_mjd
        for dates in filter(len, (by_date[later], by_date[~later][::-1])):
            part = carry(planets, starts[rows], epoch_mjd, dates_mjd[dates], tolerance_km)
            for whole, own in zip(pulled, part, strict=True):
                whole[np.ix_(dates, rows)] = own
    return pulled

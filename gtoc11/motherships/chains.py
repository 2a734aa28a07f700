"""A ship's plan, and the rows of the solution file that it becomes."""

import math
from typing import NamedTuple

import numpy as np

from gtoc11.compiled.arrays import Floats, Ints, Vector
from gtoc11.compiled.jit import helper, kernel
from gtoc11.motherships.impulses import (
    best_flyby_velocity,
    clipped,
    flyby_limit_km_s,
    launch_limit_km_s,
)
from gtoc11.orbits.belt import EARTH, Belt
from gtoc11.orbits.kepler import coast, perihelion_km, state_at, states_along
from gtoc11.orbits.lambert import solve_lambert
from gtoc11.orbits.vectors import NAN, ZERO, add, read
from gtoc11.scenario import AU_KM, DAY_S, MIN_SUN_AU, Scenario
from gtoc11.solution import DEPARTURE, IMPULSE, LAST, MJD, POSITION, PUSH, VELOCITY, Ship

# A kick is a change (km/s) to the direct arc's first velocity, then the share of the leg after
# which a deep-space manoeuvre turns the ship back to its target.
SHARE, KICK_SIZE = 3, 4
_LEAST_COAST_DAYS = 1e-6
_PATH_STEP_DAYS = 10.0
_LEAST_IMPULSE_KM_S = 1e-12


class Chain(NamedTuple):
    asteroid_ids: Ints
    epochs_mjd: Floats  # the launch, then each flyby

    @staticmethod
    def unused() -> "Chain":
        return Chain(np.empty(0, np.int64), np.full(1, np.nan))

    def bodies(self, belt: Belt) -> Floats:
        """Return the orbit of each epoch's body."""
        return np.vstack([EARTH, belt.orbits[belt.rows_of(self.asteroid_ids)]])


def chain_of(ship: Ship) -> Chain:
    return Chain(ship.asteroid_ids, np.append(ship.events[:1, 0], ship.flyby_mjd))


def visited_ids(chains: list[Chain]) -> Ints:
    return np.concatenate([np.empty(0, np.int64), *(chain.asteroid_ids for chain in chains)])


@helper
def _clears_sun(r_km: Vector, v_km_s: Vector) -> bool:
    return perihelion_km(r_km, v_km_s) > (MIN_SUN_AU + 0.001) * AU_KM


@helper
def safe_arc(start_km: Vector, end_km: Vector, tof_days: float) -> tuple[Vector, Vector]:
    """Return Lambert's velocities, or NaN if there are none or the orbit dips toward the Sun."""
    leaving, arriving, _ = solve_lambert(start_km, end_km, tof_days * DAY_S)
    return (leaving, arriving) if _clears_sun(start_km, leaving) else (NAN, NAN)


@kernel
def fly_leg(
    start_km: Vector, end_km: Vector, tof_days: float, kick: Floats
) -> tuple[Vector, Vector, Vector, Vector, Vector]:
    """Return the first and last velocity, then the manoeuvre's place and two velocities."""
    leaving, arriving = safe_arc(start_km, end_km, tof_days)
    if read(kick, 0) == ZERO:
        return leaving, arriving, start_km, leaving, leaving
    leaving = add(leaving, read(kick, 0))
    if not _clears_sun(start_km, leaving):
        return NAN, NAN, NAN, NAN, NAN
    turn_km, before, _ = coast(start_km, leaving, kick[SHARE] * tof_days * DAY_S)
    after, arriving = safe_arc(turn_km, end_km, (1.0 - kick[SHARE]) * tof_days)
    return leaving, arriving, turn_km, before, after


def _impulse(mjd: float, r_km: Vector, before: Floats, after: Floats) -> list[list[float]]:
    if np.linalg.norm(after - before) < _LEAST_IMPULSE_KM_S:
        return []
    return [[mjd, *r_km, *before, *(after - before), IMPULSE]]


def _vector(array: Floats) -> Vector:
    return array[0], array[1], array[2]


def build_ship(
    chain: Chain, belt: Belt, scenario: Scenario, kicks: Floats | None = None, optimal: bool = True
) -> Ship:
    """Write out a chain's events. Unless `optimal`, a ship brakes no more than each flyby needs."""
    count = len(chain.asteroid_ids)
    epochs_mjd = chain.epochs_mjd
    if count == 0:
        return Ship.unused()
    kicks = np.zeros((count, KICK_SIZE)) if kicks is None else kicks
    states = [state_at(body, mjd) for body, mjd in zip(chain.bodies(belt), epochs_mjd, strict=True)]
    days = np.diff(epochs_mjd)
    legs = np.array(
        [fly_leg(states[n][0], states[n + 1][0], days[n], kicks[n]) for n in range(count)]
    )

    r_km, body_v = states[0]
    excess = clipped(_vector(legs[0, 0] - body_v), launch_limit_km_s(scenario))
    velocity = np.add(body_v, excess)
    rows = [[epochs_mjd[0], *r_km, *velocity, *excess, DEPARTURE]]
    for n, (leaving, arriving, turn_km, before, after) in enumerate(legs):
        rows += _impulse(epochs_mjd[n], r_km, velocity, leaving)
        rows += _impulse(epochs_mjd[n] + kicks[n, SHARE] * days[n], turn_km, before, after)
        r_km, body_v = states[n + 1]
        relative = _vector(arriving - body_v)
        if optimal and n + 1 < count:
            relative = best_flyby_velocity(
                relative, _vector(legs[n + 1, 0] - body_v), flyby_limit_km_s(scenario)
            )
        velocity = np.add(body_v, clipped(relative, flyby_limit_km_s(scenario)))
        rows += _impulse(epochs_mjd[n + 1], r_km, arriving, velocity)
        rows.append([epochs_mjd[n + 1], *r_km, *velocity, *ZERO, chain.asteroid_ids[n]])
    return Ship(np.array(rows))


def lambert_legs(chain: Chain, belt: Belt) -> Floats:
    """Return a row for each leg: both dates, then both velocities of its direct arc."""
    epochs_mjd = chain.epochs_mjd
    no_kick = np.zeros(KICK_SIZE)
    places = [
        state_at(body, mjd)[0] for body, mjd in zip(chain.bodies(belt), epochs_mjd, strict=True)
    ]
    arcs = [
        fly_leg(places[n], places[n + 1], days, no_kick)[:2]
        for n, days in enumerate(np.diff(epochs_mjd))
    ]
    return np.column_stack([epochs_mjd[:-1], epochs_mjd[1:], np.reshape(arcs, (-1, 6))])


class Coast(NamedTuple):
    first_mjd: float
    last_mjd: float
    r_km: Vector
    v_km_s: Vector

    def state_at(self, mjd: float) -> Floats:
        r_km, v_km_s, _ = coast(self.r_km, self.v_km_s, (mjd - self.first_mjd) * DAY_S)
        return np.array(r_km + v_km_s)


def coasts_of(ship: Ship) -> list[Coast]:
    return [
        Coast(
            event[MJD],
            next_mjd,
            _vector(event[POSITION]),
            _vector(event[VELOCITY] + event[PUSH] * (event[LAST] == IMPULSE)),
        )
        for event, next_mjd in zip(ship.events, ship.events[1:, MJD], strict=False)
        if next_mjd - event[MJD] > _LEAST_COAST_DAYS
    ]


def path_of(ship: Ship) -> Floats:
    """Return states up to ten days apart. One at an impulse has the velocity after it."""
    rows = []
    for each in coasts_of(ship):
        steps = math.ceil((each.last_mjd - each.first_mjd) / _PATH_STEP_DAYS)
        dates_mjd = np.linspace(each.first_mjd, each.last_mjd, steps + 1)[:-1]
        rows.append(np.column_stack([dates_mjd, list(map(each.state_at, dates_mjd))]))
    return np.vstack([*rows, ship.events[-1:, :7]])


def leg_speeds_km_s(chain: Chain, belt: Belt) -> Floats:
    """Return each direct arc's speed at both ends, relative to the body there."""
    bodies = chain.bodies(belt)
    body_km_s = states_along(bodies, np.arange(len(bodies)), chain.epochs_mjd)[:, 3:]
    ends_km_s = np.stack([body_km_s[:-1], body_km_s[1:]], axis=1)
    return np.linalg.norm(lambert_legs(chain, belt)[:, 2:].reshape(-1, 2, 3) - ends_km_s, axis=2)

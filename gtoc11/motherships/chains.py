"""A ship's plan, and the rows of the solution file that it becomes."""

import math
from typing import NamedTuple

import numpy as np

from gtoc11.compiled.arrays import Floats, Ints, Vector
from gtoc11.compiled.jit import kernel
from gtoc11.motherships.impulses import (
    best_flyby_velocity,
    clipped,
)
from gtoc11.motherships.rules import SUN_KM, FlightRules, arc_within, keeps_distance, rules_of
from gtoc11.orbits.belt import EARTH, Belt
from gtoc11.orbits.kepler import coast, states_along
from gtoc11.orbits.lambert import solve_lambert
from gtoc11.orbits.vectors import NAN, ZERO, add, read
from gtoc11.scenario import DAY_S, Scenario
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

    def states(self, belt: Belt) -> Floats:
        return states_along(self.bodies(belt), np.arange(len(self.epochs_mjd)), self.epochs_mjd)


def chain_of(ship: Ship) -> Chain:
    return Chain(ship.asteroid_ids, np.append(ship.events[:1, 0], ship.flyby_mjd))


def visited_ids(chains: list[Chain]) -> Ints:
    return np.concatenate([np.empty(0, np.int64), *(chain.asteroid_ids for chain in chains)])


@kernel
def fly_leg(
    start_km: Vector, end_km: Vector, tof_days: float, kick: Floats, sun_km: tuple[float, float]
) -> tuple[Vector, Vector, Vector, Vector, Vector]:
    """Return the first and last velocity, then the manoeuvre's place and two velocities."""
    if read(kick, 0) == ZERO:
        leaving, arriving = arc_within(start_km, end_km, tof_days, sun_km)
        return leaving, arriving, start_km, leaving, leaving
    leaving = add(solve_lambert(start_km, end_km, tof_days * DAY_S)[0], read(kick, 0))
    days = kick[SHARE] * tof_days
    turn_km, before, _ = coast(start_km, leaving, days * DAY_S)
    if not keeps_distance((start_km, leaving), (turn_km, before), days, sun_km):
        return NAN, NAN, NAN, NAN, NAN
    after, arriving = arc_within(turn_km, end_km, (1.0 - kick[SHARE]) * tof_days, sun_km)
    return leaving, arriving, turn_km, before, after


def _impulse(mjd: float, r_km: Vector, before: Floats, after: Floats) -> list[list[float]]:
    if np.linalg.norm(after - before) < _LEAST_IMPULSE_KM_S:
        return []
    return [[mjd, *r_km, *before, *(after - before), IMPULSE]]


def _vector(array: Floats) -> Vector:
    return array[0], array[1], array[2]


def fly_legs(
    states: Floats, epochs_mjd: Floats, kicks: Floats, sun_km: tuple[float, float]
) -> Floats:
    """Return [leg, the five vectors of `fly_leg`, axis] between the bodies' states."""
    places = list(map(_vector, states))
    days = np.diff(epochs_mjd)
    return np.array(
        [fly_leg(places[n], places[n + 1], days[n], kicks[n], sun_km) for n in range(len(days))]
    )


def ship_along(
    chain: Chain,
    states: Floats,
    legs: Floats,
    shares: Floats,
    rules: FlightRules,
    optimal: bool = True,
) -> Ship:
    """Write out the events of solved legs. Unless `optimal`, each flyby gets the least braking."""
    epochs_mjd, days = chain.epochs_mjd, np.diff(chain.epochs_mjd)
    r_km, body_v = _vector(states[0]), states[0, 3:]
    excess = clipped(_vector(legs[0, 0] - body_v), rules.launch_km_s)
    velocity = np.add(body_v, excess)
    rows = [[epochs_mjd[0], *r_km, *velocity, *excess, DEPARTURE]]
    for n, (leaving, arriving, turn_km, before, after) in enumerate(legs):
        rows += _impulse(epochs_mjd[n], r_km, velocity, leaving)
        rows += _impulse(epochs_mjd[n] + shares[n] * days[n], turn_km, before, after)
        r_km, body_v = _vector(states[n + 1]), states[n + 1, 3:]
        relative = _vector(arriving - body_v)
        if optimal and n + 1 < len(legs):
            onward = _vector(legs[n + 1, 0] - body_v)
            relative = best_flyby_velocity(relative, onward, rules.flyby_km_s)
        velocity = np.add(body_v, clipped(relative, rules.flyby_km_s))
        rows += _impulse(epochs_mjd[n + 1], r_km, arriving, velocity)
        rows.append([epochs_mjd[n + 1], *r_km, *velocity, *ZERO, chain.asteroid_ids[n]])
    return Ship(np.array(rows))


def build_ship(
    chain: Chain, belt: Belt, scenario: Scenario, kicks: Floats | None = None, optimal: bool = True
) -> Ship:
    if (count := len(chain.asteroid_ids)) == 0:
        return Ship.unused()
    kicks = np.zeros((count, KICK_SIZE)) if kicks is None else kicks
    states = chain.states(belt)
    legs = fly_legs(states, chain.epochs_mjd, kicks, SUN_KM)
    return ship_along(chain, states, legs, kicks[:, SHARE], rules_of(scenario), optimal)


def lambert_legs(chain: Chain, belt: Belt) -> Floats:
    """Return a row for each leg: both dates, then both velocities of its direct arc."""
    mjd = chain.epochs_mjd
    legs = fly_legs(chain.states(belt), mjd, np.zeros((len(mjd), KICK_SIZE)), SUN_KM)
    return np.column_stack([mjd[:-1], mjd[1:], legs.reshape(-1, 15)[:, :6]])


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
    body_km_s = chain.states(belt)[:, 3:]
    ends_km_s = np.stack([body_km_s[:-1], body_km_s[1:]], axis=1)
    return np.linalg.norm(lambert_legs(chain, belt)[:, 2:].reshape(-1, 2, 3) - ends_km_s, axis=2)

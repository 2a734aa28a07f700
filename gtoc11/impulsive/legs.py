"""The legs between a chain's bodies, with at most one manoeuvre each, and their events."""

import numpy as np

from gtoc11.compiled.arrays import Floats, Vector
from gtoc11.compiled.jit import kernel
from gtoc11.constants import DAY_S
from gtoc11.events import EVENT, Kind, Ship
from gtoc11.impulsive.chains import Chain
from gtoc11.impulsive.impulses import best_flyby_velocity, clipped
from gtoc11.impulsive.rules import FlightRules, arc_within, keeps_distance
from gtoc11.orbits.kepler import coast
from gtoc11.orbits.lambert import solve_lambert
from gtoc11.orbits.vectors import NAN, ZERO, add, as_vector, read

# A kick is a change (km/s) to the direct arc's first velocity, then the share of the leg after
# which a deep-space manoeuvre turns the ship back to its target.
SHARE, KICK_SIZE = 3, 4
_LEAST_IMPULSE_KM_S = 1e-12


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


def _impulse(mjd: float, r_km: Vector, before: Floats, after: Floats) -> list[tuple[object, ...]]:
    if np.linalg.norm(after - before) < _LEAST_IMPULSE_KM_S:
        return []
    return [(Kind.MANOEUVRE, 0, mjd, r_km, before, after - before)]


def fly_legs(
    states: Floats, epochs_mjd: Floats, kicks: Floats, sun_km: tuple[float, float]
) -> Floats:
    """Return [leg, the five vectors of `fly_leg`, axis] between the bodies' states."""
    places = list(map(as_vector, states))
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
    r_km, body_v = as_vector(states[0]), states[0, 3:]
    excess = clipped(as_vector(legs[0, 0] - body_v), rules.launch_km_s)
    velocity = np.add(body_v, excess)
    rows: list[tuple[object, ...]] = [(Kind.LAUNCH, 0, epochs_mjd[0], r_km, velocity, excess)]
    for n, (leaving, arriving, turn_km, before, after) in enumerate(legs):
        rows += _impulse(epochs_mjd[n], r_km, velocity, leaving)
        rows += _impulse(epochs_mjd[n] + shares[n] * days[n], turn_km, before, after)
        r_km, body_v = as_vector(states[n + 1]), states[n + 1, 3:]
        relative = as_vector(arriving - body_v)
        if optimal and n + 1 < len(legs):
            onward = as_vector(legs[n + 1, 0] - body_v)
            relative = best_flyby_velocity(relative, onward, rules.flyby_km_s)
        velocity = np.add(body_v, clipped(relative, rules.flyby_km_s))
        rows += _impulse(epochs_mjd[n + 1], r_km, arriving, velocity)
        rows.append((Kind.FLYBY, chain.asteroid_ids[n], epochs_mjd[n + 1], r_km, velocity, ZERO))
    return Ship(np.array(rows, EVENT))

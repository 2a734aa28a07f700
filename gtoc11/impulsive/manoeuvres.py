"""One deep-space manoeuvre a leg, optimised together with the epochs or with the epochs held.

The variables are the epochs and each leg's kick (see `chains`). The sizes of the impulses are
rounded off near zero so that a quasi-Newton method can open and close manoeuvres freely.
"""

import math
from typing import NamedTuple

import numpy as np
from scipy.optimize import minimize

from gtoc11.compiled.arrays import Bools, Floats
from gtoc11.compiled.jit import helper, int64, kernel
from gtoc11.impulsive.impulses import flyby_km_s
from gtoc11.impulsive.legs import KICK_SIZE, SHARE, fly_leg
from gtoc11.impulsive.rules import FlightRules
from gtoc11.orbits.kepler import state_at
from gtoc11.orbits.vectors import norm, read, sub, write

# A row of variables is the kick of the leg that starts at an epoch, then the epoch.
EPOCH = KICK_SIZE
_NUDGE = 1e-7
_UNFLYABLE_KM_S = 1e3
_SCALES = np.array([1.0, 1.0, 1.0, 3.0, 200.0])  # of like effect on delta-v
_ROUNDINGS_KM_S, _STEPS = (0.01, 0.001, 1e-4), 150
_IDLE_KM_S = 0.003  # Before the last pass, a smaller kick is dropped.


class _Flight(NamedTuple):
    rules: FlightRules
    bodies: Floats
    variables: Floats
    states: Floats  # by epoch
    legs: Floats  # relative velocity at both ends, then the size of the manoeuvre
    rounding_km_s: float


@helper
def _place(flight: _Flight, n: int) -> None:
    r_km, v_km_s = state_at(flight.bodies[n], flight.variables[n, EPOCH])
    write(flight.states[n], 0, r_km)
    write(flight.states[n], 3, v_km_s)


@helper
def _solve_legs(flight: _Flight, first: int, stop: int) -> None:
    for n in range(max(first, 0), min(stop, len(flight.legs))):
        start, end = flight.states[n], flight.states[n + 1]
        days = flight.variables[n + 1, EPOCH] - flight.variables[n, EPOCH]
        leaving, arriving, _, before, after = fly_leg(
            read(start, 0), read(end, 0), days, flight.variables[n], flight.rules.sun_km
        )
        write(flight.legs[n], 0, sub(leaving, read(start, 3)))
        write(flight.legs[n], 3, sub(arriving, read(end, 3)))
        flight.legs[n, 6] = norm(sub(after, before))


@helper
def _cost_km_s(flight: _Flight, first: int, stop: int) -> float:
    """Add up the impulses at a range of epochs, and the manoeuvres that follow them."""
    legs = flight.legs
    rounding = flight.rounding_km_s
    cost = 0.0
    for n in range(max(first, 0), min(stop, len(legs) + 1)):
        if 0 < n < len(legs):
            cost += math.hypot(
                flyby_km_s(read(legs[n - 1], 3), read(legs[n], 0), flight.rules.flyby_km_s, True),
                rounding,
            )
        else:
            over = (
                norm(read(legs[0], 0)) - flight.rules.launch_km_s
                if n == 0
                else norm(read(legs[-1], 3)) - flight.rules.flyby_km_s
            )
            cost += 0.5 * (over + math.hypot(over, rounding))
        if n < len(legs):
            cost += math.hypot(legs[n, 6], rounding)
    return cost


@helper
def _copy_legs(target: Floats, source: Floats, n: int) -> None:
    """Copy the legs before and after an epoch."""
    for leg in range(max(n - 1, 0), min(n + 1, len(source))):
        for column in range(source.shape[1]):
            target[leg, column] = source[leg, column]


@kernel
def _cost_and_slope(flight: _Flight, scales: Floats, free: Bools, slope: Floats) -> float:
    """A variable touches only two legs, so each difference needs only those solved again."""
    count = len(flight.bodies)
    for n in range(count):
        _place(flight, n)
    _solve_legs(flight, int64(0), count)
    solved = flight.legs.copy()
    for n in range(count):
        base = _cost_km_s(flight, n - 1, n + 2)
        for column in range(EPOCH + 1):
            if not free[n, column]:
                continue
            kept = flight.variables[n, column]
            flight.variables[n, column] += _NUDGE * scales[column]
            if column == EPOCH:
                _place(flight, n)
            _solve_legs(flight, n - (column == EPOCH), n + 1)
            step = (flight.variables[n, column] - kept) / scales[column]
            slope[n, column] = (_cost_km_s(flight, n - 1, n + 2) - base) / step
            flight.variables[n, column] = kept
        _place(flight, n)
        _copy_legs(flight.legs, solved, n)
    return _cost_km_s(flight, int64(0), count)


def _descend(flight: _Flight, scales: Floats, bounds: tuple[Floats, Floats], steps: int) -> Floats:
    start = flight.variables.copy()
    free = bounds[0] < bounds[1]

    def objective(moves: Floats) -> tuple[float, Floats]:
        flight.variables[:] = start + moves.reshape(start.shape) * scales
        slope = np.zeros_like(start)
        cost = _cost_and_slope(flight, scales, free, slope)
        if not math.isfinite(cost + slope.sum()):
            return _UNFLYABLE_KM_S, np.zeros(start.size)
        return cost, slope.ravel()

    limits = np.column_stack([((bound - start) / scales).ravel() for bound in bounds])
    options = {"maxiter": steps, "ftol": 2e-8, "maxcor": 20}
    best = minimize(
        objective, np.zeros(start.size), jac=True, method="L-BFGS-B", bounds=limits, options=options
    )
    return np.asarray(np.clip(start + best.x.reshape(start.shape) * scales, *bounds))


def best_variables(
    bodies: Floats,
    variables: Floats,
    spans_mjd: tuple[Floats, Floats],
    rules: FlightRules,
) -> Floats:
    """Return the kicks and epochs of least delta-v, with each epoch within its span."""
    low, high = (
        np.column_stack([np.tile(kick, (len(variables), 1)), mjd])
        for kick, mjd in zip(([-9, -9, -9, 0.02], [9, 9, 9, 0.98]), spans_mjd, strict=True)
    )
    variables = np.clip(variables, low, high)
    scratch = np.empty((len(bodies), 6)), np.empty((len(bodies) - 1, 7))
    for rounding_km_s in _ROUNDINGS_KM_S:
        if rounding_km_s == _ROUNDINGS_KM_S[-1]:
            idle = np.linalg.norm(variables[:, :SHARE], axis=1) < _IDLE_KM_S
            variables[idle, :SHARE] = low[idle, :SHARE] = high[idle, :SHARE] = 0.0
        flight = _Flight(rules, bodies, variables, *scratch, rounding_km_s)
        variables = _descend(flight, _SCALES, (low, high), _STEPS)
    return variables

"""Minimising a plan's terms, by Levenberg and Marquardt's method for a sum of norms.

Each size |u| is rounded off to sqrt(u^2 + s^2). An event's residuals depend only on its own
variables and its neighbours', so the normal equations are a band. `halves` is None for a plan on
patched conics.
"""

import math
from typing import NamedTuple

import numpy as np

from gtoc11.compiled.arrays import Floats
from gtoc11.compiled.jit import helper, inline, int64, kernel
from gtoc11.tours.steering.banded import factorise, solve
from gtoc11.tours.steering.halves import Halves, fly_halves, keep_halves, update_halves
from gtoc11.tours.steering.terms import MJD, RESIDUALS, SPEED, VARIABLES, Flight, place, update

_BAND = 3 * VARIABLES
_NUDGE, _PINNED, _MOST_DAMPING = 1e-7, 1e30, 1e9
_CORRECTIONS, _PINNINGS, _IDLE_STEPS = 2, 4, 3


class Descent(NamedTuple):
    """Steps are in units of `scales`, in flat arrays with a spare event at each end."""

    scales: Floats
    low: Floats
    high: Floats
    rounding_km_s: float
    variables: Floats  # the best so far
    residuals: Floats  # and theirs
    slopes: Floats  # [event, residual, the variables of three events]
    # Each term's recent direction. Where that keeps changing, the term is taken as more curved.
    leanings: Floats
    normal: Floats
    factor: Floats
    gradient: Floats
    pins: Floats  # the step of a variable that is held at a bound; else NaN
    step: Floats
    change: Floats


def make_descent(scales: Floats, low: Floats, high: Floats, rounding_km_s: float) -> Descent:
    events, size = len(low), low.size + 2 * VARIABLES
    return Descent(
        scales, low, high, rounding_km_s, np.empty_like(low), np.empty((events, RESIDUALS)),
        np.zeros((events, RESIDUALS, _BAND)), np.zeros((events, RESIDUALS)),
        np.empty((size, _BAND)), np.empty((size, _BAND)),
        np.empty(size), np.empty(size), np.empty(size), np.empty(size),
    )  # fmt: skip


@inline
def _stop(term: int) -> int:
    """Return the end of the residuals that make one term."""
    return term + (3 if term < SPEED else 1)


@inline
def _size_km_s(row: Floats, term: int, rounding_km_s: float) -> float:
    square = rounding_km_s**2
    for part in range(term, _stop(term)):
        square += row[part] ** 2
    return math.sqrt(square)


@inline
def _copy(target: Floats, source: Floats) -> None:
    for row in range(len(source)):
        for column in range(source.shape[1]):
            target[row, column] = source[row, column]


@helper
def _evaluate(flight: Flight, halves: Halves | None, rounding_km_s: float) -> float:
    for n in range(len(flight.kinds)):
        place(flight, n)
    if halves is None:
        update(flight, int64(0), len(flight.kinds))
    elif not fly_halves(flight, halves):
        return math.nan
    return _cost(flight, rounding_km_s)


@inline
def _update(flight: Flight, halves: Halves | None, n: int, legs_before: int) -> None:
    """An event touches the leg after it. Its date, and its hyperbola, touch the one before too."""
    if halves is None:
        update(flight, n - legs_before, n + 1)
    else:
        update_halves(flight, halves, n - 1, n + 1)


@helper
def _cost(flight: Flight, rounding_km_s: float) -> float:
    cost = flight.day_price_km_s * (flight.variables[-1, MJD])
    for n, row in enumerate(flight.residuals):
        for term in range(RESIDUALS):
            if flight.weights[n, term]:
                tilt = row[term] if term >= SPEED else 0.0
                cost += flight.weights[n, term] * (_size_km_s(row, term, rounding_km_s) + tilt)
    return cost


@helper
def _differentiate(flight: Flight, halves: Halves | None, descent: Descent, n: int) -> None:
    """Nudge each variable of an event."""
    row = flight.variables[n]
    for column in range(VARIABLES):
        if descent.low[n, column] == descent.high[n, column]:
            continue
        row[column] += _NUDGE * (1.0 if column < MJD else 100.0)
        nudge = (row[column] - descent.variables[n, column]) / descent.scales[column]
        if column == MJD:
            place(flight, n)
        _update(flight, halves, n, int64(column == MJD))
        for event in range(max(n - 1, 0), min(n + 2, len(flight.kinds))):
            for part in range(RESIDUALS):
                change = flight.residuals[event, part] - descent.residuals[event, part]
                descent.slopes[event, part, (n - event + 1) * VARIABLES + column] = change / nudge
        row[column] = descent.variables[n, column]
    place(flight, n)
    _update(flight, halves, n, int64(1))


@inline
def _curvature(descent: Descent, n: int, a: int, b: int, size_km_s: float) -> float:
    u, y = descent.residuals[n], descent.leanings[n]
    return ((a == b) - 0.5 * (y[a] * u[b] + y[b] * u[a]) / size_km_s) / size_km_s


@helper
def _add_term(descent: Descent, n: int, term: int, weight: float) -> None:
    slopes, row, first = descent.slopes[n], descent.residuals[n], n * VARIABLES
    size_km_s = _size_km_s(row, term, descent.rounding_km_s)
    for a in range(term, _stop(term)):
        force = weight * (row[a] / size_km_s + (term >= SPEED))
        for i in range(_BAND):
            descent.gradient[first + i] += force * slopes[a, i]
            bent = 0.0
            for b in range(term, _stop(term)):
                bent += weight * _curvature(descent, n, a, b, size_km_s) * slopes[b, i]
            for j in range(i + 1 if bent else 0):
                descent.normal[first + i, i - j] += bent * slopes[a, j]


@helper
def _assemble(flight: Flight, descent: Descent) -> None:
    descent.normal.fill(0.0)
    descent.gradient.fill(0.0)
    descent.gradient[len(flight.kinds) * VARIABLES + MJD] = (
        flight.day_price_km_s * descent.scales[MJD]
    )
    for n in range(len(flight.kinds)):
        for term in range(RESIDUALS):
            if flight.weights[n, term]:
                _add_term(descent, n, term, flight.weights[n, term])


@helper
def _pin(descent: Descent) -> bool:
    """Hold each variable that the step would take beyond a bound, and say if any is new."""
    found = False
    for index in range(descent.low.size):
        n, column = divmod(index, VARIABLES)
        value, scale = descent.variables[n, column], descent.scales[column]
        low, high = descent.low[n, column], descent.high[n, column]
        moved = value + scale * descent.step[VARIABLES + index]
        if math.isnan(descent.pins[VARIABLES + index]) and not low <= moved <= high:
            descent.pins[VARIABLES + index] = (min(max(moved, low), high) - value) / scale
            found = True
    return found


@helper
def _find_step(descent: Descent, damping: float) -> None:
    descent.pins.fill(math.nan)
    for _ in range(_PINNINGS):
        _copy(descent.factor, descent.normal)
        for i, pin in enumerate(descent.pins):
            descent.factor[i, 0] += damping if math.isnan(pin) else _PINNED
            descent.step[i] = -descent.gradient[i] if math.isnan(pin) else _PINNED * pin
        factorise(descent.factor)
        solve(descent.factor, descent.step)
        if not _pin(descent):
            break


@helper
def _correct(flight: Flight, descent: Descent) -> None:
    """Add to `change` what undoes the residuals' departure from their linear model."""
    pushes = descent.pins  # The factor holds them by now.
    pushes.fill(0.0)
    for n in range(len(flight.kinds)):
        slopes, first = descent.slopes[n], n * VARIABLES
        for term in range(RESIDUALS):
            size_km_s = _size_km_s(descent.residuals[n], term, descent.rounding_km_s)
            for a in range(term, _stop(term) if flight.weights[n, term] else term):
                error = flight.residuals[n, a] - descent.residuals[n, a]
                for i in range(_BAND):
                    error -= slopes[a, i] * descent.step[first + i]
                for b in range(term, _stop(term)):
                    force = flight.weights[n, term] * _curvature(descent, n, a, b, size_km_s)
                    for i in range(_BAND):
                        pushes[first + i] -= force * error * slopes[b, i]
    solve(descent.factor, pushes)
    for i, push in enumerate(pushes):
        descent.change[i] += push


@helper
def _try_step(flight: Flight, halves: Halves | None, descent: Descent, to_beat: float) -> float:
    """Move the flight by the step, bent along the valley if it does not gain as it is."""
    for i, step in enumerate(descent.step):
        descent.change[i] = step
    cost = math.nan
    for tried in range(_CORRECTIONS + 1):
        if tried:
            _correct(flight, descent)
        for index in range(descent.low.size):
            n, column = divmod(index, VARIABLES)
            moved = descent.variables[n, column]
            moved += descent.scales[column] * descent.change[VARIABLES + index]
            moved = min(max(moved, descent.low[n, column]), descent.high[n, column])
            flight.variables[n, column] = moved
        cost = _evaluate(flight, halves, descent.rounding_km_s)
        if not cost > to_beat:
            break
    return cost


@helper
def _lean(flight: Flight, descent: Descent, share: float, first_term: int) -> None:
    for n, row in enumerate(flight.residuals):
        for term in range(first_term, RESIDUALS):
            size_km_s = _size_km_s(row, term, descent.rounding_km_s)
            for part in range(term, _stop(term) if flight.weights[n, term] else term):
                leaning = descent.leanings[n, part]
                descent.leanings[n, part] += share * (row[part] / size_km_s - leaning)


@helper
def _accept(flight: Flight, halves: Halves | None, descent: Descent, differentiate: bool) -> None:
    if halves is not None:
        keep_halves(halves)
    _copy(descent.variables, flight.variables)
    _copy(descent.residuals, flight.residuals)
    for n in range(len(flight.kinds) if differentiate else 0):
        _differentiate(flight, halves, descent, n)


@kernel
def descend(flight: Flight, halves: Halves | None, descent: Descent, steps: int) -> float:
    """Leave the best variables in the flight, and return their cost without rounding or time."""
    cost, damping, idle = _evaluate(flight, halves, descent.rounding_km_s), descent.scales[0], 0
    if not math.isfinite(cost):
        return cost
    _lean(flight, descent, 1.0, int64(SPEED))
    _accept(flight, halves, descent, steps > 0)
    for _ in range(steps):
        _assemble(flight, descent)
        _find_step(descent, damping)
        promised = 0.0
        for i, step in enumerate(descent.step):
            promised -= 0.5 * step * descent.gradient[i]
        tried = _try_step(flight, halves, descent, cost - 0.5 * promised)
        if math.isfinite(tried):
            _lean(flight, descent, 0.75 if tried < cost else 0.5, int64(0))
        if tried < cost:
            damping = max(damping * (0.3 if cost - tried > 0.5 * promised else 1.0), 1e-9)
            idle = idle + 1 if cost - tried < 2e-3 * descent.rounding_km_s else 0
            cost = tried
            _accept(flight, halves, descent, idle < _IDLE_STEPS)
        else:
            damping *= 5.0
        if idle == _IDLE_STEPS or damping > _MOST_DAMPING:
            break
    _copy(flight.variables, descent.variables)
    return _evaluate(flight, halves, 0.0) - flight.day_price_km_s * flight.variables[-1, MJD]

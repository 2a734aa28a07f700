"""A leg's linear problem: a cheap estimate of what it takes, and the shooting's first guess.

The ship is taken along a smooth path between the two orbits. An impulse u at a node of it moves the
final elements by G u. The least energy that closes the gap d has u = c G' W^-1 d, where c is the
delta-v that the node can give, and W = sum(c G G') is the Gramian.
"""

import math
from typing import NamedTuple

import numpy as np

from gtoc11.compiled.arrays import Floats, Vector
from gtoc11.compiled.jit import helper, inline, int64
from gtoc11.compiled.lanes import add_scaled
from gtoc11.lowthrust.elements import (
    LONGITUDE,
    MOTION,
    Orbit,
    coasted,
    fill_effects,
    from_cartesian,
    mean_form,
    state_of,
    true_longitude_rad,
)
from gtoc11.lowthrust.leg import ARRIVAL, DEPARTURE, LAUNCH_SHARE, Leg, Scaling
from gtoc11.orbits.vectors import ZERO, dot, mix, norm, read

_MOST_NODES, _LEAST_NODES, _NODES_PER_RAD = 600, 8, 2.0
_NUDGE, _SHORT_RAD = 1e-7, 2.5


class Linear(NamedTuple):
    """Node 0 is the launch."""

    effects: Floats  # [node, element, axis]
    capacities: Floats
    primers: Floats
    factor: Floats  # Cholesky's, of the thrust's Gramian
    launched: Floats  # and of that with the launch
    gramian: Floats
    gap: Floats
    costates: Floats  # of the final mean form, with the sign of the thrust


class Estimate(NamedTuple):
    throttle: float  # the least that could do, if it were held all the way; a little too low
    dv: float  # at the least energy
    mean_throttle: float  # then, as a root mean square


def make_linear() -> Linear:
    nodes = np.zeros((_MOST_NODES + 1, 6, 3)), *np.zeros((2, _MOST_NODES + 1))
    return Linear(*nodes, *np.zeros((3, 6, 6)), *np.zeros((2, 6)))


@helper
def _factorise(matrix: Floats, factor: Floats) -> None:
    for i in range(6):
        for j in range(i + 1):
            rest = matrix[i, j]
            for k in range(j):
                rest -= factor[i, k] * factor[j, k]
            factor[i, j] = math.sqrt(rest) if i == j else rest / factor[j, j]


@helper
def _substitute(factor: Floats, x: Floats, transposed: bool) -> None:
    for step in range(6):
        i = 5 - step if transposed else step
        for k in range(i + 1, 6) if transposed else range(i):
            x[i] -= (factor[k, i] if transposed else factor[i, k]) * x[k]
        x[i] /= factor[i, i]


@inline
def _add_node(gramian: Floats, effects: Floats, weight: float) -> None:
    for i in range(6):
        for j in range(i + 1):
            gramian[i, j] += weight * dot(read(effects[i], 0), read(effects[j], 0))


@inline
def _primer(linear: Linear, node: int) -> Vector:
    total = ZERO
    for n in range(6):
        total = mix(1.0, total, linear.costates[n], read(linear.effects[node, n], 0))
    return total


@inline
def _blend(a: Orbit, b: Orbit, share: float, motion: float, longitude_rad: float) -> Orbit:
    f, g = a[1] + share * (b[1] - a[1]), a[2] + share * (b[2] - a[2])
    return motion, f, g, a[3] + share * (b[3] - a[3]), a[4] + share * (b[4] - a[4]), longitude_rad


@inline
def _place_node(linear: Linear, node: int, mean: Orbit, time_left: float) -> None:
    effects = linear.effects[node]
    fill_effects(effects, mean)
    for axis in range(3):
        effects[LONGITUDE, axis] += time_left * effects[MOTION, axis]


@helper
def _lay_nodes(
    linear: Linear, leg: Leg, first: Orbit, last: Orbit, time: float, burning: float
) -> int:
    """The mean longitude follows a cubic. `burning` is the throttle that lightens the ship."""
    span_rad = last[LONGITUDE] - first[LONGITUDE]
    e = math.sqrt(max(first[1] ** 2 + first[2] ** 2, last[1] ** 2 + last[2] ** 2))
    count = int(min(_LEAST_NODES + _NODES_PER_RAD * abs(span_rad) * (1.0 + 2.0 * e), _MOST_NODES))
    early, late = first[MOTION] * time - span_rad, last[MOTION] * time - span_rad
    for node in range(1, count + 1):
        share = (node - 0.5) / count
        rest = 1.0 - share
        rad = first[LONGITUDE] + share * (span_rad + rest * (rest * early - share * late))
        rate = span_rad + rest * (1.0 - 3.0 * share) * early + share * (1.0 - 3.0 * rest) * late
        _place_node(linear, node, _blend(first, last, share, rate / time, rad), rest * time)
        mass = 1.0 - burning * share * time * leg.ship.thrust / leg.ship.exhaust
        linear.capacities[node] = leg.ship.thrust * time / count / max(mass, 0.05)
        linear.primers[node] = 1.0
    return count


@helper
def _solve(linear: Linear, count: int, launch_weight: float) -> Estimate:
    """Weigh each node by its capacity over its last primer, which evens the throttle out."""
    linear.gramian.fill(0.0)
    for node in range(1, count + 1):
        _add_node(
            linear.gramian, linear.effects[node], linear.capacities[node] / linear.primers[node]
        )
    _add_node(linear.gramian, linear.effects[0], launch_weight)
    _factorise(linear.gramian, linear.launched)
    for n in range(6):
        linear.costates[n] = linear.gap[n]
    _substitute(linear.launched, linear.costates, False)
    _substitute(linear.launched, linear.costates, True)
    capacity = dv = energy = work = 0.0
    for node in range(1, count + 1):
        own, primer = linear.capacities[node], norm(_primer(linear, node))
        capacity, dv, energy = capacity + own, dv + own * primer, energy + own * primer**2
        work += own * primer**2 / linear.primers[node]
    linear.primers[0] = norm(_primer(linear, int64(0)))
    return Estimate(work / dv, dv, math.sqrt(energy / capacity))


@helper
def _solve_with_launch(
    linear: Linear, leg: Leg, count: int, weight: float
) -> tuple[Estimate, float]:
    """Find the launch's weight at which it takes all its speed, unless it needs less."""
    found = _solve(linear, count, weight)
    for _ in range(4 if leg.ship.launch > 0.0 else 0):
        wanted = leg.ship.launch / max(linear.primers[0], LAUNCH_SHARE * found.mean_throttle)
        if abs(wanted - weight) < 0.03 * weight:
            break
        weight = wanted
        found = _solve(linear, count, weight)
    return found, weight


@inline
def _effect(effects: Floats, impulse: Vector, time_left: float) -> Orbit:
    """Return how an impulse moves the mean form at once."""
    motion, f, g, h, k, rad = (
        dot(impulse, read(effects[0], 0)), dot(impulse, read(effects[1], 0)),
        dot(impulse, read(effects[2], 0)), dot(impulse, read(effects[3], 0)),
        dot(impulse, read(effects[4], 0)), dot(impulse, read(effects[5], 0)),
    )  # fmt: skip
    return motion, f, g, h, k, rad - time_left * motion


@helper
def _gap_from_coast(linear: Linear, coast: Orbit, last: Orbit) -> None:
    """Take the gap in position and velocity, and map it to the elements as if it were tiny."""
    r_km, v_km_s = state_of(coast)
    target_km, target_km_s = state_of(last)
    nudged = mean_form(
        *from_cartesian(
            mix(1.0 - _NUDGE, r_km, _NUDGE, target_km),
            mix(1.0 - _NUDGE, v_km_s, _NUDGE, target_km_s),
        )
    )
    given = mean_form(*from_cartesian(r_km, v_km_s))
    for n in range(6):
        change = nudged[n] - given[n]
        linear.gap[n] = (change - math.tau * np.rint(change / math.tau)) / _NUDGE


@helper
def estimate(linear: Linear, leg: Leg, time: float, evenings: int) -> Estimate:
    """Each of the `evenings` brings the costates nearer to those of a constant throttle."""
    start, burning = mean_form(leg.start, leg.start_rad), 1.0 if evenings else 0.5
    coast, last = coasted(start, time), coasted(leg.target, time)
    for n in range(6):
        linear.gap[n] = last[n] - coast[n]
    # On a short arc the velocity strays much further than the position, which alone sets gravity.
    is_short = (
        max(start[MOTION], last[MOTION]) * time < _SHORT_RAD and abs(linear.gap[LONGITUDE]) < 1.5
    )
    if is_short:
        _gap_from_coast(linear, coast, last)
    _place_node(linear, int64(0), start, time)
    count = _lay_nodes(linear, leg, start, coast if is_short else last, time, burning)
    found, weight = _solve_with_launch(linear, leg, count, leg.ship.launch)
    if (
        leg.ship.launch > 0.0 and not is_short
    ):  # The path begins on the orbit that the launch leads to.
        moves = _effect(linear.effects[0], _primer(linear, int64(0)), time)
        first = add_scaled(start, weight, moves)
        _place_node(linear, int64(0), add_scaled(start, 0.5 * weight, moves), time)
        count = _lay_nodes(linear, leg, first, last, time, burning)
        found, weight = _solve_with_launch(linear, leg, count, weight)
    for _ in range(evenings):
        for node in range(1, count + 1):
            primer = norm(_primer(linear, node)) / found.mean_throttle
            linear.primers[node] = max(primer, 0.05)
        found, weight = _solve_with_launch(linear, leg, count, weight)
    linear.capacities[0] = count
    return found


@helper
def _slopes_of_mean_form(leg: Leg, slopes: Floats) -> None:
    """Fill in the mean form's derivatives by (p, f, g, h, k, L), as [element, mean element]."""
    p, f, g, h, k = leg.start
    given = mean_form(leg.start, leg.start_rad)
    for row in range(6):
        orbit = (
            p + _NUDGE * (row == 0),
            f + _NUDGE * (row == 1),
            g + _NUDGE * (row == 2),
            h + _NUDGE * (row == 3),
            k + _NUDGE * (row == 4),
        )
        nudged = mean_form(orbit, leg.start_rad + _NUDGE * (row == LONGITUDE))
        for n in range(6):
            slopes[row, n] = (nudged[n] - given[n]) / _NUDGE


@helper
def first_guess(linear: Linear, leg: Leg, time: float, scaling: Scaling, guess: Floats) -> None:
    """Take the latest estimate's costates, and the scaling from its Gramian."""
    linear.gramian.fill(0.0)
    capacity = 0.0
    for node in range(1, int(linear.capacities[0]) + 1):
        _add_node(linear.gramian, linear.effects[node], linear.capacities[node])
        capacity += linear.capacities[node]
    _factorise(linear.gramian, linear.factor)
    slopes, column = linear.launched, linear.gap
    _slopes_of_mean_form(leg, slopes)
    for n in range(6):
        guess[n] = 0.0
        for row in range(6):
            column[row] = row == n
            guess[n] += linear.factor[row, n] * linear.costates[row] if row >= n else 0.0
        _substitute(linear.factor, column, True)
        for row in range(6):
            scaling.metric[n, row] = column[row] / math.sqrt(capacity)
        column[MOTION] += time * column[LONGITUDE]
        for row in range(6):
            scaling.basis[row, n] = 0.0
            for k in range(6):
                scaling.basis[row, n] -= math.sqrt(capacity) * slopes[row, k] * column[k]
    guess[DEPARTURE], guess[ARRIVAL] = leg.start_rad, true_longitude_rad(coasted(leg.target, time))

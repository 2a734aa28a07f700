"""Flying transfers from first row to last with heyoka, in Cartesian coordinates.

Over each step the thrust is a polynomial in time, whose coefficients are the integrator's
parameters. Several flights share one integrator, each in a lane of its own.
"""

import copy
import functools
from typing import Any

import heyoka
import numpy as np

from gtoc11.arrays import Floats
from gtoc11.rules import AU_KM, DAY_S
from gtoc11.solution import MJD, PUSH
from gtoc11.verify.reference import SCALES, equations

LANES = 12
_TERMS = 8


@functools.cache
def _integrator() -> Any:
    thrust = [heyoka.par[3 * (_TERMS - 1) + axis] for axis in range(3)]
    for power in reversed(range(_TERMS - 1)):
        thrust = [thrust[axis] * heyoka.time + heyoka.par[3 * power + axis] for axis in range(3)]
    return heyoka.taylor_adaptive_batch(equations(thrust), np.ones((6, LANES)), compact_mode=True)


def thrust_polynomials(rows: Floats, points: int) -> Floats:
    """Return [step, power, axis]: Lagrange's polynomial through the rows around each step.

    Time is in days from the step's start. One point gives the thrust of type 0.
    """
    steps, points = np.arange(len(rows) - 1), min(points, len(rows))
    stencil = np.clip(steps - (points - 1) // 2, 0, len(rows) - points) + np.arange(points)[:, None]
    nodes, differences = (rows[stencil, MJD] - rows[steps, MJD])[..., None], rows[:, PUSH][stencil]
    for level in range(1, points):
        differences[level:] = np.diff(differences[level - 1 :], axis=0) / (
            nodes[level:] - nodes[:-level]
        )
    for level in reversed(range(points - 1)):  # From Newton's form to plain powers.
        differences[level:-1] -= nodes[level] * differences[level + 1 :]
    return differences.transpose(1, 0, 2)


def fly(flights: list[tuple[Floats, int]]) -> list[Floats]:
    """Return the state at each row of up to LANES flights, each given as (rows, points)."""
    longest = max(len(rows) for rows, _ in flights)
    parameters, days = np.zeros((longest - 1, _TERMS, 3, LANES)), np.zeros((longest - 1, LANES))
    states = np.ones((longest, 6, LANES))
    for lane, (rows, points) in enumerate(flights):
        polynomials = thrust_polynomials(rows, points) * (1e-3 * DAY_S**2 / AU_KM)
        parameters[: len(rows) - 1, : polynomials.shape[1], :, lane] = polynomials
        days[: len(rows) - 1, lane] = np.diff(rows[:, MJD])
        states[0, :, lane] = rows[0, 1:7] / SCALES
    integrator = copy.copy(_integrator())
    state, pars = integrator.state, integrator.pars
    state[:] = states[0]
    for step in range(longest - 1):
        pars[:] = parameters[step].reshape(-1, LANES)
        integrator.set_time(0.0)
        integrator.propagate_until(days[step], max_steps=1000)
        states[step + 1] = state
        if (integrator.time != days[step]).any() or not np.isfinite(state).all():
            # One lane that falls into the Sun stops them all, so each must fly alone.
            if len(flights) > 1:
                return [fly([flight])[0] for flight in flights]
            states[step + 1 :] = np.nan
            break
    return [states[: len(rows), :, lane] * SCALES for lane, (rows, _) in enumerate(flights)]

"""The public function for low-thrust legs: checks and conversions around the kernels."""

import math
from functools import partial
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from gtoc11.compiled.arrays import Bools, Floats
from gtoc11.compiled.parallel import batches, in_turn, on_threads
from gtoc11.errors import InputError
from gtoc11.lowthrust.dynamics import ACCELERATION_M_S2, SPEED_KM_S, TIME_DAYS
from gtoc11.lowthrust.ranges import RANGES
from gtoc11.lowthrust.searching import ANSWER_SIZE, BURNT, FLIGHT_TIME, solve_legs
from gtoc11.lowthrust.solving import make_solver
from gtoc11.orbits.arcs import as_floats, flat

G0_KM_S2 = 9.80665e-3
_LEGS_PER_JOB = 32


class LowThrustLegs(NamedTuple):
    days: Floats
    propellant_kg: Floats
    solved: Bools  # The figures of any other leg are NaN.


def _require_range(name: str, values: Any) -> None:
    least, most = RANGES[name]
    if len(bad := np.extract(~((least <= np.array(values)) & (np.array(values) <= most)), values)):
        raise InputError(f"{name} must be from {least:g} to {most:g}, not {bad[0]:g}")


def canonical_ships(thrust_n: Any, isp_s: Any, mass_kg: Any, launch_km_s: Any) -> Floats:
    """Return the fields of `Ship` along a last axis, or refuse what is out of range."""
    for name, values in zip(RANGES, (thrust_n, isp_s, mass_kg, launch_km_s), strict=False):
        _require_range(name, values)
    _require_range("thrust_n / mass_kg", thrust_n / mass_kg)
    thrust = thrust_n / mass_kg / ACCELERATION_M_S2
    fields = np.broadcast_arrays(thrust, isp_s * G0_KM_S2 / SPEED_KM_S, launch_km_s / SPEED_KM_S)
    return np.stack(fields, axis=-1)


def _solve(ships: Floats, states: Floats, times: Floats) -> Floats:
    both = np.column_stack([np.zeros_like(times), times])
    return solve_legs(make_solver(), ships, states, both, math.inf)


def low_thrust_legs(
    r_km: ArrayLike,
    v_km_s: ArrayLike,
    target_r_km: ArrayLike,
    target_v_km_s: ArrayLike,
    *,
    thrust_n: ArrayLike,
    isp_s: ArrayLike,
    mass_kg: ArrayLike,
    days: ArrayLike | None = None,
    launch_km_s: ArrayLike = 0.0,
    threads: int | None = None,
) -> LowThrustLegs:
    """Return the shortest rendezvous with each target, or with `days` that which burns the least.

    Both states are those at the departure, about the Sun alone. They have the shape (..., 3), and
    broadcast with all else. `launch_km_s` is a free excess speed, in the best direction. The thrust
    is the same at any distance from the Sun. A leg with no answer is marked, not raised.
    """
    given = {
        "r_km": r_km,
        "v_km_s": v_km_s,
        "target_r_km": target_r_km,
        "target_v_km_s": target_v_km_s,
    }
    vectors = [as_floats(value, name) for name, value in given.items()]
    if any(each.shape[-1:] != (3,) for each in vectors):
        raise InputError(f"the last axis of {', '.join(given)} must have three numbers")
    given = {"thrust_n": thrust_n, "isp_s": isp_s, "mass_kg": mass_kg, "launch_km_s": launch_km_s}
    engine = {name: as_floats(value, name) for name, value in given.items()}
    ships, times = canonical_ships(**engine), np.array(math.inf)
    if days is not None:
        given_days = as_floats(days, "days")
        _require_range("days", given_days[~np.isnan(given_days)])  # NaN is an unsolved leg's.
        times = given_days / TIME_DAYS
    if threads is not None and threads < 1:
        raise InputError(f"threads must be 1 or more, not {threads}")
    shape = np.broadcast_shapes(*(each.shape[:-1] for each in (*vectors, ships)), times.shape)
    states = np.hstack([flat(each, shape, 3) for each in vectors]).reshape(-1, 2, 6)
    ships, times = flat(ships, shape, 3), flat(np.asarray(times), shape)
    jobs = [
        partial(_solve, ships[own], states[own], times[own])
        for own in batches(len(times), _LEGS_PER_JOB)
    ]
    runner = on_threads(threads) if len(jobs) > 1 else in_turn
    answers = np.concatenate([np.empty((0, ANSWER_SIZE)), *runner("low-thrust legs", jobs)])
    time, burnt = (answers[:, column].reshape(shape) for column in (FLIGHT_TIME, BURNT))
    solved = np.isfinite(time)
    found_days = time * TIME_DAYS if days is None else np.where(solved, given_days, np.nan)
    return LowThrustLegs(
        np.asarray(found_days), np.asarray(burnt * engine["mass_kg"]), np.asarray(solved)
    )

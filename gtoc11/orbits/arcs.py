"""The public Lambert functions: checks and conversions around the kernels."""

import math
from functools import partial
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from gtoc11.compiled.arrays import Bools, Floats
from gtoc11.compiled.parallel import batches, in_turn, on_threads
from gtoc11.constants import MU_KM3_S2
from gtoc11.orbits.kepler import BAD_INPUT, OK
from gtoc11.orbits.lambert_lanes import solve_many
from gtoc11.orbits.revolutions import TOO_SHORT, solve_one
from gtoc11.units import without_units

_ROWS_PER_JOB = 25_000


class Arcs(NamedTuple):
    v1_km_s: Floats
    v2_km_s: Floats
    solved: Bools  # The velocities of any other row are NaN.


def _kind(
    revolutions: int, branch: str, retrograde: bool, mu_km3_s2: Any
) -> tuple[float, int, bool, bool]:
    """Return the arguments that say which arc is meant, as the kernels take them."""
    if type(mu_km3_s2) is not float:
        mu_km3_s2 = without_units(mu_km3_s2, "mu_km3_s2")
    if not isinstance(revolutions, int | np.integer) or not 0 <= revolutions <= 10_000:
        raise ValueError(f"revolutions must be a whole number from 0 to 10000, not {revolutions!r}")
    if branch not in ("left", "right") or (branch == "right" and revolutions == 0):
        raise ValueError(f"branch must be 'left', or 'right' with revolutions, not {branch!r}")
    if not (isinstance(mu_km3_s2, int | float | np.number) and 0.0 < mu_km3_s2 < math.inf):
        raise ValueError(f"mu_km3_s2 must be finite and above zero, not {mu_km3_s2!r}")

    return float(mu_km3_s2), int(revolutions), branch == "right", bool(retrograde)


def flat(array: Floats, shape: tuple[int, ...], *tail: int) -> Floats:
    """Broadcast an argument, and give it one row for each problem."""
    whole = array if array.shape == shape + tail else np.broadcast_to(array, shape + tail)
    return np.require(whole, requirements=["C", "W"]).reshape(-1, *tail)


def as_floats(value: Any, name: str) -> Floats:
    plain = type(value) is float or (type(value) is np.ndarray and value.dtype == float)
    array = np.asarray(value if plain else without_units(value, name))
    if array.dtype.kind == "M":
        raise ValueError(f"{name} cannot be a date")
    try:
        return array.astype(float, order="C", copy=not array.flags.writeable)
    except TypeError:
        raise ValueError(f"{name} must hold numbers, with or without units") from None


def lambert(
    r1_km: Any,
    r2_km: Any,
    tof_s: Any,
    *,
    revolutions: int = 0,
    branch: str = "left",
    retrograde: bool = False,
    mu_km3_s2: float = MU_KM3_S2,
) -> tuple[Floats, Floats]:
    """Return the velocities in km/s at both ends of the arc from r1 to r2 about the Sun.

    With full revolutions there are two arcs, Izzo's left and right branch. Between exactly opposite
    positions the arc lies in the plane nearest the ecliptic. Raises ValueError if there is none.
    Arguments that carry units, such as astropy's, are converted; the result is plain.
    """
    kind = _kind(revolutions, branch, retrograde, mu_km3_s2)
    r1, r2, seconds = (
        as_floats(r1_km, "r1_km"),
        as_floats(r2_km, "r2_km"),
        as_floats(tof_s, "tof_s"),
    )
    if r1.shape != (3,) or r2.shape != (3,):
        raise ValueError("r1_km and r2_km must each be three finite numbers")
    if seconds.ndim or not 0.0 < (time_s := float(seconds)) < math.inf:
        raise ValueError(f"tof_s must be one finite number above zero, not {tof_s}")
    v1, v2 = np.empty(3), np.empty(3)
    status = solve_one(r1, r2, time_s, *kind, v1, v2)
    if status == OK:
        return v1, v2
    if not np.isfinite([r1, r2]).all():
        raise ValueError("r1_km and r2_km must each be three finite numbers")
    if status == BAD_INPUT:
        raise ValueError("the positions must differ from each other and from the centre")
    if status == TOO_SHORT:
        raise ValueError(f"tof_s = {tof_s} is too short for {revolutions} revolution(s)")
    raise ValueError(f"no arc of {tof_s} s between these positions can be resolved")


def lamberts(
    r1_km: ArrayLike,
    r2_km: ArrayLike,
    tof_s: ArrayLike,
    *,
    revolutions: int = 0,
    branch: str = "left",
    retrograde: bool = False,
    mu_km3_s2: float = MU_KM3_S2,
    threads: int | None = None,
) -> Arcs:
    """Solve many problems, on all cores unless told. A row with no answer is marked, not raised.

    The positions have the shape (..., 3), and broadcast with the times.
    """
    kind = _kind(revolutions, branch, retrograde, mu_km3_s2)
    r1, r2, seconds = (
        as_floats(r1_km, "r1_km"),
        as_floats(r2_km, "r2_km"),
        as_floats(tof_s, "tof_s"),
    )
    if r1.shape[-1:] != (3,) or r2.shape[-1:] != (3,):
        raise ValueError("the last axis of r1_km and r2_km must have three numbers")
    shape = np.broadcast_shapes(r1.shape[:-1], r2.shape[:-1], seconds.shape)
    r1, r2, seconds = flat(r1, shape, 3), flat(r2, shape, 3), flat(seconds, shape)
    v1, v2, solved = np.empty(r1.shape), np.empty(r1.shape), np.empty(len(r1), bool)
    jobs = [
        partial(solve_many, r1[own], r2[own], seconds[own], *kind, v1[own], v2[own], solved[own])
        for own in batches(len(r1), _ROWS_PER_JOB)
    ]
    runner = on_threads(threads) if len(jobs) > 1 else in_turn
    list(runner("lamberts", jobs))
    return Arcs(v1.reshape(*shape, 3), v2.reshape(*shape, 3), solved.reshape(shape))

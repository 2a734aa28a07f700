"""The public Lambert functions: checks and conversions around the kernels."""

import math
from collections.abc import Callable
from functools import cache, partial
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from gtoc11.compiled.arrays import Bools, Floats
from gtoc11.compiled.parallel import batches, core_count, in_turn, on_threads
from gtoc11.constants import MU_KM3_S2
from gtoc11.orbits.kepler import BAD_INPUT
from gtoc11.orbits.revolutions import TOO_SHORT, solve_many, solve_one
from gtoc11.units import without_units

_BRANCHES = {"left": False, "right": True}
_ROWS_PER_JOB = 25_000
_empty = np.empty
_PLAIN = frozenset((np.ndarray, list, tuple))  # Their subclasses may carry units.


class Arcs(NamedTuple):
    v1_km_s: Floats
    v2_km_s: Floats
    solved: Bools  # The velocities of any other row are NaN.


@cache
def _entry() -> Callable[..., int]:
    """Return the compiled code itself: choosing it by the types would take a fifth of a call."""
    compiled: Any = solve_one
    compiled(*[1.0] * 8, 0, False, False, _empty(3), _empty(3))
    entry: Callable[..., int] = next(iter(compiled.overloads.values())).entry_point
    return entry


def _check_kind(revolutions: int, branch: str, mu_km3_s2: float) -> None:
    if not isinstance(revolutions, int | np.integer) or not 0 <= revolutions <= 10_000:
        raise ValueError(f"revolutions must be a whole number from 0 to 10000, not {revolutions!r}")
    if branch not in ("left", "right") or (branch == "right" and revolutions == 0):
        raise ValueError(f"branch must be 'left', or 'right' with revolutions, not {branch!r}")
    if not (isinstance(mu_km3_s2, int | float | np.number) and 0.0 < mu_km3_s2 < math.inf):
        raise ValueError(f"mu_km3_s2 must be finite and above zero, not {mu_km3_s2!r}")


def _numbers(r1_km: Any, r2_km: Any, tof_s: Any) -> tuple[Floats, Floats, Floats]:
    def floats(value: Any, name: str) -> Floats:
        array = np.asarray(without_units(value, name))
        if array.dtype.kind == "M":
            raise ValueError(f"{name} cannot be a date")
        try:
            return array.astype(float, copy=False)
        except TypeError:
            raise ValueError(f"{name} must hold numbers, with or without units") from None

    return floats(r1_km, "r1_km"), floats(r2_km, "r2_km"), floats(tof_s, "tof_s")


def _checked(
    r1_km: ArrayLike,
    r2_km: ArrayLike,
    tof_s: float,
    revolutions: int,
    branch: str,
    retrograde: bool,
    mu_km3_s2: float,
) -> tuple[Floats, Floats]:
    mu_km3_s2 = without_units(mu_km3_s2, "mu_km3_s2")
    _check_kind(revolutions, branch, mu_km3_s2)
    r1, r2, seconds = _numbers(r1_km, r2_km, tof_s)
    if r1.shape != (3,) or r2.shape != (3,) or not np.isfinite([r1, r2]).all():
        raise ValueError("r1_km and r2_km must each be three finite numbers")
    if seconds.ndim or not 0.0 < seconds < math.inf:
        raise ValueError(f"tof_s must be one finite number above zero, not {tof_s}")
    v1, v2 = _empty(3), _empty(3)
    status = _entry()(
        *r1, *r2, float(seconds), mu_km3_s2, revolutions, _BRANCHES[branch], retrograde, v1, v2
    )
    if status == BAD_INPUT:
        raise ValueError("the positions must differ from each other and from the centre")
    if status == TOO_SHORT:
        raise ValueError(f"tof_s = {tof_s} is too short for {revolutions} revolution(s)")
    if status:
        raise ValueError(f"no arc of {tof_s} s between these positions can be resolved")
    return v1, v2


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
    if (
        isinstance(tof_s, float)
        and type(revolutions) is int
        and revolutions >= 0
        and branch == "left"
        and type(r1_km) in _PLAIN
        and type(r2_km) in _PLAIN
    ):
        try:
            x1, y1, z1 = r1_km.tolist() if type(r1_km) is np.ndarray else r1_km
            x2, y2, z2 = r2_km.tolist() if type(r2_km) is np.ndarray else r2_km
            v1, v2 = _empty(3), _empty(3)
            if not _entry()(
                x1, y1, z1, x2, y2, z2, tof_s, mu_km3_s2, revolutions, False, retrograde, v1, v2
            ):
                return v1, v2
        except (TypeError, ValueError, OverflowError):
            pass  # The slow way names the cause.
    return _checked(r1_km, r2_km, tof_s, revolutions, branch, retrograde, mu_km3_s2)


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
    mu_km3_s2 = without_units(mu_km3_s2, "mu_km3_s2")
    _check_kind(revolutions, branch, mu_km3_s2)
    r1, r2, seconds = _numbers(r1_km, r2_km, tof_s)
    if r1.shape[-1:] != (3,) or r2.shape[-1:] != (3,):
        raise ValueError("the last axis of r1_km and r2_km must have three numbers")
    shape = np.broadcast_shapes(r1.shape[:-1], r2.shape[:-1], seconds.shape)

    def flat(array: Floats, *tail: int) -> Floats:
        whole = array if array.shape == shape + tail else np.broadcast_to(array, shape + tail)
        return np.require(whole, requirements=["C", "W"]).reshape(-1, *tail)

    r1, r2, seconds = flat(r1, 3), flat(r2, 3), flat(seconds)
    arcs = Arcs(_empty(r1.shape), _empty(r1.shape), _empty(len(r1), bool))
    kind = (float(mu_km3_s2), int(revolutions), _BRANCHES[branch], bool(retrograde))
    jobs = [
        partial(
            solve_many,
            r1[part],
            r2[part],
            seconds[part],
            *kind,
            arcs.v1_km_s[part],
            arcs.v2_km_s[part],
            arcs.solved[part],
        )
        for part in batches(len(r1), _ROWS_PER_JOB)
    ]
    runner = on_threads(threads or core_count()) if len(jobs) > 1 else in_turn
    list(runner("lamberts", jobs))
    return Arcs(
        arcs.v1_km_s.reshape(*shape, 3), arcs.v2_km_s.reshape(*shape, 3), arcs.solved.reshape(shape)
    )

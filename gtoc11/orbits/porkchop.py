"""Lambert legs from one body to others, on a grid of departures and flight times."""

import math
from collections.abc import Iterable
from functools import partial
from typing import NamedTuple

import numpy as np

from gtoc11.compiled.arrays import Floats
from gtoc11.compiled.jit import kernel
from gtoc11.compiled.parallel import Runner, batches
from gtoc11.constants import DAY_S, MU_KM3_S2
from gtoc11.errors import InputError
from gtoc11.orbits.ephemeris import Ephemeris, state_on
from gtoc11.orbits.kepler import OK
from gtoc11.orbits.revolutions import solve_arc
from gtoc11.orbits.vectors import norm, read, sub

MAX_ARCS = 200_000_000
MAX_ROWS = 2_000_000
MAX_REVOLUTIONS = 20
# Columns of a leg. The target is a row of the orbits; a branch is 1 for right.
TARGET, DEPARTURE_MJD, TOF_DAYS, REVOLUTIONS, BRANCH, DEPARTURE_KM_S, ARRIVAL_KM_S, _SIZE = range(8)
_ARCS_PER_JOB = 200_000


class LegGrid(NamedTuple):
    departures_mjd: Floats
    tofs_days: Floats
    revolutions: int  # and fewer


class Ranking(NamedTuple):
    """Legs rank by their speeds beyond the free ones, then by the sum of their speeds."""

    top: int | None
    free_km_s: tuple[float, float] = (0.0, 0.0)  # at departure and at arrival


def costs_km_s(legs: Floats, free_km_s: tuple[float, float]) -> Floats:
    return np.asarray(
        np.maximum(legs[:, [DEPARTURE_KM_S, ARRIVAL_KM_S]] - free_km_s, 0.0).sum(axis=1)
    )


def _with_both_ends(span: tuple[float, float], step_days: float) -> Floats:
    count = math.ceil((span[1] - span[0]) / step_days - 1e-9)
    return np.append(span[0] + step_days * np.arange(count), span[1])


def grid_shape(
    depart_mjd: tuple[float, float], days: tuple[float, float], step_days: float
) -> list[float]:
    """Return how many departures and flight times there are, without making them."""
    return [np.ceil((last - first) / step_days - 1e-9) + 1 for first, last in (depart_mjd, days)]


def leg_grid(
    depart_mjd: tuple[float, float],
    days: tuple[float, float],
    step_days: float,
    revolutions: int,
    targets: int,
    top: int | None,
) -> LegGrid:
    """Return the grid, or refuse it before any work."""
    if not (depart_mjd[0] <= depart_mjd[1] and 0.0 < days[0] <= days[1] < 1e6):
        raise InputError(
            "each range must run from less to more, and the flight times lie above zero"
        )
    if not (
        0.0 < step_days < math.inf
        and 0 <= revolutions <= MAX_REVOLUTIONS
        and (top is None or top > 0)
    ):
        raise InputError(
            f"the step and any number of rows must be above zero, and the revolutions "
            f"from 0 to {MAX_REVOLUTIONS}"
        )
    cells = math.prod(grid_shape(depart_mjd, days, step_days))
    arcs = cells * targets * (2 * revolutions + 1)
    if arcs > MAX_ARCS or cells > MAX_ROWS or min(arcs, top or arcs) > MAX_ROWS:
        raise InputError(
            f"this grid has {arcs:,.0f} arcs; the limit is {MAX_ARCS:,} arcs, and {MAX_ROWS:,} "
            "pairs of dates or rows. Take a longer step, or shorter ranges"
        )
    return LegGrid(
        _with_both_ends(depart_mjd, step_days), _with_both_ends(days, step_days), revolutions
    )


@kernel
def _solve(
    homes: Floats, targets: Ephemeris, grid: LegGrid, first: int, stop: int, legs: Floats
) -> int:
    """Solve a span of all (target, departure, flight time), and return how many arcs it has."""
    count = 0
    for index in range(first, stop):
        rest, flight = divmod(index, len(grid.tofs_days))
        target, departure = divmod(rest, len(grid.departures_mjd))
        days = grid.tofs_days[flight]
        r_km, v_km_s = state_on(targets, target, grid.departures_mjd[departure] + days)
        for kind in range(1, 2 * grid.revolutions + 2):
            turns, right = kind // 2, kind > 1 and kind % 2 == 1
            leaving, arriving, status = solve_arc(
                read(homes[departure], 0), r_km, days * DAY_S, MU_KM3_S2, turns, right, False
            )
            if status != OK:
                break
            leg = legs[count]
            leg[TARGET], leg[REVOLUTIONS], leg[BRANCH] = target, turns, right
            leg[DEPARTURE_MJD], leg[TOF_DAYS] = grid.departures_mjd[departure], days
            leg[DEPARTURE_KM_S] = norm(sub(leaving, read(homes[departure], 3)))
            leg[ARRIVAL_KM_S] = norm(sub(arriving, v_km_s))
            count += 1
    return count


def _cheapest(legs: Floats, ranking: Ranking) -> Floats:
    km_s, top = costs_km_s(legs, ranking.free_km_s), ranking.top
    bar = np.partition(km_s, top)[top] if top and top < len(legs) else np.inf
    near = legs[km_s <= bar]
    return near[np.lexsort((costs_km_s(near, (0.0, 0.0)), km_s[km_s <= bar]))[:top]]


def _solve_part(
    homes: Floats, targets: Ephemeris, grid: LegGrid, part: slice, ranking: Ranking
) -> Floats:
    legs = np.empty(((part.stop - part.start) * (2 * grid.revolutions + 1), _SIZE))
    return _cheapest(legs[: _solve(homes, targets, grid, part.start, part.stop, legs)], ranking)


def _legs_to(
    homes: Floats, targets: Ephemeris, grid: LegGrid, ranking: Ranking, runner: Runner
) -> Iterable[Floats]:
    cells = targets.orbits.shape[1] * len(grid.departures_mjd) * len(grid.tofs_days)
    parts = batches(cells, _ARCS_PER_JOB // (2 * grid.revolutions + 1))
    return runner(
        "legs", [partial(_solve_part, homes, targets, grid, part, ranking) for part in parts]
    )


def cheapest_legs(
    homes: Floats, groups: Iterable[Ephemeris], grid: LegGrid, ranking: Ranking, runner: Runner
) -> Floats:
    """Return the legs from each departure's state, cheapest first. Targets count across groups."""
    found, first = [np.empty((0, _SIZE))], 0
    for targets in groups:
        for legs in _legs_to(homes, targets, grid, ranking, runner):
            legs[:, TARGET] += first
            found.append(legs)
            if sum(map(len, found)) > 2 * MAX_ROWS:
                found = [_cheapest(np.concatenate(found), ranking)]
        first += targets.orbits.shape[1]
    return _cheapest(np.concatenate(found), ranking)

"""The last leg of a beam's tour, if it goes to a planet: home to Earth, or to an assist."""

import math
from typing import NamedTuple

import numpy as np

from gtoc11.compiled.arrays import Floats
from gtoc11.compiled.jit import helper, kernel
from gtoc11.compiled.lanes import WIDTH
from gtoc11.constants import DAY_S, MU_KM3_S2
from gtoc11.impulsive.impulses import excess_km_s
from gtoc11.impulsive.rules import keeps_distance
from gtoc11.orbits.lambert_lanes import ARC_ROWS, R1_KM, R2_KM, TOF_S, V1_KM_S, V2_KM_S, solve_table
from gtoc11.orbits.revolutions import TURNS_DOUBT, revolutions_in
from gtoc11.orbits.vectors import norm, read, sub, write
from gtoc11.tours.limits import limits_of
from gtoc11.tours.problem import TourProblem

COST, MJD, ARRIVING, _RANK = 0, 1, 2, 5
_R_KM, _V_KM_S = 3, 6  # in a ship's row
_LONGEST_DAYS, _DATES_PER_LEG = 1300.0, 160


class _Terms(NamedTuple):
    entry_km_s: float  # the excess speed that is free at the planet
    day_km_s: float
    sun_km: tuple[float, float]
    revolutions: int


@helper
def _lay_arcs(table: Floats, ship: Floats, planet: Floats) -> None:
    """Spare lanes repeat the last date."""
    for lane in range(WIDTH):
        then = planet[min(lane, len(planet) - 1)]
        write(table[:, lane], R1_KM, read(ship, _R_KM))
        write(table[:, lane], R2_KM, read(then, 1))
        table[TOF_S, lane] = (then[0] - ship[0]) * DAY_S


@helper
def _keep_cheapest(
    terms: _Terms, table: Floats, ship: Floats, planet: Floats, best: Floats
) -> None:
    for lane, then in enumerate(planet):
        first, last = read(table[:, lane], V1_KM_S), read(table[:, lane], V2_KM_S)
        excess, days = sub(last, read(then, 4)), then[0] - ship[0]
        km_s = norm(sub(first, read(ship, _V_KM_S))) + excess_km_s(excess, terms.entry_km_s)
        rank, ends = (
            km_s + terms.day_km_s * days,
            ((read(ship, _R_KM), first), (read(then, 1), last)),
        )
        if rank < best[_RANK] and keeps_distance(*ends, days, terms.sun_km):
            best[_RANK], best[COST], best[MJD] = rank, km_s, then[0]
            write(best, ARRIVING, excess)


@helper
def _try_dates(terms: _Terms, table: Floats, ship: Floats, planet: Floats, best: Floats) -> None:
    """Solve the arcs that make about as many revolutions as the ship's own coast."""
    _lay_arcs(table, ship, planet)
    per_day = revolutions_in(read(ship, _R_KM), read(ship, _V_KM_S), 1.0)
    most = int(min(terms.revolutions, per_day * (planet[-1, 0] - ship[0]) + TURNS_DOUBT))
    fewest = int(min(most, max(per_day * (planet[0, 0] - ship[0]) - TURNS_DOUBT, 0.0)))
    for number in range(max(2 * fewest - 1, 0), 2 * most + 1):
        solve_table(table, MU_KM3_S2, (number + 1) // 2, number % 2 == 0, False)
        _keep_cheapest(terms, table, ship, planet, best)


@kernel
def _close(terms: _Terms, ships: Floats, planet: Floats) -> Floats:
    """A ship has its date, the planet's first row and the one beyond its last, and its state."""
    found, table = np.full((len(ships), _RANK + 1), math.inf), np.empty((ARC_ROWS, WIDTH))
    for n, ship in enumerate(ships):
        stop = int(ship[2])
        for first in range(int(ship[1]), stop, WIDTH):
            _try_dates(terms, table, ship, planet[first : min(first + WIDTH, stop)], found[n])
    return found[:, :_RANK]


def closings(
    problem: TourProblem, planet_id: int, mjd: Floats, states: Floats, last_mjd: Floats, home: bool
) -> Floats:
    """Return for each ship its cheapest leg to a planet: the cost, the date and the excess."""
    rules, limits = problem.rules, limits_of(problem.rules)
    step_days = min(_LONGEST_DAYS, rules.days) / _DATES_PER_LEG
    dates_mjd = np.arange(mjd.min(), last_mjd.max(), step_days)
    planet = np.column_stack([dates_mjd, problem.planet_states(planet_id, dates_mjd)])
    firsts = np.searchsorted(dates_mjd, mjd + step_days + 1.1 * rules.quiet_days)
    stops = np.searchsorted(dates_mjd, np.minimum(last_mjd, mjd + _LONGEST_DAYS), "right")
    entry_km_s = limits.entry_km_s if home else math.inf
    terms = _Terms(entry_km_s, float(rules.day_price_km_s), limits.sun_km, limits.revolutions)
    return _close(terms, np.column_stack([mjd, firsts, stops, states]), planet)

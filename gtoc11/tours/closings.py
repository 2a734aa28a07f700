"""The last leg of a beam's tour, if it goes to a planet: home to Earth, or to an assist."""

import math

import numpy as np

from gtoc11.compiled.arrays import Floats
from gtoc11.compiled.jit import kernel
from gtoc11.impulsive.impulses import excess_km_s
from gtoc11.impulsive.rules import keeps_distance
from gtoc11.orbits.revolutions import nearest_arc
from gtoc11.orbits.vectors import norm, read, sub, write
from gtoc11.tours.limits import Limits, limits_of
from gtoc11.tours.problem import TourProblem

COST, MJD, ARRIVING = 0, 1, 2
_LONGEST_DAYS, _DATES_PER_LEG = 1300.0, 160


@kernel
def _close(
    limits: Limits, entry_km_s: float, price: float, ships: Floats, planet: Floats
) -> Floats:
    found = np.full((len(ships), 5), math.inf)
    for ship, best in zip(ships, found):  # noqa: B905
        r_km, v_km_s, least = read(ship, 3), read(ship, 6), math.inf
        for then in planet:
            if not ship[1] <= then[0] <= ship[2]:
                continue
            days = then[0] - ship[0]
            first, last = nearest_arc(r_km, read(then, 1), days, v_km_s, limits.revolutions)
            km_s = norm(sub(first, v_km_s)) + excess_km_s(sub(last, read(then, 4)), entry_km_s)
            ends = (r_km, first), (read(then, 1), last)
            if km_s + price * days < least and keeps_distance(*ends, days, limits.sun_km):
                least, best[COST], best[MJD] = km_s + price * days, km_s, then[0]
                write(best, ARRIVING, sub(last, read(then, 4)))
    return found


def closings(
    problem: TourProblem, planet_id: int, mjd: Floats, states: Floats, last_mjd: Floats, home: bool
) -> Floats:
    """Return for each ship its cheapest leg to a planet: the cost, the date and the excess."""
    rules, limits = problem.rules, limits_of(problem.rules)
    step_days = min(_LONGEST_DAYS, rules.days) / _DATES_PER_LEG
    dates_mjd = np.arange(mjd.min(), last_mjd.max(), step_days)
    planet = np.column_stack([dates_mjd, problem.planet_states(planet_id, dates_mjd)])
    first_mjd = mjd + step_days + 1.1 * rules.quiet_days
    ships = np.column_stack([mjd, first_mjd, np.minimum(last_mjd, mjd + _LONGEST_DAYS), states])
    entry_km_s = limits.entry_km_s if home else math.inf
    return _close(limits, entry_km_s, float(rules.day_price_km_s), ships, planet)

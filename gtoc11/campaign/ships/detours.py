"""Changing a fleet so that it passes one more asteroid, or leaves some out."""

import math
from collections.abc import Iterator
from itertools import product

import numpy as np

from gtoc11.campaign.rules import Scenario
from gtoc11.campaign.ships.building import build_ship
from gtoc11.campaign.ships.limits import flyby_limit_km_s, launch_limit_km_s, safe_arc
from gtoc11.compiled.arrays import Floats, Ints
from gtoc11.compiled.jit import kernel
from gtoc11.impulsive.chains import Chain, visited_ids
from gtoc11.impulsive.impulses import excess_km_s, flyby_km_s
from gtoc11.orbits.belt import Belt
from gtoc11.orbits.kepler import state_at
from gtoc11.orbits.vectors import ZERO, sub

_STEP_DAYS = 6.0
_MOST_SKIPPED = 4  # flybys that a detour may take the place of
_LONGEST_LEG_DAYS = 900.0
_LAUNCH_STEP_DAYS = 30.0


@kernel
def path_km_s(
    scenario: Scenario, bodies: Floats, mjd: Floats, from_earth: bool, last: bool, optimal: bool
) -> float:
    """Return the impulses at the inner bodies, and at the ends if they are the chain's own."""
    cost_km_s, arriving = 0.0, ZERO
    r_km, v_km_s = state_at(bodies[0], mjd[0])
    for n in range(1, len(bodies)):
        next_km, next_km_s = state_at(bodies[n], mjd[n])
        first, final = safe_arc(r_km, next_km, mjd[n] - mjd[n - 1])
        if math.isnan(first[0]):
            return math.inf
        leaving = sub(first, v_km_s)
        if n > 1:
            cost_km_s += flyby_km_s(arriving, leaving, flyby_limit_km_s(scenario), optimal)
        elif from_earth:
            cost_km_s += excess_km_s(leaving, launch_limit_km_s(scenario))
        r_km, v_km_s, arriving = next_km, next_km_s, sub(final, next_km_s)
    return cost_km_s + (excess_km_s(arriving, flyby_limit_km_s(scenario)) if last else 0.0)


def _detours_of(
    chain: Chain, belt: Belt, scenario: Scenario, asteroid_id: int, latest_mjd: float, worth: Floats
) -> Iterator[tuple[float, Chain]]:
    """Yield the best detour between each two of the chain's bodies, with its loss in km/s."""
    bodies, mjd = chain.bodies(belt), chain.epochs_mjd
    worth = worth[belt.rows_of(chain.asteroid_ids)]
    (orbit,) = belt.only(np.array([asteroid_id])).orbits
    for left, skipped in product(range(len(mjd)), range(_MOST_SKIPPED + 1)):
        if (right := left + 1 + skipped) > len(mjd):
            continue
        first, stop = max(left - 1, 0), min(right + 2, len(mjd))
        ends = first == 0, right + 1 >= len(mjd)
        until_mjd = min(latest_mjd, mjd[left] + _LONGEST_LEG_DAYS, *mjd[right : right + 1] - 1.0)
        dates_mjd = np.arange(mjd[left] + _STEP_DAYS, until_mjd, _STEP_DAYS)
        path = np.vstack([bodies[first : left + 1], orbit, bodies[right:stop]])
        path_mjd = np.concatenate([mjd[first : left + 1], [0.0], mjd[right:stop]])
        costs_km_s = []
        for path_mjd[left + 1 - first] in dates_mjd:
            costs_km_s.append(path_km_s(scenario, path, path_mjd, *ends, True))
        if math.isfinite(least_km_s := min(costs_km_s, default=math.inf)):
            ids = chain.asteroid_ids
            before_km_s = path_km_s(scenario, bodies[first:stop], mjd[first:stop], *ends, True)
            new_ids = np.r_[ids[:left], asteroid_id, ids[right - 1 :]]
            new_mjd = np.r_[mjd[: left + 1], dates_mjd[np.argmin(costs_km_s)], mjd[right:]]
            yield least_km_s - before_km_s + worth[left : right - 1].sum(), Chain(new_ids, new_mjd)


def _unlaunched(scenario: Scenario, latest_mjd: float) -> list[Chain]:
    dates_mjd = np.arange(scenario.start_mjd, latest_mjd, _LAUNCH_STEP_DAYS)
    return [Chain(np.empty(0, np.int64), np.array([mjd])) for mjd in dates_mjd]


def with_detour(
    chains: list[Chain],
    belt: Belt,
    scenario: Scenario,
    asteroid_id: int,
    latest_mjd: float,
    worth: Floats,
) -> list[Chain] | None:
    """Return the fleet in which the ship that loses least passes an asteroid by a date, or None.

    `worth` is what skipping each asteroid of the belt costs, in km/s. An empty chain is a spare.
    """
    if asteroid_id in visited_ids(chains):
        return chains
    options = [
        (loss_km_s, ship, detour)
        for ship, own in enumerate(chains)
        for chain in ([own] if len(own.asteroid_ids) else _unlaunched(scenario, latest_mjd))
        for loss_km_s, detour in _detours_of(chain, belt, scenario, asteroid_id, latest_mjd, worth)
        if math.isfinite(loss_km_s)
    ]
    if not options:
        return None
    _, ship, detour = min(options, key=lambda option: option[0])
    return [*chains[:ship], detour, *chains[ship + 1 :]]


def without_flybys(chain: Chain, belt: Belt, scenario: Scenario, asteroid_ids: Ints) -> Chain:
    """Join the other flybys directly. The chain ends where that cannot be flown."""
    if (kept := ~np.isin(chain.asteroid_ids, asteroid_ids)).all():
        return chain
    ids, mjd = chain.asteroid_ids[kept], chain.epochs_mjd[np.append(True, kept)]
    while not build_ship(Chain(ids, mjd), belt, scenario).is_flyable:
        ids, mjd = ids[:-1], mjd[:-1]
    return Chain(ids, mjd)

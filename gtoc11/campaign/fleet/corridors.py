"""The flybys close to the fleet's own paths.

A beam keeps only a few ways through each slice, and only those of its own values. A graph of all
that lies near the ships finds what it passed over: one more flyby, a better one, or a short detour.
"""

import cmath
import math
from functools import partial
from typing import NamedTuple

import numpy as np

from gtoc11.campaign.fleet.graph import Nodes, limits_like, merged, nodes_of
from gtoc11.campaign.rules import Ring, Scenario
from gtoc11.campaign.ships.building import lambert_legs
from gtoc11.campaign.transfers.edelbaum import arrival_mass_kg, edelbaum_days
from gtoc11.compiled.arrays import Floats, Ints, Vector, filled
from gtoc11.compiled.jit import helper, inline, int64, kernel
from gtoc11.compiled.parallel import batches, on_spare_threads
from gtoc11.constants import AU_KM, DAY_S
from gtoc11.impulsive.chains import Chain, visited_ids
from gtoc11.orbits.belt import (
    A_KM,
    ANOMALY_RAD,
    ECCENTRICITY,
    MOTION_RAD_DAY,
    P_AXIS,
    Q_AXIS,
    REFERENCE_MJD,
    Belt,
)
from gtoc11.orbits.kepler import coast, state_at
from gtoc11.orbits.vectors import dot, mix, norm, read, sub, write

_STRIDE = 5  # slices that one look at every asteroid serves
_ASTEROIDS_PER_JOB = 2000
_ROW, _SLICE, _DISTANCE_KM = range(3)
_REACH_AU = 0.06  # for an asteroid like the fleet's own
_MOST_PROMISE = 1.5  # as a multiple of theirs; the reach grows with its root
_AFTER_DAYS = 300.0  # for which a ship's path goes on after its last flyby


class _Paths(NamedTuple):
    mjd: Floats  # by slice
    states: Floats  # [slice, ship]; NaN where it does not fly
    slice_days: float
    speed_km_s: float  # the most of an asteroid, relative to a ship


@kernel
def _fill_path(legs: Floats, places: Floats, mjd: Floats, states: Floats) -> None:
    for n, date_mjd in enumerate(mjd):
        leg = max(np.searchsorted(legs[:, 0], date_mjd) - 1, 0)
        r_km, v_km_s, _ = coast(
            read(places[leg], 0), read(legs[leg], 2), (date_mjd - legs[leg, 0]) * DAY_S
        )
        write(states[n], 0, r_km)
        write(states[n], 3, v_km_s)


def _paths_of(chains: list[Chain], belt: Belt, scenario: Scenario, slice_days: float) -> _Paths:
    limits = limits_like(chains, belt, scenario.max_flyby_km_s)
    last_mjd = min(max(chain.epochs_mjd[-1] for chain in chains) + _AFTER_DAYS, scenario.end_mjd)
    mjd = scenario.start_mjd + slice_days * np.arange((last_mjd - scenario.start_mjd) // slice_days)
    states = np.empty((len(chains), len(mjd), 6))
    for chain, own in zip(chains, states, strict=True):
        _fill_path(lambert_legs(chain, belt), chain.states(belt), mjd, own)
        own[(mjd <= chain.epochs_mjd[0]) | (mjd > chain.epochs_mjd[-1] + _AFTER_DAYS)] = np.nan
    return _Paths(mjd, np.ascontiguousarray(states.swapaxes(0, 1)), slice_days, limits.speed_km_s)


@inline
def _rough_place_km(orbit: Floats, cos: float, sin: float) -> Vector:
    """From the mean anomaly's cosine and sine, to within a * e^3 / 5 and with no trigonometry."""
    a_km, e = orbit[A_KM], orbit[ECCENTRICITY]
    size = math.sqrt((cos - e) ** 2 + sin * sin)
    along_km, across_km = a_km * ((cos - e) / size - e), a_km * math.sqrt(1.0 - e * e) * sin / size
    return mix(along_km, read(orbit, P_AXIS), across_km, read(orbit, Q_AXIS))


@inline
def _is_near(ships: Floats, r_km: Vector, reach_km: float) -> bool:
    near = False
    for ship in range(len(ships)):
        miss = sub(r_km, (ships[ship, 0], ships[ship, 1], ships[ship, 2]))
        near |= dot(miss, miss) < reach_km * reach_km
    return near


@helper
def _gap_km(paths: _Paths, orbit: Floats, index: int) -> float:
    """Return how far the nearest ship is that flies along with an asteroid."""
    r_km, v_km_s = state_at(orbit, paths.mjd[index])
    least_km = np.inf
    for ship in paths.states[index]:
        if norm(sub(v_km_s, read(ship, 3))) < paths.speed_km_s:
            least_km = min(least_km, norm(sub(r_km, read(ship, 0))))
    return least_km


@helper
def _note(
    paths: _Paths, orbit: Floats, row: int, middle: int, reach_km: float, found: Floats, count: int
) -> int:
    """Add an asteroid's flybys in the slices of one look."""
    for index in range(middle - _STRIDE // 2, min(middle + _STRIDE // 2 + 1, len(paths.mjd))):
        distance_km = _gap_km(paths, orbit, index)
        if distance_km < reach_km:
            slot = min(count, len(found) - 1)
            found[slot, _ROW], found[slot, _SLICE] = row, index
            found[slot, _DISTANCE_KM] = distance_km
            count += 1
    return count


@kernel
def _scan(paths: _Paths, orbits: Floats, reach_km: Floats, found: Floats) -> int:
    """Fill in the flybys within each asteroid's reach, as far as there is room; count them all."""
    count = int64(0)
    drift_km = paths.speed_km_s * (_STRIDE // 2) * paths.slice_days * DAY_S
    first_days = paths.mjd[0] + (_STRIDE // 2) * paths.slice_days - REFERENCE_MJD
    for row, orbit in enumerate(orbits):
        rough_km = reach_km[row] + drift_km + 0.2 * orbit[A_KM] * orbit[ECCENTRICITY] ** 3
        mean = cmath.rect(1.0, orbit[ANOMALY_RAD] + orbit[MOTION_RAD_DAY] * first_days)
        turn = cmath.rect(1.0, orbit[MOTION_RAD_DAY] * _STRIDE * paths.slice_days)
        for middle in range(_STRIDE // 2, len(paths.mjd), _STRIDE):
            r_km = _rough_place_km(orbit, mean.real, mean.imag)
            if _is_near(paths.states[middle], r_km, rough_km):
                count = _note(paths, orbit, row, middle, reach_km[row], found, count)
            mean *= turn
    return count


def _near(paths: _Paths, part: Belt, reach_km: Floats) -> tuple[Ints, Floats, Floats]:
    """Return the flybys' asteroids, their dates, and their distances as shares of the reach."""
    found = filled(partial(_scan, paths, part.orbits, reach_km), 8 * len(reach_km), 3)
    rows, slices = found[:, [_ROW, _SLICE]].astype(np.int64).T
    return part.ids[rows], paths.mjd[slices], found[:, _DISTANCE_KM] / reach_km[rows]


def corridor_nodes(
    chains: list[Chain],
    belt: Belt,
    ring: Ring,
    scenario: Scenario,
    slice_days: float,
    per_flyby: int,
) -> Nodes:
    """Return the nodes nearest to the ships. An asteroid that promises more may lie further off."""
    chains = [chain for chain in chains if len(chain.asteroid_ids)]
    if not (chains and per_flyby):
        return nodes_of([])
    paths = _paths_of(chains, belt, scenario, slice_days)
    days = edelbaum_days(belt.orbits, ring, scenario.thrust_m_s2)
    promise_kg = arrival_mass_kg(belt.mass_kg, days, scenario)
    flybys = belt.rows_of(visited_ids(chains))
    weights = promise_kg / (np.median(promise_kg[flybys]) or 1.0)
    reach_km = _REACH_AU * AU_KM * np.sqrt(np.minimum(weights, _MOST_PROMISE))
    jobs = [
        partial(_near, paths, belt.take(part), reach_km[part])
        for part in batches(len(belt.ids), _ASTEROIDS_PER_JOB)
    ]
    ids, mjd, shares = map(np.concatenate, zip(*on_spare_threads("corridors", jobs), strict=True))
    nearest = np.argsort(shares, kind="stable")[: per_flyby * len(flybys)]
    return merged([Nodes(ids[nearest], mjd[nearest])])

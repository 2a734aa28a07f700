"""The asteroids that come near a given path, and what it would cost to meet them."""

import math
from functools import partial

import numpy as np

from gtoc11.compiled.arrays import Floats
from gtoc11.compiled.jit import helper, kernel
from gtoc11.compiled.parallel import Runner, batches
from gtoc11.constants import AU_KM, DAY_S, MU_KM3_S2
from gtoc11.errors import InputError
from gtoc11.orbits.belt import A_KM, ECCENTRICITY, orbit_rows
from gtoc11.orbits.ephemeris import Ephemeris, ephemeris_of, knots_mjd, state_on, unchanging
from gtoc11.orbits.flown_path import Stretch, state_along
from gtoc11.orbits.lambert import solve_lambert
from gtoc11.orbits.pull import KNOT_DAYS, pulled_states
from gtoc11.orbits.vectors import dot, mix, norm, read, sub, write

# Columns of an encounter. The ship's state is relative to the asteroid's.
ROW, MJD, ASTEROID, RELATIVE, DV_KM_S, DV_MJD, RELIABLE, _SIZE = 0, 1, 2, 8, 14, 15, 16, 17
MOST_ROWS = 2_000_000
_LEAST_STEP_DAYS = 0.5
_COARSE_MARGIN_KM = 0.02 * AU_KM  # more than an osculating orbit drifts between two knots
_FINE_KNOT_DAYS = 2.0
_LEADS_DAYS = (1.0, 10.0, 20.0, 40.0, 60.0, 90.0, 130.0, 180.0, 240.0, 320.0, 420.0)
_KNOTS_PER_JOB, _ROWS_PER_JOB = 400_000, 10_000


@helper
def _approach(path: Stretch, ephemeris: Ephemeris, row: int, mjd: float) -> tuple[float, bool]:
    """Return the distance, and whether it is shrinking."""
    (ship_km, ship_km_s), (r_km, v_km_s) = state_along(path, mjd), state_on(ephemeris, row, mjd)
    return norm(sub(ship_km, r_km)), dot(sub(ship_km, r_km), sub(ship_km_s, v_km_s)) < 0.0


@helper
def _closest_mjd(path: Stretch, ephemeris: Ephemeris, row: int, low: float, high: float) -> float:
    for _ in range(32):
        middle = 0.5 * (low + high)
        low, high = (middle, high) if _approach(path, ephemeris, row, middle)[1] else (low, middle)
    return low


@helper
def _fastest_km_s(ephemeris: Ephemeris, row: int) -> float:
    square = 0.0
    for knot in range(len(ephemeris.orbits)):
        a_km, e = ephemeris.orbits[knot, row, A_KM], ephemeris.orbits[knot, row, ECCENTRICITY]
        own = MU_KM3_S2 / a_km * (1.0 + e) / (1.0 - e)
        square = own if own > square else square
    return math.sqrt(square)


@helper
def _estimate_impulse(path: Stretch, found: Floats) -> None:
    """Find the least single impulse that makes an encounter a hit, at any date near it."""
    mjd, target_km = found[MJD], read(found, ASTEROID)
    ship_km = mix(1.0, target_km, 1.0, read(found, RELATIVE))
    later_km = mix(1.0, ship_km, -1000.0, read(found, RELATIVE + 3))
    found[DV_KM_S] = found[DV_MJD] = math.nan
    for lead_days in _LEADS_DAYS:
        then_mjd = max(mjd - lead_days, path.mjd[0])
        r_km, tof_s = state_along(path, then_mjd)[0], (mjd - then_mjd) * DAY_S
        as_is = solve_lambert(r_km, ship_km, tof_s)[0]
        impulse = sub(solve_lambert(r_km, target_km, tof_s)[0], as_is)
        rate = sub(solve_lambert(r_km, later_km, tof_s)[0], as_is)
        most = 0.2 * tof_s / 1000.0  # The estimate is linear in the date.
        shift = min(max(-dot(impulse, rate) / (dot(rate, rate) + 1e-30), -most), most)
        km_s = norm(mix(1.0, impulse, shift, rate))
        if km_s < found[DV_KM_S] or (math.isnan(found[DV_KM_S]) and math.isfinite(km_s)):
            found[DV_KM_S], found[DV_MJD] = km_s, then_mjd


@helper
def _note(path: Stretch, ephemeris: Ephemeris, row: int, mjd: float, found: Floats) -> None:
    (ship_km, ship_km_s), (r_km, v_km_s) = state_along(path, mjd), state_on(ephemeris, row, mjd)
    found[ROW], found[MJD], found[RELIABLE] = row, mjd, 1.0
    write(found, ASTEROID, r_km)
    write(found, ASTEROID + 3, v_km_s)
    write(found, RELATIVE, sub(ship_km, r_km))
    write(found, RELATIVE + 3, sub(ship_km_s, v_km_s))
    _estimate_impulse(path, found)


@kernel
def _scan(
    path: Stretch, ephemeris: Ephemeris, within_km: float, ship_km_s: float, found: Floats
) -> int:
    """Return the number of least distances within the limit; as many as have room are noted.

    A step is as long as both bodies would need, at their top speeds, to come within the limit.
    """
    count, last_mjd = 0, path.mjd[-1]
    for row in range(ephemeris.orbits.shape[1]):
        km_per_day = (ship_km_s + _fastest_km_s(ephemeris, row)) * DAY_S
        before_mjd = mjd = path.mjd[0]
        was_nearing = True  # The path's ends can be the closest points too.
        while before_mjd < last_mjd:
            distance_km, nearing = _approach(path, ephemeris, row, mjd)
            step_days = (distance_km - within_km) / km_per_day
            if step_days < _LEAST_STEP_DAYS and (mjd == last_mjd if nearing else was_nearing):
                best_mjd = mjd if nearing else _closest_mjd(path, ephemeris, row, before_mjd, mjd)
                if _approach(path, ephemeris, row, best_mjd)[0] <= within_km:
                    if count < len(found):
                        _note(path, ephemeris, row, best_mjd, found[count])
                    count += 1
            step_days = step_days if step_days > _LEAST_STEP_DAYS else _LEAST_STEP_DAYS
            before_mjd, mjd, was_nearing = mjd, min(mjd + step_days, last_mjd), nearing
    return count


def _passes(path: Stretch, ephemeris: Ephemeris, within_km: float) -> Floats:
    ship_km_s = 1.01 * float(np.linalg.norm(path.states[:, 3:], axis=1).max())
    found = np.empty((ephemeris.orbits.shape[1] + 100, _SIZE))
    while (count := _scan(path, ephemeris, within_km, ship_km_s, found)) > len(found):
        found = np.empty((count, _SIZE))
    return found[:count].copy()


def _pulled_passes(path: Stretch, elements: Floats, within_km: float) -> Floats:
    """Sift with orbits that are months apart, and follow what is left closely."""
    dates_mjd = knots_mjd(path.mjd[0], path.mjd[-1], KNOT_DAYS)
    pulled = pulled_states(elements, dates_mjd)
    coarse = _passes(path, ephemeris_of(pulled.states, dates_mjd), within_km + _COARSE_MARGIN_KM)
    rows = np.union1d(
        coarse[:, ROW].astype(np.int64), np.flatnonzero(pulled.near_planet.any(axis=0))
    )
    dates_mjd, found = knots_mjd(path.mjd[0], path.mjd[-1], _FINE_KNOT_DAYS), [coarse[:0]]
    for part in batches(len(rows), _KNOTS_PER_JOB // len(dates_mjd)):
        pulled = pulled_states(elements[rows[part]], dates_mjd)
        own = _passes(path, ephemeris := ephemeris_of(pulled.states, dates_mjd), within_km)
        places = own[:, ROW].astype(np.int64)
        own[:, RELIABLE] = ~pulled.near_planet[ephemeris.nearest_knots(own[:, MJD]), places]
        own[:, ROW] = rows[part][places]
        found.append(own)
    return np.concatenate(found)


def _search(
    path: Stretch, elements: Floats, part: slice, within_km: float, planets: bool
) -> Floats:
    if planets:
        found = _pulled_passes(path, elements[part], within_km)
    else:
        found = _passes(path, unchanging(orbit_rows(elements[part])), within_km)
    found[:, ROW] += part.start
    return found


def find_encounters(
    path: list[Stretch], elements: Floats, within_km: float, planets: bool, runner: Runner
) -> Floats:
    """Return a row for each pass, in order of date."""
    jobs = []
    for stretch in path:
        knots = len(knots_mjd(stretch.mjd[0], stretch.mjd[-1], KNOT_DAYS))
        parts = batches(len(elements), min(_KNOTS_PER_JOB // knots, _ROWS_PER_JOB))
        jobs += [partial(_search, stretch, elements, part, within_km, planets) for part in parts]
    found = [np.empty((0, _SIZE))]
    for part_found in runner("encounters", jobs):
        found.append(part_found)
        if sum(map(len, found)) > MOST_ROWS:
            raise InputError(f"there are over {MOST_ROWS:,} encounters; take a smaller distance")
    rows = np.concatenate(found)
    return rows[np.lexsort((rows[:, ROW], rows[:, MJD]))]

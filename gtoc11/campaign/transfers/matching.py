"""Phase matching: the departures at which a minimum-time transfer happens to meet a station.

The samples repeat with the asteroid's period, so periodic cubic splines carry them over the whole
mission (the paper's section 3.2).
"""

import math
from functools import partial

import numpy as np
from scipy.interpolate import CubicSpline

from gtoc11.campaign.rules import Ring, Scenario
from gtoc11.campaign.transfers.phasing import SAMPLE_MJD, TOF_DAYS
from gtoc11.campaign.transfers.stations import RingShooter, make_shooter, station_rad
from gtoc11.compiled.arrays import Floats, filled
from gtoc11.compiled.jit import helper, kernel
from gtoc11.lowthrust.shooting import ARRIVAL, DEPARTURE, longitude_rad
from gtoc11.orbits.belt import MOTION_RAD_DAY

# Columns of a match. ROW is the asteroid's place in the arrays that were passed.
ROW, STATION, DEPARTURE_MJD, ARRIVAL_MJD = 0, 1, 2, 3


def periodic_splines(samples: Floats) -> Floats:
    """Return cubics [asteroid, interval, (days, arrival longitude), power], highest power first.

    Each runs over 0..1. The intervals beside a failed sample are NaN.
    """
    phases = samples.shape[1]
    knots = np.arange(phases + 1)
    mean_rad = math.tau * knots[:-1] / phases
    values = np.stack([samples[:, :, TOF_DAYS], samples[:, :, ARRIVAL] - mean_rad], axis=2)
    failed = np.isnan(samples[:, :, TOF_DAYS])
    for row in np.flatnonzero(failed.any(axis=1)):
        good = np.flatnonzero(~failed[row])
        for curve in values[row].T:
            curve[:] = np.interp(knots[:-1], good, curve[good], period=phases) if len(good) else 0
    closed = np.concatenate([values, values[:, :1]], axis=1)
    cubics = CubicSpline(knots, closed, axis=1, bc_type="periodic").c.transpose(2, 1, 3, 0).copy()
    cubics[failed | np.roll(failed, -1, axis=1)] = np.nan
    return np.asarray(cubics)


@helper
def cubic_at(c: Floats, x: float) -> float:
    return ((c[0] * x + c[1]) * x + c[2]) * x + c[3]


@helper
def lead_at_rad(
    shooter: RingShooter, cubics: Floats, knot: int, x: float, knot_days: float
) -> float:
    """Return how far ahead of station 1 the asteroid arrives if it leaves at knot + x."""
    cubic = cubics[knot % len(cubics)]
    arrival_mjd = shooter.scenario.start_mjd + (knot + x) * knot_days + cubic_at(cubic[0], x)
    arrival_rad = cubic_at(cubic[1], x) + math.tau * (knot + x) / len(cubics)
    return arrival_rad - station_rad(shooter, 1, arrival_mjd)


@helper
def _crossing(
    shooter: RingShooter, cubics: Floats, knot: int, knot_days: float, goal_rad: float
) -> float:
    low, high = 0.0, 1.0
    low_miss = lead_at_rad(shooter, cubics, knot, low, knot_days) - goal_rad
    high_miss = lead_at_rad(shooter, cubics, knot, high, knot_days) - goal_rad
    x = low
    for _ in range(8):
        x = low + (high - low) * low_miss / (low_miss - high_miss)
        miss = lead_at_rad(shooter, cubics, knot, x, knot_days) - goal_rad
        if abs(miss) < 1e-7:
            break
        if (miss > 0.0) == (low_miss > 0.0):
            low = x
            low_miss = miss
        else:
            high = x
            high_miss = miss
    return x


@kernel
def _match(
    shooter: RingShooter,
    orbits: Floats,
    cubics: Floats,
    first_mjd: float,
    last_mjd: float,
    matches: Floats,
) -> int:
    """Fill `matches` as far as it reaches, and return how many there are."""
    count = 0
    start_mjd = shooter.scenario.start_mjd
    spacing_rad = math.tau / shooter.scenario.stations
    phases = cubics.shape[1]
    for row in range(len(orbits)):
        knot_days = math.tau / (phases * orbits[row, MOTION_RAD_DAY])
        first_knot = math.floor((first_mjd - start_mjd) / knot_days)
        for knot in range(first_knot, math.ceil((last_mjd - start_mjd) / knot_days)):
            start = lead_at_rad(shooter, cubics[row], knot, 0.0, knot_days) / spacing_rad
            end = lead_at_rad(shooter, cubics[row], knot, 1.0, knot_days) / spacing_rad
            if math.isnan(start + end):
                continue
            for place in range(math.ceil(min(start, end)), math.ceil(max(start, end))):
                x = _crossing(shooter, cubics[row], knot, knot_days, place * spacing_rad)
                departure_mjd = start_mjd + (knot + x) * knot_days
                arrival_mjd = departure_mjd + cubic_at(cubics[row, knot % phases, 0], x)
                if not first_mjd <= departure_mjd < arrival_mjd <= last_mjd:
                    continue
                if count < len(matches):
                    match = matches[count]
                    match[ROW] = row
                    match[STATION] = place % shooter.scenario.stations + 1
                    match[DEPARTURE_MJD] = departure_mjd
                    match[ARRIVAL_MJD] = arrival_mjd
                count += 1
    return count


def match_phases(
    orbits: Floats, samples: Floats, ring: Ring, scenario: Scenario, margin_days: float = 0.0
) -> Floats:
    """Return every match within the mission, or within a margin around it, in order of row."""
    if len(orbits) == 0:
        return np.empty((0, 4))
    problem = make_shooter(ring, scenario), orbits, periodic_splines(samples)
    span_mjd = scenario.start_mjd - margin_days, scenario.end_mjd + margin_days
    return filled(partial(_match, *problem, *span_mjd), 160 * len(orbits), 4)


@kernel
def guess_at(orbit: Floats, samples: Floats, departure_mjd: float, guess: Floats) -> None:
    """Interpolate the samples to any departure date."""
    phases = len(samples)
    place = (departure_mjd - samples[0, SAMPLE_MJD]) * orbit[MOTION_RAD_DAY] * phases / math.tau
    knot = math.floor(place)
    before = samples[knot % phases]
    after = samples[(knot + 1) % phases]
    x = place - knot
    for n in range(6):
        guess[n] = before[n] + x * (after[n] - before[n])
    span_rad = (1.0 - x) * (before[ARRIVAL] - before[DEPARTURE])
    span_rad += x * (after[ARRIVAL] - after[DEPARTURE])
    guess[DEPARTURE] = longitude_rad(orbit, departure_mjd)
    guess[ARRIVAL] = guess[DEPARTURE] + span_rad

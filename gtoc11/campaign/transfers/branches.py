"""Every branch of the transfers that meet one station on one date.

Following the families that start at a phase match misses some branches. Here the ring's phase is
turned instead, a degree at a time, from transfers that arrive on the date at any phase.
"""

import math

import numpy as np

from gtoc11.campaign.transfers.matching import guess_at
from gtoc11.campaign.transfers.stations import RingShooter, station_rad
from gtoc11.compiled.arrays import Floats
from gtoc11.compiled.jit import helper, int64, kernel
from gtoc11.lowthrust.shooting import ARRIVAL, DEPARTURE, FIXED_ARRIVAL, GUESS_SIZE, copy, shoot

_DEGREES = 360
_MAX_TURN_DEGREES = 720
_SAME_DAYS = 0.5


@helper
def _turn(
    shooter: RingShooter, orbit: Floats, guess: Floats, arrival_mjd: float, way: int, best: Floats
) -> None:
    """Turn the arrival by whole degrees while the solver follows. `best` has a row for each."""
    zero_rad = station_rad(shooter, 1, arrival_mjd)
    degree = round(math.degrees(guess[ARRIVAL] - zero_rad))
    for turned in range(_MAX_TURN_DEGREES):
        guess[ARRIVAL] = zero_rad + math.radians(degree)
        days = shoot(shooter.core, orbit, guess, int64(FIXED_ARRIVAL), arrival_mjd, int64(30))
        known = best[degree % _DEGREES]
        if math.isnan(days) or (turned and abs(days - known[GUESS_SIZE]) < 1e-2 * _SAME_DAYS):
            return
        if days < known[GUESS_SIZE]:
            copy(known, guess)
            known[GUESS_SIZE] = days
        degree += way


@kernel
def _explore(
    shooter: RingShooter,
    orbit: Floats,
    starts: Floats,
    arrival_mjd: float,
    guess: Floats,
    best: Floats,
) -> None:
    """Solve from each start, and turn both ways from any that is the shortest at its degree."""
    zero_rad = station_rad(shooter, 1, arrival_mjd)
    for start in starts:
        degree = round(math.degrees(start[ARRIVAL] - zero_rad))
        start[ARRIVAL] = zero_rad + math.radians(degree)
        days = shoot(shooter.core, orbit, start, int64(FIXED_ARRIVAL), arrival_mjd, int64(40))
        if days < best[degree % _DEGREES, GUESS_SIZE] - _SAME_DAYS:
            for way in (-1, 1):
                copy(guess, start)
                _turn(shooter, orbit, guess, arrival_mjd, int64(way), best)


def _starts(orbit: Floats, samples: Floats, departures_mjd: Floats) -> Floats:
    """Return the samples' guesses for these departures, most of them shaken."""
    starts = np.empty((len(departures_mjd), GUESS_SIZE))
    for departure_mjd, start in zip(departures_mjd, starts, strict=True):
        guess_at(orbit, samples, departure_mjd, start)
    rng = np.random.default_rng(0)
    spread = rng.choice([0.0, 0.1, 0.3, 0.6, 1.2], (len(starts), 1))
    starts[:, :DEPARTURE] += spread * rng.normal(size=(len(starts), DEPARTURE))
    # Some branches lie far from every sample, and are only reached from a start far out of plane.
    starts[::2, 3:5] += rng.normal(0.0, 2.0, starts[::2, 3:5].shape)
    starts[:, ARRIVAL] += rng.uniform(-math.pi, math.pi, len(starts))
    return starts


def branches_at(
    shooter: RingShooter,
    orbit: Floats,
    samples: Floats,
    station: int,
    arrival_mjd: float,
    departures_mjd: Floats,
) -> Floats:
    """Return guesses for the station and the date, with their flight times in a last column."""
    best = np.full((_DEGREES, GUESS_SIZE + 1), np.inf)
    starts = _starts(orbit, samples, departures_mjd)
    _explore(shooter, orbit, starts, arrival_mjd, np.empty(GUESS_SIZE), best)
    lead_rad = station_rad(shooter, station, arrival_mjd) - station_rad(shooter, 1, arrival_mjd)
    near = best[(round(math.degrees(lead_rad)) + np.arange(-2, 3)) % _DEGREES]
    return near[np.isfinite(near[:, GUESS_SIZE])]

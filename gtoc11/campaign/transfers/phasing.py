"""Minimum-time transfers to the ring's orbit, for departures spread over one asteroid period."""

import math
from typing import NamedTuple

import numpy as np

from gtoc11.campaign.rules import Ring, Scenario
from gtoc11.campaign.transfers.edelbaum import edelbaum_days
from gtoc11.campaign.transfers.stations import RingShooter, make_shooter, more_careful
from gtoc11.compiled.arrays import Floats, Ints
from gtoc11.compiled.jit import helper, int64, kernel
from gtoc11.constants import AU_KM
from gtoc11.lowthrust.dynamics import EFFORT, TIME, TIME_DAYS
from gtoc11.lowthrust.shooting import (
    ARRIVAL,
    DEPARTURE,
    ENERGY,
    FREE_PHASE,
    GUESS_SIZE,
    copy,
    longitude_rad,
    shoot,
)
from gtoc11.orbits.belt import A_KM, EQUINOCTIAL, MOTION_RAD_DAY, Belt

# A sample is a solved guess, then its flight time in days (NaN if it failed) and departure MJD.
TOF_DAYS = GUESS_SIZE
SAMPLE_MJD = GUESS_SIZE + 1
SAMPLE_SIZE = GUESS_SIZE + 2
PHASES = 16
_LEAST_CHANGE = 0.058  # of speed, canonical, that a cold start allows for
_COLD_STRETCHES = (1.0, 1.2, 1.5, 0.85, 2.0, 3.0)
_RETRIES = (2.5, 8.0)  # times the steps, for asteroids with a failed sample


@helper
def _linear_costates(shooter: RingShooter, orbit: Floats, days: float, guess: Floats) -> None:
    """Guess from the linearised energy problem: lambda = -(integral of B B')^-1 (change in x).

    Averaged over a near-circular orbit midway down, B B' is diagonal.
    """
    start_p = orbit[EQUINOCTIAL]
    end_p = shooter.core.target[0]
    time = days / TIME_DAYS
    p = math.sqrt(start_p * end_p)
    gains = (4.0 * p * start_p**1.5 * math.sqrt(p), 2.5 * p, 2.5 * p, p / 8.0, p / 8.0)
    for n in range(5):
        guess[n] = (orbit[EQUINOCTIAL + n] - shooter.core.target[n]) / (
            gains[n] * shooter.core.thrust * time
        )
    guess[5] = 0.0
    # The speed changes evenly, and the mean motion is its cube.
    start, end = math.sqrt(AU_KM / orbit[A_KM]), 1.0 / math.sqrt(end_p)
    guess[ARRIVAL] = guess[DEPARTURE] + time * (start + end) * (start**2 + end**2) / 4.0


@helper
def _solve_cold(shooter: RingShooter, orbit: Floats, estimate_days: float, sample: Floats) -> None:
    """Solve a sample from nothing: linear costates, then least energy, then least time."""
    for stretch in _COLD_STRETCHES:
        days = stretch * max(estimate_days, _LEAST_CHANGE * TIME_DAYS / shooter.core.thrust)
        _linear_costates(shooter, orbit, days, sample)
        if math.isnan(shoot(shooter.core, orbit, sample, int64(ENERGY), days, int64(25))):
            continue
        # Move toward the flight time at which the mean thrust is the real one.
        ratio = math.sqrt(shooter.core.table[EFFORT, 0] / shooter.core.table[TIME, 0])
        sample[ARRIVAL] += (ratio - 1.0) * (sample[ARRIVAL] - sample[DEPARTURE])
        shoot(shooter.core, orbit, sample, int64(ENERGY), days * ratio, int64(8))
        sample[TOF_DAYS] = shoot(shooter.core, orbit, sample, int64(FREE_PHASE), 0.0, int64(40))
        if not math.isnan(sample[TOF_DAYS]):
            return


@helper
def _continue_to(
    shooter: RingShooter, orbit: Floats, known: Floats, end_rad: float, guess: Floats
) -> float:
    """Carry a solution to another departure longitude, in more steps if one is not enough."""
    for parts in (1, 4):
        copy(guess, known)
        step_rad = (end_rad - known[DEPARTURE]) / parts
        days = math.nan
        for _ in range(parts):
            guess[DEPARTURE] += step_rad
            guess[ARRIVAL] += step_rad
            days = shoot(shooter.core, orbit, guess, int64(FREE_PHASE), 0.0, int64(20))
            if math.isnan(days):
                break
        if not math.isnan(days):
            return days
    return math.nan


@helper
def _extrapolate(
    shooter: RingShooter, orbit: Floats, samples: Floats, n: int, guess: Floats
) -> float:
    """Solve sample n from the trend of the two before it, which saves a Newton step or two."""
    older, known = samples[n - 2], samples[n - 1]
    step_rad = samples[n, DEPARTURE] - known[DEPARTURE]
    share = step_rad / (known[DEPARTURE] - older[DEPARTURE])
    for column in range(GUESS_SIZE):
        guess[column] = known[column] + share * (known[column] - older[column])
    guess[DEPARTURE] = samples[n, DEPARTURE]
    return shoot(shooter.core, orbit, guess, int64(FREE_PHASE), 0.0, int64(5))


@helper
def _improve_from(
    shooter: RingShooter, orbit: Floats, samples: Floats, n: int, way: int, guess: Floats
) -> bool:
    """Solve sample n from its neighbour, and keep the answer if it is new or shorter."""
    count = len(samples)
    known = samples[(n - way) % count]
    sample = samples[n]
    if math.isnan(known[TOF_DAYS]):
        return False
    turn_rad = 0.0 if 0 <= n - way < count else way * math.tau
    days = math.nan
    if way > 0 and n >= 2 and math.isnan(sample[TOF_DAYS]) and not _is_break(samples, n - 2):
        days = _extrapolate(shooter, orbit, samples, n, guess)
    if math.isnan(days):
        days = _continue_to(shooter, orbit, known, sample[DEPARTURE] + turn_rad, guess)
    if math.isnan(days) or days > sample[TOF_DAYS] - 0.5:
        return False
    guess[DEPARTURE], guess[ARRIVAL] = sample[DEPARTURE], guess[ARRIVAL] - turn_rad
    copy(sample, guess)
    sample[TOF_DAYS] = days
    return True


@helper
def _is_break(samples: Floats, n: int) -> bool:
    """Say whether sample n and the next may lie on different branches of solutions."""
    here = samples[n]
    after = samples[(n + 1) % len(samples)]
    turn_rad = (after[ARRIVAL] - after[DEPARTURE]) - (here[ARRIVAL] - here[DEPARTURE])
    return not abs(turn_rad) < 0.8


@helper
def _sample_asteroid(
    shooter: RingShooter, orbit: Floats, estimate_days: float, samples: Floats, guess: Floats
) -> None:
    count = len(samples)
    forward = int64(1)
    backward = int64(-1)
    for n in range(count):
        samples[n, SAMPLE_MJD] = shooter.scenario.start_mjd + n * math.tau / (
            count * orbit[MOTION_RAD_DAY]
        )
        samples[n, DEPARTURE] = longitude_rad(orbit, samples[n, SAMPLE_MJD])
    for n in range(count):
        if not _improve_from(shooter, orbit, samples, n, forward, guess):
            _solve_cold(shooter, orbit, estimate_days, samples[n])
    # Continuation can outstay a branch's turn as the shortest: close the loop, and look back.
    for n in range(count):
        if not _improve_from(shooter, orbit, samples, n, forward, guess):
            break
    improved = False
    for back in range(count + count // 2):
        n = (-1 - back) % count
        if improved or (back < count and _is_break(samples, n)):
            improved = _improve_from(shooter, orbit, samples, n, backward, guess)


@kernel
def _sample_all(
    shooter: RingShooter, orbits: Floats, estimates_days: Floats, samples: Floats, guess: Floats
) -> None:
    for row in range(len(orbits)):
        _sample_asteroid(shooter, orbits[row], estimates_days[row], samples[row], guess)


def _failures(samples: Floats) -> Ints:
    return np.asarray(np.isnan(samples[:, :, TOF_DAYS]).sum(axis=1))


def sample_phasing(orbits: Floats, ring: Ring, scenario: Scenario, phases: int = PHASES) -> Floats:
    """Return samples by asteroid and phase. The first departs at the start of the mission."""
    samples = np.full((len(orbits), phases, SAMPLE_SIZE), np.nan)
    estimates_days = edelbaum_days(orbits, ring, scenario.thrust_m_s2)
    shooter = make_shooter(ring, scenario)
    _sample_all(shooter, orbits, estimates_days, samples, np.empty(GUESS_SIZE))
    for times in _RETRIES:
        rows = np.flatnonzero(_failures(samples))
        again = np.full_like(samples[rows], np.nan)
        careful = more_careful(shooter, times)
        _sample_all(careful, orbits[rows], estimates_days[rows], again, np.empty(GUESS_SIZE))
        better = _failures(again) < _failures(samples[rows])
        samples[rows[better]] = again[better]
    return samples


class Sampled(NamedTuple):
    """Asteroids with their phasing samples for one ring."""

    belt: Belt
    samples: Floats
    ring: Ring
    scenario: Scenario

    def take(self, rows: Ints | slice) -> "Sampled":
        return Sampled(self.belt.take(rows), self.samples[rows], self.ring, self.scenario)

    def only(self, asteroid_ids: Ints) -> "Sampled":
        return self.take(self.belt.rows_of(np.unique(asteroid_ids)))

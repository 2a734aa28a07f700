"""Transfers with a fixed arrival date.

For a somewhat longer burn an asteroid can meet a station at nearly any date. Each phase match
seeds a family of such transfers, which is followed to earlier and later dates.
"""

import math
from typing import NamedTuple

import numpy as np

from gtoc11.campaign.rules import Ring
from gtoc11.campaign.transfers.matching import (
    ARRIVAL_MJD,
    DEPARTURE_MJD,
    ROW,
    STATION,
    guess_at,
    match_phases,
)
from gtoc11.campaign.transfers.phasing import Sampled
from gtoc11.campaign.transfers.stations import RingShooter, make_shooter, station_rad
from gtoc11.compiled.arrays import Floats
from gtoc11.compiled.jit import helper, int64, kernel
from gtoc11.lowthrust.shooting import ARRIVAL, DEPARTURE, FIXED_ARRIVAL, GUESS_SIZE, copy, shoot

GUESS = 4  # A result has the columns of a match, then the solved guess.
_BELT_AU = 2.5


class Continuation(NamedTuple):
    """How far to follow each family."""

    days: float  # from the phase match
    stride_days: float
    mass_share: float  # of the asteroid's best arrival; a family is left once it falls below
    rivals_days: float = math.inf  # that best departs no more than this before the match

    def for_ring(self, ring: Ring) -> "Continuation":
        """Stretch days that suit a ring of 1.12 AU by the time in which a station laps the belt."""
        lap = (1.12**-1.5 - _BELT_AU**-1.5) / max(abs(ring.a_au**-1.5 - _BELT_AU**-1.5), 0.15)
        return self._replace(days=lap * self.days, stride_days=min(lap, 1.0) * self.stride_days)


class _Walk(NamedTuple):
    dates_mjd: Floats  # by station: the wanted arrivals in order, padded with infinity
    tof_days: Floats  # by station and date: the shortest so far
    solved: Floats  # by station and date: its guess
    guess: Floats
    trend: Floats  # change of the guess per day of arrival
    last: Floats


@kernel
def aim(shooter: RingShooter, guess: Floats, station: int, arrival_mjd: float) -> None:
    """Move the guess's arrival onto the station, in the nearest revolution."""
    goal_rad = station_rad(shooter, station, arrival_mjd)
    guess[ARRIVAL] = goal_rad + math.tau * np.rint((guess[ARRIVAL] - goal_rad) / math.tau)


@helper
def _stride(
    shooter: RingShooter, orbit: Floats, walk: _Walk, from_mjd: float, to_mjd: float
) -> float:
    """Carry the walk's solution to another arrival date. Return its flight time, or NaN."""
    guess = walk.guess
    days = to_mjd - from_mjd
    tof_days = math.nan
    copy(walk.last, guess)
    for trust in (1.0, 0.0):
        for n in range(DEPARTURE + 1):
            guess[n] = walk.last[n] + trust * walk.trend[n] * days
        guess[ARRIVAL] = walk.last[ARRIVAL] + shooter.motion_rad_day * days
        tof_days = shoot(shooter.core, orbit, guess, int64(FIXED_ARRIVAL), to_mjd, int64(10))
        if not math.isnan(tof_days):
            break
    if abs(days) > 2.0:
        for n in range(DEPARTURE + 1):
            walk.trend[n] = (guess[n] - walk.last[n]) / days
    return tof_days


@helper
def _follow(
    shooter: RingShooter,
    orbit: Floats,
    walk: _Walk,
    match: Floats,
    way: int,
    continuation: Continuation,
    limits: tuple[float, float],
) -> None:
    """Follow one family to later (way 1) or earlier (way -1) dates."""
    earliest_mjd, longest_days = limits
    place = int(match[STATION]) - 1
    at_mjd = match[ARRIVAL_MJD]
    dates_mjd = walk.dates_mjd[place]
    last_days = match[ARRIVAL_MJD] - match[DEPARTURE_MJD]
    slot = 0 if way > 0 else -1
    for date_mjd in dates_mjd:
        slot += date_mjd < at_mjd
    walk.trend.fill(0.0)
    while (
        0 <= slot < len(dates_mjd)
        and abs(dates_mjd[slot] - match[ARRIVAL_MJD]) <= continuation.days
    ):
        gap_days = dates_mjd[slot] - at_mjd
        arrives = abs(gap_days) <= continuation.stride_days
        strides = math.ceil(abs(gap_days) / continuation.stride_days)
        to_mjd = dates_mjd[slot] if arrives else at_mjd + gap_days / strides
        tof_days = _stride(shooter, orbit, walk, at_mjd, to_mjd)
        too_early = to_mjd - tof_days < earliest_mjd
        if not tof_days <= max(longest_days, last_days) or (too_early and way < 0):
            return
        at_mjd = to_mjd
        last_days = tof_days
        if not arrives:
            continue
        if not too_early and tof_days < walk.tof_days[place, slot]:
            walk.tof_days[place, slot] = tof_days
            copy(walk.solved[place, slot], walk.guess)
        slot += way


@helper
def _longest_days(
    matches: Floats, from_mjd: float, end_mjd: float, burn_out_days: float, mass_share: float
) -> float:
    """Return the flight time that leaves a share of the best arrival that departs after a date."""
    best_days = burn_out_days
    for match in matches:
        if match[DEPARTURE_MJD] >= from_mjd and match[ARRIVAL_MJD] <= end_mjd:
            best_days = min(best_days, match[ARRIVAL_MJD] - match[DEPARTURE_MJD])
    return burn_out_days - mass_share * (burn_out_days - best_days)


@kernel
def _walk_asteroid(
    shooter: RingShooter,
    orbit: Floats,
    samples: Floats,
    matches: Floats,
    walk: _Walk,
    continuation: Continuation,
    earliest_mjd: float,
    burn_out_days: float,
) -> None:
    walk.tof_days.fill(math.inf)
    for match in matches:
        rivals_mjd = max(earliest_mjd, match[DEPARTURE_MJD] - continuation.rivals_days)
        longest_days = _longest_days(
            matches, rivals_mjd, shooter.scenario.end_mjd, burn_out_days, continuation.mass_share
        )
        too_long = match[ARRIVAL_MJD] - match[DEPARTURE_MJD] > longest_days + 30.0
        if too_long or match[DEPARTURE_MJD] < earliest_mjd - continuation.days:
            continue
        for way in (-1, 1):
            guess_at(orbit, samples, match[DEPARTURE_MJD], walk.guess)
            aim(shooter, walk.guess, int(match[STATION]), match[ARRIVAL_MJD])
            _follow(shooter, orbit, walk, match, way, continuation, (earliest_mjd, longest_days))


def fixed_arrivals(
    sampled: Sampled,
    dates_mjd: Floats,
    earliest_mjd: Floats,
    continuation: Continuation,
    cap_kg: float = math.inf,
) -> Floats:
    """Return the shortest transfer found for each asteroid, station and wanted date.

    `dates_mjd` has a row for each station; `earliest_mjd` is each asteroid's first allowed start.
    A station has no use for more than `cap_kg` of one asteroid.
    """
    belt, samples, ring, scenario = sampled
    orbits, shooter = belt.orbits, make_shooter(ring, scenario)
    shape = (scenario.stations, dates_mjd.shape[1])
    walk = _Walk(
        dates_mjd, np.empty(shape), np.empty((*shape, GUESS_SIZE)), *np.zeros((3, GUESS_SIZE))
    )
    matches = match_phases(orbits, samples, ring, scenario, continuation.days)
    bounds = np.searchsorted(matches[:, ROW], np.arange(len(orbits) + 1))
    results = [np.empty((0, GUESS + GUESS_SIZE))]
    for row, orbit in enumerate(orbits):
        own = matches[bounds[row] : bounds[row + 1]]
        share = continuation.mass_share * min(cap_kg / belt.mass_kg[row], 1.0)
        far = continuation._replace(mass_share=share)
        _walk_asteroid(
            shooter, orbit, samples[row], own, walk, far, earliest_mjd[row], scenario.burn_out_days
        )
        found = np.nonzero(walk.tof_days < scenario.burn_out_days)
        arrival_mjd = dates_mjd[found]
        head = np.full(len(arrival_mjd), row), found[0] + 1, arrival_mjd - walk.tof_days[found]
        results.append(np.column_stack([*head, arrival_mjd, walk.solved[found]]))
    return np.concatenate(results)

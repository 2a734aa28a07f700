"""Flight times for any station and date, estimated from the samples with no shooting.

A transfer that would arrive behind a station can wait for it, at a cost that grows with the lag.
One that would arrive ahead can do next to nothing. The shape is fitted to solved transfers.
"""

import math

import numpy as np

from gtoc11.campaign.transfers.matching import cubic_at, lead_at_rad, periodic_splines
from gtoc11.campaign.transfers.phasing import Sampled
from gtoc11.campaign.transfers.stations import RingShooter, make_shooter
from gtoc11.compiled.arrays import Floats, Ints, Singles
from gtoc11.compiled.jit import helper, kernel
from gtoc11.orbits.belt import MOTION_RAD_DAY

_PARTS = 8  # of the time between two samples
_KNEE_TURNS = 25.0 / 360.0  # The cost of a lag is quadratic below this, and nearly linear above.
_MOST_LAG_TURNS = 110.0 / 360.0
_MOST_LEAD_TURNS = 9.0 / 360.0
_LEAD_COST = 38.0
_EASE = 1.2  # Waiting is cheaper where the free flight time is rising anyway.
_TOF, _LEAD, _LAP = 0, 1, 2


@helper
def _free_phase(
    shooter: RingShooter, orbit: Floats, cubics: Floats, dates_mjd: Floats, curves: Floats
) -> None:
    """Fill in by arrival date: the least flight time, its lead in turns, and a lag's cost."""
    knot_days = math.tau / (len(cubics) * orbit[MOTION_RAD_DAY])
    lap_days = math.tau / max(
        abs(shooter.motion_rad_day - orbit[MOTION_RAD_DAY]), 0.3 * shooter.motion_rad_day
    )
    step_days = dates_mjd[1] - dates_mjd[0]
    curves.fill(math.inf)
    last_mjd = last_days = last_turns = math.nan
    for part in range(_PARTS * math.ceil((dates_mjd[-1] - shooter.scenario.start_mjd) / knot_days)):
        knot, x = part // _PARTS, part % _PARTS / _PARTS
        days = cubic_at(cubics[knot % len(cubics), 0], x)
        turns = lead_at_rad(shooter, cubics, knot, x, knot_days) / math.tau
        mjd = shooter.scenario.start_mjd + (knot + x) * knot_days + days
        if mjd > last_mjd:
            slope = (days - last_days) / (mjd - last_mjd)
            cost_days = lap_days * math.exp(-_EASE * min(max(slope, -0.5), 0.3))
            first = max(math.ceil((last_mjd - dates_mjd[0]) / step_days), 0)
            for date in range(
                first, min(math.ceil((mjd - dates_mjd[0]) / step_days), len(dates_mjd))
            ):
                share = (dates_mjd[date] - last_mjd) / (mjd - last_mjd)
                if last_days + share * (days - last_days) < curves[_TOF, date]:
                    curves[_TOF, date] = last_days + share * (days - last_days)
                    curves[_LEAD, date] = last_turns + share * (turns - last_turns)
                    curves[_LAP, date] = cost_days
        last_mjd, last_days, last_turns = mjd, days, turns


@helper
def _lag_cost(lag: float) -> float:
    return lag * lag * (_LEAD_COST if lag < 0.0 else (1.0 + 1.3 * lag) / (lag + _KNEE_TURNS))


@kernel
def _estimate(
    shooter: RingShooter, orbits: Floats, cubics: Floats, dates_mjd: Floats, phases: Floats
) -> Singles:
    tof_days = np.empty((len(orbits), len(phases), len(dates_mjd)), np.float32)
    curves = np.empty((3, len(dates_mjd)))
    for row in range(len(orbits)):
        _free_phase(shooter, orbits[row], cubics[row], dates_mjd, curves)
        for line in range(len(phases)):
            for date in range(len(dates_mjd)):
                lag = phases[line, date] - curves[_LEAD, date]
                lag -= np.floor(lag + _MOST_LEAD_TURNS)
                days = curves[_TOF, date] + _lag_cost(lag) * curves[_LAP, date]
                tof_days[row, line, date] = days if lag < _MOST_LAG_TURNS else math.inf
    return tof_days


def estimated_days(sampled: Sampled, dates_mjd: Floats, stations: Ints) -> Singles:
    """Return [asteroid, line, date] for evenly spaced dates; infinite where there is no transfer.

    `stations[line, date]` names the station, from 0, or is negative for none.
    """
    belt, samples, ring, scenario = sampled
    if not len(samples):
        return np.empty((0, *stations.shape), np.float32)
    phases = np.where(stations < 0, np.nan, stations / scenario.stations)
    shooter = make_shooter(ring, scenario)
    return _estimate(shooter, belt.orbits, periodic_splines(samples), dates_mjd, phases)

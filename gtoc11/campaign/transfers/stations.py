"""The ring and its stations as the target of a shooter."""

import math
from typing import Any, NamedTuple

import numpy as np

from gtoc11.campaign.rules import GTOC11, Ring, Scenario
from gtoc11.compiled.jit import helper
from gtoc11.lowthrust.dynamics import (
    ACCELERATION_M_S2,
    TIME_DAYS,
)
from gtoc11.lowthrust.shooting import Shooter, make_core

# Above this thrust a flight magnifies its rounding too much for single precision.
_MOST_SINGLE_M_S2 = 1.5e-4


class RingShooter(NamedTuple):
    """A shooter whose target is the ring, with the motion of the stations along it."""

    core: Shooter
    scenario: Scenario
    motion_rad_day: float
    first_station_rad: float

    def with_accuracy(self, **changes: Any) -> "RingShooter":
        return self._replace(core=self.core._replace(**changes))


def make_shooter(ring: Ring, scenario: Scenario, exact: bool = False) -> RingShooter:
    """Return a shooter that lands within metres if `exact`, or else a quick one for planning.

    The quick one takes long steps in single precision, and its flight times are good to a fraction
    of a day. A Newton step follows the last flight, so the error is far below the tolerance.
    """
    tilt = math.tan(math.radians(ring.i_deg) / 2)
    node_rad = math.radians(ring.raan_deg)
    # A stronger thrust changes the orbit more in each radian.
    fineness = min(1.0, (GTOC11.thrust_m_s2 / scenario.thrust_m_s2) ** (0.3 if exact else 0.6))
    single = not exact and scenario.thrust_m_s2 <= _MOST_SINGLE_M_S2
    core = make_core(
        thrust=scenario.thrust_m_s2 / ACCELERATION_M_S2,
        target=np.array([ring.a_au, 0, 0, tilt * math.cos(node_rad), tilt * math.sin(node_rad)]),
        step_rad=fineness * (0.01 if exact else 0.35),
        tolerance=1e-9 if exact else 4e-3,
        nudge=1e-7 if exact else 5e-4 if single else 1e-6,
        single=single,
    )
    first_station_rad = node_rad + math.radians(ring.phase_deg)
    return RingShooter(core, scenario, ring.a_au**-1.5 / TIME_DAYS, first_station_rad)


def more_careful(shooter: RingShooter, times: float) -> RingShooter:
    """Return the planning shooter in double precision, with so many times the steps."""
    step_rad = shooter.core.step_rad / times
    return shooter.with_accuracy(step_rad=step_rad, single_precision=False, nudge=1e-6)


@helper
def station_rad(shooter: RingShooter, station: int, mjd: float) -> float:
    """Return a station's true longitude, not wrapped."""
    offset_rad = math.tau * (station - 1) / shooter.scenario.stations
    return (
        shooter.first_station_rad
        + offset_rad
        + shooter.motion_rad_day * (mjd - shooter.scenario.start_mjd)
    )

"""A scenario's rules as the limits of one ship's flight."""

import math

from gtoc11.campaign.rules import GTOC11, MIN_SUN_AU, Scenario
from gtoc11.compiled.arrays import Vector
from gtoc11.compiled.jit import helper, inline
from gtoc11.constants import AU_KM
from gtoc11.impulsive.rules import FlightRules, arc_within

# Ships stay this far inside the limits, so that rounding in a reader cannot push one over them.
_MARGIN_KM_S = 1e-8
SUN_KM = ((MIN_SUN_AU + 0.001) * AU_KM, math.inf)  # the least and the most distance in a campaign


@inline
def flyby_limit_km_s(scenario: Scenario) -> float:
    return scenario.max_flyby_km_s - _MARGIN_KM_S


@inline
def launch_limit_km_s(scenario: Scenario) -> float:
    return max(scenario.max_launch_km_s - _MARGIN_KM_S, 0.0)


def slower_flyby_km_s(scenario: Scenario) -> float:
    """Return how much more a leg must be allowed to cost than under GTOC11's flyby limit."""
    return max(GTOC11.max_flyby_km_s - scenario.max_flyby_km_s, 0.0)


def rules_of(scenario: Scenario) -> FlightRules:
    speeds_km_s = launch_limit_km_s(scenario), flyby_limit_km_s(scenario)
    dates_mjd = scenario.start_mjd, scenario.end_mjd, scenario.end_mjd
    return FlightRules(*speeds_km_s, *dates_mjd, gap_days=0.0, sun_km=SUN_KM)


@helper
def safe_arc(start_km: Vector, end_km: Vector, tof_days: float) -> tuple[Vector, Vector]:
    """Return an arc that a campaign may fly."""
    return arc_within(start_km, end_km, tof_days, SUN_KM)

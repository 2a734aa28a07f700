"""The first legs of a search: the cheapest launch to each asteroid in each slice."""

import math
from functools import partial
from typing import NamedTuple

import numpy as np

from gtoc11.campaign.rules import GTOC11, Scenario
from gtoc11.campaign.ships.limits import flyby_limit_km_s, launch_limit_km_s, slower_flyby_km_s
from gtoc11.compiled.arrays import Floats, Vector
from gtoc11.compiled.jit import helper, kernel
from gtoc11.compiled.parallel import Runner, batches
from gtoc11.constants import AU_KM, DAY_S, MU_KM3_S2
from gtoc11.impulsive.impulses import excess_km_s
from gtoc11.orbits.belt import EARTH, Belt
from gtoc11.orbits.kepler import OK, states_along, states_at
from gtoc11.orbits.lambert import solve_lambert
from gtoc11.orbits.vectors import cross, norm, read, sub, write

# Columns of a launch. The cost includes braking to the flyby limit.
SLICE, ROW, LAUNCH_MJD, COST_KM_S, VELOCITY, LAUNCH_SIZE = 0, 1, 2, 3, 4, 7
SHORTEST_DAYS = 150.0
_LONGEST_DAYS = 600.0
_WINDOW_DAYS = 500.0
_MAX_COST_KM_S = 3.5
_EARTH_KM_S = 31.5  # with the launch, about the most speed that a ship has at 1 AU


class LaunchLimits(NamedTuple):
    scenario: Scenario
    max_departure_km_s: float  # paid for, on top of the free launch
    max_cost_km_s: float
    window_days: float
    step_days: float = 8.0


def launch_limits(scenario: Scenario, max_departure_km_s: float) -> LaunchLimits:
    """A first leg may cost more by as much as the speed limits lie under GTOC11's."""
    weaker_km_s = max(GTOC11.max_launch_km_s - scenario.max_launch_km_s, 0.0)
    return LaunchLimits(
        scenario=scenario,
        max_departure_km_s=max_departure_km_s,
        max_cost_km_s=_MAX_COST_KM_S + weaker_km_s + slower_flyby_km_s(scenario),
        window_days=min(_WINDOW_DAYS, 0.2 * scenario.mission_days),
    )


@helper
def _cheapest(
    limits: LaunchLimits, earth: Floats, r_km: Vector, v_km_s: Vector, mjd: float, launch: Floats
) -> None:
    launch[COST_KM_S] = math.inf
    for n in range(len(earth)):
        launch_mjd = limits.scenario.start_mjd + n * limits.step_days
        home = read(earth[n], 0)
        if not SHORTEST_DAYS <= mjd - launch_mjd <= _LONGEST_DAYS:
            continue
        # A cheap leg ends near its aphelion, between about 135 and 200 degrees from the launch.
        behind = -(home[0] * r_km[0] + home[1] * r_km[1])
        if not -0.36 * behind < home[0] * r_km[1] - home[1] * r_km[0] < behind:
            continue
        leaving, arriving, status = solve_lambert(home, r_km, (mjd - launch_mjd) * DAY_S)
        cost_km_s = excess_km_s(sub(leaving, read(earth[n], 3)), launch_limit_km_s(limits.scenario))
        if cost_km_s > limits.max_departure_km_s:
            continue
        cost_km_s += excess_km_s(sub(arriving, v_km_s), flyby_limit_km_s(limits.scenario))
        if status == OK and cost_km_s < launch[COST_KM_S]:
            launch[LAUNCH_MJD] = launch_mjd
            launch[COST_KM_S] = cost_km_s
            write(launch, VELOCITY, arriving)


@kernel
def _scan(
    limits: LaunchLimits, earth: Floats, states: Floats, mjd: Floats, launches: Floats
) -> None:
    most_km2_s = (_EARTH_KM_S + limits.scenario.max_launch_km_s) * AU_KM
    last_mjd = limits.scenario.start_mjd + limits.window_days + _LONGEST_DAYS
    for row in range(len(states)):
        r_km = read(states[row], 0)
        v_km_s = read(states[row], 3)
        launches[row, ROW], launches[row, COST_KM_S] = row, math.inf
        shortfall_km_s = (norm(cross(r_km, v_km_s)) - most_km2_s) / norm(r_km)
        if (
            mjd[row] <= last_mjd
            and shortfall_km_s < flyby_limit_km_s(limits.scenario) + limits.max_cost_km_s
        ):
            _cheapest(limits, earth, r_km, v_km_s, mjd[row], launches[row])


def launches_at(states: Floats, mjd: Floats, limits: LaunchLimits) -> Floats:
    """Return the cheapest launch to each state on its date, with an infinite cost for none."""
    dates_mjd = limits.scenario.start_mjd + np.arange(
        0.0, limits.window_days + 1e-9, limits.step_days
    )
    earth = states_along(EARTH[None], np.zeros(len(dates_mjd), np.int64), dates_mjd)
    launches = np.zeros((len(states), LAUNCH_SIZE))
    _scan(limits, earth, states, mjd, launches)
    return launches


def _find(orbits: Floats, slices: range, slice_days: float, limits: LaunchLimits) -> Floats:
    found = []
    for index in slices:
        mjd = limits.scenario.start_mjd + index * slice_days
        launches = launches_at(states_at(orbits, mjd), np.full(len(orbits), mjd), limits)
        launches[:, SLICE] = index
        found.append(launches[launches[:, COST_KM_S] <= limits.max_cost_km_s])
    return np.concatenate(found)


def all_launches(belt: Belt, slice_days: float, limits: LaunchLimits, runner: Runner) -> Floats:
    """Return the launches within the limits, in order of slice."""
    last = int((limits.window_days + _LONGEST_DAYS) / slice_days)
    slices = range(math.ceil(SHORTEST_DAYS / slice_days), last)
    jobs = [
        partial(_find, belt.orbits, slices[part], slice_days, limits)
        for part in batches(len(slices), 6)
    ]
    return np.concatenate(list(runner("launches", jobs)))


def hohmann_launch_km_s(radius_au: float) -> float:
    """Return the least excess speed with which a ship leaves Earth and gets so far from the Sun."""
    return math.sqrt(MU_KM3_S2 / AU_KM) * abs(math.sqrt(2.0 * radius_au / (1.0 + radius_au)) - 1.0)

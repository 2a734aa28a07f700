"""The rules for asteroid transfers."""

from collections.abc import Iterator, Mapping
from concurrent.futures import ThreadPoolExecutor

import numpy as np

from gtoc11.campaign.rules import MIN_SUN_AU, Ring, Scenario
from gtoc11.campaign.solution import MASS_KG, MJD, THRUST_M_S2, Solution, Transfer
from gtoc11.campaign.verify.faults import ROUNDING_DAYS, TOLERANCE_KG, Fault, Inspector, lengths
from gtoc11.campaign.verify.flight import compare, fly
from gtoc11.compiled.arrays import Floats
from gtoc11.constants import AU_KM, DAY_S
from gtoc11.verify.reference import body_state

MAX_STEP_DAYS = 1.001  # The organisers' own example has steps of this length.
_THRUST_TOLERANCE = 1e-6  # relative; over a long burn it adds up to the tolerance on speed
_STENCILS = {0: (1,), 1: (4, 6, 8)}
_STATE = slice(1, 7)


def _inspector(transfer: Transfer) -> Inspector:
    return Inspector(f"asteroid {transfer.asteroid_id}")


def _check_rows(transfer: Transfer, thrust_type: int, scenario: Scenario) -> Iterator[Fault]:
    """Check all that must hold before a transfer can be flown."""
    check = _inspector(transfer)
    rows = transfer.states
    yield from check.within_mission(rows[:, MJD], scenario)
    days = np.diff(rows[:, MJD])
    if (days <= 0.0).any():
        row = np.argmax(days <= 0.0)
        yield check.fault("time-order", row + 1, "is not later than the row before", days[row])
    yield from check.at_most("step-length", days, MAX_STEP_DAYS, "follows a step of", "days", 1)
    # The last row of type 0 starts no step, so its thrust means nothing.
    thrust = lengths(rows[: len(rows) - (thrust_type == 0), THRUST_M_S2])
    off = abs(thrust - scenario.thrust_m_s2)
    what = f"thrust differs from {scenario.thrust_m_s2:g} by"
    yield from check.at_most("thrust", off, _THRUST_TOLERANCE * scenario.thrust_m_s2, what, "m/s^2")


def _check_ends(
    transfer: Transfer, station: Floats, elements: Floats, scenario: Scenario
) -> Iterator[Fault]:
    check, rows, last = _inspector(transfer), transfer.states, len(transfer.states) - 1
    orbit = body_state(elements, transfer.departure_mjd)
    yield from check.same_state("start", rows[0, _STATE], orbit, "the asteroid's own orbit")
    goal = f"station {transfer.station}"
    yield from check.same_state("arrival", rows[last, _STATE], station, goal, last)
    burn_kg_day = elements[-1] * (scenario.burn_per_s * DAY_S)
    mass_kg = elements[-1] - burn_kg_day * (transfer.arrival_mjd - transfer.departure_mjd)
    yield from check.at_most("mass", -mass_kg, 0.0, "burns more than its mass by", "kg", last)
    limit_kg = TOLERANCE_KG + burn_kg_day * ROUNDING_DAYS + 2.0 * np.spacing(elements[-1])
    off_kg = abs(rows[last, MASS_KG] - mass_kg)
    yield from check.at_most("mass", off_kg, limit_kg, "arrival mass is off by", "kg", last)


def _check_flight(transfer: Transfer, station: Floats, points: int) -> Iterator[Fault]:
    check = _inspector(transfer)
    flown = fly(transfer.states, points)
    how = "the step before" if points == 1 else f"the flight with thrust through {points} rows"
    miss_km, miss_km_s, closest_km = compare(transfer.states, flown)
    yield from check.near("flight", miss_km, miss_km_s, how)
    if points > 1:
        what = f"the station, flown with thrust through {points} rows,"
        yield from check.same_state("arrival", flown[-1], station, what, len(flown) - 1)
    inside_au = np.fmax(MIN_SUN_AU - closest_km / AU_KM, 0.0)  # A failed flight is reported above.
    yield from check.at_most("sun-distance", inside_au, 0.0, "comes too near the Sun by", "AU")


def flies(transfer: Transfer, ring: Ring, scenario: Scenario) -> bool:
    """Say whether rows of smooth thrust reach their station, however they are interpolated."""
    station = station_state(ring, scenario, transfer.station, transfer.arrival_mjd)
    with np.errstate(all="ignore"):
        return not any(any(_check_flight(transfer, station, points)) for points in _STENCILS[1])


def _check_transfer(
    solution: Solution, elements: Mapping[int, Floats], transfer: Transfer
) -> Iterator[Fault]:
    scenario = solution.scenario
    check = _inspector(transfer)
    faults = list(_check_rows(transfer, solution.thrust_type, scenario))
    if transfer.asteroid_id not in elements:
        faults.append(check.fault("unknown-asteroid", 0, "is not in the catalogue"))
    if not 1 <= transfer.station <= scenario.stations:
        message = f"goes to station {transfer.station}, not 1 to {scenario.stations}"
        faults.append(check.fault("unknown-station", 0, message))
    yield from faults
    if not faults and solution.ring.a_au > 0.0:
        station = station_state(solution.ring, scenario, transfer.station, transfer.arrival_mjd)
        yield from _check_ends(transfer, station, elements[transfer.asteroid_id], scenario)
        for points in _STENCILS[solution.thrust_type]:
            yield from _check_flight(transfer, station, points)


def check_transfers(
    solution: Solution, elements: Mapping[int, Floats], threads: int = 1
) -> Iterator[Fault]:
    def faults_of(transfer: Transfer) -> list[Fault]:
        with np.errstate(all="ignore"):  # Wild numbers become NaN, and NaN fails every check.
            return list(_check_transfer(solution, elements, transfer))

    with ThreadPoolExecutor(threads) as pool:
        for faults in pool.map(faults_of, solution.transfers):
            yield from faults


def station_state(ring: Ring, scenario: Scenario, station: int, mjd: float) -> Floats:
    latitude_deg = ring.phase_deg + 360.0 / scenario.stations * (station - 1)
    return body_state(
        np.array([scenario.start_mjd, ring.a_au, 0, ring.i_deg, ring.raan_deg, 0, latitude_deg]),
        mjd,
    )

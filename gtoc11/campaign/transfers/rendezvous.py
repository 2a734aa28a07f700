"""The exact rendezvous, and the rows that describe it."""

import math

import numpy as np

from gtoc11.campaign.rules import MIN_SUN_AU, Ring, Scenario
from gtoc11.campaign.solution import MASS_KG, MJD, POSITION, ROW_SIZE, THRUST_M_S2, Transfer
from gtoc11.campaign.solution_file import shortened
from gtoc11.campaign.transfers.branches import branches_at
from gtoc11.campaign.transfers.edelbaum import arrival_mass_kg
from gtoc11.campaign.transfers.matching import ARRIVAL_MJD, DEPARTURE_MJD
from gtoc11.campaign.transfers.off_phase import GUESS, Continuation, aim, fixed_arrivals
from gtoc11.campaign.transfers.phasing import TOF_DAYS, Sampled, sample_phasing
from gtoc11.campaign.transfers.stations import make_shooter
from gtoc11.campaign.verify.transfers import flies
from gtoc11.compiled.arrays import Floats, Vector
from gtoc11.compiled.jit import helper, int64, kernel
from gtoc11.compiled.lanes import add_scaled
from gtoc11.constants import AU_KM, DAY_S
from gtoc11.lowthrust.dynamics import ACCELERATION_M_S2, TIME_DAYS, State, rates
from gtoc11.lowthrust.elements import to_cartesian
from gtoc11.lowthrust.shooting import ARRIVAL, DEPARTURE, FIXED_ARRIVAL, shoot
from gtoc11.orbits.belt import EQUINOCTIAL, Belt
from gtoc11.orbits.vectors import ZERO, add, mix, norm, read, scale, write

_POSITION, _THRUST = POSITION.start, THRUST_M_S2.start
_STEPS_DAYS = (0.9999, 0.5, 0.25, 0.1)
_LONG_DAYS = 3000.0
_MAX_MISS_KM = 4.0
_SURE_MISS_KM = 1.0  # A tenth of the tolerance, so such a transfer need not be flown here.
_COMPARED = 6
_STARTS = 2000
_SEARCHED_DATES = 2  # of a window, for all branches


@helper
def _write_row(row: Floats, x: State, longitude_rad: float, thrust: Vector) -> None:
    r_km, v_km_s, push = to_cartesian(x[:5], longitude_rad, thrust)
    write(row, 1, r_km)
    write(row, 4, v_km_s)
    write(row, _THRUST, scale(ACCELERATION_M_S2, push))


@kernel
def _fill_rows(orbit: Floats, guess: Floats, rows: Floats, thrust: float) -> State:
    """Fly a solved guess in time, write each row, and return the last six elements."""
    e = orbit[EQUINOCTIAL:]
    c = guess
    x = (e[0], e[1], e[2], e[3], e[4], 0.0, c[0], c[1], c[2], c[3], c[4], c[5], 0.0)
    longitude = guess[DEPARTURE]
    for n in range(len(rows)):
        half = 0.5 * (rows[min(n + 1, len(rows) - 1), MJD] - rows[n, MJD]) / TIME_DAYS
        probe = x
        end = x
        probe_l = longitude
        end_l = longitude
        for stage in range(4):
            change, l_rate, push = rates(probe, math.cos(probe_l), math.sin(probe_l), True, thrust)
            if stage == 0:
                _write_row(rows[n], x, longitude, push)
            weight = half * (2 / 3 if 0 < stage < 3 else 1 / 3)
            ahead = half * (2.0 if stage == 2 else 1.0)
            end = add_scaled(end, weight, change)
            end_l = end_l + weight * l_rate
            probe = add_scaled(x, ahead, change)
            probe_l = longitude + ahead * l_rate
        x = end
        longitude = end_l
    return x[0], x[1], x[2], x[3], x[4], longitude


@helper
def _fourth_difference(rows: Floats, n: int) -> Vector:
    outer = add(read(rows[n], _THRUST), read(rows[n + 4], _THRUST))
    inner = add(read(rows[n + 1], _THRUST), read(rows[n + 3], _THRUST))
    return mix(1.0, mix(1.0, outer, -4.0, inner), 6.0, read(rows[n + 2], _THRUST))


@kernel
def _interpolation_drift_km(rows: Floats) -> float:
    """Estimate how far a reader strays who draws cubics through the thrust.

    A cubic's mean error over a step is 11/720 of the fourth difference, and an error in velocity
    grows into about three times itself over the time that is left.
    """
    step_s = (rows[1, MJD] - rows[0, MJD]) * DAY_S
    ends = 30.0 * norm(_fourth_difference(rows, int64(0)))  # The first step's stencil is one-sided.
    error, total = ZERO, 0.0
    for n in range(len(rows) - 4):
        error = mix(1.0, error, 11.0, _fourth_difference(rows, n))
        total += norm(error) + ends
    return 3.0 * total * (1e-3 * step_s / 720) * step_s


@kernel
def _nearest_km(rows: Floats) -> float:
    least_km = math.inf
    for row in rows:
        least_km = min(least_km, norm(read(row, _POSITION)))
    return least_km


def solve_exactly(
    asteroid: Belt,
    ring: Ring,
    scenario: Scenario,
    station: int,
    arrival_mjd: float,
    guess: Floats,
    final: bool = True,
) -> Transfer | None:
    """Return the rendezvous near a guess, as it is written, or None if the verifier flies none.

    A transfer that is not `final` will be solved again, so only a long one is flown now.
    """
    shooter = make_shooter(ring, scenario, exact=True)
    guess = np.array(guess)
    orbit = asteroid.orbits[0]
    aim(shooter, guess, station, arrival_mjd)
    # Where the primer vector nearly vanishes the thrust swings round, and needs shorter steps.
    for step_days in _STEPS_DAYS:
        finer = shooter.core._replace(step_rad=shooter.core.step_rad * step_days**2)
        days = shoot(finer, orbit, guess, FIXED_ARRIVAL, arrival_mjd, 30)
        if not days < scenario.longest_transfer_days:
            return None
        rows = np.empty((max(math.ceil(days / step_days), 8) + 1, ROW_SIZE))
        rows[:, MJD] = np.linspace(arrival_mjd - days, arrival_mjd, len(rows))
        rows[:, MASS_KG] = arrival_mass_kg(
            asteroid.mass_kg[0], rows[-1, MJD] - rows[0, MJD], scenario
        )
        end = _fill_rows(orbit, guess, rows, shooter.core.thrust)
        miss = np.subtract(end, [*shooter.core.target, guess[ARRIVAL]])
        if _nearest_km(rows) < (MIN_SUN_AU + 0.01) * AU_KM:
            return None
        miss_km = 2.0 * AU_KM * ring.a_au * np.linalg.norm(miss)
        if (miss_km := miss_km + _interpolation_drift_km(rows)) < _MAX_MISS_KM:
            transfer = Transfer(int(asteroid.ids[0]), station, rows)
            if not final and days < _LONG_DAYS:
                return transfer
            transfer = shortened(transfer)
            # The estimate keeps a margin for other readers, but runs low on very long flights.
            if (miss_km < _SURE_MISS_KM and days < _LONG_DAYS) or flies(transfer, ring, scenario):
                return transfer
    return None


def shortest_rendezvous(
    asteroid: Belt,
    ring: Ring,
    scenario: Scenario,
    station: int,
    arrivals_mjd: Floats,
    earliest_mjd: float,
) -> Transfer | None:
    """Search every family of transfers for the shortest that arrives on one of the dates."""
    dates_mjd = np.full((scenario.stations, len(arrivals_mjd)), np.inf)
    dates_mjd[station - 1] = arrivals_mjd
    found = []
    for phases, stride_days in ((24, 15.0), (61, 4.0)):
        samples = sample_phasing(asteroid.orbits, ring, scenario, phases)
        continuation = Continuation(900.0, stride_days, 0.0).for_ring(ring)
        sampled = Sampled(asteroid, samples, ring, scenario)
        found.append(
            fixed_arrivals(sampled, dates_mjd, np.array([earliest_mjd - 2.0]), continuation)
        )
    # Steep branches are lost in the rounding of the planning shooter.
    shooter = make_shooter(ring, scenario, exact=True).with_accuracy(
        step_rad=0.4 * make_shooter(ring, scenario).core.step_rad, tolerance=1e-4
    )
    usual_days = np.nanmax(samples[0, :, TOF_DAYS], initial=0.0) + 700.0 * ring.a_au**1.5
    for arrival_mjd in arrivals_mjd[:: -(-len(arrivals_mjd) // _SEARCHED_DATES)]:
        longest_days = min(scenario.burn_out_days, arrival_mjd - earliest_mjd, usual_days)
        departures_mjd = arrival_mjd - np.linspace(0.2, 1.0, _STARTS) * longest_days
        for *guess, days in branches_at(
            shooter, asteroid.orbits[0], samples[0], station, arrival_mjd, departures_mjd
        ):
            found.append(np.array([[0, station, arrival_mjd - days, arrival_mjd, *guess]]))
    options = np.concatenate(found)
    days = options[:, ARRIVAL_MJD] - options[:, DEPARTURE_MJD]
    flown: list[Transfer] = []
    # Near a fold a guess may slide onto a longer branch, so the first that works is not enough.
    for option in options[np.argsort(days, kind="stable")]:
        transfer = solve_exactly(
            asteroid, ring, scenario, station, option[ARRIVAL_MJD], option[GUESS:]
        )
        if transfer is not None and transfer.departure_mjd >= earliest_mjd:
            flown.append(transfer)
        if len(flown) == _COMPARED:
            break
    return min(flown, key=lambda each: each.arrival_mjd - each.departure_mjd, default=None)


def window_dates_mjd(opens_mjd: float, closes_mjd: float) -> Floats:
    """Return arrivals to try within a window, about two days apart."""
    return np.unique(np.linspace(opens_mjd, closes_mjd, 2 + int((closes_mjd - opens_mjd) / 2.0)))

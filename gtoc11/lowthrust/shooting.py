"""Indirect shooting: a transfer to a given orbit, or a real engine's leg to a given body.

A guess is (six costates at departure, true longitude at departure, true longitude at arrival), and
a leg's has more. The unknowns are the costates and one other of these.
One flight of eight lanes gives the residual and, by differences, its whole Jacobian.
"""

import math
from typing import NamedTuple

import numpy as np

from gtoc11.compiled.arrays import Floats, Singles
from gtoc11.compiled.jit import helper, kernel
from gtoc11.compiled.lanes import WIDTH
from gtoc11.lowthrust.dynamics import (
    COS,
    COSTATES,
    MASS,
    TABLE_ROWS,
    TIME,
    TIME_DAYS,
    aim_lane,
    fly_lanes,
)
from gtoc11.lowthrust.leg import ARRIVAL, DEPARTURE, Leg, Scaling, miss_target
from gtoc11.orbits.belt import (
    ANOMALY_RAD,
    ECCENTRICITY,
    EQUINOCTIAL,
    MOTION_RAD_DAY,
    PERIHELION_RAD,
    REFERENCE_MJD,
)
from gtoc11.orbits.kepler import eccentric_anomaly_rad

GUESS_SIZE, UNKNOWNS = 8, 7
# What is asked besides the target's five elements. Only FIXED_ARRIVAL moves the departure.
ENERGY, FREE_PHASE, FIXED_ARRIVAL = 0, 1, 2
_MAX_MOVE = 0.6
_LONGEST_SPAN_RAD = 800.0  # the smallest ring's, in the longest mission


class Shooter(NamedTuple):
    """The target orbit, the accuracy and the scratch arrays of one thread's solves."""

    thrust: float  # canonical
    target: Floats  # p, f, g, h, k
    step_rad: float
    tolerance: float
    nudge: float
    single_precision: bool
    table: Floats
    single_table: Singles
    system: Floats
    move: Floats


def make_core(
    thrust: float, target: Floats, step_rad: float, tolerance: float, nudge: float, single: bool
) -> Shooter:
    tables = np.zeros((TABLE_ROWS, WIDTH)), np.zeros((TABLE_ROWS, WIDTH), np.float32)
    scratch = np.zeros((UNKNOWNS + 1, WIDTH)), np.zeros(UNKNOWNS + 1)
    return Shooter(thrust, target, step_rad, tolerance, nudge, single, *tables, *scratch)


@helper
def copy(target: Floats, source: Floats) -> None:
    """Copy a guess; a slice assignment takes far longer to compile."""
    for n in range(GUESS_SIZE):
        target[n] = source[n]


@kernel
def longitude_rad(orbit: Floats, mjd: float) -> float:
    """Return an asteroid's true longitude, not wrapped, so that it also tells the date."""
    anomaly_rad = eccentric_anomaly_rad(orbit, mjd)
    e = orbit[ECCENTRICITY]
    beta = e / (1.0 + math.sqrt(1.0 - e * e))
    lead_rad = 2.0 * math.atan(beta * math.sin(anomaly_rad) / (1.0 - beta * math.cos(anomaly_rad)))
    return orbit[PERIHELION_RAD] + anomaly_rad + lead_rad


@helper
def date_mjd(orbit: Floats, true_longitude_rad: float) -> float:
    """Invert `longitude_rad`."""
    true_rad = true_longitude_rad - orbit[PERIHELION_RAD]
    e = orbit[ECCENTRICITY]
    beta = e / (1.0 + math.sqrt(1.0 - e * e))
    lead_rad = 2.0 * math.atan(beta * math.sin(true_rad) / (1.0 + beta * math.cos(true_rad)))
    mean_rad = true_rad - lead_rad - e * math.sin(true_rad - lead_rad)
    return REFERENCE_MJD + (mean_rad - orbit[ANOMALY_RAD]) / orbit[MOTION_RAD_DAY]


@helper
def _convert(target: Floats | Singles, source: Floats | Singles) -> None:
    for row in range(MASS):
        for lane in range(WIDTH):
            target[row, lane] = source[row, lane]


@helper
def _fly(shooter: Shooter, orbit: Floats, guess: Floats, mode: int, steps: int) -> None:
    """Fly the guess in lane 0, and in lane n + 1 the guess with unknown n nudged."""
    table = shooter.table
    table.fill(0.0)
    for lane in range(WIDTH):
        for n in range(5):
            table[n, lane] = orbit[EQUINOCTIAL + n]
        for n in range(6):
            table[COSTATES + n, lane] = guess[n] + (shooter.nudge if lane == n + 1 else 0.0)
        if 0 < lane < UNKNOWNS:
            for row in range(COS, MASS):
                table[row, lane] = table[row, 0]
            continue
        nudge = shooter.nudge if lane else 0.0
        start_rad = guess[DEPARTURE] + (nudge if mode == FIXED_ARRIVAL else 0.0)
        end_rad = guess[ARRIVAL] + (0.0 if mode == FIXED_ARRIVAL else nudge)
        aim_lane(table, lane, start_rad, end_rad, steps)
    if shooter.single_precision:
        _convert(shooter.single_table, table)
        fly_lanes(shooter.single_table, steps, mode != ENERGY, shooter.thrust, None)
        _convert(table, shooter.single_table)
    else:
        fly_lanes(table, steps, mode != ENERGY, shooter.thrust, None)


@helper
def _residuals(shooter: Shooter, orbit: Floats, guess: Floats, mode: int, goal: float) -> None:
    """Fill the system with each lane's residuals."""
    table = shooter.table
    system = shooter.system
    departure_mjd = date_mjd(orbit, guess[DEPARTURE])
    for lane in range(WIDTH):
        for n in range(5):
            system[n, lane] = table[n, lane] - shooter.target[n]
        days = table[TIME, lane] * TIME_DAYS
        system[5, lane] = table[COSTATES + 5, lane]
        if mode == FIXED_ARRIVAL:
            if lane == UNKNOWNS:
                departure_mjd = date_mjd(orbit, guess[DEPARTURE] + shooter.nudge)
            system[5, lane] = 0.1 * (departure_mjd - goal + days) / TIME_DAYS
        system[6, lane] = 0.1 * (days - goal) / TIME_DAYS


@helper
def _hold_length(shooter: Shooter, guess: Floats) -> None:
    """Costates of length 1 replace the condition on the Hamiltonian."""
    length2 = 0.0
    for n in range(6):
        length2 += guess[n] ** 2
    for lane in range(WIDTH):
        growth = guess[lane - 1] * shooter.nudge if 0 < lane < UNKNOWNS else 0.0
        shooter.system[6, lane] = growth + 0.5 * (length2 - 1.0)


@helper
def _miss(system: Floats) -> float:
    size2 = 0.0
    for n in range(UNKNOWNS):
        size2 += system[n, 0] ** 2
    return math.sqrt(size2)


@helper
def _newton_move(shooter: Shooter) -> None:
    """Solve for the Newton move by elimination; its last entry is the change in flight time."""
    system = shooter.system
    move = shooter.move
    for row in range(UNKNOWNS):
        residual = system[row, 0]
        for column in range(UNKNOWNS):
            system[row, column] = (system[row, column + 1] - residual) * (1.0 / shooter.nudge)
        system[row, UNKNOWNS] = -residual
    for column in range(UNKNOWNS):
        pivot = column
        for row in range(column + 1, UNKNOWNS):
            if abs(system[row, column]) > abs(system[pivot, column]):
                pivot = row
        over_pivot = 1.0 / system[pivot, column]
        for n in range(WIDTH):
            system[pivot, n], system[column, n] = system[column, n], system[pivot, n] * over_pivot
        for row in range(UNKNOWNS):
            factor = system[row, column] if row != column else 0.0
            for n in range(WIDTH):
                system[row, n] -= factor * system[column, n]
    move[UNKNOWNS] = 0.0
    for n in range(UNKNOWNS):
        move[n] = system[n, UNKNOWNS]
        move[UNKNOWNS] += (
            move[n] * (shooter.table[TIME, n + 1] - shooter.table[TIME, 0]) / shooter.nudge
        )


@helper
def _advance(guess: Floats, move: Floats, seventh: int, share: float) -> None:
    for n in range(6):
        guess[n] += share * move[n]
    guess[seventh] += share * move[6]


@helper
def normalise(guess: Floats) -> None:
    length2 = 0.0
    for n in range(6):
        length2 += guess[n] ** 2
    for n in range(6):
        guess[n] /= math.sqrt(length2)


class Transfer(NamedTuple):
    orbit: Floats
    mode: int
    goal: float  # the flight time in days (ENERGY), or the arrival MJD (FIXED_ARRIVAL)


@helper
def correct(
    shooter: Shooter,
    transfer: Transfer | None,
    leg: tuple[Leg, Scaling] | None,
    guess: Floats,
    seventh: int,
    steps: int,
    tries: int,
) -> float:
    """Correct the guess in place by damped Newton. Return the flight time in days, or NaN."""
    is_energy = False
    if transfer is not None:
        is_energy = transfer.mode == ENERGY
    if not is_energy:
        normalise(guess)
    move = shooter.move
    best = math.inf
    share = 0.0
    for _ in range(tries):
        if transfer is not None:
            _fly(shooter, transfer.orbit, guess, transfer.mode, steps)
            _residuals(shooter, transfer.orbit, guess, transfer.mode, transfer.goal)
        if leg is not None:
            miss_target(*leg, guess, seventh, shooter.nudge, steps, shooter.table, shooter.system)
        if not is_energy:
            _hold_length(shooter, guess)
        size = _miss(shooter.system)
        if not size < 1.5 * best:  # Clearly worse, or NaN: go half of the way back.
            if share < 0.02:
                return math.nan
            share *= 0.5
            _advance(guess, move, seventh, -share)
            continue
        best = size
        _newton_move(shooter)
        largest = 0.5 * abs(move[6])
        for n in range(6):
            largest = max(largest, abs(move[n]) * (0.1 if is_energy else 1.0))
        share = min(1.0, _MAX_MOVE / largest)
        _advance(guess, move, seventh, share)
        if size < shooter.tolerance and largest < 10.0 * shooter.tolerance:
            days = (shooter.table[TIME, 0] + move[UNKNOWNS]) * TIME_DAYS
            return days if days > 0.0 else math.nan
    return math.nan


@kernel
def shoot(
    shooter: Shooter, orbit: Floats, guess: Floats, mode: int, goal: float, tries: int
) -> float:
    """Correct the guess of a transfer to the shooter's target."""
    span_rad = guess[ARRIVAL] - guess[DEPARTURE]
    if not 0.0 < span_rad < _LONGEST_SPAN_RAD:
        return math.nan
    steps = int(max(span_rad, 6.0) / shooter.step_rad) + 1
    seventh = DEPARTURE if mode == FIXED_ARRIVAL else ARRIVAL
    return correct(shooter, Transfer(orbit, mode, goal), None, guess, seventh, steps, tries)

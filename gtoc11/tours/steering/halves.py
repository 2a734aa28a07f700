"""The legs of a tour that is flown whole, under all the planets.

A flight towards a planet magnifies every error, so a leg is flown in two halves, each from its
event to the manoeuvre. Newton's method finds the arriving velocity that makes them meet, in the
place of Lambert's problem. A half's lanes give its slopes, so a descent's nudges need no flight.
"""

import math
from typing import NamedTuple

import numpy as np

from gtoc11.compiled.arrays import Floats, Vector
from gtoc11.compiled.jit import helper, inline, int64
from gtoc11.compiled.lanes import WIDTH
from gtoc11.constants import DAY_S
from gtoc11.events import Kind
from gtoc11.orbits.bundle import fly_bundle
from gtoc11.orbits.extrapolation import NODES_SHAPE, ROWS
from gtoc11.orbits.hyperbola import INWARD, OUTWARD
from gtoc11.orbits.vectors import add, cross, dot, mix, norm, read, scale, sub, write
from gtoc11.tours.steering import terms
from gtoc11.tours.steering.periapses import NO_PLANET, Periapses, event_state, meet_at_periapsis
from gtoc11.tours.steering.terms import MJD, Flight, arc_days, watch_arc

AHEAD, BACK = 0, 1
# A half is a table. Each row holds an input, and the slopes of the end's state with it: the event's
# arriving and leaving velocities, its date, and the manoeuvre's date. The last row is that state.
_ARRIVING, _LEAVING, _DATE, _END_DATE, _END, _INPUT = 0, 3, 6, 7, 8, 6
_NUDGE_KM_S, _NUDGE_DAYS = 1e-5, 1e-4
_LINEAR_KM, _MOST_SHOTS = 100.0, 12  # The slopes close so small a gap to within metres.
_MOST_CHANGE = 0.3  # of a hyperbola's excess velocity, in one of Newton's steps
_FIRST_STEP_DAYS, _FIRST_CLOSE_STEP_DAYS = 16.0, 0.002


class Halves(NamedTuple):
    at: Periapses
    flown: Floats  # [leg, AHEAD or BACK, row, 7]
    kept: Floats  # those of the best tour so far; NaN before there is one
    meetings: Floats  # [leg, 6]: the state before the manoeuvre
    table: Floats
    nodes: Floats


def make_halves(at: Periapses) -> Halves:
    legs = len(at.indices) - 1
    flown, kept = np.full((2, legs, 2, _END + 1, _INPUT + 1), np.nan)
    scratch = np.empty((ROWS, WIDTH)), np.empty(NODES_SHAPE)
    return Halves(at, flown, kept, np.empty((legs, 6)), *scratch)


def first_open_leg(flight: Flight, halves: Halves) -> int:
    gaps_km = np.linalg.norm(np.diff(halves.flown[:, :, _END, :3], axis=1)[:, 0], axis=1)
    return int(np.argmin((gaps_km < _LINEAR_KM) | (flight.kinds[:-1] == Kind.ARRIVAL)))


@helper
def keep_halves(halves: Halves) -> None:
    for index in np.ndindex(halves.flown.shape):
        halves.kept[index] = halves.flown[index]


@inline
def _input(flight: Flight, leg: int, side: int, row: int) -> float:
    if row == _END_DATE:
        return float(flight.variables[leg, MJD] + arc_days(flight, leg)[0])
    if row < _LEAVING:
        return float(flight.arriving_km_s[leg + side, row])
    return float(flight.variables[leg + side, MJD if row == _DATE else row - _LEAVING])


@helper
def _fill_lane(flight: Flight, halves: Halves, leg: int, side: int, lane: int) -> None:
    inputs = halves.flown[leg, side, :, _INPUT]
    passing = read(inputs, _ARRIVING), read(inputs, _LEAVING)
    way = OUTWARD if side == AHEAD else INWARD
    r_km, v_km_s = event_state(flight, halves.at, leg + side, inputs[_DATE], passing, way)
    for axis in range(3):
        halves.table[axis, lane], halves.table[3 + axis, lane] = r_km[axis], v_km_s[axis]


@helper
def _fly_half(flight: Flight, halves: Halves, leg: int, side: int) -> bool:
    """The first lane is the ship, and each other has one input nudged."""
    half, table, planets = halves.flown[leg, side], halves.table, halves.at.planets
    for row in range(_END):
        half[row, _INPUT] = _input(flight, leg, side, row)
    mjd = half[_DATE, _INPUT]
    later_mjd = half[_DATE, _INPUT] = mjd + _NUDGE_DAYS
    for lane in range(WIDTH):
        _fill_lane(flight, halves, leg, side, lane)
    fly_bundle(planets, table, halves.nodes, (later_mjd, mjd), 1.0)  # Lanes share their date.
    half[_DATE, _INPUT] = mjd
    _fill_lane(flight, halves, leg, side, int64(0))
    for row in range(_DATE):
        given = half[row, _INPUT]
        half[row, _INPUT] += _NUDGE_KM_S
        _fill_lane(flight, halves, leg, side, row + 1)
        half[row, _INPUT] = given
    close = halves.at.indices[leg + side] != NO_PLANET
    step_days = _FIRST_CLOSE_STEP_DAYS if close else _FIRST_STEP_DAYS
    arrived = fly_bundle(planets, table, halves.nodes, (mjd, half[_END_DATE, _INPUT]), step_days)
    for axis in range(6):
        half[_END, axis] = table[axis, 0]
        # Both halves fall alike where they meet, so their acceleration cancels.
        half[_END_DATE, axis] = DAY_S * table[axis + 3, 0] if axis < 3 else 0.0
        for row in range(_END_DATE):
            nudge = later_mjd - mjd if row == _DATE else _NUDGE_KM_S
            half[row, axis] = (table[axis, row + 1] - table[axis, 0]) / nudge
    return arrived


@helper
def _end_state(flight: Flight, half: Floats, leg: int, side: int) -> tuple[Vector, Vector]:
    """Return where a half would end with the flight's inputs, to first order."""
    r_km, v_km_s = read(half[_END], 0), read(half[_END], 3)
    for row in range(_END):
        change = _input(flight, leg, side, row) - half[row, _INPUT]
        r_km = mix(1.0, r_km, change, read(half[row], 0))
        v_km_s = mix(1.0, v_km_s, change, read(half[row], 3))
    return r_km, v_km_s


@helper
def _close(flight: Flight, at: Periapses, both: Floats, leg: int) -> float:
    """Make one of Newton's steps in the arriving velocity, and return the gap that there was."""
    ahead_km = _end_state(flight, both[AHEAD], leg, int64(AHEAD))[0]
    gap_km = sub(ahead_km, _end_state(flight, both[BACK], leg, int64(BACK))[0])
    x, y, z = read(both[BACK, 0], 0), read(both[BACK, 1], 0), read(both[BACK, 2], 0)
    cramer = dot(gap_km, cross(y, z)), dot(gap_km, cross(z, x)), dot(gap_km, cross(x, y))
    change, arriving = scale(1.0 / dot(x, cross(y, z)), cramer), flight.arriving_km_s[leg + 1]
    most_km_s = _MOST_CHANGE * norm(read(arriving, 0))
    if at.indices[leg + 1] != NO_PLANET and norm(change) > most_km_s:
        change = scale(most_km_s / norm(change), change)
    write(arriving, 0, add(read(arriving, 0), change))
    return norm(gap_km)


@helper
def _fly_leg(flight: Flight, halves: Halves, leg: int) -> bool:
    if min(arc_days(flight, leg)) <= 0.0:
        return False
    if math.isfinite(halves.kept[leg, BACK, _END, 0]):
        write(flight.arriving_km_s[leg + 1], 0, read(halves.kept[leg, BACK, :, _INPUT], _ARRIVING))
        _close(flight, halves.at, halves.kept[leg], leg)
    if not _fly_half(flight, halves, leg, int64(AHEAD)):
        return False
    for _ in range(_MOST_SHOTS):
        if not _fly_half(flight, halves, leg, int64(BACK)):
            break
        if _close(flight, halves.at, halves.flown[leg], leg) < _LINEAR_KM:
            return True
    return False


@helper
def _join(flight: Flight, halves: Halves, leg: int) -> None:
    """Fill in a leg's residuals. Its conics are those at the manoeuvre, far from any planet."""
    own, (days, other_days) = flight.residuals[leg], arc_days(flight, leg)
    own[terms.DURATION] = flight.least_days[leg] - (days + other_days)
    if flight.kinds[leg] == Kind.ARRIVAL:
        return
    _close(flight, halves.at, halves.flown[leg], leg)
    r_km, before = _end_state(flight, halves.flown[leg, AHEAD], leg, int64(AHEAD))
    after = _end_state(flight, halves.flown[leg, BACK], leg, int64(BACK))[1]
    write(own, terms.ON_LEG, sub(after, before))
    write(halves.meetings[leg], 0, r_km)
    write(halves.meetings[leg], 3, before)
    first, last = flight.states[leg], flight.states[leg + 1]
    leaving = add(read(first, 3), read(flight.variables[leg], 0))
    arriving = add(read(last, 3), read(flight.arriving_km_s[leg + 1], 0))
    own[terms.NEAREST] = own[terms.FARTHEST] = own[terms.TURNS] = -math.inf
    backward = (r_km, scale(-1.0, before)), (read(first, 0), scale(-1.0, leaving))
    watch_arc(flight.limits, own, *backward, days)
    watch_arc(flight.limits, own, (r_km, after), (read(last, 0), arriving), other_days)


@helper
def update_halves(flight: Flight, halves: Halves, first: int, stop: int) -> None:
    """Like `terms.update`, from the slopes of the latest flight."""
    first, stop = max(first, 0), min(stop, len(flight.kinds) - 1)
    for leg in range(first, stop):
        _join(flight, halves, leg)
    for n in range(first, stop + 1):
        meet_at_periapsis(flight, halves.at, n)


@helper
def fly_halves(flight: Flight, halves: Halves) -> bool:
    """Fly all legs and fill in all residuals, or say that some halves did not meet."""
    for leg in range(len(flight.kinds) - 1):
        if flight.kinds[leg] != Kind.ARRIVAL and not _fly_leg(flight, halves, leg):
            return False
    update_halves(flight, halves, int64(0), len(flight.kinds))
    return True

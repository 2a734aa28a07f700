"""Finding the slow Lambert arcs between flybys."""

import math
from typing import NamedTuple

import numpy as np

from gtoc11.campaign.ships.limits import SUN_KM, safe_arc
from gtoc11.compiled.arrays import Floats, Ints, Singles, Vector
from gtoc11.compiled.jit import helper, inline, int64, kernel, uint32
from gtoc11.compiled.lanes import WIDTH, load, lowest_bit, positive_bits, store
from gtoc11.constants import AU_KM, DAY_S
from gtoc11.impulsive.beam.coasting import load3
from gtoc11.orbits.kepler import state_at
from gtoc11.orbits.short_arcs import short_arcs
from gtoc11.orbits.vectors import dot, mix, norm, read, scale, sub, write

_TRACK_DAYS = 10.0
_SHORTEST_DAYS = 4.0
_ROOM_PER_NODE = 150
# Rows of the table of one batch of arcs. The solved ones take the place of the first six.
_CHORD_AU, _BODY_KM_S, _DAYS, _LIMIT_KM_S, _ROWS = 0, 3, 6, 7, 8
_POSITION_KM, _MJD, _SPEED_KM_S = 0, 3, 4  # rows of the table of all stops


class Stops(NamedTuple):
    """Flybys in order of date."""

    orbits: Floats
    rows: Ints
    mjd: Floats
    states: Floats
    limits_km_s: Floats  # A leg may be as fast, relative to its asteroids, as either end allows.
    most_days: float


class _Track(NamedTuple):
    """An asteroid's state, from which a straight line serves for some days."""

    mjd: float
    r_km: Vector
    v_km_s: Vector


class _Legs(NamedTuple):
    ends: Ints
    velocities: Singles  # at both ends, relative to the body there


@inline
def _in_reach(stops: Stops, places: Floats, a: int, first: int, track: _Track) -> int:
    """Return a bit for each of eight stops that a leg from `a` may reach."""
    mjd = load(places, _MJD, first)
    days = mjd - stops.mjd[a]
    track_km = mix(1.0, track.r_km, (mjd - track.mjd) * DAY_S, track.v_km_s)
    miss = sub(load3(places, _POSITION_KM, first), track_km)
    limit_km_s = max(load(places, _SPEED_KM_S, first), stops.limits_km_s[a])
    reach_km = limit_km_s * days * DAY_S * (1.05 + 3e-6 * days * days)
    return positive_bits(reach_km * reach_km - dot(miss, miss))


@helper
def _list_near(stops: Stops, places: Floats, a: int, near: Ints) -> int:
    """List the later stops that lie near a's asteroid. A leg to any other would leave it fast."""
    count, b = uint32(0), np.searchsorted(stops.mjd, stops.mjd[a] + _SHORTEST_DAYS)
    last_mjd = stops.mjd[a] + stops.most_days
    while b < len(stops.mjd) and stops.mjd[b] <= last_mjd:
        track_mjd = stops.mjd[b] + 0.5 * _TRACK_DAYS
        r_km, v_km_s = state_at(stops.orbits[stops.rows[a]], track_mjd)
        stop = np.searchsorted(stops.mjd, min(stops.mjd[b] + _TRACK_DAYS, last_mjd), side="right")
        for first in range(b, stop, WIDTH):
            bits = _in_reach(stops, places, a, first, _Track(track_mjd, r_km, v_km_s))
            bits &= (1 << min(stop - first, WIDTH)) - 1
            while bits:
                near[count] = n = uint32(first + lowest_bit(bits))
                bits &= bits - 1
                count = uint32(count + (stops.rows[a] != stops.rows[n]))
        b = stop
    return int64(count)


@helper
def _tabulate(stops: Stops, a: int, near: Ints, count: int, table: Floats) -> None:
    for column in range(uint32(count)):
        b = near[column]
        for axis in range(3):
            chord_km = stops.states[b, axis] - stops.states[a, axis]
            table[_CHORD_AU + axis, column] = chord_km * (1.0 / AU_KM)
            table[_BODY_KM_S + axis, column] = stops.states[b, 3 + axis]
        table[_DAYS, column] = stops.mjd[b] - stops.mjd[a]
        table[_LIMIT_KM_S, column] = max(stops.limits_km_s[a], stops.limits_km_s[b])


@helper
def _solve_eight(state: Floats, table: Floats, first: int) -> tuple[int, int]:
    """Return a bit for each arc that is solved, and one for each that is slow."""
    leaving, arriving, sure = short_arcs(
        scale(1.0 / AU_KM, read(state, 0)),
        load3(table, _CHORD_AU, first),
        load(table, _DAYS, first),
        SUN_KM[0] / AU_KM,
    )
    leaving = sub(leaving, read(state, 3))
    arriving = sub(arriving, load3(table, _BODY_KM_S, first))
    for axis in range(3):
        store(table, axis, first, leaving[axis])
        store(table, 3 + axis, first, arriving[axis])
    speed_km_s = math.sqrt(max(dot(leaving, leaving), dot(arriving, arriving)))
    return sure, positive_bits(load(table, _LIMIT_KM_S, first) - speed_km_s)


@helper
def _solve_one(stops: Stops, a: int, b: int, leg: Singles) -> bool:
    start, end = stops.states[a], stops.states[b]
    leaving, arriving = safe_arc(read(start, 0), read(end, 0), stops.mjd[b] - stops.mjd[a])
    leaving, arriving = sub(leaving, read(start, 3)), sub(arriving, read(end, 3))
    write(leg, 0, leaving)
    write(leg, 3, arriving)
    limit_km_s = max(stops.limits_km_s[a], stops.limits_km_s[b])
    return norm(leaving) < limit_km_s and norm(arriving) < limit_km_s


@kernel
def _join(
    stops: Stops, places: Floats, starts: Ints, near: Ints, table: Floats, legs: _Legs
) -> int:
    """Fill in the legs that leave some stops, as far as there is room; return their count."""
    count = 0
    for a in starts:
        arcs = _list_near(stops, places, a, near)
        _tabulate(stops, a, near, arcs, table)
        for first in range(0, arcs, WIDTH):
            sure, slow = _solve_eight(stops.states[a], table, first)
            bits = (slow | ~sure) & ((1 << min(arcs - first, WIDTH)) - 1)
            while bits:
                lane = lowest_bit(bits)
                bits &= bits - 1
                slot, b = min(count, len(legs.ends) - 1), int64(near[first + lane])
                legs.ends[slot, 0], legs.ends[slot, 1] = a, b
                for row in range(6):
                    legs.velocities[slot, row] = table[row, first + lane]
                count += 1 if sure >> lane & 1 else _solve_one(stops, a, b, legs.velocities[slot])
    return count


def legs_from(stops: Stops, starts: Ints) -> tuple[Ints, Singles]:
    """Return the two stops of each leg that leaves one of `starts`, and its velocities."""
    near = np.empty(len(stops.mjd) + 1, np.uint32)
    table = np.ones((_ROWS, len(near) + WIDTH))
    places = np.zeros((_SPEED_KM_S + 1, len(stops.mjd) + WIDTH))
    places[:, :-WIDTH] = *stops.states[:, :3].T, stops.mjd, stops.limits_km_s
    room = _ROOM_PER_NODE * len(starts)
    while True:
        legs = _Legs(np.empty((room + 1, 2), np.int32), np.empty((room + 1, 6), np.float32))
        if (count := _join(stops, places, starts, near, table, legs)) <= room:
            return legs.ends[:count], legs.velocities[:count]
        room = count

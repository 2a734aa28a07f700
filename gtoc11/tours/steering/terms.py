"""What a plan costs, as terms: the sizes of its impulses, and a fine for each rule that it breaks.

Each event has a row of residuals in km/s. The first six are two impulses, at the body and on the
following leg. Each other is a hinge, which counts only where it is positive.
"""

import math
from typing import NamedTuple

from gtoc11.compiled.arrays import Floats, Ints, Vector
from gtoc11.compiled.jit import helper, inline, kernel
from gtoc11.constants import AU_KM, DAY_S
from gtoc11.events import Kind
from gtoc11.impulsive.impulses import clipped
from gtoc11.impulsive.rules import distances_km
from gtoc11.orbits.frames import POLE
from gtoc11.orbits.kepler import coast, state_at
from gtoc11.orbits.revolutions import nearest_arc, revolutions_in
from gtoc11.orbits.vectors import ZERO, add, angle_rad, dot, norm, read, sub, write
from gtoc11.tours.cones import most_turn_rad
from gtoc11.tours.limits import UNLIMITED, Limits, elongation_rad

SHARE, MJD, VARIABLES = 3, 4, 5  # A row of variables begins with the leaving velocity.
AT_BODY, ON_LEG = 0, 3
SPEED, C3, ANGLE, ELONGATION, RANGE, DURATION, NEAREST, FARTHEST, TURNS, RESIDUALS = range(6, 16)
MOST_QUIET_SHARE = 0.98  # of a leg
_KM_S_PER_UNIT = 10.0  # of an AU, a radian or a revolution
_TURNS_MARGIN = 0.003


class Flight(NamedTuple):
    """Each array has a row for each event."""

    limits: Limits
    day_price_km_s: float
    kinds: Ints
    orbits: Floats
    earth_orbits: Floats
    escape_km_s: Floats  # at an assist's lowest periapsis
    quiet_days: Floats
    least_days: Floats  # of the following leg
    weights: Floats  # of the residuals; that of an impulse stands in its first column
    variables: Floats
    states: Floats  # of the body
    arriving_km_s: Floats  # relative to it
    residuals: Floats


@kernel
def manoeuvre_days(leg_days: float, share: float, quiet_days: float, then_days: float) -> float:
    """The share is of the days that are quiet neither after the leg's start nor before its end."""
    fit = min(1.0, MOST_QUIET_SHARE * leg_days / (quiet_days + then_days + 1e-300))
    return fit * quiet_days + share * (leg_days - fit * (quiet_days + then_days))


@inline
def arc_days(flight: Flight, n: int) -> tuple[float, float]:
    """Return the days before and after the manoeuvre that follows an event."""
    row, quiet_days = flight.variables[n], flight.quiet_days
    leg_days = flight.variables[n + 1, MJD] - row[MJD]
    days = manoeuvre_days(leg_days, row[SHARE], quiet_days[n], quiet_days[n + 1])
    return days, leg_days - days


@helper
def place(flight: Flight, n: int) -> None:
    r_km, v_km_s = state_at(flight.orbits[n], flight.variables[n, MJD])
    write(flight.states[n], 0, r_km)
    write(flight.states[n], 3, v_km_s)


@inline
def watch_arc(
    limits: Limits,
    own: Floats,
    start: tuple[Vector, Vector],
    end: tuple[Vector, Vector],
    days: float,
) -> None:
    nearest_km, farthest_km = distances_km(start, end, days)
    most_km = min(limits.sun_km[1], UNLIMITED * AU_KM)
    turns = revolutions_in(*start, days) + _TURNS_MARGIN
    own[NEAREST] = max(own[NEAREST], (limits.sun_km[0] - nearest_km) * _KM_S_PER_UNIT / AU_KM)
    own[FARTHEST] = max(own[FARTHEST], (farthest_km - most_km) * _KM_S_PER_UNIT / AU_KM)
    own[TURNS] = max(own[TURNS], (turns - limits.revolutions - 1.0) * _KM_S_PER_UNIT)


@helper
def fly_leg(flight: Flight, n: int) -> None:
    """Fill in the residuals of the leg after an event, and the velocity with which it arrives."""
    row, own = flight.variables[n], flight.residuals[n]
    days, other_days = arc_days(flight, n)
    own[DURATION] = flight.least_days[n] - (days + other_days)
    if flight.kinds[n] == Kind.ARRIVAL:
        return
    start = read(flight.states[n], 0), add(read(flight.states[n], 3), read(row, 0))
    r_km, before, _ = coast(*start, days * DAY_S)
    own[NEAREST] = own[FARTHEST] = own[TURNS] = -math.inf
    watch_arc(flight.limits, own, start, (r_km, before), days)
    aim_km = read(flight.states[n + 1], 0)
    after, last = nearest_arc(r_km, aim_km, other_days, before, flight.limits.revolutions)
    watch_arc(flight.limits, own, (r_km, after), (aim_km, last), other_days)
    write(own, ON_LEG, sub(after, before))
    write(flight.arriving_km_s[n + 1], 0, sub(last, read(flight.states[n + 1], 3)))


@inline
def _watch_view(flight: Flight, n: int, arriving: Vector) -> None:
    limits, own, r_km = flight.limits, flight.residuals[n], read(flight.states[n], 0)
    if flight.weights[n, ANGLE]:
        own[ANGLE] = norm(arriving) * (angle_rad(r_km, arriving) - limits.phase_rad)
    if flight.weights[n, ELONGATION] or flight.weights[n, RANGE]:
        earth_km = state_at(flight.earth_orbits[n], flight.variables[n, MJD])[0]
        own[ELONGATION] = (limits.elongation_rad - elongation_rad(r_km, earth_km)) * _KM_S_PER_UNIT
        own[RANGE] = (norm(sub(r_km, earth_km)) - limits.earth_km) * _KM_S_PER_UNIT / AU_KM


@helper
def meet_body(flight: Flight, n: int) -> None:
    """Fill in the residuals of an event itself."""
    limits, own, kind = flight.limits, flight.residuals[n], flight.kinds[n]
    arriving, leaving = read(flight.arriving_km_s[n], 0), read(flight.variables[n], 0)
    impulse = ZERO
    if kind == Kind.LAUNCH:
        own[SPEED] = norm(leaving) - limits.free_km_s
        own[C3] = norm(leaving) - limits.most_launch_km_s
        own[ANGLE] = abs(dot(POLE, leaving)) - norm(leaving) * math.sin(limits.declination_rad)
    elif kind == Kind.FLYBY:
        own[SPEED] = norm(arriving) - limits.flyby_km_s
        impulse = sub(leaving, clipped(arriving, limits.flyby_km_s))
        _watch_view(flight, n, arriving)
    elif kind == Kind.ASSIST:
        most_rad = most_turn_rad(norm(arriving), flight.escape_km_s[n])
        own[ANGLE] = norm(arriving) * (angle_rad(arriving, leaving) - most_rad)
        impulse = (norm(leaving) - norm(arriving), 0.0, 0.0)
    elif kind == Kind.RETURN:
        own[SPEED] = norm(arriving) - limits.entry_km_s
    else:
        impulse = arriving if kind == Kind.ARRIVAL else leaving
    write(own, AT_BODY, impulse)


@helper
def update(flight: Flight, first: int, stop: int) -> None:
    """Fly a range of legs again, whose bodies are in their places, and meet those."""
    first, stop = max(first, 0), min(stop, len(flight.kinds) - 1)
    for n in range(first, stop):
        fly_leg(flight, n)
    for n in range(first, stop + 1):
        meet_body(flight, n)

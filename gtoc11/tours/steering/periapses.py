"""The events of a tour that is flown whole. At a planet the ship is at its hyperbola's periapsis.

A launch and a return go eastward, in the plane that is least inclined to the equator.
"""

import math
from typing import NamedTuple

from gtoc11.compiled.arrays import Floats, Ints, Vector
from gtoc11.compiled.jit import helper, inline
from gtoc11.events import Kind
from gtoc11.orbits.frames import POLE
from gtoc11.orbits.hyperbola import OUTWARD, half_turn_rad, joining_periapsis_km, periapsis_state
from gtoc11.orbits.kepler import state_at
from gtoc11.orbits.planets import Planets, tabled_state
from gtoc11.orbits.vectors import add, angle_rad, cross, norm, read, write
from gtoc11.tours.steering.terms import ANGLE, AT_BODY, RANGE, SPEED, Flight, meet_body

NO_PLANET = -1
LEAST_EXCESS_KM_S = 0.05  # A slower hyperbola has hardly a direction.


class Periapses(NamedTuple):
    """Each array has a row for each event."""

    planets: Planets
    indices: Ints  # of the planet in that table
    lowest_km: Floats  # from its centre. Only an assist may pass higher.
    highest_km: Floats


@inline
def _radius_km(at: Periapses, n: int, arriving: Vector, leaving: Vector) -> float:
    """The bounds are wide of the rules, and only keep a wild trial finite."""
    km = joining_periapsis_km(at.planets.gm_km3_s2[at.indices[n]], arriving, leaving)
    return min(max(km, 0.1 * at.lowest_km[n]), 3.0 * at.highest_km[n])


@helper
def event_state(
    flight: Flight, at: Periapses, n: int, mjd: float, passing: tuple[Vector, Vector], way: float
) -> tuple[Vector, Vector]:
    """Return the ship's state as it meets a body (INWARD), or as it leaves (OUTWARD).

    `passing` holds the arriving and the leaving velocity, relative to the body and far from it.
    """
    relative = passing[1] if way == OUTWARD else passing[0]
    if at.indices[n] == NO_PLANET:
        r_km, v_km_s = state_at(flight.orbits[n], mjd)
        return r_km, add(v_km_s, relative)
    radius_km, axis = at.lowest_km[n], POLE
    if flight.kinds[n] == Kind.ASSIST:
        radius_km, axis = _radius_km(at, n, *passing), cross(*passing)
    own = periapsis_state(at.planets.gm_km3_s2[at.indices[n]], radius_km, relative, axis, way)
    r_km, v_km_s = tabled_state(at.planets, at.indices[n], mjd)
    return add(r_km, own[0]), add(v_km_s, own[1])


@helper
def meet_at_periapsis(flight: Flight, at: Periapses, n: int) -> None:
    """Like `meet_body`, but an engine burns deep in a planet's field, where it does more."""
    meet_body(flight, n)
    if at.indices[n] == NO_PLANET:
        return
    own, kind, gm = flight.residuals[n], flight.kinds[n], at.planets.gm_km3_s2[at.indices[n]]
    arriving, leaving = read(flight.arriving_km_s[n], 0), read(flight.variables[n], 0)
    radius_km = _radius_km(at, n, arriving, leaving) if kind == Kind.ASSIST else at.lowest_km[n]
    escape_km_s = math.sqrt(2.0 * gm / radius_km)
    inward_km_s = math.hypot(norm(arriving), escape_km_s)
    own[RANGE] = LEAST_EXCESS_KM_S - norm(leaving if kind == Kind.LAUNCH else arriving)
    if kind == Kind.RETURN:
        own[SPEED] = inward_km_s - math.hypot(flight.limits.entry_km_s, escape_km_s)
    elif kind == Kind.ASSIST:
        write(own, AT_BODY, (math.hypot(norm(leaving), escape_km_s) - inward_km_s, 0.0, 0.0))
        for hinge, bound_km, sign in (
            (ANGLE, at.lowest_km[n], 1.0),
            (RANGE, at.highest_km[n], -1.0),
        ):
            bound_rad = half_turn_rad(gm, bound_km, arriving) + half_turn_rad(gm, bound_km, leaving)
            own[hinge] = sign * norm(arriving) * (angle_rad(arriving, leaving) - bound_rad)

"""The velocities with which a ship can leave a body for nothing. All are relative to the body.

A launcher gives a ball without its polar caps, an assist a cap of a sphere, and a flyby one point.
Each is a cone that is cut off at two speeds.
"""

import math
from typing import NamedTuple

from gtoc11.compiled.arrays import Floats, Vector
from gtoc11.compiled.jit import inline, kernel
from gtoc11.orbits.frames import POLE
from gtoc11.orbits.vectors import angle_rad, cross, dot, mix, norm, read, scale, write

CONE_SIZE = 7


class Cone(NamedTuple):
    axis: Vector
    cos: float  # of its half angle
    sin: float
    least_km_s: float
    most_km_s: float


@inline
def read_cone(row: Floats) -> Cone:
    return Cone(read(row, 0), row[3], row[4], row[5], row[6])


@inline
def write_cone(row: Floats, cone: Cone) -> None:
    write(row, 0, cone.axis)
    row[3], row[4], row[5], row[6] = cone.cos, cone.sin, cone.least_km_s, cone.most_km_s


@inline
def launch_cone(free_km_s: float, declination_rad: float, leaving: Vector) -> Cone:
    """Only the pole that is nearer to the velocity can be in its way."""
    axis = scale(-math.copysign(1.0, dot(POLE, leaving)), POLE)
    return Cone(axis, -math.sin(declination_rad), math.cos(declination_rad), 0.0, free_km_s)


@inline
def most_turn_rad(excess_km_s: float, escape_km_s: float) -> float:
    """Return the turn of a hyperbola, by the escape speed at its periapsis."""
    return 2.0 * math.asin(escape_km_s**2 / (escape_km_s**2 + 2.0 * excess_km_s**2 + 1e-300))


@kernel
def passing_cone(arriving: Vector, escape_km_s: float) -> Cone:
    """An asteroid has no escape speed, and so turns nothing."""
    km_s = norm(arriving)
    turn_rad = most_turn_rad(km_s, escape_km_s)
    axis = scale(1.0 / (km_s + 1e-300), arriving)
    return Cone(axis, math.cos(turn_rad), math.sin(turn_rad), km_s, km_s)


@inline
def outside_km_s(cone: Cone, leaving: Vector) -> float:
    """Return the impulse from the cone's nearest velocity to this one."""
    square, on_axis = dot(leaving, leaving), dot(cone.axis, leaving)
    along = math.sqrt(square)
    if on_axis < cone.cos * along:
        along = on_axis * cone.cos + math.sqrt(max(square - on_axis**2, 0.0)) * cone.sin
    km_s = min(max(along, cone.least_km_s), cone.most_km_s)
    return math.sqrt(max(square + km_s * (km_s - 2.0 * along), 0.0))


@kernel
def turned(arriving: Vector, wanted: Vector, escape_km_s: float) -> Vector:
    """Return the velocity after an assist that comes nearest to the wanted one."""
    km_s = norm(arriving)
    turn_rad = min(angle_rad(arriving, wanted), most_turn_rad(km_s, escape_km_s))
    across = cross(cross(arriving, wanted), arriving)
    share = km_s * math.sin(turn_rad) / (norm(across) + 1e-300)
    return mix(math.cos(turn_rad), arriving, share, across)

"""Three-vectors as tuples, which live in registers."""

import math

from gtoc11.compiled.arrays import Floats, Singles, Vector
from gtoc11.compiled.jit import inline

ZERO = (0.0, 0.0, 0.0)
NAN = (math.nan, math.nan, math.nan)


@inline
def add(a: Vector, b: Vector) -> Vector:
    return a[0] + b[0], a[1] + b[1], a[2] + b[2]


@inline
def sub(a: Vector, b: Vector) -> Vector:
    return a[0] - b[0], a[1] - b[1], a[2] - b[2]


@inline
def scale(factor: float, a: Vector) -> Vector:
    return factor * a[0], factor * a[1], factor * a[2]


@inline
def mix(p: float, a: Vector, q: float, b: Vector) -> Vector:
    return p * a[0] + q * b[0], p * a[1] + q * b[1], p * a[2] + q * b[2]


@inline
def dot(a: Vector, b: Vector) -> float:
    return a[0] * b[0] + a[1] * b[1] + a[2] * b[2]


@inline
def cross(a: Vector, b: Vector) -> Vector:
    return a[1] * b[2] - a[2] * b[1], a[2] * b[0] - a[0] * b[2], a[0] * b[1] - a[1] * b[0]


@inline
def norm(a: Vector) -> float:
    return math.sqrt(dot(a, a))


@inline
def angle_rad(a: Vector, b: Vector) -> float:
    return math.atan2(norm(cross(a, b)), dot(a, b))


@inline
def read(row: Floats, start: int) -> Vector:
    return row[start], row[start + 1], row[start + 2]


@inline
def write(row: Floats | Singles, start: int, a: Vector) -> None:
    row[start], row[start + 1], row[start + 2] = a


def as_vector(array: Floats) -> Vector:
    return array[0], array[1], array[2]

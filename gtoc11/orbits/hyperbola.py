"""Hyperbolas about a planet: from excess velocities to the periapsis, and back."""

import math

from gtoc11.compiled.arrays import Vector
from gtoc11.compiled.jit import helper, inline
from gtoc11.orbits.vectors import angle_rad, cross, dot, mix, norm, scale

INWARD, OUTWARD = 1.0, -1.0


@inline
def half_turn_rad(gm_km3_s2: float, periapsis_km: float, excess: Vector) -> float:
    return math.asin(1.0 / (1.0 + periapsis_km * dot(excess, excess) / gm_km3_s2))


@helper
def periapsis_state(
    gm_km3_s2: float, periapsis_km: float, excess: Vector, axis: Vector, way: float
) -> tuple[Vector, Vector]:
    """The asymptote leads INWARD or OUTWARD. The ship turns about `axis`, as nearly as it can."""
    along, across = scale(1.0 / norm(excess), excess), cross(axis, excess)
    across = scale(1.0 / norm(across), across)
    turn_rad = way * half_turn_rad(gm_km3_s2, periapsis_km, excess)
    cos, sin = math.cos(turn_rad), math.sin(turn_rad)
    km_s = math.sqrt(dot(excess, excess) + 2.0 * gm_km3_s2 / periapsis_km)
    return (
        mix(periapsis_km * sin, along, -periapsis_km * cos, across),
        mix(km_s * cos, along, km_s * sin, across),
    )


@helper
def joining_periapsis_km(gm_km3_s2: float, arriving: Vector, leaving: Vector) -> float:
    """Return where the hyperbolas of two asymptotes touch; an impulse there joins them."""
    turn_rad = angle_rad(arriving, leaving)
    km = gm_km3_s2 / (norm(arriving) * norm(leaving)) * (1.0 / math.sin(0.5 * turn_rad) - 1.0)
    for _ in range(5):  # Newton's method in the logarithm, from the root for equal speeds
        miss_rad, slope = -turn_rad, 0.0
        for excess in (arriving, leaving):
            half_rad = half_turn_rad(gm_km3_s2, km, excess)
            miss_rad += half_rad
            slope -= math.tan(half_rad) * (1.0 - math.sin(half_rad))
        km *= math.exp(-miss_rad / slope)
    return km


def asymptote(gm_km3_s2: float, r_km: Vector, v_km_s: Vector, way: float) -> Vector:
    """Undo `periapsis_state`: return the excess velocity."""
    excess_km_s = math.sqrt(max(dot(v_km_s, v_km_s) - 2.0 * gm_km3_s2 / norm(r_km), 0.0))
    sin = way / (1.0 + norm(r_km) * excess_km_s**2 / gm_km3_s2)
    cos = math.sqrt(1.0 - sin * sin)
    return mix(excess_km_s * cos / norm(v_km_s), v_km_s, excess_km_s * sin / norm(r_km), r_km)

"""Equinoctial elements, in canonical units.

An orbit is (p, f, g, h, k). Its mean form is (n, f, g, h, k, mean longitude), in which a coast is
a straight line.
"""

import math
from typing import Any

from gtoc11.compiled.arrays import Floats, Vector
from gtoc11.compiled.jit import helper, inline
from gtoc11.constants import AU_KM
from gtoc11.lowthrust.dynamics import SPEED_KM_S
from gtoc11.orbits.vectors import ZERO, cross, dot, mix, norm, scale, sub, write

Orbit = tuple[Any, ...]
MOTION, LONGITUDE = 0, 5


@inline
def _axes(h: float, k: float) -> tuple[Vector, Vector]:
    over_s2 = 1.0 / (1.0 + h * h + k * k)
    return (
        scale(over_s2, (1.0 + h * h - k * k, 2.0 * h * k, -2.0 * k)),
        scale(over_s2, (2.0 * h * k, 1.0 - h * h + k * k, 2.0 * h)),
    )


@helper
def to_cartesian(orbit: Orbit, true_rad: float, local: Vector) -> tuple[Vector, Vector, Vector]:
    """Return km, km/s, and a vector that is given as radial, transverse and normal."""
    p, f, g, h, k = orbit
    cos, sin, (f_axis, g_axis) = math.cos(true_rad), math.sin(true_rad), _axes(h, k)
    radial, transverse = mix(cos, f_axis, sin, g_axis), mix(-sin, f_axis, cos, g_axis)
    return (
        scale(AU_KM * p / (1.0 + f * cos + g * sin), radial),
        scale(SPEED_KM_S / math.sqrt(p), mix(-sin - g, f_axis, cos + f, g_axis)),
        mix(1.0, mix(local[0], radial, local[1], transverse), local[2], cross(radial, transverse)),
    )


@helper
def from_cartesian(r_km: Vector, v_km_s: Vector) -> tuple[Orbit, float]:
    """Return the orbit and the true longitude."""
    r, v = scale(1.0 / AU_KM, r_km), scale(1.0 / SPEED_KM_S, v_km_s)
    momentum = cross(r, v)
    lean = norm(momentum) + momentum[2]
    h, k = -momentum[1] / lean, momentum[0] / lean
    e, (f_axis, g_axis) = sub(cross(v, momentum), scale(1.0 / norm(r), r)), _axes(h, k)
    orbit = dot(momentum, momentum), dot(e, f_axis), dot(e, g_axis), h, k
    return orbit, math.atan2(dot(r, g_axis), dot(r, f_axis))


@helper
def mean_form(orbit: Orbit, true_rad: float) -> Orbit:
    """The longitudes are not wrapped. An orbit that is not bound gives NaN."""
    p, f, g, h, k = orbit
    cos, sin, root = math.cos(true_rad), math.sin(true_rad), math.sqrt(1.0 - f * f - g * g)
    e_cos, e_sin = f * cos + g * sin, f * sin - g * cos
    lag_rad = 2.0 * math.atan(e_sin / (1.0 + root + e_cos)) + root * e_sin / (1.0 + e_cos)
    return root**3 / (p * math.sqrt(p)), f, g, h, k, true_rad - lag_rad


@helper
def true_longitude_rad(mean: Orbit) -> float:
    """Solve Kepler's equation, from Danby's start."""
    _, f, g, _, _, mean_rad = mean
    e_sin = e_cos = 0.0
    rad = mean_rad + math.copysign(
        0.85 * math.hypot(f, g), f * math.sin(mean_rad) - g * math.cos(mean_rad)
    )
    for _ in range(30):
        cos, sin = math.cos(rad), math.sin(rad)
        e_cos, e_sin = f * cos + g * sin, f * sin - g * cos
        miss_rad = rad - e_sin - mean_rad
        step_rad = miss_rad / (1.0 - e_cos - 0.5 * miss_rad * e_sin / (1.0 - e_cos))
        rad -= step_rad
        if not abs(step_rad) > 1e-5:
            e_cos, e_sin = e_cos + step_rad * e_sin, rad - mean_rad
            break
    return rad + 2.0 * math.atan(e_sin / (1.0 + math.sqrt(1.0 - f * f - g * g) - e_cos))


@helper
def state_of(mean: Orbit) -> tuple[Vector, Vector]:
    n, f, g, h, k, _ = mean
    orbit = (1.0 - f * f - g * g) / n ** (2.0 / 3.0), f, g, h, k
    return to_cartesian(orbit, true_longitude_rad(mean), ZERO)[:2]


@inline
def coasted(mean: Orbit, time: float) -> Orbit:
    return mean[0], mean[1], mean[2], mean[3], mean[4], mean[LONGITUDE] + mean[MOTION] * time


@helper
def fill_effects(effects: Floats, mean: Orbit) -> None:
    """Gauss's equations: a row says how an impulse, in the orbit's axes, moves an element."""
    n, f, g, h, k, _ = mean
    true_rad, root = true_longitude_rad(mean), math.sqrt(1.0 - f * f - g * g)
    cos, sin, root_p = math.cos(true_rad), math.sin(true_rad), root / n ** (1.0 / 3.0)
    e_cos, e_sin, height = f * cos + g * sin, f * sin - g * cos, h * sin - k * cos
    w = 1.0 + e_cos
    arm, half_s2 = root_p / w, 0.5 * (1.0 + h * h + k * k)
    write(effects[0], 0, scale(-3.0 * n * root_p / (root * root), (e_sin, w, 0.0)))
    write(effects[1], 0, scale(arm, (w * sin, (w + 1.0) * cos + f, -height * g)))
    write(effects[2], 0, scale(arm, (-w * cos, (w + 1.0) * sin + g, height * f)))
    write(effects[3], 0, (0.0, 0.0, arm * half_s2 * cos))
    write(effects[4], 0, (0.0, 0.0, arm * half_s2 * sin))
    radial = -w * e_cos / (1.0 + root) - 2.0 * root
    write(effects[5], 0, scale(arm, (radial, (w + 1.0) * e_sin / (1.0 + root), height)))

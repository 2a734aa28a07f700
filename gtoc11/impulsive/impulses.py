"""What a launch and a flyby cost. Velocities are relative to the body, in km/s."""

import math

from gtoc11.compiled.arrays import Vector
from gtoc11.compiled.jit import helper, kernel
from gtoc11.orbits.vectors import dot, mix, norm, scale, sub


@helper
def excess_km_s(velocity: Vector, limit_km_s: float) -> float:
    return max(norm(velocity) - limit_km_s, 0.0)


@kernel
def clipped(velocity: Vector, limit_km_s: float) -> Vector:
    """Return the nearest velocity within the limit."""
    return scale(min(1.0, limit_km_s / (norm(velocity) + 1e-300)), velocity)


@helper
def _imbalance(aa: float, ab: float, bb: float, t: float, limit_km_s: float) -> float:
    """Return zero if the point of the sphere toward (1 - t) a + t b reflects a into b."""
    on_a, on_b = aa + t * (ab - aa), ab + t * (bb - ab)
    reach = 2.0 * limit_km_s / math.sqrt(on_a + t * (on_b - on_a))
    from_a = math.sqrt(max(aa + limit_km_s**2 - reach * on_a, 0.0))
    from_b = math.sqrt(max(bb + limit_km_s**2 - reach * on_b, 0.0))
    return t * from_b - (1.0 - t) * from_a


@kernel
def best_flyby_velocity(arriving: Vector, leaving: Vector, limit_km_s: float) -> Vector:
    """Return the allowed velocity that makes the impulses before and after the flyby least."""
    aa, ab, bb = dot(arriving, arriving), dot(arriving, leaving), dot(leaving, leaving)
    if aa <= limit_km_s**2:
        return arriving
    if bb <= limit_km_s**2:
        return leaving
    t = min(max((aa - ab) / max(aa - 2.0 * ab + bb, 1e-300), 0.0), 1.0)
    nearest = mix(1.0 - t, arriving, t, leaving)
    if norm(nearest) <= limit_km_s:
        return nearest
    # The straight change misses the ball, so the best path bounces off it. Illinois root search.
    old = 0.0
    t = 1.0
    old_miss = limit_km_s - math.sqrt(aa)
    miss = math.sqrt(bb) - limit_km_s
    for _ in range(30):
        if abs(miss) < 1e-9:
            break
        new = t - miss * (t - old) / (miss - old_miss)
        new_miss = _imbalance(aa, ab, bb, new, limit_km_s)
        old, old_miss = (t, miss) if new_miss * miss < 0.0 else (old, 0.5 * old_miss)
        t = new
        miss = new_miss
    return clipped(mix(1.0 - t, arriving, t, leaving), limit_km_s)


@helper
def flyby_km_s(arriving: Vector, leaving: Vector, limit_km_s: float, optimal: bool) -> float:
    """Return the cost of both impulses: the optimal pair, or else braking first (section 2.1)."""
    at_flyby = (
        best_flyby_velocity(arriving, leaving, limit_km_s)
        if optimal
        else clipped(arriving, limit_km_s)
    )
    return norm(sub(at_flyby, arriving)) + norm(sub(leaving, at_flyby))

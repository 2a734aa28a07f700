"""Lambert's problem for eight short elliptic arcs at once, to about seven digits.

This is Gauss's method, as in Battin, "An Introduction to the Mathematics and Methods of
Astrodynamics", section 7.3. It needs no trigonometry and no branch, but fails toward half a turn.
"""

import math

from gtoc11.compiled.arrays import Vector
from gtoc11.compiled.jit import inline
from gtoc11.compiled.lanes import Lanes, positive_bits
from gtoc11.constants import AU_KM, DAY_S, MU_KM3_S2
from gtoc11.orbits.vectors import add, cross, dot, mix, norm

_MU_AU3_DAY2 = MU_KM3_S2 * DAY_S**2 / AU_KM**3
# The continued fraction of 2F1(3, 1; 5/2; x), from its end; good for x up to _MOST_X.
_FRACTION = tuple(
    ((n + 2) * (n + 5) if n % 2 else n * (n - 3)) / ((2 * n + 1) * (2 * n + 3))
    for n in range(9, 0, -1)
)
_MOST_X = 0.4
_LEAST_COSINE = -0.8  # of the angle between the ends
_MOST_STEP = 1e-5  # The slope is good to a hundredth, so the last step leaves less than that share.


@inline
def _newton_step(y: Lanes, m: Lanes, ell: Lanes) -> Lanes:
    """For y = 1 + (l + x) X(x), where l + x = m / y^2 and y is the sector over the triangle."""
    over_y = 1.0 / y
    w = m * over_y * over_y
    x = w - ell
    below = above = 0.0 * x + 1.0
    for coefficient in _FRACTION:
        above, below = below, below - coefficient * x * above
    wx = (4.0 / 3.0) * w * above / below
    return (y - 1.0 - wx) / (1.0 + 2.0 * over_y * wx * (1.0 + wx * (0.9 - 0.11 * x)))


@inline
def short_arcs(
    start_au: Vector, chord_au: Vector, days: Lanes, nearest_au: float
) -> tuple[Vector, Vector, int]:
    """Return the velocities (km/s) at both ends, and a bit for each arc of which they are sure.

    Such an arc is prograde, and its whole orbit keeps outside `nearest_au`.
    """
    end_au = add(start_au, chord_au)
    r1, r2, along = norm(start_au), norm(end_au), dot(start_au, end_au)
    k = math.sqrt(2.0 * (r1 * r2 + along))
    mu_t2 = _MU_AU3_DAY2 * days * days
    m, ell = mu_t2 / (k * k * k), 0.5 * (r1 + r2) / k - 0.5
    y = (6.0 + 5.0 * math.sqrt(1.0 + (44.0 / 9.0) * m / (ell + 5.0 / 6.0))) / 11.0  # Hansen's start
    y = y - _newton_step(y, m, ell)
    step = _newton_step(y, m, ell)
    y = y - step
    w = m / (y * y)
    normal = cross(start_au, chord_au)
    sure = (
        positive_bits(_MOST_STEP**2 - step * step)
        & positive_bits(w - ell)
        & positive_bits(_MOST_X - (w - ell))
        & positive_bits(along - _LEAST_COSINE * r1 * r2)
        & positive_bits(normal[2])
        # An ellipse's perihelion is more than half of its parameter.
        & positive_bits(y * y * dot(normal, normal) - 2.0 * nearest_au * mu_t2)
    )
    rate = (AU_KM / DAY_S) * y / days
    bend = 2.0 * k * w * rate
    return mix(rate, chord_au, bend / r1, start_au), mix(rate, chord_au, -bend / r2, end_au), sure

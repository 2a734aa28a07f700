"""The cubic between two states."""

from gtoc11.compiled.arrays import Floats, Vector
from gtoc11.compiled.jit import inline
from gtoc11.orbits.vectors import mix, read, sub


@inline
def position_between(before: Floats, after: Floats, share: float, step_s: float) -> Vector:
    rest = 1.0 - share
    far = share * share * (1.0 + 2.0 * rest)
    bend = mix(rest, read(before, 3), -share, read(after, 3))
    return mix(
        1.0, mix(1.0 - far, read(before, 0), far, read(after, 0)), step_s * share * rest, bend
    )


@inline
def velocity_between(before: Floats, after: Floats, share: float, step_s: float) -> Vector:
    rest = 1.0 - share
    ends = mix(
        rest * (1.0 - 3.0 * share), read(before, 3), share * (1.0 - 3.0 * rest), read(after, 3)
    )
    chord = sub(read(after, 0), read(before, 0))
    return mix(1.0, ends, 6.0 * share * rest / step_s, chord)

"""Labels: the best ways of reaching a step on a date, by how many asteroids they have visited."""

from typing import NamedTuple

from gtoc11.compiled.arrays import Floats, Ints
from gtoc11.compiled.jit import helper, inline, int64
from gtoc11.orbits.vectors import norm, read, sub

# A label's rank is its cost less what its asteroids are worth. Then come the velocities and the
# share of the leg that led to it, the bits of what it has visited, and a hash of its route.
RANK, COST, ARRIVING, LEAVING = 0, 1, 2, 5
SHARE, VISITED, ROUTE, ASSISTS, LAST_DATE, STEP, DATE, PARENT, NODE, LABEL_SIZE = range(8, 18)


class Labels(NamedTuple):
    rows: Floats  # [date in a ring, step, level, from the best rank down, LABEL_SIZE]
    counts: Ints  # [date in the ring, step, level]
    twin_km_s: float  # Arrivals whose velocities differ by less count as one.


@inline
def copy_label(target: Floats, source: Floats) -> None:
    for column in range(LABEL_SIZE):
        target[column] = source[column]


@inline
def _beats(a: Floats, b: Floats, twin_km_s: float) -> bool:
    """Say whether an impulse could turn one label into the other, and still be no dearer."""
    if a[VISITED] != b[VISITED] or a[ASSISTS] > b[ASSISTS]:
        return False
    apart_km_s = norm(sub(read(a, ARRIVING), read(b, ARRIVING)))
    return bool(a[RANK] + max(apart_km_s - twin_km_s, 0.0) <= b[RANK])


@helper
def enter_label(labels: Labels, level: int, new: Floats) -> bool:
    """Keep a label unless it is beaten, and drop those that it beats."""
    slot, step = int64(new[DATE]) % len(labels.rows), int64(new[STEP])
    rows, count = labels.rows[slot, step, level], labels.counts[slot, step, level]
    place = 0
    while place < count and rows[place, RANK] <= new[RANK]:
        if _beats(rows[place], new, labels.twin_km_s):
            return False
        place += 1
    if place == len(rows):
        return False
    kept = place
    for old in range(place, count):
        if not _beats(new, rows[old], labels.twin_km_s):
            if kept < old:
                copy_label(rows[kept], rows[old])
            kept += 1
    labels.counts[slot, step, level] = count = min(kept + 1, len(rows))
    for old in range(count - 1, place, -1):
        copy_label(rows[old], rows[old - 1])
    copy_label(rows[place], new)
    return True

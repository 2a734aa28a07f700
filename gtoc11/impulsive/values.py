"""What an asteroid is worth if a ship reaches it at a given date."""

from typing import NamedTuple

import numpy as np

from gtoc11.compiled.arrays import Floats, Ints
from gtoc11.compiled.jit import helper, kernel


class Values(NamedTuple):
    """A falling staircase for each row of a belt: steps bounds[row] to bounds[row + 1]."""

    bounds: Ints
    until_mjd: Floats  # the last flyby date that still allows the step's transfer
    value_kg: Floats

    def best_kg(self) -> Floats:
        """Return each row's value if it is reached early."""
        return np.where(
            np.diff(self.bounds) > 0, np.append(self.value_kg, 0.0)[self.bounds[:-1]], 0.0
        )

    def capped(self, cap_kg: float) -> "Values":
        return self._replace(value_kg=np.minimum(self.value_kg, cap_kg))


def staircases(count: int, rows: Ints, until_mjd: Floats, value_kg: Floats) -> Values:
    """Keep the transfers that no later departure of the same asteroid beats."""
    order = np.lexsort((value_kg, until_mjd, rows))
    rows = rows[order]
    until_mjd = until_mjd[order]
    value_kg = value_kg[order]
    # The offset lets one running maximum, taken from the end, start afresh at each asteroid.
    level = value_kg / (2.0 * value_kg.max(initial=1e-300)) - rows
    later_best = np.append(np.maximum.accumulate(level[::-1])[::-1][1:], -np.inf)
    keep = level > later_best[: len(level)]
    bounds = np.searchsorted(rows[keep], np.arange(count + 1))
    return Values(bounds, until_mjd[keep], value_kg[keep])


@helper
def value_at(values: Values, row: int, flyby_mjd: float) -> float:
    for step in range(values.bounds[row], values.bounds[row + 1]):
        if flyby_mjd <= values.until_mjd[step]:
            return values.value_kg[step]
    return 0.0


@kernel
def values_at(values: Values, rows: Ints, flyby_mjd: Floats, value_kg: Floats) -> None:
    for n, row in enumerate(rows):
        value_kg[n] = value_at(values, row, flyby_mjd[n])

"""Type names for arrays and small vectors."""

from collections.abc import Callable
from typing import Any

import numpy as np
from numpy.typing import NDArray

Floats = NDArray[np.float64]
Singles = NDArray[np.float32]
Ints = NDArray[np.integer[Any]]
Bools = NDArray[np.bool_]
Vector = tuple[float, float, float]


def filled(fill: Callable[[Floats], int], rows: int, columns: int) -> Floats:
    """Return the rows that a kernel writes as far as there is room, and counts in any case."""
    while (count := fill(table := np.empty((rows, columns)))) > rows:
        rows = count
    return table[:count]

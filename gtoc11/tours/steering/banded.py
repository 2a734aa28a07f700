"""Cholesky's method for a band matrix. Row i of `band` holds the entries (i, i - k) from k = 0."""

import math

from gtoc11.compiled.arrays import Floats
from gtoc11.compiled.jit import helper


@helper
def factorise(band: Floats) -> None:
    for i in range(len(band)):
        first = max(i - band.shape[1] + 1, 0)
        for j in range(first, i + 1):
            rest = band[i, i - j]
            for k in range(first, j):
                rest -= band[i, i - k] * band[j, j - k]
            band[i, i - j] = math.sqrt(rest) if i == j else rest / band[j, 0]


@helper
def solve(factor: Floats, x: Floats) -> None:
    """Replace the right-hand side by the solution."""
    for i in range(len(x)):
        for k in range(1, min(factor.shape[1], i + 1)):
            x[i] -= factor[i, k] * x[i - k]
        x[i] /= factor[i, 0]
    for i in range(len(x) - 1, -1, -1):
        x[i] /= factor[i, 0]
        for k in range(1, min(factor.shape[1], i + 1)):
            x[i - k] -= factor[i, k] * x[i]

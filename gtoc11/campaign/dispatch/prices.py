"""Station prices: the duals of the max-min assignment for fixed windows.

For any prices p, the lightest station weighs at most sum over asteroids of max over stations of
p * mass, divided by sum(p). The least such bound is the optimum of the linear programme. Here it is
approached by Newton steps on a softened maximum, fast enough to sit inside an annealing loop.
"""

import math
from typing import NamedTuple

import numpy as np

from gtoc11.compiled.arrays import Floats, Singles
from gtoc11.compiled.jit import helper, inline, kernel
from gtoc11.compiled.lanes import WIDTH, Lanes, load, store, total

_SQUARINGS = 6
_POWER = 2**_SQUARINGS
_MAX_LOG_MOVE = 0.03
_LEAST_RISING_PRICE = 0.1


class Pricer(NamedTuple):
    shares: Singles  # [window, asteroid]: softened assignment, times the root of its value
    value: Singles  # [0, asteroid]: that root
    system: Floats


def make_pricer(stations: int, columns: int) -> Pricer:
    shares = np.zeros((stations, columns), np.float32)
    value = np.zeros((1, columns), np.float32)
    return Pricer(shares, value, np.zeros((stations, stations + 1)))


@inline
def _best(masses: Singles, prices: Floats, column: int) -> Lanes:
    best = load(masses, 0, column) * prices[0]
    for window in range(1, len(prices)):
        best = max(best, load(masses, window, column) * prices[window])
    return best


@helper
def price_bound(masses: Singles, prices: Floats) -> float:
    """Return the bound on the lightest station. The prices must average 1."""
    value = 0.0
    for column in range(0, masses.shape[1], WIDTH):
        value += total(_best(masses, prices, column))
    return value / len(prices)


@helper
def _soften(pricer: Pricer, masses: Singles, prices: Floats) -> None:
    for column in range(0, masses.shape[1], WIDTH):
        best = max(_best(masses, prices, column), 1e-6)
        over_best = 1.0 / best
        weight = 0.0 * best
        for window in range(len(prices)):
            share = max(load(masses, window, column) * prices[window] * over_best, 0.7)
            for _ in range(_SQUARINGS):  # The floor above keeps denormal numbers away.
                share = share * share
            store(pricer.shares, window, column, share)
            weight = weight + share
        root = math.sqrt(best)
        store(pricer.value, 0, column, root)
        factor = root / weight
        for window in range(len(prices)):
            store(pricer.shares, window, column, load(pricer.shares, window, column) * factor)


@inline
def _product(a: Singles, a_row: int, b: Singles, b_row: int) -> float:
    sums = load(a, a_row, 0) * load(b, b_row, 0)
    for column in range(WIDTH, a.shape[1], WIDTH):
        sums = sums + load(a, a_row, column) * load(b, b_row, column)
    return total(sums)


@helper
def _solve(system: Floats) -> None:
    """Eliminate in place; the matrix is diagonally dominant, so it needs no pivoting."""
    stations = len(system)
    for column in range(stations):
        for row in range(stations):
            factor = system[row, column] / system[column, column] if row != column else 0.0
            for n in range(column, stations + 1):
                system[row, n] -= factor * system[column, n]


@helper
def improve_prices(pricer: Pricer, masses: Singles, prices: Floats) -> float:
    """Take one Newton step toward equal stations, and return the largest change of a price."""
    _soften(pricer, masses, prices)
    system = pricer.system
    stations = len(prices)
    level = 0.0
    system.fill(0.0)
    for a in range(stations):
        system[a, stations] = _product(pricer.shares, a, pricer.value, 0)
        level += system[a, stations] / stations
        for b in range(a):
            overlap = (_POWER - 1) * _product(pricer.shares, a, pricer.shares, b)
            system[a, b] = system[b, a] = -overlap
            system[a, a] += overlap
            system[b, b] += overlap
    for a in range(stations):
        system[a, stations] = level * prices[a] - system[a, stations]
        system[a, a] += level * prices[a]
    _solve(system)
    largest = 1e-12
    mean = 0.0
    for a in range(stations):
        system[a, stations] /= system[a, a]
        # A starved station is not settled, however low the price from which it rises.
        weight = max(prices[a], _LEAST_RISING_PRICE) if system[a, stations] > 0.0 else prices[a]
        largest = max(largest, abs(system[a, stations]) * weight)
    for a in range(stations):
        prices[a] *= 1.0 + max(system[a, stations] * min(1.0, _MAX_LOG_MOVE / largest), -0.5)
        prices[a] = max(prices[a], 1e-3)
        mean += prices[a] / stations
    for a in range(stations):
        prices[a] /= mean
    return largest


@kernel
def settle_prices(
    pricer: Pricer, masses: Singles, prices: Floats, needed: float, steps: int
) -> float:
    """Return the bound once the prices settle, or as soon as it falls below what is needed.

    Unsettled prices flatter a starved station, so if something is needed they give zero.
    """
    bound = price_bound(masses, prices)
    for _ in range(steps):
        if bound < needed:
            return bound
        change = improve_prices(pricer, masses, prices)
        bound = price_bound(masses, prices)
        if change < 2e-3:
            return bound
    return 0.0 if needed > 0.0 else bound

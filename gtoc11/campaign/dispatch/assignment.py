"""Give asteroids to fixed windows so that the lightest station is as heavy as can be.

`mass_kg[asteroid, window]` is the best arrival there, or zero.
"""

import math
from functools import partial
from typing import NamedTuple

import numpy as np
from scipy import sparse

from gtoc11.campaign.dispatch.highs import Programme, maximise
from gtoc11.campaign.dispatch.rounding import round_by_beam
from gtoc11.campaign.score import level_kg
from gtoc11.compiled.arrays import Floats, Ints
from gtoc11.compiled.jit import kernel
from gtoc11.compiled.parallel import PythonJob, Runner

UNUSED = -1
_SHORTFALLS = (0.028, 0.032, 0.036, 0.042, 0.055, 0.08)  # of the beams' goals, in mean asteroids
_TRIES, _DRAWS_PER_ASTEROID = 2, 100
_NODES = 50
# The integer programme beats the annealed rounding only where large asteroids leave a wide gap.
WIDE_GAP = 0.01


class Relaxation(NamedTuple):
    """The optimum if asteroids could be split: an upper bound on any assignment."""

    bound_kg: float
    prices: Floats  # by window; they average 1
    shares: Floats


def _programme(mass: Floats) -> tuple[Programme, tuple[Ints, ...]]:
    """The variables are the non-zero entries of `mass`, then the lightest station."""
    stations = mass.shape[1]
    entries = asteroids, windows = np.nonzero(mass)
    count = len(asteroids)
    columns = np.arange(len(asteroids))
    supply = sparse.coo_array((-mass[entries], (windows, columns)), shape=(stations, count))
    once = sparse.coo_array((np.ones(count), (asteroids, columns)), shape=(len(mass), count))
    matrix = sparse.block_array([[supply, sparse.coo_array(np.ones((stations, 1)))], [once, None]])
    row_upper = np.append(np.zeros(stations), np.ones(len(mass)))
    gains = np.append(np.zeros(count), 1.0)
    upper = np.append(np.ones(count), np.inf)
    return Programme(gains, upper, matrix, np.full(len(row_upper), -np.inf), row_upper), entries


def in_units(mass_kg: Floats) -> tuple[Floats, float]:
    """Return masses near 1 and their unit. No asteroid counts for more than a whole station."""
    best_kg = mass_kg.max(axis=1, initial=0.0)
    cap_kg = level_kg(best_kg, mass_kg.shape[1])
    unit_kg = float(np.minimum(best_kg, cap_kg).mean()) if cap_kg else 1.0
    return np.minimum(mass_kg, cap_kg) / unit_kg, unit_kg


def relax(mass_kg: Floats) -> Relaxation:
    mass, unit_kg = in_units(mass_kg)
    programme, entries = _programme(mass)
    answer = maximise(programme)
    shares = np.zeros_like(mass)
    shares[entries] = answer.x[:-1]
    duals = np.abs(answer.row_duals[: mass.shape[1]])
    return Relaxation(answer.objective * unit_kg, duals / duals.mean(), shares)


def loads(mass: Floats, window_of: Ints) -> Floats:
    used = np.flatnonzero(window_of != UNUSED)
    return np.bincount(window_of[used], mass[used, window_of[used]], mass.shape[1]).astype(float)


@kernel
def _shuffle(
    mass: Floats,
    prices: Floats,
    movers: Ints,
    window_of: Ints,
    load: Floats,
    draws: Floats,
    levels: tuple[float, float, float, float],
    best: Ints,
) -> float:
    """Anneal moves and swaps against each station's squared distance from the target."""
    target, heat, stiffness, record = levels
    for draw in draws:
        a, to = movers[int(draw[0] * len(movers))]
        b = int(draw[1] * 1.1 * len(mass))
        home = window_of[a]
        if to == home:
            continue
        leaving, arriving = -mass[a, home], mass[a, to]
        if b < len(mass):  # Swap with the next asteroid of the other window.
            for _ in range(len(mass)):
                if window_of[b] == to:
                    break
                b = b + 1 if b + 1 < len(mass) else 0
            if window_of[b] != to:
                continue
            leaving, arriving = leaving + mass[b, home], arriving - mass[b, to]
        cost = 0.0
        for window, change in ((home, leaving), (to, arriving)):
            short = max(target - load[window] - change, 0.0)
            now = max(target - load[window], 0.0)
            cost += stiffness * (short * short - now * now) - prices[window] * change
        if cost > 0.0 and draw[2] > math.exp(-cost / heat):
            continue
        load[home] += leaving
        load[to] += arriving
        window_of[a] = to
        if b < len(mass):
            window_of[b] = home
        if load.min() > record:
            record = load.min()
            for n in range(len(best)):
                best[n] = window_of[n]
    return record


def _regret(mass: Floats, prices: Floats) -> Floats:
    """Return each entry's reduced cost: what it is worth less than its asteroid's best."""
    value = mass * prices
    return value.max(axis=1, keepdims=True) - value


def _round(mass: Floats, relaxed: Relaxation, steps: int, seed: list[int]) -> Ints:
    rng = np.random.default_rng(seed)
    prices = relaxed.prices
    near_best = _regret(mass, prices) <= 0.15 * (mass * prices).max(axis=1).mean()
    movers = np.ascontiguousarray(np.argwhere((mass > 0.0) & near_best))
    window_of = np.argmax(relaxed.shares + 1e-6 * mass * prices, axis=1)
    best = window_of.copy()
    load = loads(mass, window_of)
    record = float(load.min())
    target = relaxed.bound_kg
    typical = target * mass.shape[1] / len(mass)
    # Stations may lag at first, so that asteroids can pass from one to the next.
    for heat, stiffness in np.geomspace((0.02, 1.0), (0.008, 10.0), steps // _DRAWS_PER_ASTEROID):
        draws = rng.random((_DRAWS_PER_ASTEROID * len(mass), 3))
        levels = (target, heat * typical, stiffness / typical, record)
        record = _shuffle(mass, prices, movers, window_of, load, draws, levels, best)
    return best


def _solve_from(mass: Floats, relaxed: Relaxation, window_of: Ints) -> Ints:
    """Solve the integer programme, without the entries that cannot be part of anything better."""
    lightest = loads(mass, window_of).min()
    taken = window_of[:, None] == np.arange(mass.shape[1])
    gap = relaxed.bound_kg - lightest
    hopeful = _regret(mass, relaxed.prices) <= mass.shape[1] * gap
    programme, entries = _programme(np.where(hopeful | taken, mass, 0.0))
    start = np.append(taken[entries], lightest)
    answer = maximise(programme, np.arange(len(start)) < len(start) - 1, start, _NODES)
    chosen = answer.x[:-1] > 0.5
    window_of = np.full(len(mass), UNUSED)
    window_of[entries[0][chosen]] = entries[1][chosen]
    return window_of


def assign(mass_kg: Floats, steps: int, seed: list[int], runner: Runner) -> Ints:
    """Return each asteroid's window, or UNUSED.

    Beams round the relaxation. If none reaches its goal, so does annealing, in `steps` moves for
    each asteroid. If that leaves a wide gap too, the integer programme starts from the best.
    """
    mass, _ = in_units(mass_kg)
    relaxed = relax(mass)
    if relaxed.bound_kg <= 0.0:
        return np.full(len(mass), UNUSED)

    def lightest(window_of: Ints) -> float:
        return float(loads(mass, window_of).min())

    goals = [relaxed.bound_kg - shortfall for shortfall in _SHORTFALLS]
    jobs = [PythonJob(round_by_beam, mass, relaxed.prices, goal) for goal in goals]
    if lightest(best := max(runner("rounding", jobs), key=lightest)) < goals[-1]:
        tries = [partial(_round, mass, relaxed, steps, [*seed, n]) for n in range(_TRIES)]
        best = max(best, *runner("annealed rounding", tries), key=lightest)
    best = np.where(mass[np.arange(len(mass)), best] > 0.0, best, UNUSED)
    if lightest(best) > (1.0 - WIDE_GAP) * relaxed.bound_kg:
        return best
    (window_of,) = runner("integer programme", [partial(_solve_from, mass, relaxed, best)])
    return window_of

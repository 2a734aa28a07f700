"""Simulated annealing of the station order and the window bounds, judged by the price bound."""

import math
from functools import partial
from typing import NamedTuple

import numpy as np

from gtoc11.campaign.dispatch.layouts import (
    LayoutState,
    copy_state,
    fill_masses,
    mutate,
    refill_masses,
    soonest_date,
)
from gtoc11.campaign.dispatch.prices import Pricer, make_pricer, settle_prices
from gtoc11.campaign.score import level_kg
from gtoc11.compiled.arrays import Floats, Ints, Singles
from gtoc11.compiled.jit import int64, kernel
from gtoc11.compiled.lanes import WIDTH
from gtoc11.compiled.parallel import Runner

_PRICE_STEPS = 25
_UNITS_PER_STATION = 20.0


class AnnealingEffort(NamedTuple):
    restarts: int
    steps: int


class PricedLayout(NamedTuple):
    layout: Ints
    prices: Floats  # by window; they average 1
    bound: float  # in the table's unit


@kernel
def _anneal(
    table: Singles,
    gap: int,
    states: tuple[LayoutState, LayoutState, LayoutState],
    pricer: Pricer,
    draws: Floats,
    heat: Floats,
) -> float:
    current, trial, best = states
    soonest = soonest_date(table)
    fill_masses(table, current, gap, soonest)
    level = best_level = settle_prices(
        pricer, current.masses, current.prices, 0.0, int64(20 * _PRICE_STEPS)
    )
    copy_state(best, current)
    for step in range(len(draws)):
        copy_state(trial, current)
        if not mutate(trial.layout, draws[step], gap):
            continue
        refill_masses(table, trial, current.layout, gap, soonest)
        needed = level * (1.0 + heat[step] * math.log(1.0 - draws[step, 4]))
        bound = settle_prices(pricer, trial.masses, trial.prices, needed, int64(_PRICE_STEPS))
        if bound >= needed:
            level = bound
            copy_state(current, trial)
        if level > best_level:
            best_level = level
            copy_state(best, current)
    return settle_prices(pricer, best.masses, best.prices, 0.0, int64(20 * _PRICE_STEPS))


def mass_table(
    stations: Ints,
    dates: Ints,
    columns: Ints,
    mass_kg: Floats,
    shape: tuple[int, int],
    unit_kg: float | None = None,
) -> Singles:
    """Arrange arrivals as [station from 0, date, asteroid], padded for the lanes.

    No arrival counts for more than a whole station.
    """
    best_kg = np.zeros((int(columns.max(initial=0)) // WIDTH + 1) * WIDTH)
    np.maximum.at(best_kg, columns, mass_kg)
    cap_kg = level_kg(best_kg, shape[0]) or best_kg.max()
    unit_kg = unit_kg or cap_kg / _UNITS_PER_STATION
    table = np.zeros((*shape, len(best_kg)), np.float32)
    table[stations - 1, dates, columns] = np.minimum(mass_kg, cap_kg) / unit_kg
    return table


def _even_layout(table: Singles, gap: int, rng: np.random.Generator) -> Ints:
    """Return a random order, and equal windows after a long first one."""
    stations = len(table)
    last = table.shape[1] - 1
    first_useful = int(np.argmax(table.any(axis=(0, 2))))
    share = rng.uniform(0.6, 0.85) * min(1.0, 1.1 * (stations - 1) / stations)
    pitch = max(int((last - first_useful) * share / (stations - 1)), gap)
    return np.array([rng.permutation(stations), last - pitch * np.arange(stations)[::-1]])


def anneal(
    table: Singles,
    gap: int,
    steps: int,
    seed: list[int],
    start: PricedLayout | None = None,
    warmth: float = 6e-4,
) -> PricedLayout:
    """Return the best plan found. `gap` is in dates; a given start is only warmed, not melted."""
    rng = np.random.default_rng(seed)
    layout = _even_layout(table, gap, rng) if start is None else start.layout
    shape = (len(table), table.shape[2])
    prices = np.ones(len(table)) if start is None else start.prices
    masses = np.zeros(shape, np.float32)
    a, b, best = (LayoutState(layout.copy(), prices.copy(), masses.copy()) for _ in range(3))
    heat = np.geomspace(6e-3 if start is None else warmth, min(1e-4, warmth / 3), steps)
    bound = _anneal(table, gap, (a, b, best), make_pricer(*shape), rng.random((steps, 5)), heat)
    return PricedLayout(best.layout, best.prices, bound)


def anneal_best(
    table: Singles,
    gap: int,
    effort: AnnealingEffort,
    seed: list[int],
    runner: Runner,
    start: PricedLayout | None = None,
) -> PricedLayout:
    """Anneal side by side, from random layouts or from `start`."""
    jobs = [
        partial(anneal, table, gap, effort.steps, [*seed, n], start) for n in range(effort.restarts)
    ]
    return max(runner("window annealing", jobs), key=lambda each: each.bound)

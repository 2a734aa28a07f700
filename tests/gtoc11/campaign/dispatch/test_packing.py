"""Windows for whole asteroids."""

from itertools import combinations, permutations, product

import numpy as np
import polars as pl
import pytest

from gtoc11.campaign.dispatch.annealing import AnnealingEffort
from gtoc11.campaign.dispatch.packing import pack
from gtoc11.campaign.dispatch.schedule import draft_windows, fill_windows, fit_windows, pack_windows
from gtoc11.campaign.dispatch.windows import CLOSE, ORDER, date_grid
from gtoc11.campaign.rules import GTOC11
from gtoc11.compiled.parallel import in_turn
from gtoc11.events import Ship

STATIONS, DATES, ASTEROIDS = 3, 12, 6


def masses_in(table, order, closes):
    spans = zip(order, [0, closes[0] + 1, closes[1] + 1], closes, strict=True)
    return np.array([table[station, a : b + 1, :ASTEROIDS].max(axis=0) for station, a, b in spans])


def lightest(masses, assignments):
    return np.min([(masses[n] * (assignments == n)).sum(axis=-1) for n in range(STATIONS)], axis=0)


@pytest.mark.parametrize("seed", range(5))
def test_a_packing_weighs_what_it_says_and_is_near_the_best_of_all(seed):
    rng = np.random.default_rng(seed)
    table = np.zeros((STATIONS, DATES, 8), np.float32)
    shape = STATIONS, DATES, ASTEROIDS
    table[..., :ASTEROIDS] = rng.uniform(0.1, 0.55, ASTEROIDS) * rng.uniform(0.7, 1.0, shape)
    every = np.array(list(product(range(STATIONS), repeat=ASTEROIDS)))
    best = max(
        lightest(masses_in(table, order, [*closes, DATES - 1]), every).max()
        for order in permutations(range(STATIONS))
        for closes in combinations(range(DATES - 1), 2)
    )
    start = np.array([[0, 1, 2], [0, 1, DATES - 1]]), np.zeros(ASTEROIDS, np.int64)
    found = pack(table / (1.05 * best), 1, *start, 20_000, [seed])
    own = lightest(masses_in(table, found.layout[ORDER], found.layout[CLOSE]), found.window_of)
    assert own == pytest.approx(1.05 * best * found.lightest, rel=1e-5)
    assert 0.98 * best <= own <= best


def test_giants_get_a_heavier_schedule_than_in_the_relaxations_windows():
    rng = np.random.default_rng(5)
    grid, effort = date_grid(GTOC11, 30.0), AnnealingEffort(2, 5000)
    own_kg = np.append(np.full(6, 1e16), rng.uniform(1e13, 3e14, 24))
    ids = np.repeat(np.arange(1, 31), 100)
    arrivals = pl.DataFrame(
        {
            "asteroid_id": ids,
            "station": rng.integers(1, 13, len(ids)),
            "arrival_mjd": rng.choice(grid.dates_mjd[50:], len(ids)),
            "arrival_mass_kg": own_kg[ids - 1] * rng.uniform(0.5, 1.0, len(ids)),
        }
    ).unique(["asteroid_id", "station", "arrival_mjd"], keep="first", maintain_order=True)

    def filled(offered, plan):
        chosen = fill_windows(offered, plan.windows, [Ship.unused()], 1000, [1], in_turn)
        loads_kg = chosen.group_by("station").agg(pl.col("arrival_mass_kg").sum())
        assert len(loads_kg) == 12
        return chosen, loads_kg["arrival_mass_kg"].min()

    draft = draft_windows(arrivals, grid, 12, effort, [1], in_turn)
    planned = fit_windows(arrivals, grid, draft, effort.steps, [1], in_turn)
    chosen, before_kg = filled(arrivals, planned)
    offered, packed = pack_windows(arrivals, grid, planned, chosen, effort, [1], in_turn)
    assert np.all(packed.windows.opens_mjd[1:] - packed.windows.closes_mjd[:-1] >= 90)
    assert 1.01 * before_kg < filled(offered, packed)[1] <= packed.bound_kg

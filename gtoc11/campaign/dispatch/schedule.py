"""The dispatcher built on prices: anneal the windows, then fill them with an integer programme."""

from functools import partial
from typing import NamedTuple

import numpy as np
import polars as pl

from gtoc11.campaign.dispatch.annealing import (
    AnnealingEffort,
    PricedLayout,
    anneal_best,
    mass_table,
)
from gtoc11.campaign.dispatch.arrivals import best_per_window, in_windows, mass_matrix
from gtoc11.campaign.dispatch.assignment import UNUSED, assign, relax
from gtoc11.campaign.dispatch.orders import failing_ids, orders_of
from gtoc11.campaign.dispatch.packing import pack
from gtoc11.campaign.dispatch.windows import DateGrid, Windows
from gtoc11.campaign.solution import trimmed_score
from gtoc11.campaign.transfers.phasing import Sampled
from gtoc11.compiled.arrays import Singles
from gtoc11.compiled.parallel import Runner
from gtoc11.events import Ship

_REFILLS = 3
_EMPTY_SHARE = 1e-9  # of the bound, that rounding may leave in an empty station


class WindowPlan(NamedTuple):
    windows: Windows
    bound_kg: float  # no assignment to these windows has a heavier lightest station


def _table_of(
    arrivals: pl.DataFrame, grid: DateGrid, stations: int, unit_kg: float | None = None
) -> Singles:
    _, columns = np.unique(arrivals["asteroid_id"].to_numpy(), return_inverse=True)
    dates = np.searchsorted(grid.dates_mjd, arrivals["arrival_mjd"].to_numpy())
    own, mass_kg = arrivals["station"].to_numpy(), arrivals["arrival_mass_kg"].to_numpy()
    return mass_table(own, dates, columns, mass_kg, (stations, len(grid.dates_mjd)), unit_kg)


def draft_windows(
    arrivals: pl.DataFrame,
    grid: DateGrid,
    stations: int,
    effort: AnnealingEffort,
    seed: list[int],
    runner: Runner,
    known: Windows | None = None,
) -> Windows:
    """Anneal from random layouts; then warm the best, and any known windows, once more."""
    table = _table_of(arrivals, grid, stations)
    starts = [anneal_best(table, grid.gap, effort, [*seed, 0], runner)]
    if known is not None:
        starts.append(PricedLayout(grid.layout(known), np.ones(stations), 0.0))
    again = AnnealingEffort(2, effort.steps)
    tries = [anneal_best(table, grid.gap, again, [*seed, 1], runner, start) for start in starts]
    return grid.windows(max(tries, key=lambda each: each.bound).layout)


def fit_windows(
    arrivals: pl.DataFrame,
    grid: DateGrid,
    draft: Windows,
    steps: int,
    seed: list[int],
    runner: Runner,
) -> WindowPlan:
    """Anneal the bounds of a draft on the transfers that were solved near it."""
    stations = len(draft.stations)
    table = _table_of(arrivals, grid, stations)
    start = PricedLayout(grid.layout(draft), np.ones(stations), 0.0)
    best = anneal_best(table, grid.gap, AnnealingEffort(2, steps // 4), seed, runner, start)
    return _priced(arrivals, grid.windows(best.layout))


def pack_windows(
    arrivals: pl.DataFrame,
    grid: DateGrid,
    planned: WindowPlan,
    chosen: pl.DataFrame,
    effort: AnnealingEffort,
    seed: list[int],
    runner: Runner,
) -> tuple[pl.DataFrame, WindowPlan] | None:
    """Anneal a schedule's windows for whole asteroids; None if a station stays empty.

    Return the arrivals of each asteroid at its own station, and the new windows.
    """
    ids = np.unique(arrivals["asteroid_id"].to_numpy())
    table = _table_of(arrivals, grid, len(planned.windows.stations), planned.bound_kg)
    window_of = dict(chosen.select("asteroid_id", "window").rows())
    start = np.array([window_of.get(id_, 0) for id_ in ids.tolist()], np.int64)
    job = partial(pack, table, grid.gap, grid.layout(planned.windows), start, effort.steps)
    jobs = [partial(job, [*seed, n]) for n in range(effort.restarts)]
    best = max(runner("packing", jobs), key=lambda each: each.lightest)
    if best.lightest < _EMPTY_SHARE:
        return None
    windows = grid.windows(best.layout)
    pairs = pl.DataFrame({"asteroid_id": ids, "station": windows.stations[best.window_of]})
    own = arrivals.join(pairs, on=pairs.columns, how="semi", maintain_order="left")
    return own, _priced(arrivals, windows)


def _priced(arrivals: pl.DataFrame, windows: Windows) -> WindowPlan:
    ids, stations = np.unique(arrivals["asteroid_id"].to_numpy()), len(windows.stations)
    inside = in_windows(arrivals, windows)
    relaxed = relax(mass_matrix(inside, "asteroid_id", ids, stations))
    if len(inside):
        windows.opens_mjd[0] = min(inside["arrival_mjd"].to_numpy().min(), windows.closes_mjd[0])
    return WindowPlan(windows._replace(prices=relaxed.prices), relaxed.bound_kg)


def _drop_costly_tails(best: pl.DataFrame, ships: list[Ship], stations: int) -> pl.DataFrame:
    """Give up a ship's last asteroids for as long as that raises the relaxed score."""
    ids = np.unique(best["asteroid_id"].to_numpy())
    mass_kg = mass_matrix(best, "asteroid_id", ids, stations)
    relaxed = relax(mass_kg)
    kept = np.ones(len(ids), bool)
    level = trimmed_score(relaxed.bound_kg, 1.0, ships, ids)
    for ship in ships:
        for asteroid_id in ship.asteroid_ids[:0:-1]:
            fewer = kept & (ids != asteroid_id)
            # The prices bound what is left, which settles most cases without a programme.
            lost_kg = np.minimum(mass_kg[kept & ~fewer], relaxed.bound_kg) * relaxed.prices
            bound_kg = relaxed.bound_kg - lost_kg.max(initial=0.0) / stations
            if trimmed_score(bound_kg, 1.0, ships, ids[fewer]) < level or not fewer.any():
                break
            without = relax(mass_kg[fewer])
            if (new_level := trimmed_score(without.bound_kg, 1.0, ships, ids[fewer])) < level:
                break
            kept, relaxed, level = fewer, without, new_level
    return best.filter(pl.col("asteroid_id").is_in(ids[kept].tolist()))


def fill_windows(
    arrivals: pl.DataFrame,
    windows: Windows,
    ships: list[Ship],
    steps: int,
    seed: list[int],
    runner: Runner,
) -> pl.DataFrame:
    """Return the arrivals to fly, at most one for each asteroid."""
    stations = len(windows.stations)
    best = _drop_costly_tails(best_per_window(in_windows(arrivals, windows)), ships, stations)
    ids = np.unique(best["asteroid_id"].to_numpy())
    window_of = assign(mass_matrix(best, "asteroid_id", ids, stations), steps, seed, runner)
    chosen = pl.DataFrame({"asteroid_id": ids, "window": window_of}).remove(window=UNUSED)
    keys = ["asteroid_id", "window"]
    return best.join(chosen.cast({"window": pl.UInt32}), on=keys, how="semi").sort("asteroid_id")


def fill_flyably(
    arrivals: pl.DataFrame,
    windows: Windows,
    ships: list[Ship],
    visited: Sampled,
    steps: int,
    seed: list[int],
    runner: Runner,
) -> pl.DataFrame:
    """Fill the windows, and again without any chosen arrival that cannot be flown exactly.

    An asteroid lost after the dispatch would cost one station, and so J, its whole mass.
    """
    chosen = fill_windows(arrivals, windows, ships, steps, seed, runner)
    for _ in range(_REFILLS):
        orders = orders_of(chosen, windows, ships, visited.scenario)
        if not (failing := failing_ids(orders, visited, runner)):
            break
        # Nearby dates would likely fail too, so the asteroid gives up that station altogether.
        failed = chosen.filter(pl.col("asteroid_id").is_in(failing))
        arrivals = arrivals.join(
            failed, on=["asteroid_id", "station"], how="anti", maintain_order="left"
        )
        refilled = fill_windows(arrivals, windows, ships, steps, seed, runner)
        if refilled["station"].n_unique() < len(windows.stations):
            break  # The rendezvous stage may still repair them.
        chosen = refilled
    return chosen

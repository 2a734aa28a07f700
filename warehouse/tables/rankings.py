"""Ranking asteroids by what they deliver and how readily ships pass them."""

from collections.abc import Mapping

import polars as pl

from gtoc11.campaign.rules import Scenario
from gtoc11.compiled.arrays import Ints
from warehouse.statements import statement
from warehouse.tables.store import Store


def _ranks(
    store: Store, name: str, scenario: Scenario, listed: Ints | None = None, **parameters: object
) -> pl.DataFrame:
    """Run a statement of the pipeline that ranks asteroids with the help of the table `eases`."""
    eases, ranking = (statement(f"pipeline/{each}").rstrip(";\n") for each in ("ease", name))
    sql = f"WITH eases AS ({eases}) FROM ({ranking})"
    return store.frame(sql, listed, flyby_km_s=scenario.max_flyby_km_s, **parameters)


def prune_ranks(
    store: Store, scenario: Scenario, ring_id: int, excluded: Ints, cuts: Mapping[str, float]
) -> pl.DataFrame:
    """Return the rows of the table `prune_ranks`."""
    return _ranks(store, "prune", scenario, excluded, ring=ring_id, **cuts)


def target_ranks(store: Store, scenario: Scenario, ring_id: int, run_id: int) -> pl.DataFrame:
    """Return the rows of the table `target_ranks`."""
    return _ranks(store, "best_targets", scenario, ring=ring_id, run=run_id)


def ranked_up_to(ranks: pl.DataFrame, count: int) -> Ints:
    return ranks.filter(pl.col("rank") <= count)["asteroid_id"].sort().to_numpy()

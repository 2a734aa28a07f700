"""Phasing samples and opportunities, to and from their tables."""

import numpy as np
import polars as pl

from gtoc11.campaign.rules import Scenario
from gtoc11.campaign.transfers.phasing import PHASES, SAMPLE_SIZE, Sampled
from gtoc11.compiled.arrays import Floats, Ints
from warehouse.tables.change import Change
from warehouse.tables.store import Store

_OF_SOLUTION = [
    *(f"costate_{element}" for element in "pfghkl"),
    "arrival_longitude_rad",
    "tof_days",
]
_COLUMNS = [*_OF_SOLUTION[:6], "departure_longitude_rad", *_OF_SOLUTION[6:], "departure_mjd"]


def sample_frame(asteroid_ids: Ints, samples: Floats) -> pl.DataFrame:
    rows = pl.from_numpy(samples.reshape(-1, SAMPLE_SIZE), _COLUMNS, orient="row")
    return rows.with_columns(
        pl.when(pl.col("tof_days").is_not_nan()).then(pl.col(_OF_SOLUTION)),
        asteroid_id=np.repeat(asteroid_ids, PHASES),
        sample=np.tile(np.arange(PHASES), len(asteroid_ids)),
        converged=pl.col("tof_days").is_not_nan(),
    )


def read_sampled(store: Store, ring_id: int, scenario: Scenario, asteroid_ids: Ints) -> Sampled:
    sql = "FROM phasing_samples SEMI JOIN wanted USING (asteroid_id) WHERE ring_id = $ring"
    rows = (
        store.frame(sql, asteroid_ids, ring=ring_id).sort("asteroid_id", "sample").select(_COLUMNS)
    )
    samples = np.array(rows.to_numpy(), order="C").reshape(len(asteroid_ids), PHASES, SAMPLE_SIZE)
    return Sampled(store.belt(asteroid_ids), samples, store.ring(ring_id), scenario)


def lacking(store: Store, table: str, ring_id: int, asteroid_ids: Ints) -> Ints:
    """Return the asteroids that have no rows for the ring yet."""
    sql = f"FROM wanted ANTI JOIN (FROM {table} WHERE ring_id = $ring) USING (asteroid_id)"
    return store.ids(sql, asteroid_ids, ring=ring_id)


def add_batch(change: Change, table: str, ring_id: int, rows: pl.DataFrame) -> None:
    """Store a batch, without the asteroids that another run of a sweep has stored meanwhile."""
    ids, own = rows["asteroid_id"], "ring_id = $ring AND asteroid_id BETWEEN $low AND $high"
    sql = f"SELECT list(DISTINCT asteroid_id) FROM {table} WHERE {own}"
    ((stored,),) = change.execute(sql, ring=ring_id, low=ids.min(), high=ids.max())
    change.insert(table, rows.filter(~ids.is_in(stored or [])), ring_id=ring_id)


def with_flight_time(transfers: pl.DataFrame) -> pl.DataFrame:
    """Return the columns that all tables of transfers share."""
    days = pl.col("arrival_mjd") - pl.col("departure_mjd")
    return transfers.select(
        "asteroid_id", "station", "departure_mjd", "arrival_mjd", "arrival_mass_kg", tof_days=days
    )

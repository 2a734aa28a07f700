"""The asteroids that a user's query names, with their values."""

from collections.abc import Collection
from pathlib import Path

import polars as pl

from gtoc11.compiled.arrays import Ints
from gtoc11.errors import InputError
from gtoc11.formats.header import COLUMNS
from warehouse.questions.conditions import users_rows

_CATALOGUE = f"SELECT {', '.join(COLUMNS[:-1])}, uncertainty, rounding_km, reliable FROM asteroids"
_QUERY = "the query for the targets"


def _listed(path: Path, sql: str) -> pl.DataFrame:
    given = users_rows(path, sql, _QUERY)
    wanted = [name for name in given.columns if name.lower() in ("asteroid_id", "value")]
    rows = given.select(wanted).rename(str.lower)
    if "asteroid_id" not in rows or not rows["asteroid_id"].dtype.is_integer():
        raise InputError(f"{_QUERY} must give whole numbers in a column asteroid_id")
    if (rows := rows.cast({"asteroid_id": pl.Int64}, strict=False).unique()).is_empty():
        raise InputError(f"{_QUERY} gives no row")
    if len(twice := rows.filter(pl.col("asteroid_id").is_duplicated())):
        raise InputError(f"{_QUERY} gives asteroid {twice['asteroid_id'].min()!s} two values")
    return rows if "value" in rows else rows.with_columns(value=1.0)


def listed_ids(path: Path, sql: str) -> Ints:
    return listed_asteroids(path, sql)["asteroid_id"].sort().to_numpy()


def listed_asteroids(
    path: Path, sql: str | None, required_ids: Collection[int] = ()
) -> pl.DataFrame:
    """Without a query all are listed. A required one that the query leaves out is worth 0."""
    catalogue = users_rows(path, _CATALOGUE, "the catalogue")
    if sql is None:
        return catalogue
    listed = _listed(path, sql)
    if len(unknown := listed.join(catalogue, on="asteroid_id", how="anti")):
        raise InputError(f"the target {unknown['asteroid_id'].min()!s} is not in the catalogue")
    others = catalogue.filter(
        pl.col("asteroid_id").is_in({*required_ids} - {*listed["asteroid_id"]})
    )
    rows = [catalogue.join(listed, on="asteroid_id"), others.with_columns(value=0)]
    return pl.concat(rows, how="vertical_relaxed")

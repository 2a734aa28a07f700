"""The asteroids that a user's query names, with their values."""

from pathlib import Path

import numpy as np
import polars as pl

from gtoc11.compiled.arrays import Ints
from gtoc11.errors import InputError
from gtoc11.formats.header import COLUMNS
from gtoc11.formats.reliability import MOST_RELIABLE, known_within
from gtoc11.tours.problem import Targets
from warehouse.questions.conditions import users_rows

_MOST_VALUE = 1e100


def _listed(path: Path, sql: str) -> pl.DataFrame:
    rows = users_rows(path, sql, "the query for the targets")
    rows = rows.select(
        column.alias(column.name.lower())
        for column in rows
        if column.name.lower() in ("asteroid_id", "value")
    )
    if "asteroid_id" not in rows.columns or not rows["asteroid_id"].dtype.is_integer():
        raise InputError(
            "the query for the targets must give whole numbers in a column asteroid_id"
        )
    rows = rows if "value" in rows.columns else rows.with_columns(value=1.0)
    if not rows["value"].dtype.is_numeric():
        raise InputError(f"the targets' column value must hold numbers, not {rows['value'].dtype}")
    rows = rows.with_columns(
        pl.col("asteroid_id").cast(pl.Int64, strict=False), pl.col("value").cast(pl.Float64)
    ).unique()
    if rows.is_empty():
        raise InputError("the query for the targets gives no row")
    sound = pl.col("value").is_between(0.0, _MOST_VALUE).fill_null(False)
    for id_, value in (
        rows.filter(~sound).sort("asteroid_id").head(1).select("asteroid_id", "value").rows()
    ):
        raise InputError(
            f"asteroid {id_} has the value {'NULL' if value is None else value}; it must "
            f"be 0 to {_MOST_VALUE:g}"
        )
    if len(twice := rows.filter(pl.col("asteroid_id").is_duplicated())):
        raise InputError(
            f"the query for the targets gives asteroid {twice['asteroid_id'].min()!s} two values"
        )
    return rows


def read_targets(path: Path, sql: str | None, required_ids: tuple[int, ...] = ()) -> Targets:
    """Without a query every asteroid is worth 1. A required one that it leaves out is worth 0."""
    rows = users_rows(path, f"SELECT {', '.join(COLUMNS[:-1])} FROM asteroids", "the catalogue")
    if sql is None:
        rows = rows.with_columns(value=1.0)
    else:
        listed = _listed(path, sql)
        if len(unknown := listed.join(rows, on="asteroid_id", how="anti")):
            raise InputError(f"the target {unknown['asteroid_id'].min()!s} is not in the catalogue")
        wanted = pl.col("value").is_not_null() | pl.col("asteroid_id").is_in(list(required_ids))
        rows = rows.join(listed, on="asteroid_id", how="left").filter(wanted)
        rows = rows.with_columns(pl.col("value").fill_null(0.0))
    rows = rows.sort("asteroid_id")
    elements = rows.select(COLUMNS[1:-1]).to_numpy(order="c", writable=True)
    return Targets(np.array(rows["asteroid_id"]), elements, np.array(rows["value"]))


def doubtful_ids(path: Path, max_uncertainty: int = MOST_RELIABLE) -> Ints:
    """Return the asteroids whose orbits are known less well than this."""
    rows = users_rows(
        path, "SELECT asteroid_id, uncertainty, rounding_km FROM asteroids", "the catalogue"
    )
    return np.array(rows.filter(~known_within(max_uncertainty))["asteroid_id"])

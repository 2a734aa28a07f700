"""Users' SQL that steers a search. It runs in the same sandbox as their questions."""

import math
from pathlib import Path

import numpy as np
import polars as pl

from gtoc11.compiled.arrays import Ints
from gtoc11.errors import InputError
from warehouse.questions.answers import answer


def users_rows(path: Path, sql: str, what: str) -> pl.DataFrame:
    try:
        with answer(path, sql, {}, patience_s=math.inf) as result:
            return result.frame()
    except InputError as error:
        raise InputError(f"{what} cannot be run: {error}") from None


def excluded_ids(path: Path, condition: str) -> Ints:
    """Return the asteroids for which a condition is false or NULL."""
    if not condition.strip():
        return np.empty(0, np.int64)
    sql = f"SELECT asteroid_id FROM asteroids WHERE (\n{condition}\n)"
    met = users_rows(path, sql, "prune.where").to_series().to_numpy()
    if len(met) == 0:
        raise InputError(f"no asteroid meets prune.where: {condition}")
    return np.setdiff1d(users_rows(path, "SELECT asteroid_id FROM asteroids", "").to_series(), met)

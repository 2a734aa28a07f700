"""Where bodies are, and what legs between them cost. Earth is body 0."""

import re
from collections.abc import Iterable
from typing import Any

import numpy as np
import polars as pl

from gtoc11.compiled.arrays import Floats, Ints
from gtoc11.compiled.parallel import core_count, on_threads
from gtoc11.dates import mjd_of
from gtoc11.errors import InputError
from gtoc11.formats.header import COLUMNS
from gtoc11.orbits import porkchop
from gtoc11.orbits.belt import Belt, make_belt
from gtoc11.orbits.kepler import states_along
from gtoc11.scenario import EARTH_ELEMENTS
from gtoc11.units import without_units
from warehouse.file.connection import Connection
from warehouse.questions.names import find_asteroid

EARTH_ID = 0
_UNIX_EPOCH_MJD = 40587
MAX_STATES = 20_000_000
DEFAULT_TOP = 100  # of the legs to the whole catalogue
_STATE = ["x_km", "y_km", "z_km", "vx_km_s", "vy_km_s", "vz_km_s"]


def _listed(given: Any) -> list[Any]:
    """An array without axes, and one Time or Quantity, pass for iterable but are not."""
    alone = isinstance(given, str) or not isinstance(given, Iterable)
    return [given] if alone or getattr(given, "shape", None) == () else list(given)


def body_id(connection: Connection, body: object) -> int:
    text = re.sub(r"^(\d+)\.0$", r"\1", str(body).strip())
    return EARTH_ID if text.lower() in ("0", "earth") else find_asteroid(connection, text)


def _body_ids(connection: Connection, bodies: list[Any]) -> Ints:
    """Like `body_id`, but whole numbers are looked up together."""
    whole = {
        int(each) for each in bodies if isinstance(each, int | np.integer) and 0 < each < 2**63
    }
    sql = (
        "SELECT given, coalesce(own.asteroid_id, numbered.asteroid_id) "
        "FROM unnest(?::BIGINT[]) AS t(given) LEFT JOIN asteroids AS own ON given = "
        "own.asteroid_id "
        "LEFT JOIN asteroids AS numbered ON given = numbered.number"
    )
    known = dict(connection.execute(sql, [sorted(whole)]).fetchall()) if whole else {}
    found = (known.get(each) if isinstance(each, int | np.integer) else None for each in bodies)
    pairs = zip(found, bodies, strict=True)
    return np.array([id_ or body_id(connection, each) for id_, each in pairs], np.int64)


def _belt(connection: Connection, ids: Ints | None) -> Belt:
    """Return Earth and these asteroids, or all."""
    sql = f"SELECT {', '.join(COLUMNS[:-1])}, 0 AS mass_kg FROM asteroids"
    few = ids is not None and len(ids) < 1000
    parameters = [ids.tolist()] if ids is not None and few else []
    columns = connection.execute(sql + " WHERE asteroid_id IN ?" * few, parameters).fetchnumpy()
    table = np.vstack([[EARTH_ID, *EARTH_ELEMENTS, 0.0], np.column_stack(list(columns.values()))])
    return make_belt(table[:, 0], table[:, 1:])


def _dates_mjd(dates: Any) -> Floats:
    return np.array([mjd_of(date) for date in _listed(dates)])


def states(connection: Connection, bodies: Any, dates: Any) -> pl.DataFrame:
    ids = _body_ids(connection, [] if bodies is None else _listed(bodies))
    belt = _belt(connection, None if bodies is None else ids)
    rows = np.arange(1, len(belt.ids)) if bodies is None else belt.rows_of(ids)
    mjd = _dates_mjd(dates)
    if len(rows) * len(mjd) > MAX_STATES:
        raise InputError(
            f"{len(rows) * len(mjd):,} states are more than the limit of {MAX_STATES:,}"
        )
    rows, mjd = rows.repeat(len(mjd)), np.tile(mjd, len(rows))
    keys = pl.DataFrame({"body_id": belt.ids[rows], "mjd": mjd})
    return keys.hstack(pl.from_numpy(states_along(belt.orbits, rows, mjd), _STATE, orient="row"))


def _pair(values: Floats, name: str) -> tuple[float, float]:
    if len(values) not in (1, 2):
        raise InputError(f"{name} takes a first and a last value")
    return float(values[0]), float(values[-1])


def _speed_km_s(given: Any, name: str) -> float:
    if not (speed_km_s := float(without_units(given, name))) >= 0.0:
        raise InputError(f"{name} must be zero or more, not {given}")
    return speed_km_s


def _date(mjd: str) -> pl.Expr:
    return (pl.col(mjd).floor().cast(pl.Int32) - _UNIX_EPOCH_MJD).cast(pl.Date)


def legs(
    connection: Connection,
    origin: object,
    target: object,
    *,
    depart: Any,
    days: Any,
    step_days: float,
    revolutions: int,
    top: int | None,
    order: str,
    max_launch_km_s: float,
    max_flyby_km_s: float,
) -> pl.DataFrame:
    if order not in ("speed", "cost"):
        raise InputError(f"order must be speed or cost, not {order!r}")
    launch_km_s = _speed_km_s(max_launch_km_s, "max_launch_km_s")
    flyby_km_s = _speed_km_s(max_flyby_km_s, "max_flyby_km_s")
    days, step_days = without_units(days, "days"), without_units(step_days, "step_days")
    try:
        tofs_days = np.array(_listed(days), float)
    except (TypeError, ValueError):
        raise InputError(f"days takes numbers, not {days!r}") from None
    ids = np.array([body_id(connection, each) for each in (origin, target) if each is not None])
    count = (
        connection.execute("SELECT count(*) FROM asteroids").fetchall()[0][0]
        if target is None
        else 1
    )
    top = DEFAULT_TOP if top is None and target is None else top
    grid = porkchop.leg_grid(
        _pair(_dates_mjd(depart), "depart"),
        _pair(tofs_days, "days"),
        step_days,
        revolutions,
        count,
        top,
    )
    belt = _belt(connection, None if target is None else ids)
    targets = (
        belt.take(~np.isin(belt.ids, [EARTH_ID, ids[0]])) if target is None else belt.only(ids[1:])
    )
    free_km_s = launch_km_s if ids[0] == EARTH_ID else flyby_km_s, flyby_km_s
    ranking = porkchop.Ranking(top, free_km_s if order == "cost" else (0.0, 0.0))
    found = porkchop.cheapest_legs(
        belt.only(ids[:1]).orbits[0], targets.orbits, grid, ranking, on_threads(core_count())
    )
    turns = found[:, porkchop.REVOLUTIONS].astype(np.int64)
    rows = pl.DataFrame(
        {
            "from_asteroid_id": pl.Series([int(ids[0]) or None], dtype=pl.Int64).new_from_index(
                0, len(found)
            ),
            "asteroid_id": targets.ids[found[:, porkchop.TARGET].astype(np.int64)],
            "departure_mjd": found[:, porkchop.DEPARTURE_MJD],
            "arrival_mjd": found[:, porkchop.DEPARTURE_MJD] + found[:, porkchop.TOF_DAYS],
            "departure_km_s": found[:, porkchop.DEPARTURE_KM_S],
            "arrival_km_s": found[:, porkchop.ARRIVAL_KM_S],
            "tof_days": found[:, porkchop.TOF_DAYS],
            "revolutions": turns,
            "branch": pl.Series([None, "left", "right"])[
                (turns > 0) + found[:, porkchop.BRANCH].astype(np.int64)
            ],
        }
    )
    named = [int(ids[0]), *rows["asteroid_id"].unique()]
    sql = "FROM asteroid_names WHERE asteroid_id IN ?"
    names = dict(connection.execute(sql, [named]).fetchall()) | {EARTH_ID: "Earth"}
    return rows.with_columns(
        name=pl.col("asteroid_id").replace_strict(names, default=None, return_dtype=pl.String),
        from_name=pl.lit(names[int(ids[0])], pl.String),
        departure_date=_date("departure_mjd"),
        arrival_date=_date("arrival_mjd"),
        cost_km_s=pl.Series(porkchop.costs_km_s(found, free_km_s)),
    )


def in_short(legs: pl.DataFrame) -> pl.DataFrame:
    """Return legs as a terminal has room for: names and dates first, and no empty column."""
    first = [
        "from_name",
        "from_asteroid_id",
        "asteroid_id",
        "name",
        "departure_date",
        "arrival_date",
    ]
    shown = legs.select(*first, pl.exclude(first)).with_columns(pl.col("^.*_km_s$").round(3))
    return shown.select(
        column.name for column in shown if column.null_count() < len(shown) or not len(shown)
    )

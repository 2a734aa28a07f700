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
from gtoc11.orbits.bodies import EARTH_ID, PLANET_IDS, Bodies
from gtoc11.orbits.planets import require_known
from gtoc11.scenario import EARTH_ELEMENTS
from gtoc11.units import without_units
from warehouse.file.connection import Connection
from warehouse.questions.names import find_asteroid

_UNIX_EPOCH_MJD = 40587
MAX_STATES = 20_000_000
DEFAULT_TOP = 100  # of the legs to the whole catalogue
_STATE = ["x_km", "y_km", "z_km", "vx_km_s", "vy_km_s", "vz_km_s"]


def _listed(given: Any) -> list[Any]:
    """An array without axes, and one Time or Quantity, pass for iterable but are not."""
    alone = isinstance(given, str) or not isinstance(given, Iterable)
    return [given] if alone or getattr(given, "shape", None) == () else list(given)


def body_id(connection: Connection, body: object, planets: bool) -> int:
    text = re.sub(r"^(-?\d+)\.0$", r"\1", str(body).strip())
    for name, id_ in PLANET_IDS.items():
        if text.lower() in (name.lower(), str(id_)) and (planets or id_ == EARTH_ID):
            return id_
    try:
        return find_asteroid(connection, text)
    except InputError:
        if text.title() not in PLANET_IDS:
            raise
        raise InputError(f"{text.title()} is a body only with --planets, or planets=True") from None


def _body_ids(connection: Connection, bodies: list[Any], planets: bool) -> Ints:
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
    return np.array([id_ or body_id(connection, each, planets) for id_, each in pairs], np.int64)


def _bodies(connection: Connection, ids: Ints | None, planets: bool) -> Bodies:
    """Return these bodies in their order, or else all asteroids."""
    sql = f"SELECT {', '.join(COLUMNS[:-1])} FROM asteroids"
    few = ids is not None and len(ids) < 1000
    parameters = [ids.tolist()] if ids is not None and few else []
    sql += " WHERE asteroid_id IN ?" * few + " ORDER BY asteroid_id"
    columns = connection.execute(sql, parameters).fetchnumpy()
    table = np.vstack([[EARTH_ID, *EARTH_ELEMENTS], np.column_stack(list(columns.values()))])
    ids = table[1:, 0].astype(np.int64) if ids is None else ids
    return Bodies(ids, table[np.searchsorted(table[:, 0], ids), 1:], planets)


def _dates_mjd(dates: Any) -> Floats:
    return np.array([mjd_of(date) for date in _listed(dates)])


def states(connection: Connection, given: Any, dates: Any, planets: bool) -> pl.DataFrame:
    ids = None if given is None else _body_ids(connection, _listed(given), planets)
    bodies, mjd = _bodies(connection, ids, planets), _dates_mjd(dates)
    if (count := len(bodies.ids) * len(mjd)) > MAX_STATES:
        raise InputError(f"{count:,} states are more than the limit of {MAX_STATES:,}")
    if planets:
        require_known(mjd, "a date is")
    found = bodies.states(mjd, on_threads(core_count()))
    rows = pl.DataFrame(
        {"body_id": bodies.ids.repeat(len(mjd)), "mjd": np.tile(mjd, len(bodies.ids))}
    )
    rows = rows.hstack(
        pl.from_numpy(found.states.swapaxes(0, 1).reshape(-1, 6), _STATE, orient="row")
    )
    return rows.with_columns(reliable=~found.near_planet.T.ravel()) if planets else rows


def _pair(values: Floats, name: str) -> tuple[float, float]:
    if len(values) not in (1, 2):
        raise InputError(f"{name} takes a first and a last value")
    return float(values[0]), float(values[-1])


def _speed_km_s(given: Any, name: str) -> float:
    if not (speed_km_s := float(without_units(given, name))) >= 0.0:
        raise InputError(f"{name} must be zero or more, not {given}")
    return speed_km_s


def date_of(mjd: str) -> pl.Expr:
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
    planets: bool,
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
    ids = np.array(
        [body_id(connection, each, planets) for each in (origin, target) if each is not None]
    )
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
    targets = _bodies(connection, None if target is None else ids[1:], planets)
    targets = targets.take(np.flatnonzero(targets.ids != ids[0])) if target is None else targets
    first_mjd, last_mjd = grid.departures_mjd[[0, -1]] + grid.tofs_days[[0, -1]]
    if planets:
        require_known([grid.departures_mjd[0], last_mjd], "the legs reach")
    runner = on_threads(core_count())
    homes = _bodies(connection, ids[:1], planets).states(grid.departures_mjd, runner).states[:, 0]
    free_km_s = launch_km_s if ids[0] == EARTH_ID else flyby_km_s, flyby_km_s
    ranking = porkchop.Ranking(top, free_km_s if order == "cost" else (0.0, 0.0))
    groups = targets.ephemerides(first_mjd, last_mjd, runner)
    found = porkchop.cheapest_legs(homes.copy(), groups, grid, ranking, runner)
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
    names = dict(connection.execute(sql, [named]).fetchall())
    names |= {id_: name for name, id_ in PLANET_IDS.items()}
    return rows.with_columns(
        name=pl.col("asteroid_id").replace_strict(names, default=None, return_dtype=pl.String),
        from_name=pl.lit(names[int(ids[0])], pl.String),
        departure_date=date_of("departure_mjd"),
        arrival_date=date_of("arrival_mjd"),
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

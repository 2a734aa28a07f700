"""What Lambert legs between bodies cost."""

from typing import Any, NamedTuple

import numpy as np
import polars as pl

from gtoc11.campaign.rules import Scenario
from gtoc11.compiled.parallel import on_threads
from gtoc11.dates import span_mjd
from gtoc11.errors import InputError
from gtoc11.orbits import porkchop
from gtoc11.orbits.bodies import EARTH_ID, PLANET_IDS
from gtoc11.orbits.planets import require_known
from gtoc11.units import without_units
from warehouse.file.connection import Connection
from warehouse.questions.bodies import body_id, listed, named_bodies, read_bodies, well_known
from warehouse.tables.catalogue_kind import catalogue_kind, needs_planets

_UNIX_EPOCH_MJD = 40587
DEFAULT_TOP = 100  # of the legs to the whole catalogue
_FIRST = ["from_name", "from_asteroid_id", "asteroid_id", "name", "departure_date", "arrival_date"]


def both_ends(values: Any, name: str) -> tuple[Any, Any]:
    if len(values) not in (1, 2):
        raise InputError(f"{name} takes a first and a last value")
    return values[0], values[-1]


def _speed_km_s(given: Any, name: str) -> float:
    if not (speed_km_s := float(without_units(given, name))) >= 0.0:
        raise InputError(f"{name} must be zero or more, not {given}")
    return speed_km_s


def date_of(mjd: str) -> pl.Expr:
    return (pl.col(mjd).floor().cast(pl.Int32) - _UNIX_EPOCH_MJD).cast(pl.Date)


class LegGrid(NamedTuple):
    """Which legs are asked for, as the user has given it."""

    depart: Any
    days: Any
    step_days: float
    revolutions: int
    top: int | None
    order: str


def legs(
    connection: Connection,
    origin: object,
    target: object,
    asked: LegGrid,
    planets: bool | None,
    scenario: Scenario,
) -> pl.DataFrame:
    """Without `planets`, legs within the scenario's mission get the competition's model."""
    depart, days, step_days, revolutions, top, order = asked
    if order not in ("speed", "cost"):
        raise InputError(f"order must be speed or cost, not {order!r}")
    launch_km_s = _speed_km_s(scenario.max_launch_km_s, "max_launch_km_s")
    flyby_km_s = _speed_km_s(scenario.max_flyby_km_s, "max_flyby_km_s")
    days, step_days = without_units(days, "days"), without_units(step_days, "step_days")
    try:
        tofs_days = np.array(listed(days), float)
    except (TypeError, ValueError):
        raise InputError(f"days takes numbers, not {days!r}") from None
    kind, flight_days = catalogue_kind(connection), both_ends(tofs_days, "days")
    depart_mjd = span_mjd(*both_ends(listed(depart), "depart"), kind.earliest_mjd)
    if planets is None:
        planets = needs_planets(
            kind.synthetic, scenario, depart_mjd[0], depart_mjd[1] + flight_days[1]
        )
    ids = np.array(
        [body_id(connection, each, planets) for each in (origin, target) if each is not None]
    )
    count = (
        connection.execute("SELECT count(*) FROM asteroids").fetchall()[0][0]
        if target is None
        else 1
    )
    top = DEFAULT_TOP if top is None and target is None else top
    grid = porkchop.leg_grid(depart_mjd, flight_days, step_days, revolutions, count, top)
    if target is None:
        targets = read_bodies(connection, None, planets)
        targets = targets.take(np.flatnonzero(targets.ids != ids[0]))
    else:
        targets = named_bodies(connection, ids[1:], planets)
    first_mjd, last_mjd = grid.departures_mjd[[0, -1]] + grid.tofs_days[[0, -1]]
    if planets:
        require_known([grid.departures_mjd[0], last_mjd], "the legs reach")
    runner = on_threads()
    home = named_bodies(connection, ids[:1], planets)
    homes = home.states(grid.departures_mjd, runner).states[:, 0]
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
    places = found[:, porkchop.TARGET].astype(np.int64)
    reliable = (
        well_known(connection, targets.ids[places])
        & well_known(connection, home.ids)
        & ~targets.passed_a_planet(places, rows["arrival_mjd"].to_numpy(), runner)
        & ~home.passed_a_planet(np.zeros_like(places), rows["departure_mjd"].to_numpy(), runner)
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
        reliable=reliable,
        planets=np.full(len(rows), bool(planets)),
    )


def in_short(legs: pl.DataFrame) -> pl.DataFrame:
    """Return legs as a terminal has room for: names and dates first, and no empty column."""
    shown = legs.select(*_FIRST, pl.exclude(*_FIRST, "planets"))
    empty = [column.name for column in shown if 0 < column.null_count() == len(shown)]
    return shown.with_columns(pl.col("^.*_km_s$").round(3)).drop(empty)

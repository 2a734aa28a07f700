"""Storing the planets, and orbits under their pull, for the macro pulled_state."""

from functools import partial

import numpy as np
import polars as pl

from gtoc11.compiled.arrays import Floats
from gtoc11.compiled.parallel import Runner, batches
from gtoc11.formats.header import COLUMNS
from gtoc11.orbits.bodies import PLANET_IDS
from gtoc11.orbits.ephemeris import elements_of
from gtoc11.orbits.planets import planet_states
from gtoc11.orbits.pull import KNOT_DAYS
from gtoc11.orbits.tabulation import tabulate
from gtoc11.tours.problem import Targets
from warehouse.tables.store import Store

EPHEMERIS = "DE440"
_ELEMENTS = list(COLUMNS[1:-1])
_STATE = ["x_km", "y_km", "z_km", "vx_km_s", "vy_km_s", "vz_km_s"]
_ROWS_PER_JOB, _JOBS_AT_ONCE = 100_000, 16
_WANTED = "asteroid_id IN (FROM wanted) AND epoch_mjd BETWEEN $first AND $last"


def _orbits(targets: Targets, knots_mjd: Floats) -> pl.DataFrame:
    rows = tabulate(targets.elements, knots_mjd)
    elements = elements_of(rows.states, rows.mjd)
    elements[unbound := np.isnan(elements).any(axis=1), 1:] = np.nan
    return (
        pl.from_numpy(elements, _ELEMENTS, orient="row")
        .fill_nan(None)
        .with_columns(asteroid_id=targets.ids[rows.body], reliable=~(rows.doubtful | unbound))
        .with_columns(next_mjd=pl.col("epoch_mjd").shift(-1).over("asteroid_id"))
    )


def _ensure_planets(store: Store, first_mjd: float, last_mjd: float) -> None:
    stored = store.frame("SELECT DISTINCT mjd FROM planet_states")["mjd"]
    if len(mjd := np.setdiff1d(np.arange(first_mjd, last_mjd + 1.0), stored)):
        with store.change() as change:
            for body, id_ in enumerate(PLANET_IDS.values()):
                rows = pl.from_numpy(planet_states(body, mjd), _STATE, orient="row")
                change.insert("planet_states", rows.with_columns(mjd=mjd), body_id=id_)


def ensure_pulled(store: Store, targets: Targets, knots_mjd: Floats, runner: Runner) -> int:
    """Store what is lacking, batch by batch, and return for how many asteroids.

    Rows of an earlier release have no `next_mjd`, so they count as lacking.
    """
    _ensure_planets(store, knots_mjd[0], knots_mjd[-1])
    span = {"first": knots_mjd[0], "last": knots_mjd[-1]}
    sql = (
        f"SELECT asteroid_id FROM pulled_orbits WHERE {_WANTED} AND next_mjd <= $last "
        f"GROUP BY ALL HAVING sum(next_mjd - epoch_mjd) = {KNOT_DAYS * (len(knots_mjd) - 1)}"
    )
    lacking = np.flatnonzero(~np.isin(targets.ids, store.ids(sql, targets.ids, **span)))
    parts = [
        targets.take(lacking[part])
        for part in batches(len(lacking), _ROWS_PER_JOB // len(knots_mjd))
    ]
    for group in batches(len(parts), _JOBS_AT_ONCE):  # Results must not pile up before the writer.
        jobs = [partial(_orbits, part, knots_mjd) for part in parts[group]]
        for part, rows in zip(parts[group], runner("orbits under the planets", jobs), strict=True):
            with store.change() as change:
                change.want(part.ids)
                # A row on the last date stays if it leads on to later ones.
                leading = "coalesce(next_mjd > $last, false)"
                change.execute(
                    f"DELETE FROM pulled_orbits WHERE {_WANTED} AND NOT {leading}", **span
                )
                kept = change.execute(
                    f"SELECT asteroid_id FROM pulled_orbits WHERE {_WANTED}", **span
                )
                twice = pl.col("next_mjd").is_null() & pl.col("asteroid_id").is_in(
                    [id_ for (id_,) in kept]
                )
                change.insert("pulled_orbits", rows.filter(~twice), ephemeris=EPHEMERIS)
    return len(lacking)


def count_unreliable(store: Store, targets: Targets, knots_mjd: Floats) -> int:
    sql = (
        "SELECT DISTINCT asteroid_id FROM (FROM pulled_orbits) AS p JOIN (SELECT asteroid_id, "
        f"reliable AS known FROM asteroids) USING (asteroid_id) WHERE {_WANTED} AND NOT "
        "(reliable AND known)"
    )
    return len(store.ids(sql, targets.ids, first=knots_mjd[0], last=knots_mjd[-1]))

"""Orbits under the planets: computed once, stored, and read back for a search."""

from functools import partial

import numpy as np
import polars as pl

from gtoc11.compiled.arrays import Bools, Floats
from gtoc11.compiled.parallel import Runner, batches
from gtoc11.formats.header import COLUMNS
from gtoc11.orbits.belt import EQUINOCTIAL, orbit_rows
from gtoc11.orbits.ephemeris import Ephemeris, elements_of
from gtoc11.orbits.planets import require_known
from gtoc11.orbits.pull import KNOT_DAYS, pulled_states
from gtoc11.tours.sky import Targets
from warehouse.tables.store import Store

_ELEMENTS = list(COLUMNS[1:-1])
_ROWS_PER_JOB, _JOBS_AT_ONCE, _ROWS_PER_READ = 150_000, 32, 1_000_000
_WANTED = "asteroid_id IN (FROM wanted) AND epoch_mjd BETWEEN $first AND $last"


def _orbits(targets: Targets, knots_mjd: Floats) -> pl.DataFrame:
    pulled = pulled_states(targets.elements, knots_mjd)
    states = pulled.states.swapaxes(0, 1).reshape(-1, 6)
    elements = elements_of(states, np.tile(knots_mjd, len(targets.ids)))
    elements[unbound := np.isnan(elements).any(axis=1), 1:] = np.nan
    return (
        pl.from_numpy(elements, _ELEMENTS, orient="row")
        .fill_nan(None)
        .with_columns(
            asteroid_id=targets.ids.repeat(len(knots_mjd)),
            reliable=~(pulled.near_planet.T.ravel() | unbound),
        )
    )


def ensure_pulled(store: Store, targets: Targets, knots_mjd: Floats, runner: Runner) -> int:
    """Store what is lacking, batch by batch, and return for how many asteroids."""
    require_known(targets.elements[:, 0], "an asteroid's elements are of")
    span = {"first": knots_mjd[0], "last": knots_mjd[-1]}
    sql = (
        f"SELECT asteroid_id FROM pulled_orbits WHERE {_WANTED} GROUP BY ALL HAVING count(*) "
        f"= $knots"
    )
    whole = store.ids(sql, targets.ids, knots=len(knots_mjd), **span)
    lacking = np.flatnonzero(~np.isin(targets.ids, whole))
    parts = [
        targets.take(lacking[part])
        for part in batches(len(lacking), _ROWS_PER_JOB // len(knots_mjd))
    ]
    for group in batches(len(parts), _JOBS_AT_ONCE):  # Results must not pile up before the writer.
        jobs = [partial(_orbits, part, knots_mjd) for part in parts[group]]
        for part, rows in zip(parts[group], runner("orbits under the planets", jobs), strict=True):
            with store.change() as change:
                change.want(part.ids)
                change.execute(f"DELETE FROM pulled_orbits WHERE {_WANTED}", **span)
                change.insert("pulled_orbits", rows)
    return len(lacking)


def reliable_over(store: Store, targets: Targets, knots_mjd: Floats) -> Bools:
    sql = f"SELECT DISTINCT asteroid_id FROM pulled_orbits WHERE {_WANTED} AND NOT reliable"
    return ~np.isin(
        targets.ids, store.ids(sql, targets.ids, first=knots_mjd[0], last=knots_mjd[-1])
    )


def read_pulled(store: Store, targets: Targets, knots_mjd: Floats) -> Ephemeris:
    orbits = np.full((len(knots_mjd), len(targets.ids), EQUINOCTIAL), np.nan)
    ephemeris = Ephemeris(orbits, float(knots_mjd[0]), KNOT_DAYS)
    sql = f"FROM pulled_orbits WHERE {_WANTED}"
    for part in batches(len(targets.ids), _ROWS_PER_READ // len(knots_mjd)):
        rows = store.frame(sql, targets.ids[part], first=knots_mjd[0], last=knots_mjd[-1])
        elements = rows.select(_ELEMENTS).to_numpy()
        places = (
            ephemeris.nearest_knots(elements[:, 0]),
            targets.rows_of(rows["asteroid_id"].to_numpy()),
        )
        orbits[places] = orbit_rows(elements)[:, :EQUINOCTIAL]
    return ephemeris

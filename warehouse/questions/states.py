"""Where bodies are on given dates."""

from typing import Any

import numpy as np
import polars as pl

from gtoc11.campaign.rules import GTOC11
from gtoc11.compiled.parallel import on_threads
from gtoc11.dates import mjd_of
from gtoc11.errors import InputError
from gtoc11.orbits.planets import require_known
from warehouse.file.connection import Connection
from warehouse.questions.bodies import body_ids, listed, named_bodies, read_bodies, well_known
from warehouse.tables.catalogue_kind import catalogue_kind, needs_planets

MAX_STATES = 20_000_000
_STATE = ["x_km", "y_km", "z_km", "vx_km_s", "vy_km_s", "vz_km_s"]


def states(connection: Connection, given: Any, dates: Any, planets: bool | None) -> pl.DataFrame:
    kind = catalogue_kind(connection)
    mjd = np.array([mjd_of(date, kind.earliest_mjd) for date in listed(dates)])
    if planets is None:
        planets = len(mjd) > 0 and needs_planets(kind.synthetic, GTOC11, mjd.min(), mjd.max())
    if given is None:
        bodies = read_bodies(connection, None, planets)
    else:
        bodies = named_bodies(connection, body_ids(connection, listed(given), planets), planets)
    if (count := len(bodies.ids) * len(mjd)) > MAX_STATES:
        raise InputError(f"{count:,} states are more than the limit of {MAX_STATES:,}")
    if planets:
        require_known(mjd, "a date is")
    found = bodies.states(mjd, on_threads())
    rows = pl.DataFrame(
        {"body_id": bodies.ids.repeat(len(mjd)), "mjd": np.tile(mjd, len(bodies.ids))}
    )
    numbers = pl.from_numpy(found.states.swapaxes(0, 1).reshape(-1, 6), _STATE, orient="row")
    reliable = ~found.near_planet & well_known(connection, bodies.ids)
    return rows.hstack(numbers.fill_nan(None)).with_columns(
        reliable=reliable.T.ravel(), planets=np.full(len(rows), bool(planets))
    )

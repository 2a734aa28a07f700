"""The bodies that a question names. Earth is body 0."""

import re
from collections.abc import Iterable
from typing import Any

import numpy as np

from gtoc11.compiled.arrays import Bools, Ints
from gtoc11.constants import EARTH_ELEMENTS
from gtoc11.errors import InputError, WrongModelError
from gtoc11.formats.header import COLUMNS
from gtoc11.orbits.bodies import EARTH_ID, PLANET_IDS, Bodies
from gtoc11.orbits.planets import require_known
from warehouse.file.connection import Connection
from warehouse.tables.names import find_asteroid


def listed(given: Any) -> list[Any]:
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
        raise WrongModelError(f"{text.title()} is a body only in the real sky", True) from None


def body_ids(connection: Connection, bodies: list[Any], planets: bool) -> Ints:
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


def read_bodies(connection: Connection, ids: Ints | None, planets: bool) -> Bodies:
    """Return these bodies in their order, or else all asteroids."""
    sql = f"SELECT {', '.join(COLUMNS[:-1])} FROM asteroids"
    few = ids is not None and len(ids) < 1000
    parameters = [ids.tolist()] if ids is not None and few else []
    sql += " WHERE asteroid_id IN ?" * few + " ORDER BY asteroid_id"
    columns = connection.execute(sql, parameters).fetchnumpy()
    table = np.vstack([[EARTH_ID, *EARTH_ELEMENTS], np.column_stack(list(columns.values()))])
    ids = table[1:, 0].astype(np.int64) if ids is None else ids
    return Bodies(ids, table[np.searchsorted(table[:, 0], ids), 1:], planets)


def named_bodies(connection: Connection, ids: Ints, planets: bool) -> Bodies:
    bodies = read_bodies(connection, ids, planets)
    if planets:
        require_known(bodies.elements[:, 0], "an asteroid's elements are of")
    return bodies


def well_known(connection: Connection, ids: Ints) -> Bools:
    sql = "SELECT asteroid_id FROM asteroids WHERE NOT reliable"
    return ~np.isin(ids, connection.execute(sql).fetchnumpy()["asteroid_id"])

"""Stored tours, in the form that `gtoc11.find_tours` gives."""

from collections.abc import Callable

import polars as pl

from gtoc11.errors import InputError
from gtoc11.tours.frames import Front

Sql = Callable[..., pl.DataFrame]


def _front(sql: Sql, column: str, id_: int) -> Front:
    tours = f"FROM tours WHERE {column} = $id"
    events = f"FROM tour_events SEMI JOIN ({tours}) USING (tour_id)"
    asteroids = f"FROM asteroids SEMI JOIN ({events}) USING (asteroid_id)"
    return Front(*(sql(f"{text} ORDER BY ALL", id=id_) for text in (tours, events, asteroids)))


def read_front(sql: Sql, search_id: int | None) -> Front:
    latest = sql("SELECT max(search_id) FROM tours").item() or 0
    if (
        front := _front(sql, "search_id", latest if search_id is None else search_id)
    ).tours.is_empty():
        which = "yet" if search_id is None else search_id
        raise InputError(f"there is no search {which}; `gtoc11 query searches` lists them")
    return front


def read_tour(sql: Sql, tour_id: int) -> Front:
    """Return a front of this one tour."""
    if (front := _front(sql, "tour_id", tour_id)).tours.is_empty():
        raise InputError(f"there is no tour {tour_id}; `gtoc11 query tour_front` lists the latest")
    return front

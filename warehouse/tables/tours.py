"""Storing a search for tours."""

from datetime import UTC, datetime

import polars as pl

from gtoc11.tours.frames import Front
from warehouse.tables.store import Store


def store_search(store: Store, about: dict[str, object], front: Front) -> int:
    """Store a search with its front, all at once, and return its id."""
    lists = {"required_ids": pl.Int64, "assist_ids": pl.Int64, "min_altitudes_km": pl.Float64}
    row = pl.DataFrame(
        [about], schema_overrides={name: pl.List(own) for name, own in lists.items()}
    )
    with store.change() as change:
        search_id = change.new_id("tour_searches", "search_id")
        tour_id = pl.col("tour_id") - 1 + change.new_id("tours", "tour_id", len(front.tours))
        now = datetime.now(UTC).replace(tzinfo=None)
        change.insert("tour_searches", row, search_id=search_id, created_at=now)
        change.insert("tours", front.tours.with_columns(tour_id), search_id=search_id)
        change.insert("tour_events", front.events.with_columns(tour_id))
    store.update_mirror()
    return search_id

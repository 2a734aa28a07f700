"""Opening the warehouse that a request means. It needs no kernel, so it can begin at once."""

import os
from pathlib import Path

from gtoc11.formats.catalogue import Catalogue, load_catalogue
from gtoc11.formats.synthetic import synthetic_catalogue
from warehouse.file.locations import DEFAULT, DEMO
from warehouse.tables.ingest import store_catalogue
from warehouse.tables.store import Store


def open_with_catalogue(
    warehouse: Path | None, catalogue: Path | None, create: bool = True
) -> Store:
    """Return a warehouse that holds a catalogue: the given one, its own, or the synthetic belt."""
    if catalogue is not None:
        table = load_catalogue(catalogue)
        store = Store(warehouse or DEFAULT, create)
        store_catalogue(store, table, catalogue.name)
        return store
    if warehouse is None:
        warehouse = (
            DEFAULT
            if os.path.lexists(DEFAULT) and Store(DEFAULT).is_synthetic() is not None
            else DEMO
        )
    store = Store(warehouse, create)
    if store.is_synthetic() is None:
        store_catalogue(store, Catalogue(synthetic_catalogue()), "the synthetic belt", True)
    return store


def open_for_work(warehouse: Path | None, catalogue: Path | None, create: bool = True) -> Store:
    """Like `open_with_catalogue`, for a campaign, which needs masses."""
    store = open_with_catalogue(warehouse, catalogue, create)
    store.require_masses()
    return store

"""The asteroids that a question is asked of: a warehouse's, or a file's."""

import os
import tempfile
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

from gtoc11.errors import InputError
from gtoc11.formats.catalogue import Catalogue, load_catalogue
from gtoc11.formats.synthetic import synthetic_catalogue
from warehouse.file.locations import DEFAULT, DEMO, to_read
from warehouse.tables.ingest import store_catalogue
from warehouse.tables.store import Store


def stored_catalogue(warehouse: Path | None) -> Store:
    path = to_read(warehouse)
    if warehouse is None and not path.is_symlink() and not path.exists():
        raise InputError("give --catalogue FILE, or first store one with `gtoc11 ingest`")
    if (store := Store(path)).is_synthetic() is None:
        raise InputError(f"{path} has no catalogue yet; `gtoc11 ingest` stores one")
    return store


@contextmanager
def any_catalogue(catalogue: Path | None, warehouse: Path | None) -> Iterator[Store]:
    """Yield the warehouse, or a passing one that holds the file, so that names work alike."""
    if catalogue is None:
        yield stored_catalogue(warehouse)
        return
    refuse_both(catalogue, warehouse)
    loaded = load_catalogue(catalogue)
    with tempfile.TemporaryDirectory(prefix="gtoc11-") as folder:
        store = Store(Path(folder) / "catalogue.duckdb", create=True)
        store_catalogue(store, loaded, catalogue.name)
        yield store


def refuse_both(catalogue: Path | None, warehouse: Path | None) -> None:
    if catalogue and warehouse:
        raise InputError("give either --catalogue or --warehouse")


def to_work_in(warehouse: Path | None, catalogue: Path | None) -> Path:
    """Without any catalogue, work goes to the demonstration's warehouse."""
    if warehouse or catalogue:
        return warehouse or DEFAULT
    return (
        DEFAULT if os.path.lexists(DEFAULT) and Store(DEFAULT).is_synthetic() is not None else DEMO
    )


def open_with_catalogue(
    warehouse: Path | None, catalogue: Path | None, create: bool = True
) -> Store:
    """Return a warehouse that holds a catalogue: the given one, its own, or the synthetic belt."""
    loaded = load_catalogue(catalogue) if catalogue else None
    store = Store(to_work_in(warehouse, catalogue), create)
    if catalogue and loaded:
        store_catalogue(store, loaded, catalogue.name)
    elif store.is_synthetic() is None:
        store_catalogue(store, Catalogue(synthetic_catalogue()), "the synthetic belt", True)
    return store


def open_for_work(warehouse: Path | None, catalogue: Path | None, create: bool = True) -> Store:
    """Like `open_with_catalogue`, for a campaign, which needs masses."""
    store = open_with_catalogue(warehouse, catalogue, create)
    store.require_masses()
    return store

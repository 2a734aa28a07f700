"""Storing the one catalogue of a warehouse, and adding its masses and other columns later."""

import logging

import polars as pl

from gtoc11.errors import InputError
from gtoc11.formats.catalogue import Catalogue, fingerprint
from gtoc11.formats.designations import NAME_COLUMNS
from gtoc11.formats.header import COLUMNS
from gtoc11.formats.reliability import with_reliability
from gtoc11.formats.sizes import SIZE_COLUMNS
from warehouse.file.connection import printable
from warehouse.tables.store import Store


def _about(catalogue: Catalogue, source: str, synthetic: bool) -> pl.DataFrame:
    about = {
        "fingerprint": fingerprint(catalogue.table),
        "source": printable(source),
        "synthetic": synthetic,
    }
    if catalogue.sizing or catalogue.left_out:
        about["left_out"] = catalogue.losses()
    return pl.DataFrame([about | (catalogue.sizing._asdict() if catalogue.sizing else {})])


def _differ_in_masses_alone(weighed: pl.DataFrame, massless: pl.DataFrame) -> bool:
    """Rows without a size get no mass, so only they may be missing from the one that has masses."""
    weighed = weighed.drop_nulls("mass_kg")
    extra = massless.join(weighed, on=COLUMNS[:-1], how="anti")
    sized = extra.filter(pl.any_horizontal(pl.col(SIZE_COLUMNS).is_not_null()))
    return len(massless) - len(extra) == len(weighed) and sized.is_empty()


def _add_columns(store: Store, table: pl.DataFrame) -> None:
    """Take all that the file says of the stored orbits, and keep what it leaves out."""
    columns = (*NAME_COLUMNS, *SIZE_COLUMNS, "uncertainty", "arc_days", "rounding_km")
    if not (given := [name for name in columns if name in table and table[name].count()]):
        return
    stored = store.frame(f"SELECT asteroid_id, {', '.join(columns)} FROM asteroids")
    merged = stored.update(table.select("asteroid_id", *given), on="asteroid_id")
    if changed := [name for name in given if not merged[name].equals(stored[name])]:
        with store.change() as change:
            change.update("asteroids", with_reliability(merged))
        logging.getLogger("gtoc11").warning(
            "The stored catalogue now has this file's %s.", ", ".join(changed)
        )


def _store(store: Store, catalogue: Catalogue, source: str, synthetic: bool) -> None:
    about = _about(catalogue, source, synthetic)
    if store.is_synthetic() is None:
        with store.change() as change:
            if not change.execute("FROM catalogue"):  # Another process may have been quicker.
                change.insert("asteroids", catalogue.table)
                change.insert("catalogue", about)
                return
    mark, first_source = store.frame("SELECT fingerprint, source FROM catalogue").row(0)
    if mark == about["fingerprint"][0]:
        return
    stored = store.frame("FROM asteroids")
    had_masses = Catalogue(stored).has_masses
    pair = (stored, catalogue.table) if had_masses else (catalogue.table, stored)
    if had_masses == catalogue.has_masses or not _differ_in_masses_alone(*pair):
        masses = " or other masses" * bool(catalogue.sizing and had_masses)
        raise InputError(
            f"{store.path} already holds a different catalogue ({first_source}){masses}; "
            "use another --warehouse"
        )
    if not had_masses:
        with store.change() as change:
            change.update("asteroids", catalogue.table.select("asteroid_id", "mass_kg"))
            change.execute("DELETE FROM catalogue")
            change.insert("catalogue", about)


def store_catalogue(
    store: Store, catalogue: Catalogue, source: str, synthetic: bool = False
) -> None:
    """Store the catalogue, or what it adds to the stored one; refuse another one."""
    _store(store, catalogue, source, synthetic)
    _add_columns(store, catalogue.table)
    store.update_mirror()

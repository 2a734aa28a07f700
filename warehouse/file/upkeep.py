"""Deleting runs and tours, giving the space back, and seeing where it goes."""

import logging
import os
import shutil
from contextlib import suppress
from itertools import product
from pathlib import Path

import duckdb
import polars as pl

from gtoc11.errors import InputError
from warehouse.file.connection import STORAGE_VERSION, reading, rewriting
from warehouse.file.definitions import definitions
from warehouse.file.parts import RING_TABLES, run_tables
from warehouse.statements import literal, quoted, statement
from warehouse.tables.store import Store

_OWN_TABLES = (
    "SELECT table_name FROM duckdb_tables() "
    "WHERE database_name = current_database() AND schema_name = 'main' ORDER BY ALL"
)


def delete_runs(store: Store, run_ids: list[int]) -> None:
    """Delete the runs, and the samples and opportunities of rings that no run uses then."""
    with store.claimed(), store.change() as change:
        if unknown := set(run_ids) - {id_ for (id_,) in change.execute("SELECT run_id FROM runs")}:
            raise InputError(f"there is no run {min(unknown)}; nothing was deleted")
        for table, run_id in product([*run_tables(), "runs", "sweep_runs"], set(run_ids)):
            change.delete(table, run_id=run_id)
        unused = f"SELECT ring_id FROM rings EXCEPT ({statement('pipeline/used_rings')})"
        for table, (ring_id,) in product(RING_TABLES, change.execute(unused)):
            change.delete(table, ring_id=ring_id)
    store.update_mirror(shrink=True)


def delete_tours(store: Store, tour_ids: list[int], search_ids: list[int]) -> int:
    """Delete tours, and whole searches. A search goes with its last tour."""
    with store.claimed(), store.change() as change:
        known = dict(change.execute("SELECT tour_id, search_id FROM tours"))
        for kind, unknown in (
            ("tour", set(tour_ids) - set(known)),
            ("search", set(search_ids) - set(known.values())),
        ):
            if unknown:
                raise InputError(f"there is no {kind} {min(unknown)}; nothing was deleted")
        doomed = {id_ for id_, search in known.items() if id_ in tour_ids or search in search_ids}
        for table, tour_id in product(("tours", "tour_events"), doomed):
            change.delete(table, tour_id=tour_id)
        for search_id in set(known.values()) - {known[id_] for id_ in set(known) - doomed}:
            change.delete("tour_searches", search_id=search_id)
    store.update_mirror(shrink=True)
    return len(doomed)


def delete_pulled_orbits(store: Store) -> None:
    with store.claimed(), store.change() as change:
        change.touch("pulled_orbits")
        change.execute("DELETE FROM pulled_orbits")
    store.update_mirror(shrink=True)


def table_sizes(path: Path) -> pl.DataFrame:
    rows = []
    with reading(path) as connection:
        for (name,) in connection.execute(_OWN_TABLES).fetchall():
            ((count,),) = connection.execute(f"SELECT count(*) FROM {quoted(name)}").fetchall()
            ((size_mb,),) = connection.execute(
                statement("pipeline/table_size"), {"table": quoted(name)}
            ).fetchall()
            rows.append((name, count, size_mb))
    return pl.DataFrame(rows, ["table", "rows", "size_mb"], orient="row").sort(
        "size_mb", "table", descending=[True, False]
    )


def _counts(connection: duckdb.DuckDBPyConnection, database: str) -> list[object]:
    connection.execute(f"USE {database}")
    names = connection.execute(_OWN_TABLES).fetchall()
    return [
        (name, connection.execute(f"SELECT count(*) FROM {quoted(name)}").fetchall())
        for (name,) in names
    ]


def _copy_access(source: Path, target: Path) -> None:
    """Give the target the source's owner, group and mode, as far as the system allows."""
    wanted = source.stat()
    for owner in (wanted.st_uid, -1):  # Only root can give a file away.
        with suppress(OSError):
            os.chown(target, owner, wanted.st_gid)
            break
    with suppress(OSError):  # Some file systems have no modes.
        shutil.copymode(source, target)
    found = target.stat()
    if (found.st_uid, found.st_gid) != (wanted.st_uid, wanted.st_gid):
        logging.getLogger("gtoc11").warning("%s could not keep its owner and group.", source)


def compact(store: Store) -> None:
    """Copy all that is in use into a new file, which takes the old one's place only when whole."""
    draft = Path(f"{store.path}.compacting")
    leftovers = [draft, Path(f"{draft}.wal")]
    with store.claimed():
        try:
            for path in leftovers:
                path.unlink(missing_ok=True)
            with rewriting(store.path) as connection:
                ((source,),) = connection.execute("SELECT current_database()").fetchall()
                connection.execute(
                    f"CHECKPOINT; ATTACH {literal(draft)} AS gtoc11_draft "
                    f"(STORAGE_VERSION '{STORAGE_VERSION}')"
                )
                connection.execute(f"COPY FROM DATABASE {quoted(source)} TO gtoc11_draft")
                if _counts(connection, quoted(source)) != _counts(connection, "gtoc11_draft"):
                    raise InputError(f"the copy of {store.path} is not whole; it was left as it is")
                for script in definitions():  # The copy leaves out their comments.
                    connection.execute(script)
                connection.execute(f"USE {quoted(source)}; DETACH gtoc11_draft")
                _copy_access(store.path, draft)
                os.replace(draft, store.path)
        except duckdb.Error as error:
            raise InputError(
                f"cannot compact {store.path}; it was left as it is. {error}"
            ) from None
        finally:
            for path in leftovers:
                path.unlink(missing_ok=True)

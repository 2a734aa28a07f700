"""Deleting runs, tours and surveys, giving the space back, and seeing where it goes."""

import fcntl
import logging
import os
import shutil
from contextlib import ExitStack, suppress
from itertools import product
from pathlib import Path

import duckdb
import polars as pl

from gtoc11.atomic import copy_access
from gtoc11.errors import InputError
from warehouse.file.connection import STORAGE_VERSION, Connection, reading, rewriting
from warehouse.file.copying import copy_table, tables_in_order
from warehouse.file.parts import RING_TABLES, run_tables
from warehouse.statements import literal, quoted, statement
from warehouse.tables.store import Store

_log = logging.getLogger("gtoc11")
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


def delete_surveys(store: Store, survey_ids: list[int]) -> None:
    with store.claimed(), store.change() as change:
        known = {id_ for (id_,) in change.execute("SELECT survey_id FROM surveys")}
        if unknown := set(survey_ids) - known:
            raise InputError(f"there is no survey {min(unknown)}; nothing was deleted")
        for table, survey_id in product(("surveys", "survey_legs"), set(survey_ids)):
            change.delete(table, survey_id=survey_id)
    store.update_mirror(shrink=True)


def delete_pulled_orbits(store: Store) -> None:
    with store.claimed(), store.change() as change:
        for table in ("pulled_orbits", "planet_states"):
            change.touch(table)
            change.execute(f"DELETE FROM {table}")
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


def _copy_into(connection: Connection, draft: Path) -> None:
    ((source,),) = connection.execute("SELECT current_database()").fetchall()
    connection.execute(
        f"CHECKPOINT; ATTACH {literal(draft)} AS gtoc11_draft "
        f"(STORAGE_VERSION '{STORAGE_VERSION}'); "
        f"COPY FROM DATABASE {quoted(source)} TO gtoc11_draft (SCHEMA)"
    )
    for table in tables_in_order(connection):
        copy_table(connection, table, table.within(source), table.within("gtoc11_draft"))
    # The copy leaves out these comments.
    for (comment,) in connection.execute(statement("pipeline/comments")).fetchall():
        connection.execute(comment)
    connection.execute("DETACH gtoc11_draft")


def compact(store: Store) -> None:
    """Copy all that is in use into a new file, which takes the old one's place only when whole."""
    folder = Path(f"{store.path}.compacting")
    with store.claimed(), ExitStack() as afterwards:
        shutil.rmtree(folder, ignore_errors=True)
        folder.mkdir(0o700)
        afterwards.callback(shutil.rmtree, folder, ignore_errors=True)
        try:
            with rewriting(store.path) as connection:
                _copy_into(connection, draft := folder / "draft.duckdb")
                # Nobody may open the new file until the old one, whose log has its name, is closed.
                lock = afterwards.enter_context(draft.open("r+b"))
                with suppress(OSError):  # Some file systems have no locks.
                    fcntl.lockf(lock, fcntl.LOCK_EX)
                copy_access(store.path, draft)
                if (draft.stat().st_uid, draft.stat().st_gid) != (
                    store.path.stat().st_uid,
                    store.path.stat().st_gid,
                ):
                    _log.warning("%s could not keep its owner and group.", store.path)
                os.replace(draft, store.path)
        except (duckdb.Error, InputError) as error:
            raise InputError(
                f"cannot compact {store.path}; it was left as it is. {error}"
            ) from None

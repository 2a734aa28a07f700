"""Creating a warehouse, and bringing an older one up to date."""

import logging
import math
import os
import uuid
from contextlib import suppress
from pathlib import Path

import duckdb

from gtoc11.atomic import ensure_writable
from gtoc11.errors import InputError
from warehouse.file.connection import (
    Connection,
    reading,
    require_duckdb_file,
    require_usable_name,
    rewriting,
)
from warehouse.file.definitions import definitions
from warehouse.file.users_objects import upgrading
from warehouse.statements import statements

_FORMAT_WITH_ROUNDING = 13
_log = logging.getLogger("gtoc11")


def migrate(
    path: Path, migrations: list[str], views: list[str], patience_s: float = math.inf
) -> None:
    """Apply the missing migrations, define the views anew and fill new columns: one transaction."""
    with rewriting(path, patience_s) as connection:
        if (first := _version(connection)) >= len(migrations):  # Another process was quicker.
            return
        try:
            with upgrading(
                connection, first, "".join(migrations[first:]), "".join(views)
            ) as remarks:
                for version, script in list(enumerate(migrations, 1))[first:]:
                    connection.execute(script)
                    connection.execute(
                        "INSERT INTO gtoc11_format VALUES (?, make_timestamp(epoch_us(now())))",
                        [version],
                    )
                for script in views:
                    connection.execute(script)
                if 0 < first < _FORMAT_WITH_ROUNDING <= len(migrations):
                    _fill_rounding(connection)
        except duckdb.Error as error:
            raise InputError(f"cannot upgrade {path}; it was left as it is. {error}") from None
    for remark in remarks:
        _log.warning("%s, since gtoc11 needs that name. Change any SQL that uses it.", remark)


def _fill_rounding(connection: Connection) -> None:
    from gtoc11.formats.reliability import (
        rounding_km,
        with_reliability,  # polars is slow to import.
    )

    table = connection.sql("FROM asteroids").pl()
    table = with_reliability(table.with_columns(rounding_km=rounding_km(table)))
    connection.register(
        "new_rows", table.select("asteroid_id", "rounding_km", "reliable").to_arrow()
    )
    connection.execute(
        "UPDATE asteroids SET rounding_km = new_rows.rounding_km, reliable = new_rows.reliable "
        "FROM new_rows WHERE asteroids.asteroid_id = new_rows.asteroid_id"
    )


def _version(connection: Connection) -> int:
    if not connection.execute("FROM duckdb_tables() WHERE table_name = 'gtoc11_format'").fetchall():
        return 0
    return int(
        connection.execute("SELECT coalesce(max(version), 0) FROM gtoc11_format").fetchall()[0][0]
    )


def _scripts() -> tuple[list[str], list[str]]:
    return list(statements("migrations").values()), [
        *definitions(),
        *statements("backfills").values(),
    ]


def _set_aside_orphaned_log(path: Path) -> None:
    """DuckDB would replay it into the new file. It is kept, as its own may only have been moved."""
    log = Path(f"{path}.wal")
    with suppress(FileNotFoundError):
        if not path.exists():
            aside = log.rename(f"{log}.{log.stat().st_mtime_ns}.orphaned")
            _log.warning("The log of a removed warehouse is now %s.", aside)


def create(path: Path) -> None:
    """Make the warehouse unless it exists. It appears whole or not at all."""
    require_usable_name(path)
    ensure_writable(path.parent)
    if path.exists():
        return
    draft = path.with_name(f".{uuid.uuid4().hex}.duckdb")
    try:
        migrate(draft, *_scripts())
        _set_aside_orphaned_log(path)
        try:
            os.link(draft, path)  # It fails if another process was quicker.
        except OSError:  # Some file systems have no hard links.
            if not path.exists():
                draft.rename(path)
    finally:
        draft.unlink(missing_ok=True)
        Path(f"{draft}.wal").unlink(missing_ok=True)


def bring_up_to_date(path: Path, patience_s: float = math.inf) -> None:
    """Upgrade an older warehouse; refuse, untouched, a newer one or a file that is not ours."""
    require_duckdb_file(path)
    migrations = statements("migrations")
    with reading(path, patience_s, trusted=True) as connection:
        version = _version(connection)
    if version == 0:
        raise InputError(
            f"{path} is a DuckDB file but not a gtoc11 warehouse; it was left untouched"
        )
    if version > len(migrations):
        raise InputError(
            f"{path} has format {version}, from a newer gtoc11 (this one knows {len(migrations)}); "
            "it was left untouched. Upgrade gtoc11 to open it."
        )
    if version < len(migrations):
        migrate(path, *_scripts(), patience_s)

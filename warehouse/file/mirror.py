"""The folder F.mirror: the tables as Parquet, and a small database of the views over them.

No client of it needs a lock on the warehouse. Files are replaced atomically and never removed,
since a query lists them before it opens them. The manifest is written last, so after any mishap
the next update finds what is still to do.
"""

import json
import logging
import re
import time
import zlib
from contextlib import suppress
from pathlib import Path
from typing import Any

import duckdb
from filelock import FileLock

from gtoc11.atomic import copy_owner, replacing
from gtoc11.errors import InputError
from warehouse.file.connection import STORAGE_VERSION, Connection, reading
from warehouse.file.definitions import definitions
from warehouse.file.parts import OWNERS, WHOLE, key_of, own_tables
from warehouse.statements import literal, quoted, statement

VIEWS_NAME = "views.duckdb"
_MANIFEST = "manifest.json"
_LAST = ("runs", "tours", "surveys")  # A client that sees one of these sees all its rows.
_log = logging.getLogger("gtoc11")


def mirror_of(warehouse: Path) -> Path:
    """It goes by name: a path inside the file would let its author choose where we write."""
    return Path(f"{warehouse.resolve()}.mirror")


def _read_manifest(folder: Path) -> dict[str, Any]:
    try:
        manifest = json.loads((folder / _MANIFEST).read_text())
        return {"views": manifest["views"], "parts": dict(manifest["parts"])}
    except (OSError, ValueError, KeyError, TypeError):
        return {"views": "", "parts": {}}


def _stamps(connection: Connection, identity: str) -> dict[str, str]:
    """Return a mark of the content of each part, by the name of its file."""
    rows = connection.execute("SELECT table_name || '/' || part, stamp FROM gtoc11_changes")
    changed = dict(rows.fetchall())
    changed[f"gtoc11_changes/{WHOLE}"] = f"{zlib.crc32(str(sorted(changed.items())).encode()):x}"
    values = {
        key: [value for (value,) in connection.execute(f"SELECT {key} FROM {owner}").fetchall()]
        for key, owner in OWNERS.items()
    }
    names = [
        f"{table}/{part}"
        for table in own_tables()
        for part in (WHOLE, *values.get(key_of(table) or "", []))
    ]
    return {name: identity + changed.get(name, "") for name in names}


def _rows(connection: Connection, name: str) -> Any:
    """Part 0 of a table in parts is empty; it lets a client find the columns."""
    table, part = name.split("/")
    where = f"WHERE {key} = {int(part)}" if (key := key_of(table)) else ""
    return connection.sql(f"FROM {table} {where}").to_arrow_table()


def _write_views(connection: Connection, folder: Path) -> None:
    columns = connection.execute(statement("pipeline/dictionary")).fetchall()
    safe_folder = re.sub(r"[][*?]", r"[\g<0>]", str(folder))
    scripts = [
        f"CREATE VIEW {table} AS FROM read_parquet("
        f"{literal(f'{safe_folder}/{table}/*.parquet')}, hive_partitioning = false)"
        for table in own_tables()
    ]
    comments = {
        f"COMMENT ON {target} IS {literal(text or '')}": None
        for _, table, about, column, _, comment in columns
        if table in own_tables()
        for target, text in (
            (f"VIEW {table}", about),
            (f"COLUMN {table}.{quoted(column)}", comment),
        )
    }
    config: dict[str, Any] = {"storage_compatibility_version": STORAGE_VERSION}
    with (
        replacing(folder / VIEWS_NAME, database=True) as draft,
        duckdb.connect(draft, config=config) as views,
    ):
        views.execute(";\n".join(["BEGIN", *scripts, *comments]))
        for script in definitions():
            views.execute(script)
        views.execute("COMMIT")


def _files(folder: Path) -> set[str]:
    return {
        f"{table}/{path.stem}"
        for table in own_tables()
        for path in (folder / table).glob("*.parquet")
        if path.stem.isdecimal()
    }


def _due(folder: Path, stamps: dict[str, str], parts: dict[str, Any]) -> list[str]:
    """Return the parts to write: changed, lost, of deleted runs, or empty and still large."""
    files = _files(folder)

    def is_due(name: str) -> bool:
        stamp, spans = parts.get(name, (None, None))
        lost = bool(spans) and name not in files
        hollow = name not in stamps and spans is not None and len(spans) > 1
        return stamp != stamps.get(name, "") or lost or hollow

    def order(name: str) -> tuple[bool, bool, str]:
        return name not in stamps, name.split("/")[0] in _LAST, name

    return sorted(filter(is_due, files | set(stamps)), key=order)


def _update(connection: Connection, folder: Path, afresh: bool) -> int:
    from warehouse.file.parquet import Span, replace_rows  # pyarrow is slow to import.

    for leftover in [*folder.glob(".*.part*"), *folder.glob("*/.*.part")]:
        leftover.unlink(missing_ok=True)
    manifest = _read_manifest(folder)
    ((identity,),) = connection.execute(
        "SELECT max(applied_at)::VARCHAR FROM gtoc11_format"
    ).fetchall()
    stamps = _stamps(connection, identity)
    due = _due(folder, stamps, {} if afresh else manifest["parts"])
    written = 0
    for name in due:
        rows, path = _rows(connection, name), folder / f"{name}.parquet"
        spans = manifest["parts"].pop(name, (None, None))[1]
        if len(rows) or path.exists() or name.endswith(f"/{WHOLE}"):
            spans = replace_rows(path, rows, [Span(*each) for each in spans] if spans else None)
            written += 1
        manifest["parts"][name] = stamps.get(name, ""), spans if path.exists() else []
    views = f"{identity} {folder}"
    if manifest["views"] != views or not (folder / VIEWS_NAME).exists():
        _write_views(connection, folder)
    with replacing(folder / _MANIFEST) as draft:
        draft.write_text(json.dumps(manifest | {"views": views}))
    return written


def _restrict(warehouse: Path, path: Path) -> None:
    """Take away any access that the warehouse does not give."""
    wanted, found = warehouse.stat(), path.lstat()
    if (found.st_uid, found.st_gid) != (wanted.st_uid, wanted.st_gid) and not path.is_symlink():
        copy_owner(warehouse, path)
    others = wanted.st_mode & 0o007
    group = wanted.st_mode & 0o070 if path.lstat().st_gid == wanted.st_gid else others << 3
    allowed = 0o7700 | group | others | ((group | others) & 0o044) >> 2
    if found.st_mode & 0o077 & ~allowed and not path.is_symlink():
        with suppress(OSError):  # Some file systems have no modes.
            path.chmod(found.st_mode & allowed)


def renew_mirror(warehouse: Path, afresh: bool = False) -> int:
    """Make the mirror or bring it up to date, and return how many files were written."""
    folder = mirror_of(warehouse)
    try:
        folder.mkdir(exist_ok=True)
        _restrict(warehouse, folder.resolve())
        # Readers of the warehouse do not exclude each other, but two must not write the mirror.
        with FileLock(folder / ".lock"), reading(warehouse, trusted=True) as connection:
            written = _update(connection.begin(), folder, afresh)
            for path in folder.rglob("*"):
                _restrict(warehouse, path)
        return written
    except (OSError, duckdb.Error) as error:
        raise InputError(f"cannot write {folder}: {error}") from None


def keep_mirror_current(warehouse: Path, shrink: bool = False) -> None:
    """Do nothing without a mirror. A failure must not stop the work, and a later call mends it.

    `shrink` waits until no reader can need the rows that have gone, and drops their bytes too.
    """
    if not mirror_of(warehouse).is_dir():
        return
    try:
        if renew_mirror(warehouse) and shrink:
            from warehouse.file.parquet import GRACE_SECONDS

            time.sleep(GRACE_SECONDS)
            renew_mirror(warehouse)
    except InputError as error:
        _log.warning("The mirror is behind: %s. The warehouse is whole.", error)

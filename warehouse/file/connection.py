"""Connections. DuckDB allows one writing process or several readers, so they are brief.

A process opens a file in one way at a time, and its threads share that, each with a cursor.
"""

import math
import os
import re
import stat
import threading
from collections.abc import Iterator
from contextlib import AbstractContextManager, contextmanager
from contextvars import ContextVar
from dataclasses import dataclass
from enum import Enum
from pathlib import Path

import duckdb
from loky import cpu_count

from gtoc11.atomic import create_like, is_database
from gtoc11.errors import InputError
from warehouse.file.opening import is_open_here, open_file

Connection = duckdb.DuckDBPyConnection
STORAGE_VERSION = "v1.4.0"  # of new files, so that the long-term release opens them
_CONFIG = {
    "autoinstall_known_extensions": False,
    "autoload_known_extensions": False,
    "python_enable_replacements": False,
    "threads": cpu_count(),
    "storage_compatibility_version": STORAGE_VERSION,
}
_KEEP_SECONDS = 0.3
_Access = Enum("_Access", ["READ", "WRITE", "REWRITE"])  # Only the last reaches other files.


@dataclass
class _Open:
    connection: Connection
    access: _Access
    cursors: int = 0
    uses: int = 0


_open: dict[Path, _Open] = {}
_changed = threading.Condition()
_one_writer = threading.Lock()
_keeping_open: ContextVar[bool] = ContextVar("keeping open", default=False)


def require_usable_name(path: Path) -> None:
    if "?" in os.path.realpath(path):
        raise InputError(
            f"DuckDB cannot use a path with a question mark, as in {os.path.realpath(path)}; "
            "rename it, or choose another --warehouse"
        )
    if path.is_symlink() and not path.exists():
        raise InputError(f"{path} is a link to {os.readlink(path)}, which does not exist")


def require_duckdb_file(path: Path) -> None:
    """DuckDB would open a CSV, Parquet or SQLite file as a database too."""
    require_usable_name(path)
    try:
        with _changed:
            known = is_open_here(path) or is_database(path)
    except FileNotFoundError:
        raise InputError(
            f"there is no warehouse at {path}; `gtoc11 run` or `gtoc11 ingest` makes one"
        ) from None
    except OSError as error:
        raise InputError(f"cannot read {path}: {error.strerror}") from None
    if not known:
        raise InputError(f"{path} is not a gtoc11 warehouse; it was left untouched")


def _close_if_idle(path: Path, uses: int | None = None) -> None:
    """With `uses`, only if it has not been used again since."""
    with _changed:
        if (own := _open.get(path)) and not own.cursors and uses in (None, own.uses):
            _open.pop(path).connection.close()


def close_for_good(patience_s: float) -> None:
    """Before the process ends abruptly, fold each log into its file and let nothing open again."""
    if _changed.acquire(timeout=patience_s):
        _changed.wait_for(lambda: not any(own.cursors for own in _open.values()), patience_s)
        for path in list(_open):
            _close_if_idle(path)


@contextmanager
def keep_open(path: Path) -> Iterator[None]:
    """Let uses that follow each other closely share a connection, since opening takes 25 ms."""
    token = _keeping_open.set(True)
    try:
        yield
    finally:
        _keeping_open.reset(token)
        if not _keeping_open.get():
            _close_if_idle(path.resolve())


def _opened(path: Path, usable: list[_Access], patience_s: float) -> _Open:
    """Return the file open in any of the usable ways; in the first, if it must be opened."""
    _changed.wait_for(
        lambda: not (own := _open.get(path)) or own.access in usable or not own.cursors
    )
    if path not in _open or _open[path].access not in usable:
        _close_if_idle(path)
        config = _CONFIG | {"enable_external_access": usable[0] == _Access.REWRITE}
        connection = open_file(path, usable[0] != _Access.READ, patience_s, config)
        connection.execute("SET GLOBAL TimeZone = 'UTC'; SET lock_configuration = true")
        _open[path] = _Open(connection, usable[0])
    return _open[path]


@contextmanager
def _cursor(path: Path, usable: list[_Access], patience_s: float) -> Iterator[Connection]:
    with _changed:
        own = _opened(path := path.resolve(), usable, patience_s)
        cursor = own.connection.cursor()
        own.cursors, own.uses = own.cursors + 1, own.uses + 1
    keep = False
    try:
        with cursor:
            yield cursor
        keep = _keeping_open.get() and own.access != _Access.REWRITE
    finally:
        with _changed:
            own.cursors -= 1
            if keep:
                threading.Timer(_KEEP_SECONDS, _close_if_idle, (path, own.uses)).start()
            else:
                _close_if_idle(path)
            _changed.notify_all()


def reading(
    path: Path, patience_s: float = math.inf, trusted: bool = False
) -> AbstractContextManager[Connection]:
    """Give a connection that reaches no other file, and cannot write unless it is `trusted`.

    A trusted one does not wait for another thread's transaction, and does not see it.
    """
    usable = [_Access.READ, _Access.WRITE] if trusted else [_Access.READ]
    # A run will soon write, and would have to open the file twice.
    return _cursor(path, usable[::-1] if _keeping_open.get() else usable, patience_s)


def _make_private_log(path: Path) -> None:
    """DuckDB would create the log of a private file as a public one."""
    if not path.stat().st_mode & stat.S_IROTH and not (log := Path(f"{path}.wal")).exists():
        create_like(path, log)


@contextmanager
def writing(path: Path, patience_s: float = math.inf) -> Iterator[Connection]:
    """Yield a connection in a transaction: all of the block is stored, or none."""
    with _one_writer, _cursor(path, [_Access.WRITE], patience_s) as connection:
        try:
            _make_private_log(path.resolve())
            connection.execute("BEGIN")
            yield connection
            connection.execute("COMMIT")
        except (duckdb.IOException, duckdb.TransactionException, duckdb.FatalException) as error:
            raise InputError(f"cannot write {path}; what it held before is safe. {error}") from None


@contextmanager
def rewriting(path: Path, patience_s: float = math.inf) -> Iterator[Connection]:
    """Yield a connection that holds the file for writing, and may reach other files."""
    with _one_writer, _cursor(path, [_Access.REWRITE], patience_s) as connection:
        yield connection


def printable(text: str) -> str:
    """A file name or an argument may hold bytes that are not UTF-8, which DuckDB refuses."""
    return text.encode(errors="replace").decode()


def on_one_line(text: str) -> str:
    """Control codes would steer the terminal."""
    return re.sub(r"[\x00-\x1f\x7f-\x9f]", " ", text)

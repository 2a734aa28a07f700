"""Opening the file. DuckDB allows one writer or several readers, so connections are brief.

Its lock belongs to the process, and goes when any descriptor of the file is closed. So nothing
here opens a file that this process holds open already.
"""

import gc
import logging
import math
import os
import re
import stat
import threading
import time
from collections import Counter
from collections.abc import Iterator, Mapping
from contextlib import AbstractContextManager, ExitStack, contextmanager, suppress
from contextvars import ContextVar
from dataclasses import dataclass
from pathlib import Path
from typing import Any
from weakref import WeakValueDictionary

import duckdb

from gtoc11.atomic import create_like, is_database
from gtoc11.compiled.parallel import core_count
from gtoc11.errors import InputError
from warehouse.file.live import announcing_wait

Connection = duckdb.DuckDBPyConnection
_log = logging.getLogger("gtoc11")
# One process cannot hold a file both read-only and writable.
_IN_USE = threading.RLock()
STORAGE_VERSION = "v1.4.0"  # of new files, so that the long-term release opens them
_SEALED = {
    "autoinstall_known_extensions": False,
    "autoload_known_extensions": False,
    "enable_external_access": False,
    "python_enable_replacements": False,
    "threads": core_count(),
    "storage_compatibility_version": STORAGE_VERSION,
}
_PREPARE = "SET enable_progress_bar = false; SET GLOBAL TimeZone = 'UTC'; "
_RETRY_SECONDS, _QUIET_TRIES = 0.05, 16
_WAITING = (
    "Waiting for %s to close %s. Nothing is lost meanwhile. A client that stays connected should "
    "read the mirror instead, which `gtoc11 mirror` makes."
)
_waited_s = 0.0
_LINGER_SECONDS = 0.3


def _open_here(path: Path) -> bool:
    """Say whether this process has a descriptor of the file, under whatever name."""
    with suppress(OSError):
        wanted = path.stat()
        for descriptor in os.listdir("/dev/fd"):
            with suppress(OSError):
                if os.path.samestat(os.fstat(int(descriptor)), wanted):
                    return True
    return False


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
        with _IN_USE:
            if _open_here(path):
                return
            known = is_database(path)
    except FileNotFoundError:
        raise InputError(
            f"there is no warehouse at {path}; `gtoc11 run` or `gtoc11 ingest` makes one"
        ) from None
    except OSError as error:
        raise InputError(f"cannot read {path}: {error.strerror}") from None
    if not known:
        raise InputError(f"{path} is not a gtoc11 warehouse; it was left untouched")


def _refuse_if_open_here(path: Path) -> None:
    if _open_here(path):
        gc.collect()  # A forgotten result can keep a closed connection's file open.
        if _open_here(path):
            raise InputError(
                f"this process already has {path} open, as after duckdb.connect(). Close that "
                "connection first, or send your query through it; it was left as it is"
            )


@dataclass
class _Kept:
    """A connection that outlives its use by a moment, because opening takes 25 ms."""

    connection: Connection
    writable: bool
    closer: threading.Timer | None = None


_kept: dict[Path, _Kept] = {}
_written: set[Path] = set()  # within `keep_open`
_keeping_open: ContextVar[bool] = ContextVar("keep_open", default=False)
_cursors: Counter[Path] = Counter()  # at work outside `_IN_USE`
_cursor_closed = threading.Condition()
_being_written: dict[Path, Connection] = {}


def _close(path: Path, connection: Connection) -> None:
    with _cursor_closed:
        _cursor_closed.wait_for(lambda: _cursors[path] == 0)
    connection.close()


def _close_kept(path: Path, only: _Kept | None = None) -> None:
    with _IN_USE:
        if path in _kept and (only is None or _kept[path] is only):
            _close(path, _kept.pop(path).connection)


def close_for_good(patience_s: float) -> None:
    """Before the process ends abruptly, fold each log into its file and let nothing open again."""
    if _IN_USE.acquire(timeout=patience_s):
        for path in list(_kept):
            _close_kept(path)


@contextmanager
def keep_open(path: Path) -> Iterator[None]:
    """Let uses that follow each other closely share a connection. It ends with the outer block."""
    token = _keeping_open.set(True)
    try:
        yield
    finally:
        _keeping_open.reset(token)
        if not _keeping_open.get():
            _written.discard(path.resolve())
            _close_kept(path.resolve())


@contextmanager
def _connected(path: Path, writable: bool, either: bool, patience_s: float) -> Iterator[Connection]:
    key = path.resolve()
    with _IN_USE:
        if (kept := _kept.get(key)) and (either or kept.writable == writable):
            del _kept[key]
            if kept.closer:
                kept.closer.cancel()
            connection, writable = kept.connection, kept.writable
        else:
            _close_kept(key)
            # A run that has written will soon write again, and would have to open twice.
            writable = writable or (either and _keeping_open.get() and key in _written)
            connection = _open(path, writable, patience_s)
            connection.execute(_PREPARE + "SET lock_configuration = true")
        try:
            yield connection
        except BaseException:
            _close(key, connection)
            raise
        if not _keeping_open.get():
            _close(key, connection)
            return
        if writable:
            _written.add(key)
        _kept[key] = kept = _Kept(connection, writable)
        kept.closer = threading.Timer(_LINGER_SECONDS, _close_kept, (key, kept))
        kept.closer.start()


def _connect(path: Path, write: bool, config: Mapping[str, Any]) -> Connection:
    """`compact` may put a new file in its place between DuckDB's opening and its locking."""
    while True:
        before = path.stat() if path.exists() else None
        connection = duckdb.connect(path, read_only=not write, config=dict(config))
        if before is None or os.path.samestat(before, path.stat()):
            return connection
        connection.close()


def _open(
    path: Path, write: bool, patience_s: float, config: Mapping[str, Any] = _SEALED
) -> Connection:
    global _waited_s
    _refuse_if_open_here(path)
    started_s = time.monotonic()
    with ExitStack() as waiting:
        tries = 0
        while True:
            tried_s = time.monotonic()
            try:
                return _connect(path.resolve(), write, config)
            except duckdb.Error as error:
                if "Conflicting lock" not in str(error):
                    raise InputError(f"cannot open {path}: {error}") from None
                found = re.search(r"PID \d+", str(error))
            holder = f"another process{f' ({found[0]})' if found else ''}"
            if time.monotonic() - started_s > patience_s:
                raise InputError(f"{holder} holds {path} open for writing; close it and try again")
            if (tries := tries + 1) == _QUIET_TRIES:
                _log.warning(_WAITING, holder, path)
                if patience_s == math.inf:  # Only runs are so patient.
                    waiting.enter_context(announcing_wait(path, holder))
            time.sleep(_RETRY_SECONDS)
            _waited_s += time.monotonic() - tried_s


_shared: WeakValueDictionary[Path, Connection] = WeakValueDictionary()


def share(path: Path) -> Connection:
    """Open a private file that no longer changes. While the result lives, threads read at once."""
    with _IN_USE:
        _shared[path] = connection = _open(path, False, math.inf)
    return connection.execute(_PREPARE + "SET lock_configuration = true")


def waited_s() -> float:
    """Return how long this process has waited for other processes' locks so far."""
    return _waited_s


def reading(
    path: Path, patience_s: float = math.inf, trusted: bool = False
) -> AbstractContextManager[Connection]:
    """Give a connection that reaches no other file, and cannot write unless it is `trusted`."""
    if (shared := _shared.get(path)) is not None:
        return shared.cursor()
    return _connected(path, False, trusted, patience_s)


def _cursor_of(path: Path, connection: Connection | None) -> Connection | None:
    """Without a connection, take that of a transaction under way, if there is one."""
    with _cursor_closed:
        if (connection := connection or _being_written.get(path)) is None:
            return None
        cursor = connection.cursor()
        _cursors[path] += 1
        return cursor


@contextmanager
def asking(path: Path, patience_s: float = math.inf) -> Iterator[Connection]:
    """Like a trusted `reading`, but a run's other threads may use the file meanwhile.

    It does not wait for another thread's transaction, and does not see it. The block must open no
    file itself, since a thread that closes this one waits for it.
    """
    if not _keeping_open.get():
        with reading(path, patience_s, trusted=True) as connection:
            yield connection
        return
    if (cursor := _cursor_of(key := path.resolve(), None)) is None:
        with reading(path, patience_s, trusted=True) as connection:
            cursor = _cursor_of(key, connection)
    assert cursor is not None
    try:
        with cursor:
            yield cursor
    finally:
        with _cursor_closed:
            _cursors[key] -= 1
            _cursor_closed.notify_all()


@contextmanager
def _open_to_questions(path: Path, connection: Connection) -> Iterator[None]:
    _being_written[path] = connection
    try:
        yield
    finally:
        with _cursor_closed:
            del _being_written[path]


def _make_private_log(path: Path) -> None:
    """DuckDB would create the log of a private file as a public one."""
    if not path.stat().st_mode & stat.S_IROTH and not (log := Path(f"{path}.wal")).exists():
        create_like(path, log)


@contextmanager
def writing(path: Path, patience_s: float = math.inf) -> Iterator[Connection]:
    """Yield a connection in a transaction: all of the block is stored, or none."""
    with (
        _connected(path, True, False, patience_s) as connection,
        _open_to_questions(path.resolve(), connection),
    ):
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
    with _IN_USE:
        _close_kept(path.resolve())
        config = _SEALED | {"enable_external_access": True}
        with _open(path, True, patience_s, config) as connection:
            connection.execute(_PREPARE)
            yield connection


def printable(text: str) -> str:
    """A file name or an argument may hold bytes that are not UTF-8, which DuckDB refuses."""
    return text.encode(errors="replace").decode()


def on_one_line(text: str) -> str:
    """Control codes would steer the terminal."""
    return re.sub(r"[\x00-\x1f\x7f-\x9f]", " ", text)

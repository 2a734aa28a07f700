"""Opening the file. DuckDB allows one writer or several readers, so connections are brief."""

import logging
import math
import re
import threading
import time
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

import duckdb

from gtoc11.errors import InputError

Connection = duckdb.DuckDBPyConnection
_log = logging.getLogger("gtoc11")
# One process cannot hold a file both read-only and writable.
_IN_USE = threading.RLock()
_SEALED = {
    "autoinstall_known_extensions": False,
    "autoload_known_extensions": False,
    "enable_external_access": False,
    "python_enable_replacements": False,
}
_QUIET_SECONDS = 1.0


def require_duckdb_file(path: Path) -> None:
    """DuckDB would open a CSV, Parquet or SQLite file as a database too."""
    try:
        with _IN_USE, path.open("rb") as file:
            magic = file.read(12)[8:]
    except FileNotFoundError:
        raise InputError(
            f"there is no warehouse at {path}; `gtoc11 run` or `gtoc11 ingest` makes one"
        ) from None
    except OSError as error:
        raise InputError(f"cannot read {path}: {error.strerror}") from None
    if magic != b"DUCK":
        raise InputError(f"{path} is not a gtoc11 warehouse; it was left untouched")


def _open(path: Path, write: bool, patience_s: float) -> Connection:
    started, told = time.monotonic(), False
    while True:
        try:
            return duckdb.connect(path.absolute(), read_only=not write, config=dict(_SEALED))
        except duckdb.Error as error:
            if "Conflicting lock" not in str(error):
                raise InputError(f"cannot open {path}: {error}") from None
            found = re.search(r"PID \d+", str(error))
        holder, waited_s = (
            f"another process{f' ({found[0]})' if found else ''}",
            time.monotonic() - started,
        )
        if waited_s > patience_s:
            raise InputError(f"{holder} holds {path} open for writing; close it and try again")
        if waited_s > _QUIET_SECONDS and not told:
            _log.warning("Waiting for %s to close %s. Nothing is lost meanwhile.", holder, path)
            told = True
        time.sleep(0.05)


@contextmanager
def reading(path: Path, patience_s: float = math.inf) -> Iterator[Connection]:
    """Yield a connection that can neither write nor reach any other file."""
    with _IN_USE, _open(path, False, patience_s) as connection:
        connection.execute("SET enable_progress_bar = false; SET lock_configuration = true")
        yield connection


@contextmanager
def writing(path: Path) -> Iterator[Connection]:
    """Yield a connection in a transaction: all of the block is stored, or none."""
    with _IN_USE, _open(path, True, math.inf) as connection:
        try:
            connection.execute("SET enable_progress_bar = false; BEGIN")
            yield connection
            connection.execute("COMMIT")
        except (duckdb.IOException, duckdb.TransactionException, duckdb.FatalException) as error:
            raise InputError(f"cannot write {path}; what it held before is safe. {error}") from None

"""Opening the file, once no other process is in the way.

DuckDB's lock belongs to the process, and goes when any descriptor of the file is closed. So nothing
here opens a file that this process holds open already.
"""

import gc
import logging
import math
import os
import re
import time
from contextlib import ExitStack, suppress
from pathlib import Path
from typing import Any

import duckdb

from gtoc11.errors import InputError
from warehouse.file.live import announcing_wait

_RETRY_SECONDS, _QUIET_TRIES = 0.05, 16
_WAITING = (
    "Waiting for %s to close %s. Nothing is lost meanwhile. A client that stays connected should "
    "read the mirror instead, which `gtoc11 mirror` makes."
)
_waited_s = 0.0


def is_open_here(path: Path) -> bool:
    """Say whether this process has a descriptor of the file, under whatever name."""
    with suppress(OSError):
        wanted = path.stat()
        for descriptor in os.listdir("/dev/fd"):
            with suppress(OSError):
                if os.path.samestat(os.fstat(int(descriptor)), wanted):
                    return True
    return False


def _connect(path: Path, writable: bool, config: dict[str, Any]) -> duckdb.DuckDBPyConnection:
    """`compact` may put a new file in its place between DuckDB's opening and its locking."""
    while True:
        before = path.stat() if path.exists() else None
        connection = duckdb.connect(path, read_only=not writable, config=config)
        if before is None or os.path.samestat(before, path.stat()):
            return connection
        connection.close()


def open_file(
    path: Path, writable: bool, patience_s: float, config: dict[str, Any]
) -> duckdb.DuckDBPyConnection:
    global _waited_s
    if is_open_here(path):
        gc.collect()  # A forgotten result can keep a closed connection's file open.
    if is_open_here(path):
        raise InputError(
            f"this process already has {path} open, as after duckdb.connect(). Close that "
            "connection first, or send your query through it; it was left as it is"
        )
    started_s, tries = time.monotonic(), 0
    with ExitStack() as waiting:
        while True:
            tried_s = time.monotonic()
            try:
                return _connect(path, writable, config)
            except duckdb.Error as error:
                if "Conflicting lock" not in str(error):
                    raise InputError(f"cannot open {path}: {error}") from None
                found = re.search(r"PID \d+", str(error))
            holder = f"another process ({found[0]})" if found else "another process"
            if time.monotonic() - started_s > patience_s:
                raise InputError(f"{holder} holds {path} open for writing; close it and try again")
            if (tries := tries + 1) == _QUIET_TRIES:
                logging.getLogger("gtoc11").warning(_WAITING, holder, path)
                if patience_s == math.inf:  # Only runs are so patient.
                    waiting.enter_context(announcing_wait(path, holder))
            time.sleep(_RETRY_SECONDS)
            _waited_s += time.monotonic() - tried_s


def waited_s() -> float:
    """Return how long this process has waited for other processes' locks so far."""
    return _waited_s

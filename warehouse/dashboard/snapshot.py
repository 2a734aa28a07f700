"""A private copy of the warehouse.

Even a reader's lock would make a run wait, so the file is copied without one. DuckDB survives a
crash at any moment, so a copy during which nothing changed is sound. Only the changed blocks are
copied, so that keeping up costs no more in a warehouse of many runs.
"""

import os
import subprocess
import sys
import threading
import time
from contextlib import suppress
from pathlib import Path

from gtoc11.errors import InputError
from warehouse.dashboard import blocks
from warehouse.file.connection import alone, require_duckdb_file, writing
from warehouse.questions.reader import Reader

_TRIES = 25
_SETTLE_SECONDS = 0.05
_LEAST_AGE_SECONDS = 10.0


def _files(path: Path) -> list[Path]:
    return [path, Path(f"{path.resolve()}.wal")]


def _changed_blocks(source: Path, copy: Path, patch: Path) -> list[int]:
    command = [sys.executable, "-I", "-S", blocks.__file__, source.absolute(), copy, patch]
    done = subprocess.run(list(map(str, command)), capture_output=True, text=True)
    if done.returncode:
        raise InputError(f"cannot copy the warehouse: {done.stderr.strip()}")
    return list(map(int, done.stdout.split()))


def _apply(patch: Path, offsets: list[int], copy: Path) -> None:
    if copy.stat().st_size == 0:
        patch.replace(copy)
        return
    with patch.open("rb") as changes, copy.open("r+b") as file:
        for offset in offsets:
            os.pwrite(
                file.fileno(), os.pread(changes.fileno(), blocks.length_at(offset), offset), offset
            )
        file.truncate(patch.stat().st_size)
    patch.unlink()


class Snapshot:
    def __init__(self, source: Path, folder: Path) -> None:
        self.source = source
        self._copy = folder / "snapshot.duckdb"
        self._patch = folder / "patch"
        self._copied: list[tuple[int, int]] = []
        self._copied_at_s = 0.0
        self._lock = threading.Lock()

    def _stamp(self) -> list[tuple[int, int]]:
        stamp = []
        for file in _files(self.source):
            with suppress(FileNotFoundError):
                status = file.stat()
                stamp.append((status.st_mtime_ns, status.st_size))
        return stamp

    def _try_copy(self) -> bool:
        stamp = self._stamp()
        time.sleep(_SETTLE_SECONDS)  # File times are coarse, and two quick writes may share one.
        offsets = _changed_blocks(self.source, self._copy, self._patch)
        log = b""
        with suppress(FileNotFoundError):
            log = _files(self.source)[1].read_bytes()
        if stamp != self._stamp():
            return False
        with alone():
            self._copied = []  # in case the disk fills
            _apply(self._patch, offsets, self._copy)
            _files(self._copy)[1].write_bytes(log)
            with writing(self._copy):  # Closing it folds the log into the file.
                pass
        self._copied = stamp
        self._copied_at_s = time.monotonic()
        return True

    def reader(self, fresh: bool = False) -> Reader:
        """Return a reader of the copy, renewed every few seconds while the warehouse changes."""
        with self._lock:
            due = (
                fresh
                or not self._copied
                or time.monotonic() - self._copied_at_s > _LEAST_AGE_SECONDS
            )
            if due and (not self._copied or self._stamp() != self._copied):
                require_duckdb_file(self.source)
                any(self._try_copy() for _ in range(3 if self._copied else _TRIES))
            if not self._copied:
                raise InputError("a run is writing without a pause; reload in a moment")
            return Reader(self._copy)

    @property
    def path(self) -> Path:
        return self._copy

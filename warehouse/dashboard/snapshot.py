"""A private copy of the warehouse.

Even a reader's lock would make a run wait, so the file is copied without one. DuckDB survives a
crash at any moment, so a copy during which nothing changed is sound.
"""

import shutil
import subprocess
import tempfile
import threading
import time
import weakref
from contextlib import ExitStack, suppress
from pathlib import Path

from gtoc11.errors import InputError
from warehouse.file.connection import reading, require_duckdb_file, writing
from warehouse.questions.reader import BaseReader

_TRIES = 25
_SETTLE_SECONDS = 0.05
_LEAST_AGE_SECONDS = 10.0

Stamp = list[tuple[int, int]]


class Copy(BaseReader):
    """One state of the warehouse. All tabs read it at once, and it goes with its last reader."""

    def __init__(self, path: Path, stamp: Stamp) -> None:
        with writing(path):  # Closing it folds the log into the file.
            pass
        super().__init__(path)
        self.stamp, self.made_s = stamp, time.monotonic()
        held = ExitStack()
        held.callback(shutil.rmtree, path.parent, ignore_errors=True)
        held.enter_context(reading(self.path))
        weakref.finalize(self, held.close)


class Snapshot:
    def __init__(self, source: Path, folder: Path) -> None:
        self.source = source
        self._folder = folder
        self._copy: Copy | None = None
        self._lock = threading.Lock()

    def _log(self) -> Path:
        return Path(f"{self.source.resolve()}.wal")

    def _stamp(self) -> Stamp:
        stamp = []
        for file in (self.source, self._log()):
            with suppress(FileNotFoundError):
                status = file.stat()
                stamp.append((status.st_mtime_ns, status.st_size))
        return stamp

    def _fill(self, path: Path) -> Copy | None:
        stamp = self._stamp()
        time.sleep(_SETTLE_SECONDS)  # File times are coarse, and two quick writes may share one.
        # Another process copies, since closing the file would drop any lock of this one.
        done = subprocess.run(["cp", self.source.absolute(), path], capture_output=True, text=True)
        if done.returncode:
            raise InputError(f"cannot copy the warehouse: {done.stderr.strip()}")
        path.chmod(0o600)
        with suppress(FileNotFoundError):
            shutil.copyfile(self._log(), f"{path}.wal")
        return Copy(path, stamp) if stamp == self._stamp() else None

    def _try_copy(self) -> bool:
        folder, copy = Path(tempfile.mkdtemp(dir=self._folder)), None
        try:
            copy = self._fill(folder / "snapshot.duckdb")
        finally:
            if copy is None:
                shutil.rmtree(folder)
        self._copy = copy or self._copy
        return copy is not None

    def reader(self, fresh: bool = False) -> Copy:
        """Return the copy, which is renewed every few seconds while the warehouse changes."""
        with self._lock:
            old = self._copy
            if old is None or (
                (fresh or time.monotonic() - old.made_s > _LEAST_AGE_SECONDS)
                and self._stamp() != old.stamp
            ):
                require_duckdb_file(self.source)
                any(self._try_copy() for _ in range(3 if old else _TRIES))
            if self._copy is None:
                raise InputError("a run is writing without a pause; reload in a moment")
            return self._copy

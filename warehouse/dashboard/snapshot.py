"""A private copy of the warehouse.

Even a reader's lock would make a run wait, so the file is copied without one. DuckDB survives a
crash at any moment, so a copy during which nothing changed is sound.
"""

import subprocess
import threading
import time
from contextlib import suppress
from pathlib import Path

from gtoc11.errors import InputError
from warehouse.file.connection import require_duckdb_file, writing
from warehouse.questions.reader import Reader

_TRIES = 25
_SETTLE_SECONDS = 0.05
_LEAST_AGE_SECONDS = 10.0


def _files(path: Path) -> list[Path]:
    return [path, Path(f"{path.resolve()}.wal")]


def _copy_file(source: Path, target: Path) -> None:
    """Copy in another process: closing the file here would drop any lock that this one has."""
    done = subprocess.run(["cp", source.absolute(), target], capture_output=True, text=True)
    if done.returncode == 0:
        target.chmod(0o600)
    elif source.exists():
        raise InputError(f"cannot copy the warehouse: {done.stderr.strip()}")


class Snapshot:
    def __init__(self, source: Path, folder: Path) -> None:
        self.source = source
        self._copy = folder / "snapshot.duckdb"
        self._draft = folder / "draft.duckdb"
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
        for source, target in zip(_files(self.source), _files(self._draft), strict=True):
            target.unlink(missing_ok=True)
            _copy_file(source, target)
        if stamp != self._stamp():
            return False
        with writing(self._draft):  # Closing it folds the log into the file.
            pass
        self._draft.replace(self._copy)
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

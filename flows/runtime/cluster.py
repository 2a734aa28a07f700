"""Running jobs on a Dask cluster, and saying what it is doing when they do not finish."""

import hashlib
import logging
import threading
import time
import uuid
from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import CancelledError
from contextlib import contextmanager, suppress
from typing import Any

from distributed import Client, Future, KilledWorker
from distributed.client import ClosedClientError

from flows.runtime.parcels import hold, pack, run_packed
from gtoc11.errors import ClusterLostError

_CHUNK_BYTES = 4 << 20  # Dask warns of a graph over 10 MB.
_KEPT_BYTES = 256 << 20  # of shared arrays, on the scheduler and at most on each worker
_CONNECT_SECONDS = 10.0
_ASKING_SECONDS = 3.0
_log = logging.getLogger("gtoc11")


class Cluster:
    def __init__(self, address: str) -> None:
        # They would repeat our message as tracebacks.
        for name in ("distributed", "distributed.client", "tornado"):
            logging.getLogger(name).handlers = [logging.NullHandler()]
            logging.getLogger(name).propagate = False
        self._address = address
        self._shared: dict[bytes, tuple[int, list[Future]]] = {}  # least recently used first
        self._lock = threading.Lock()
        self._asked_s = 0.0
        self._idle = False
        with self._explaining():
            self._client = Client(address, timeout=_CONNECT_SECONDS, set_as_default=False)

    def close(self) -> None:
        with suppress(OSError):
            self._client.close(timeout=_ASKING_SECONDS)

    @contextmanager
    def _explaining(self) -> Iterator[None]:
        try:
            yield
        except KilledWorker:
            raise ClusterLostError(
                "one job has killed several Dask workers; they may need more memory"
            ) from None
        except (OSError, CancelledError, ClosedClientError):
            raise self._lost() from None

    def _lost(self) -> ClusterLostError:
        return ClusterLostError(
            f"the Dask scheduler at {self._address} no longer answers; start it again, or leave "
            "--dask out"
        )

    def _share(self, array: memoryview) -> list[Future]:
        digest = hashlib.sha256(array).digest()
        if (entry := self._shared.pop(digest, None)) is None:
            starts = range(0, array.nbytes, _CHUNK_BYTES)
            chunks = (bytes(array[start : start + _CHUNK_BYTES]) for start in starts)
            entry = array.nbytes, [self._submit("shared", hold, chunk) for chunk in chunks]
        self._shared[digest] = entry
        while sum(size for size, _ in self._shared.values()) > _KEPT_BYTES:
            del self._shared[next(iter(self._shared))]  # Dask keeps it for the jobs that wait.
        return entry[1]

    def _submit(self, name: str, function: Callable[..., Any], *arguments: Any) -> Future:
        return self._client.submit(function, *arguments, key=f"{name}-{uuid.uuid4().hex}")

    def submit(self, label: str, jobs: Sequence[Callable[[], Any]]) -> list[Future]:
        known: dict[int, tuple[memoryview, list[Future]]] = {}  # It keeps each id taken.
        futures = []
        with self._lock, self._explaining():
            for frame, arrays in map(pack, jobs):
                for array in arrays:
                    if id(array.obj) not in known:
                        known[id(array.obj)] = array, self._share(array)
                shared = [known[id(array.obj)][1] for array in arrays]
                futures.append(self._submit(label.replace(" ", "_"), run_packed, frame, shared))
        return futures

    def result(self, future: Future) -> Any:
        with self._explaining():
            return future.result()

    def check(self) -> None:
        """Call this while waiting."""
        if self._client.status != "running":
            raise self._lost()
        if time.monotonic() - self._asked_s < _ASKING_SECONDS:
            return
        self._asked_s = time.monotonic()
        with self._explaining():
            idle = not self._client.nthreads(callback_timeout=10 * _CONNECT_SECONDS)
        if idle and not self._idle:
            _log.warning(
                "The Dask scheduler at %s has no workers. Waiting for one; start it with "
                "`dask worker %s`, or press Ctrl-C.",
                *[self._address] * 2,
            )
        self._idle = idle

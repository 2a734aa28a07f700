"""Running the solvers' jobs: on this machine's threads, or on a Dask cluster."""

import socket
import threading
from collections import deque
from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import Future, ThreadPoolExecutor, wait
from contextlib import closing, contextmanager
from contextvars import ContextVar
from functools import cache, partial
from typing import Any, NamedTuple
from urllib.parse import urlsplit
from weakref import WeakSet

from loky import cpu_count, get_reusable_executor

from flows.runtime.cancelling import stop_if_cancelled
from flows.runtime.progress import Report
from gtoc11.compiled.parallel import PythonJob, Runner, T, lending, thread_pool
from gtoc11.errors import InputError

_CONNECT_SECONDS = 5.0
_WAKE_SECONDS = 0.5
# How many processes take the jobs that hold the GIL. Campaigns side by side would queue for it.
helper_count = ContextVar("helper count", default=0)


class Compute(NamedTuple):
    threads: int | None = None
    dask: str | None = None  # a scheduler's address

    @property
    def thread_count(self) -> int:
        return self.threads or int(cpu_count())


@cache
def _shared_pool(threads: int) -> ThreadPoolExecutor:
    """Campaigns that run side by side share their threads."""
    return thread_pool(threads)


def _in_helper(count: int, job: Callable[[], T]) -> T:
    result: T = get_reusable_executor(count).submit(job).result()
    return result


class _Threads:
    """This machine, with the methods of a `Cluster`."""

    def __init__(self, pool: ThreadPoolExecutor) -> None:
        self._pool, self._helpers = pool, helper_count.get()
        self._own: WeakSet[Future[Any]] = WeakSet()

    def submit(self, _label: str, jobs: Sequence[Callable[[], Any]]) -> list[Future[Any]]:
        if self._helpers and any(isinstance(job, PythonJob) for job in jobs):
            jobs = [partial(_in_helper, self._helpers, job) for job in jobs]
        self._own.update(futures := list(map(self._pool.submit, jobs)))
        return futures

    def result(self, future: Future[Any]) -> Any:
        return future.result()

    def check(self) -> None:
        """Threads cannot get lost."""

    def close(self) -> None:
        wait([future for future in list(self._own) if not future.cancel()])


def require_dask(address: str) -> None:
    try:
        import distributed  # noqa: F401
    except ImportError:
        raise InputError('--dask needs the extra: pip install ".[dask]" in the checkout') from None
    try:
        parts = urlsplit(address if "://" in address else f"tcp://{address}")
        if not (parts.hostname and parts.port):
            raise ValueError("it must look like tcp://HOST:PORT")
        socket.create_connection((parts.hostname, parts.port), _CONNECT_SECONDS).close()
    except (OSError, ValueError) as error:
        raise InputError(f"no Dask scheduler answers at {address}: {error}") from None


def _cluster(address: str) -> Any:
    require_dask(address)
    from flows.runtime.cluster import Cluster

    return Cluster(address)


def _result(workers: Any, future: Any) -> Any:
    done = threading.Event()
    future.add_done_callback(lambda _: done.set())
    stop_if_cancelled()
    while not (future.done() or done.wait(_WAKE_SECONDS)):
        stop_if_cancelled()
        workers.check()
    return workers.result(future)


@contextmanager
def runner_on(compute: Compute, report: Report) -> Iterator[Runner]:
    """Jobs carry all their input and never open the warehouse, so they can run anywhere."""
    pool = _shared_pool(compute.thread_count)
    workers = _Threads(pool) if compute.dask is None else _cluster(compute.dask)

    def run(label: str, jobs: Sequence[Callable[[], T]]) -> Iterator[T]:
        report(label, 0, len(jobs))
        futures = deque(workers.submit(label, jobs))
        while futures:
            yield _result(workers, futures.popleft())
            report(label, len(jobs) - len(futures), len(jobs))

    with closing(workers), lending(pool):
        yield run

"""Running the solvers' jobs on this machine's threads or on Dask, a Prefect task for each batch.

A task for each job would spend more time in Python than many of the jobs take.
"""

import socket
import threading
from collections import deque
from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import Future, ThreadPoolExecutor, wait
from contextlib import closing, contextmanager, nullcontext
from contextvars import copy_context
from functools import cache
from typing import Any, Protocol
from urllib.parse import urlsplit
from weakref import WeakSet

from prefect import task
from prefect.cache_policies import NO_CACHE

from flows.runtime.cancelling import stop_if_cancelled
from flows.runtime.progress import Report
from flows.runtime.server import is_watched
from gtoc11.compiled.parallel import Runner, T, core_count, lending, thread_pool
from gtoc11.errors import InputError

_CONNECT_SECONDS = 5.0
_WAKE_SECONDS = 0.5
_MOST_BATCHES = 256  # under way at once


class _Workers(Protocol):
    def submit(self, label: str, jobs: Sequence[Callable[[], Any]]) -> list[Any]: ...
    def result(self, future: Any) -> Any: ...
    def check(self) -> None: ...
    def close(self) -> None: ...


@cache
def _shared_pool(threads: int) -> ThreadPoolExecutor:
    """Campaigns that run side by side share their threads."""
    return thread_pool(threads)


class _Threads:
    def __init__(self, count: int) -> None:
        self._pool = _shared_pool(count)
        self._own: WeakSet[Future[Any]] = WeakSet()

    def submit(self, label: str, jobs: Sequence[Callable[[], Any]]) -> list[Future[Any]]:  # noqa: ARG002
        futures = list(map(self._pool.submit, jobs))
        self._own.update(futures)
        return futures

    def result(self, future: Future[Any]) -> Any:
        return future.result()

    def check(self) -> None:
        """Threads cannot get lost."""

    def close(self) -> None:
        wait([future for future in list(self._own) if not future.cancel()])


@task(cache_policy=NO_CACHE, persist_result=False, task_run_name="{label}, {jobs} job(s)")
def solve(label: str, jobs: int, outcome: Callable[[], None]) -> None:  # noqa: ARG001
    """Jobs carry all their input and never open the warehouse, so they can run anywhere."""
    outcome()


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


def _workers(threads: int | None, dask: str | None) -> _Workers:
    if dask is None:
        return _Threads(threads or core_count())
    require_dask(dask)
    from flows.runtime.cluster import Cluster

    return Cluster(dask)


def _result(workers: _Workers, future: Any) -> Any:
    done = threading.Event()
    future.add_done_callback(lambda _: done.set())
    stop_if_cancelled()
    while not (future.done() or done.wait(_WAKE_SECONDS)):
        stop_if_cancelled()
        workers.check()
    return workers.result(future)


@contextmanager
def _as_task(tasks: ThreadPoolExecutor, label: str, jobs: int) -> Iterator[None]:
    """Let a task run for as long as the block, and fail with it."""
    outcome: Future[None] = Future()
    tasks.submit(copy_context().run, solve, label, jobs, outcome.result)
    try:
        yield
    except GeneratorExit:  # The caller has all that it wanted.
        raise
    except BaseException as error:
        outcome.set_exception(RuntimeError(str(error) or "stopped"))
        raise
    finally:
        if not outcome.done():
            outcome.set_result(None)


@contextmanager
def task_runner(threads: int | None, dask: str | None, report: Report) -> Iterator[Runner]:
    """Several threads may call the runner at once."""
    tasks = ThreadPoolExecutor(_MOST_BATCHES)
    unfinished: set[Any] = set()
    own_pool = _shared_pool(threads or core_count())
    with closing(_workers(threads, dask)) as workers, lending(own_pool):

        def results(label: str, jobs: Sequence[Callable[[], T]]) -> Iterator[T]:
            report(label, 0, len(jobs))
            futures = deque(workers.submit(label, jobs))
            with _as_task(tasks, label, len(jobs)) if is_watched() else nullcontext():
                while futures:
                    yield _result(workers, futures.popleft())
                    report(label, len(jobs) - len(futures), len(jobs))

        def run(label: str, jobs: Sequence[Callable[[], T]]) -> Iterator[T]:
            unfinished.add(batch := results(label, jobs))
            yield from batch
            unfinished.discard(batch)

        try:
            yield run
        finally:
            for batch in list(unfinished):
                batch.close()
            tasks.shutdown()

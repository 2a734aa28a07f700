"""How the solvers hand out independent jobs without knowing where they run."""

import functools
import threading
from collections.abc import Callable, Iterable, Iterator, Sequence
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager
from typing import Protocol, TypeVar

from loky import cpu_count

T = TypeVar("T")


class Runner(Protocol):
    """Runs picklable jobs and yields their results in order, so that none depends on timing."""

    def __call__(self, label: str, jobs: Sequence[Callable[[], T]]) -> Iterable[T]: ...


class PythonJob(functools.partial[T]):
    """A job that is mostly Python. It holds the GIL, so a runner may give it to another process."""


_own = threading.local()


def thread_pool(threads: int) -> ThreadPoolExecutor:
    """Return a pool whose jobs can share their own parts with it, by `on_spare_threads`."""

    def join() -> None:
        _own.pool = pool

    pool = ThreadPoolExecutor(threads, initializer=join)
    return pool


@contextmanager
def lending(pool: ThreadPoolExecutor) -> Iterator[None]:
    """Let this thread, which is none of the pool's, hand it parts by `on_spare_threads` too."""
    before, _own.lent = getattr(_own, "lent", None), pool
    try:
        yield
    finally:
        _own.lent = before


def on_threads(threads: int | None = None) -> Runner:
    """Return a runner with its own threads, by default one for each core that may be used."""

    def runner(label: str, jobs: Sequence[Callable[[], T]]) -> Iterator[T]:  # noqa: ARG001
        with thread_pool(threads or cpu_count()) as pool:
            yield from pool.map(lambda job: job(), jobs)

    return runner


def on_spare_threads(label: str, jobs: Sequence[Callable[[], T]]) -> list[T]:  # noqa: ARG001
    """Run the parts of a job. Idle threads of its pool take some, and its own thread the rest.

    On a Dask worker there is no such pool, so the parts' large results never travel.
    """
    if (lent := getattr(_own, "lent", None)) and len(jobs) > 1:
        return list(lent.map(lambda job: job(), jobs))
    if (pool := getattr(_own, "pool", None)) is None or len(jobs) < 2:
        return [job() for job in jobs]
    # A cancelled part stays in the pool's queue behind the whole batch, so it must hold no input.
    waiting = dict(enumerate(jobs))

    def work(n: int) -> T:
        return waiting.pop(n)()

    futures = [pool.submit(work, n) for n in range(len(jobs))]
    own = {n: work(n) for n, future in enumerate(futures) if future.cancel()}
    return [own[n] if n in own else future.result() for n, future in enumerate(futures)]


def batches(count: int, size: int) -> list[slice]:
    """Cut a range into slices of a fixed size."""
    return [slice(start, min(start + size, count)) for start in range(0, count, size)]


def in_turn(label: str, jobs: Sequence[Callable[[], T]]) -> Iterator[T]:  # noqa: ARG001
    """Run the jobs one after another on the caller's thread."""
    return (job() for job in jobs)

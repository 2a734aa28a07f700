"""How the solvers hand out independent jobs without knowing where they run."""

import functools
import math
import os
import threading
from collections.abc import Callable, Iterable, Iterator, Sequence
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import Protocol, TypeVar

T = TypeVar("T")


class Runner(Protocol):
    """Runs picklable jobs and yields their results in order, so that none depends on timing."""

    def __call__(self, label: str, jobs: Sequence[Callable[[], T]]) -> Iterable[T]: ...


def _quota_in(folder: Path) -> float:
    """Return the cores that a control group of version 2 or 1 allows."""
    for names in (["cpu.max"], ["cpu.cfs_quota_us", "cpu.cfs_period_us"]):
        with suppress(OSError, ValueError):  # No limit reads "max" or -1.
            quota, period = map(
                int, " ".join((folder / each).read_text() for each in names).split()
            )
            return quota / period if quota > 0 else math.inf
    return math.inf


@functools.cache
def cpu_quota(root: Path = Path("/")) -> float:
    """Return the cores' worth of time that a container or any group above this process allows."""
    quotas = [math.inf]
    with suppress(OSError, ValueError):
        for line in (root / "proc/self/cgroup").read_text().splitlines():
            _, controllers, group = line.split(":", 2)
            if not controllers or "cpu" in controllers.split(","):
                own = Path(group.lstrip("/"))
                mount = root / "sys/fs/cgroup" / controllers
                quotas += [_quota_in(mount / each) for each in (own, *own.parents)]
    return min(quotas)


def core_count() -> int:
    """Return the number of cores that this process may use, by its affinity and its quota."""
    linux = hasattr(os, "sched_getaffinity")
    return math.ceil(
        min(len(os.sched_getaffinity(0)) if linux else os.cpu_count() or 1, cpu_quota())
    )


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


def on_threads(threads: int) -> Runner:
    """Return a runner with its own pool of threads. Kernels release the GIL."""

    def runner(label: str, jobs: Sequence[Callable[[], T]]) -> Iterator[T]:  # noqa: ARG001
        with thread_pool(threads) as pool:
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

"""How the solvers hand out independent jobs without knowing where they run."""

import functools
import math
import os
from collections.abc import Callable, Iterable, Iterator, Sequence
from concurrent.futures import ThreadPoolExecutor
from contextlib import suppress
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


def on_threads(threads: int) -> Runner:
    """Return a runner with its own pool of threads. Kernels release the GIL."""

    def runner(label: str, jobs: Sequence[Callable[[], T]]) -> Iterator[T]:
        with ThreadPoolExecutor(threads, thread_name_prefix=label) as pool:
            yield from pool.map(lambda job: job(), jobs)

    return runner


def batches(count: int, size: int) -> list[slice]:
    """Cut a range into slices of a fixed size."""
    return [slice(start, min(start + size, count)) for start in range(0, count, size)]


def in_turn(label: str, jobs: Sequence[Callable[[], T]]) -> Iterator[T]:  # noqa: ARG001
    """Run the jobs one after another on the caller's thread."""
    return (job() for job in jobs)

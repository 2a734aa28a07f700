"""What the commands that run flows share."""

import logging
import os
from collections.abc import Callable, Iterator
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager
from importlib import import_module
from typing import TypeVar

T = TypeVar("T")


def in_terminal(
    work: Callable[[], T], farewell: Callable[[], str] = lambda: "Stopped.", compiling: bool = True
) -> T:
    """`compiling` prepares a campaign's kernels on another core, if this is the first run."""
    from flows.runtime.compiling import compile_ahead
    from flows.runtime.interrupts import interruptibly
    from flows.runtime.progress import Messages
    from flows.runtime.server import start_early

    start_early()
    if compiling:
        compile_ahead()
    # Our own messages say what went wrong; Prefect's would repeat it as tracebacks.
    os.environ.setdefault("PREFECT_LOGGING_HANDLERS_CONSOLE_LEVEL", "CRITICAL")
    logging.getLogger("gtoc11").handlers = [Messages()]
    return interruptibly(work, farewell)


@contextmanager
def importing_flows() -> Iterator[None]:
    """Import Prefect beside a block that mostly leaves the GIL free, as reading a catalogue does.

    An error waits for the import too, which would fail noisily in a process that is ending.
    """
    with ThreadPoolExecutor(1) as pool:
        pool.submit(import_module, "flows.pipeline")
        yield


def require_scheduler(dask: str | None) -> None:
    if dask is not None:
        from flows.runtime.task_runners import require_dask

        require_dask(dask)

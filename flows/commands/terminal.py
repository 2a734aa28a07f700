"""What the commands that run flows share."""

import logging
import os
import threading
from collections.abc import Callable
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


def import_flows_meanwhile() -> None:
    """Prefect takes a second to import, and reading a catalogue mostly leaves the GIL free."""
    threading.Thread(target=import_module, args=["flows.pipeline"]).start()


def require_scheduler(dask: str | None) -> None:
    if dask is not None:
        from flows.runtime.task_runners import require_dask

        require_dask(dask)

"""What the commands that run flows share."""

import logging
import os
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor
from importlib import import_module
from pathlib import Path
from typing import TYPE_CHECKING, TypeVar

if TYPE_CHECKING:
    from warehouse.tables.store import Store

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


def _import_solvers() -> None:
    import_module("flows.campaign.runs")
    import_module("gtoc11.compiled.jit").prepare_loading()


def open_while_importing(warehouse: Path | None, catalogue: Path | None, create: bool) -> "Store":
    """Reading a catalogue and making a warehouse mostly leave the GIL to the imports.

    An error waits for them too, as they would fail noisily in a process that is ending.
    """
    from warehouse.tables.catalogues import open_for_work

    with ThreadPoolExecutor(1) as pool:
        pool.submit(_import_solvers)
        return open_for_work(warehouse, catalogue, create)


def require_scheduler(dask: str | None) -> None:
    if dask is not None:
        from flows.runtime.task_runners import require_dask

        require_dask(dask)

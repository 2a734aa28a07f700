"""Answering Ctrl-C and SIGTERM at once, although a kernel cannot be interrupted."""

import os
import signal
import sys
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor
from types import FrameType

from flows.progress import say, stop_bars
from gtoc11.parallel import T


def interruptibly(work: Callable[[], T], farewell: Callable[[], str]) -> T:
    """Do the work on another thread; on a signal, say farewell and end the process.

    Ending abruptly is safe: every write to the warehouse is a transaction, and every file is
    replaced atomically.
    """

    def leave(number: int, _frame: FrameType | None) -> None:
        stop_bars()
        say(farewell())
        sys.stderr.flush()
        os._exit(128 + number)

    for number in (signal.SIGINT, signal.SIGTERM):
        signal.signal(number, leave)
    with ThreadPoolExecutor(1) as pool:
        future = pool.submit(work)
        try:
            while True:
                try:
                    return future.result(
                        0.2
                    )  # A signal may land on any thread; this one must wake.
                except TimeoutError:
                    if future.done():
                        return future.result()
        finally:
            stop_bars()

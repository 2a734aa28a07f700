"""Answering Ctrl-C and SIGTERM at once, although a kernel cannot be interrupted."""

import os
import signal
import sys
import threading
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor, wait
from contextlib import suppress
from types import FrameType
from typing import NoReturn

from flows.runtime.progress import say, stop_bars
from gtoc11.compiled.parallel import T
from gtoc11.errors import ClusterLostError

_TELLING_SECONDS = 5.0
_CLOSING_SECONDS = 2.0


def interruptibly(work: Callable[[], T], farewell: Callable[[], str]) -> T:
    """Do the work on another thread; on a signal, say farewell and end the process.

    Ending abruptly is safe: every write to the warehouse is a transaction, and every file is
    replaced atomically.
    """

    def leave(number: int, _frame: FrameType | None = None) -> NoReturn:
        with suppress(OSError):
            stop_bars()
        # Without that module no flow has started, and Prefect takes seconds to import.
        if cancel_all := getattr(sys.modules.get("flows.runtime.cancelling"), "cancel_all", None):
            telling = threading.Thread(target=cancel_all, daemon=True)
            telling.start()
            telling.join(_TELLING_SECONDS)
        if closing := getattr(sys.modules.get("warehouse.file.connection"), "close_for_good", None):
            closing(_CLOSING_SECONDS)
        if announce_stop := getattr(sys.modules.get("warehouse.file.live"), "announce_stop", None):
            announce_stop()
        with suppress(OSError):  # The terminal may have gone.
            say(farewell())
            sys.stderr.flush()
        os._exit(128 + number)

    for number in (signal.SIGINT, signal.SIGTERM):
        signal.signal(number, leave)
    with ThreadPoolExecutor(1) as pool:
        future = pool.submit(work)
        try:
            while not wait([future], 0.2).done:
                pass  # A signal may land on any thread; this one must wake.
            if not isinstance(future.exception(), Exception | None):  # cancelled on the server
                leave(signal.SIGTERM)
            if isinstance(lost := future.exception(), ClusterLostError):
                raise ClusterLostError(f"{lost}. {farewell()}")
            return future.result()
        finally:
            stop_bars()

"""Calling a flow from the terminal, which answers Ctrl-C at once although a kernel cannot."""

import logging
import os
import signal
import sys
import threading
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor, wait
from contextlib import suppress
from contextvars import copy_context
from typing import NoReturn

from flows.runtime.cancelling import cancel_all
from flows.runtime.progress import Messages, say, stop_bars
from gtoc11.compiled.parallel import T
from gtoc11.errors import ClusterLostError
from warehouse.file.connection import close_for_good
from warehouse.file.live import announce_stop

_CANCELLING_SECONDS, _CLOSING_SECONDS = 5.0, 2.0


def _leave(number: int, farewell: str) -> NoReturn:
    """Ending abruptly is safe: each write is a transaction, and each file replaced atomically."""
    with suppress(OSError):  # The terminal may have gone.
        stop_bars()
    cancelling = threading.Thread(target=cancel_all, daemon=True)
    cancelling.start()
    cancelling.join(_CANCELLING_SECONDS)
    close_for_good(_CLOSING_SECONDS)
    with suppress(OSError):
        say(farewell if announce_stop() else "Stopped before any work had begun.")
        sys.stderr.flush()
    os._exit(128 + number)


def in_terminal(call: Callable[[], T], farewell: str = "Stopped.") -> T:
    """Make the call on another thread; on a signal, say farewell and end the process."""
    logging.getLogger("gtoc11").handlers = [Messages()]
    for number in (signal.SIGINT, signal.SIGTERM):
        signal.signal(number, lambda number, _: _leave(number, farewell))
    with ThreadPoolExecutor(1) as pool:
        future = pool.submit(copy_context().run, call)
        while not wait([future], 0.2).done:
            pass  # A signal may land on any thread; this one must wake.
    if not isinstance(error := future.exception(), Exception | None):  # cancelled on the server
        say(farewell)
        sys.exit(128 + signal.SIGTERM)
    if isinstance(error, ClusterLostError):
        raise ClusterLostError(f"{error}. {farewell}")
    return future.result()

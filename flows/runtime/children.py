"""Processes that live exactly as long as the one that started them, even if that is killed."""

import os
import subprocess
import sys
import threading
from collections.abc import Callable
from typing import Any


def start_child(module: str, *arguments: object, **options: Any) -> subprocess.Popen[bytes]:
    """It ends when its standard input does. Ctrl-C does not reach it."""
    command = [sys.executable, "-P", "-m", module, *map(str, arguments)]
    return subprocess.Popen(command, stdin=subprocess.PIPE, start_new_session=True, **options)


def end_with_parent(tidy: Callable[[], object] = lambda: None) -> None:
    def wait() -> None:
        os.read(sys.stdin.fileno(), 1)  # A buffered read would abort the exit after an error.
        tidy()
        os._exit(0)

    threading.Thread(target=wait, daemon=True).start()

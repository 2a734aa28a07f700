"""What a run is doing now, in a small file beside the warehouse, which takes no lock to read."""

import json
import os
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import NamedTuple


class Live(NamedTuple):
    run_id: int
    stage: str
    stages: list[str]
    doing: str = ""
    done: int = 0
    total: int = 0
    since_s: float = 0.0  # when the stage began, on the system's clock
    process: int = 0


def _path(warehouse: Path) -> Path:
    return Path(f"{warehouse.resolve()}.progress")


@contextmanager
def announcing(warehouse: Path, live: Live) -> Iterator[Callable[[str, int, int], None]]:
    live = live._replace(since_s=time.time(), process=os.getpid())

    def announce(doing: str, done: int, total: int) -> None:
        with suppress(OSError):  # The work matters more than the news of it.
            _path(warehouse).write_text(
                json.dumps(live._replace(doing=doing, done=done, total=total))
            )

    announce("", 0, 0)
    try:
        yield announce
    finally:
        _path(warehouse).unlink(missing_ok=True)


def read_live(warehouse: Path) -> Live | None:
    """Return None unless a stage is at work; a killed one leaves its file behind."""
    try:
        live = Live(*json.loads(_path(warehouse).read_text()))
        with suppress(PermissionError):
            os.kill(live.process, 0)
    except (OSError, ValueError, TypeError):
        return None
    return live

"""What a run is doing now, in a small file beside the warehouse, which takes no lock to read."""

import json
import os
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import NamedTuple, TypeVar

NO_RUN = 0  # for the steps of a search for tours


class Live(NamedTuple):
    run_id: int
    stage: str
    stages: list[str]
    doing: str = ""
    done: int = 0
    total: int = 0
    since_s: float = 0.0  # when the stage began, on the system's clock
    process: int = 0


class Wait(NamedTuple):
    holder: str
    since_s: float
    process: int


News = TypeVar("News", Live, Wait)


def _path(warehouse: Path, suffix: str = "progress") -> Path:
    return Path(f"{warehouse.resolve()}.{suffix}")


@contextmanager
def announcing_wait(warehouse: Path, holder: str) -> Iterator[None]:
    with suppress(OSError):
        _path(warehouse, "waiting").write_text(json.dumps(Wait(holder, time.time(), os.getpid())))
    try:
        yield
    finally:
        with suppress(OSError):
            _path(warehouse, "waiting").unlink()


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


def _read(path: Path, kind: type[News]) -> News | None:
    """A killed process leaves its file behind, which then means nothing."""
    try:
        news = kind(*json.loads(path.read_text()))
        with suppress(PermissionError):
            os.kill(news.process, 0)
    except (OSError, ValueError, TypeError):
        return None
    return news


def read_live(warehouse: Path) -> Live | None:
    """Return None unless a stage is at work."""
    return _read(_path(warehouse), Live)


def read_wait(warehouse: Path) -> Wait | None:
    """Return None unless a run waits for another process's lock."""
    return _read(_path(warehouse, "waiting"), Wait)

"""What a run is doing now or how it ended, in a small file that takes no lock to read."""

import json
import os
import threading
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import NamedTuple, TypeVar

import psutil

from gtoc11.atomic import create_like

NO_RUN = 0  # for the steps of a search for tours
WORKING, ENDED, FAILED, STOPPED, KILLED = "working", "ended", "failed", "stopped", "killed"


class Live(NamedTuple):
    run_id: int
    stage: str
    stages: list[str]
    doing: str = ""
    done: int = 0
    total: int = 0
    since_s: float = 0.0  # when the stage began, or the work ended, on the system's clock
    process: int = 0
    outcome: str = WORKING
    cause: str = ""  # of a failure


class Wait(NamedTuple):
    holder: str
    since_s: float
    process: int


News = TypeVar("News", Live, Wait)
_latest: dict[Path, Live] = {}  # of this process, by warehouse
_writing = threading.RLock()


def _path(warehouse: Path, suffix: str) -> Path:
    return Path(f"{warehouse.resolve()}.{suffix}")


def _write(warehouse: Path, suffix: str, news: Live | Wait) -> None:
    draft = _path(warehouse, f"{suffix}.part")
    with _writing, suppress(OSError):  # The work matters more than the news of it.
        create_like(warehouse, draft)
        draft.write_text(json.dumps(news))
        draft.replace(_path(warehouse, suffix))


@contextmanager
def announcing_wait(warehouse: Path, holder: str) -> Iterator[None]:
    _write(warehouse, "waiting", Wait(holder, time.time(), os.getpid()))
    try:
        yield
    finally:
        with suppress(OSError):
            _path(warehouse, "waiting").unlink()


def announce_stage(warehouse: Path, live: Live) -> Callable[[str, int, int], None]:
    """Say that a stage begins, and return the function that reports its progress."""
    live = live._replace(since_s=time.time(), process=os.getpid())

    def announce(doing: str, done: int, total: int) -> None:
        _latest[warehouse] = now = live._replace(doing=doing, done=done, total=total)
        _write(warehouse, "progress", now)

    announce("", 0, 0)
    return announce


def announce_end(warehouse: Path, error: BaseException | None) -> None:
    """Say how the work ended, if it has announced any stage."""
    if live := _latest.pop(warehouse, None):
        outcome = ENDED if error is None else FAILED if isinstance(error, Exception) else STOPPED
        cause = f"{error or type(error).__name__}" if outcome == FAILED else ""
        _write(
            warehouse, "progress", live._replace(outcome=outcome, cause=cause, since_s=time.time())
        )


def announce_stop() -> bool:
    """Say that all work of this process stops on a signal, and return whether any had begun."""
    _writing.acquire()  # for good, as other threads still report progress
    for warehouse in (working := list(_latest)):
        announce_end(warehouse, KeyboardInterrupt())
    return bool(working)


def _read(path: Path, kind: type[News]) -> News | None:
    try:
        return kind(*json.loads(path.read_text()))
    except (OSError, ValueError, TypeError):
        return None


def read_live(warehouse: Path) -> Live | None:
    """Return the latest news of any work; None if there has been none."""
    live = _read(_path(warehouse, "progress"), Live)
    if live and live.outcome == WORKING and not psutil.pid_exists(live.process):
        return live._replace(outcome=KILLED)
    return live


def read_wait(warehouse: Path) -> Wait | None:
    """Return None unless a run waits for another process's lock."""
    wait = _read(_path(warehouse, "waiting"), Wait)
    return wait if wait and psutil.pid_exists(wait.process) else None

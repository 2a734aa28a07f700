"""One progress bar for each stage, on standard error."""

import logging
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager

from rich.console import Console
from rich.progress import BarColumn, MofNCompleteColumn, Progress, TextColumn, TimeElapsedColumn

Report = Callable[[str, int, int], None]  # what is being done, jobs finished, jobs in all

_console = Console(stderr=True, markup=False, highlight=False, emoji=False, soft_wrap=True)
_columns = (
    TextColumn("{task.description:<11}"),
    BarColumn(24),
    MofNCompleteColumn(),
    TimeElapsedColumn(),
)
_bars = Progress(
    *_columns,
    TextColumn("{task.fields[doing]}", markup=False),
    console=_console,
    disable=not _console.is_terminal,
    refresh_per_second=4,
    transient=True,
)


def say(message: str) -> None:
    _console.print(message)


class Messages(logging.Handler):
    """Shows the library's warnings above the bars."""

    def emit(self, record: logging.LogRecord) -> None:
        say(record.getMessage())


def stop_bars() -> None:
    if _bars.live.is_started:
        _bars.stop()


@contextmanager
def stage_bar(stage: str, notes: list[str]) -> Iterator[Report]:
    """Show the stage, and end with its notes. Without a terminal, each stage is one line."""
    _bars.start()
    bar = _bars.add_task(stage, total=None, doing="")
    started = time.monotonic()
    try:
        yield lambda doing, done, total: _bars.update(
            bar, doing=doing, completed=done, total=max(total, done + 1)
        )
    finally:
        _bars.remove_task(bar)
        if not _bars.tasks:
            stop_bars()
    say(f"{stage:<13} {'━' * 12} {time.monotonic() - started:6.1f} s  {'; '.join(notes)}".rstrip())

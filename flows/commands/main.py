"""The `gtoc11` command. Each command does its own imports, so that all start quickly."""

import atexit
import gc
import io
import logging
import os
import signal
import sys
from pathlib import Path
from typing import Any, TextIO

import typer

from flows.commands import data, missions, solve, surveys, tools, tours, upkeep
from gtoc11 import __version__
from gtoc11.errors import InputError, NoSolutionError

app = typer.Typer(
    add_completion=False,
    no_args_is_help=True,
    pretty_exceptions_enable=False,
    rich_markup_mode=None,
)

for _command in (
    solve.run, solve.improve, solve.sweep, solve.stage, solve.tune, solve.serve,
    tours.tour, surveys.survey, missions.encounters, missions.propagate,
    data.ingest, data.sql, data.query, data.check, data.export, data.dashboard,
    upkeep.sizes, upkeep.delete, upkeep.compact, upkeep.mirror,
    tools.verify, tools.transfer, tools.legs, tools.fetch_catalogue,
):  # fmt: skip
    app.command()(_command)


def _show_version(wanted: bool) -> None:
    if wanted:
        print(__version__)
        raise typer.Exit


@app.callback()
def _group(
    _version: bool = typer.Option(
        False, "--version", callback=_show_version, help="Show the version."
    ),
) -> None:
    """Solve the GTOC11 Dyson ring problem, plan tours and surveys, and query what was found."""


class _Pipe(io.FileIO):
    def write(self, data: Any) -> int:
        try:
            return super().write(data)
        except BrokenPipeError:
            return len(data)


def _outlasting_its_reader(stream: TextIO) -> TextIO:
    """A reader such as `head` may leave early; the work and the exit status do not change."""
    if stream is None or stream.isatty():
        return stream
    pipe = io.BufferedWriter(_Pipe(stream.fileno(), "w", closefd=False))
    return io.TextIOWrapper(pipe, stream.encoding, stream.errors, line_buffering=True)


def _hang_up(*_: object) -> None:
    """The terminal has gone, and a farewell that is written to it would fail."""
    with Path(os.devnull).open("w") as nowhere:
        for descriptor in (1, 2):
            os.dup2(nowhere.fileno(), descriptor)
    signal.raise_signal(signal.SIGTERM)


def _unwind_on_signals() -> None:
    """End as after an error, so that drafts and temporary copies are removed."""
    signal.signal(signal.SIGTERM, lambda number, _: sys.exit(128 + number))
    if signal.getsignal(signal.SIGHUP) != signal.SIG_IGN:  # as under nohup
        signal.signal(signal.SIGHUP, _hang_up)


def run_command() -> None:
    """Run what `sys.argv` says, and exit."""
    try:
        app()
    except (InputError, NoSolutionError, OSError, MemoryError) as error:
        print(f"gtoc11: {error or 'out of memory'}", file=sys.stderr)
        sys.exit(1 if isinstance(error, NoSolutionError) else 2)
    except RuntimeError as error:
        if str(error) != "Query interrupted":  # This is how DuckDB passes a signal on.
            raise
        print("gtoc11: stopped; nothing has changed", file=sys.stderr)
        sys.exit(128 + signal.SIGINT)


def main() -> None:
    _unwind_on_signals()
    gc.set_threshold(50_000)  # At the default, collections take a sixth of the time of the imports.
    sys.setswitchinterval(5e-4)  # A thread that leaves a short kernel should soon start the next.
    logging.getLogger("gtoc11").addHandler(logging.StreamHandler())
    logging.getLogger("gtoc11").propagate = False
    sys.stdout = _outlasting_its_reader(sys.stdout)
    sys.stderr = _outlasting_its_reader(sys.stderr)
    atexit.register(gc.freeze)  # Collecting all that Prefect and numba have made takes a second.
    run_command()

"""Options that several commands share."""

import os
from enum import StrEnum
from pathlib import Path
from typing import Annotated

from typer import Option

from gtoc11.errors import InputError

Seed = Annotated[int, Option(min=0, help="The seed of every random choice.")]
RunId = Annotated[int | None, Option(min=1, max=2**31 - 1, help="The run. [default: the latest]")]


def ends(text: str, flag: str) -> tuple[str, str]:
    if len(parts := text.split(",")) > 2:
        raise InputError(f"{flag} takes two values with a comma between them, not {text!r}")
    return parts[0].strip(), parts[-1].strip()


def prepare_flow(dask: str | None, out: Path | None = None) -> None:
    """Refuse what would only fail later, and let the server start while the flow is imported."""
    from flows.runtime.temporary_server import temporary_server
    from gtoc11.atomic import ensure_writable

    if out is not None:
        ensure_writable(out)
    if not os.environ.get("PREFECT_API_URL"):
        temporary_server()
    if dask is not None:
        from flows.runtime.runners import require_dask

        require_dask(dask)


class Format(StrEnum):
    table = "table"
    csv = "csv"
    json = "json"


Warehouse = Annotated[
    Path | None,
    Option(help="The DuckDB file. [default: gtoc11.duckdb, or else gtoc11-demo.duckdb]"),
]
Catalogue = Annotated[
    Path | None, Option(help="The asteroid catalogue. [default: the warehouse's]")
]
OptionalCatalogue = Annotated[
    Path | None,
    Option(help="The asteroid catalogue. [default: the warehouse's, or else a synthetic belt]"),
]
Config = Annotated[Path | None, Option(help="A TOML file with changes to the preset's settings.")]
Out = Annotated[Path, Option(help="The folder for Solution.txt and report.html.")]
Threads = Annotated[
    int | None, Option(min=1, max=256, help="Threads for the kernels. [default: one for each core]")
]
Dask = Annotated[
    str | None, Option(metavar="ADDRESS", help="Run the tasks on this Dask scheduler's workers.")
]
Planets = Annotated[
    bool | None,
    Option(
        "--planets/--no-planets",
        help="The real sky, or the competition's two-body model. [default: by the dates]",
        show_default=False,
    ),
]
AsFormat = Annotated[Format, Option("--format", help="How to print the rows.")]
AsJson = Annotated[bool, Option("--json", help="Print JSON.")]
Params = Annotated[
    list[str] | None, Option("--param", metavar="KEY=VALUE", help="A parameter of the named query.")
]
PresetName = Annotated[
    str | None, Option(help="quick, paper, standard or record. [default: quick]")
]
Rules = Annotated[
    Path | None, Option(help="A settings file whose [scenario] holds. [default: GTOC11's rules]")
]
ChainsFrom = Annotated[
    int | None, Option(metavar="RUN", min=1, help="Dispatch this run's ships again.")
]
WithoutShip = Annotated[
    list[int] | None, Option(metavar="N", help="Count this ship of that run as unused. Repeatable.")
]

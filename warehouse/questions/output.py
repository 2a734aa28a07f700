"""Query results as text and as files."""

import csv
import json
import math
import sys
from collections.abc import Iterable, Sequence
from decimal import Decimal
from itertools import islice
from pathlib import Path
from typing import TextIO

from rich.box import Box
from rich.console import Console
from rich.table import Table
from rich.text import Text

from gtoc11.atomic import replacing
from gtoc11.errors import InputError
from warehouse.file.connection import on_one_line
from warehouse.questions.answers import Result

Row = Sequence[object]
TABLE_ROWS = 1000
_DASHES = Box("    \n    \n -  \n" + "    \n" * 5, ascii=True)  # under the titles alone
PLAN_COLUMNS = ["explain_key", "explain_value"]
_FORMULA_MARKS = ("=", "+", "-", "@", "\t", "\r")


def _inert(value: object) -> object:
    """Keep a spreadsheet from running text as a formula."""
    return f"'{value}" if isinstance(value, str) and value.startswith(_FORMULA_MARKS) else value


def write_csv(names: list[str], rows: Iterable[Row], file: TextIO) -> None:
    writer = csv.writer(file, lineterminator="\n")
    writer.writerow(map(_inert, names))
    writer.writerows(map(_inert, row) for row in rows)


def _plain(value: object) -> object:
    if isinstance(value, Decimal):
        return float(value)
    if isinstance(value, list | tuple):
        return [_plain(item) for item in value]
    if isinstance(value, dict):
        return {str(key): _plain(item) for key, item in value.items()}
    return None if isinstance(value, float) and not math.isfinite(value) else value


def write_json(names: list[str], rows: Iterable[Row], file: TextIO) -> None:
    objects = (dict(zip(names, map(_plain, row), strict=True)) for row in rows)
    file.write("[" + ",\n".join(json.dumps(each, default=str) for each in objects) + "]\n")


def _cell(value: object) -> str:
    text = "" if value is None else f"{value:.9g}" if isinstance(value, float) else str(value)
    return on_one_line(text)


def write_table(names: list[str], rows: Iterable[Row], file: TextIO) -> None:
    if names == PLAN_COLUMNS:
        for _, plan in rows:
            print(*map(_cell, str(plan).splitlines()), sep="\n", file=file)
        return
    remaining = iter(rows)
    shown = list(islice(remaining, TABLE_ROWS))
    table = Table(box=_DASHES, show_edge=False, pad_edge=False, padding=(0, 1, 0, 0))
    for n, name in enumerate(names):
        is_text = any(isinstance(row[n], str) for row in shown)
        table.add_column(Text(_cell(name)), justify="left" if is_text else "right")
    for row in shown:
        table.add_row(*(Text(_cell(value)) for value in row))
    for line in Console(width=sys.maxsize).render_lines(table, pad=False):
        print("".join(segment.text for segment in line).rstrip(), file=file)
    if next(remaining, None) is not None:
        print(f"(the first {TABLE_ROWS} rows; --format csv gives all)", file=file)


WRITERS = {"table": write_table, "csv": write_csv, "json": write_json}


def export(result: Result, path: Path) -> None:
    """Write a result as Parquet or CSV, by the file's ending."""
    if path.suffix.lower() not in (".csv", ".parquet"):
        raise InputError(f"{path} must end in .parquet or .csv")
    with replacing(path) as draft:
        if path.suffix.lower() == ".csv":
            with draft.open("w", encoding="utf-8", newline="") as file:
                write_csv(*result.rows(), file)
            return
        from pyarrow import parquet  # Slow to import, and only needed here.

        batches = result.batches()
        with (
            draft.open("wb") as packed,
            parquet.ParquetWriter(packed, batches.schema, compression="zstd") as writer,
        ):
            for batch in batches:
                writer.write_batch(batch)

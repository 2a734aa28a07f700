"""Replacing a Parquet file under a reader that may be halfway through it.

DuckDB reads a file's footer, and then opens the file again by name for the rows. So a new version
keeps the rows of the recent ones at their offsets, where its own footer does not point.
"""

import os
import time
from itertools import pairwise
from pathlib import Path
from typing import NamedTuple

import pyarrow as pa
from pyarrow import parquet

from gtoc11.atomic import replacing

GRACE_SECONDS = 5.0  # for a reader between the footer and the rows
_MAGIC_BYTES = 4
_ROWS_PER_GROUP = 250_000


class Span(NamedTuple):
    """Where one version's rows lie in the file."""

    start: int
    stop: int
    written_s: float


def recent(spans: list[Span]) -> list[Span]:
    """Return the present version, and those that a reader may still be about to open."""
    since_s = time.time() - GRACE_SECONDS
    return [old for old, new in pairwise(spans) if new.written_s > since_s] + spans[-1:]


def _encoded(rows: pa.Table, offset: int) -> tuple[bytes, bytes]:
    """Return the rows and the footer of a file in which they begin at an offset."""
    sink = pa.BufferOutputStream()
    repeating = [field.name for field in rows.schema if not pa.types.is_floating(field.type)]
    with parquet.ParquetWriter(sink, rows.schema, use_dictionary=repeating) as writer:
        sink.write(bytes(offset - _MAGIC_BYTES))
        writer.write_table(rows, _ROWS_PER_GROUP)
    content = memoryview(sink.getvalue())[offset:]
    footer_bytes = int.from_bytes(content[-8:-4], "little") + 8
    return bytes(content[:-footer_bytes]), bytes(content[-footer_bytes:])


def replace_rows(path: Path, rows: pa.Table, spans: list[Span] | None) -> list[Span]:
    """Write the rows, and return the new spans. Without any, all of an old file is kept."""
    old = path.read_bytes() if path.exists() else b""
    kept = recent([Span(0, len(old), 0.0)] if spans is None else spans) if old else []
    kept = [span for span in kept if span.stop > span.start]
    start = _MAGIC_BYTES
    body, footer = _encoded(rows, start)
    if any(span.start < start + len(body) for span in kept):
        start = max(span.stop for span in kept)
        body, footer = _encoded(rows, start)
    with replacing(path) as draft, draft.open("wb") as file:
        file.write(b"PAR1")
        for span in kept:
            file.seek(span.start)
            file.write(old[span.start : span.stop])
        file.seek(start)
        file.write(body)
        file.seek(0, os.SEEK_END)
        file.write(footer)
    return [*kept, Span(start, start + len(body) * bool(len(rows)), time.time())]

"""Running people's own SQL, read-only."""

from __future__ import annotations

import itertools
import os
import re
import threading
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from pathlib import Path
from typing import TYPE_CHECKING, Any, NamedTuple

import duckdb

from gtoc11.dates import mjd_of
from gtoc11.errors import InputError
from gtoc11.units import has_unit, without_units
from warehouse.file.connection import Connection, reading
from warehouse.file.schema import bring_up_to_date
from warehouse.questions.named_queries import bind, find_query
from warehouse.questions.subjects import remarks_on
from warehouse.tables.remarks import Remark

if TYPE_CHECKING:
    import polars as pl
    import pyarrow as pa

PATIENCE_S = 15.0
_READING = (duckdb.StatementType.SELECT, duckdb.StatementType.EXPLAIN)
# DuckDB turns a PIVOT into several statements, of which the first lists the columns.
_QUERY_WORDS = ("select", "from", "with", "pivot", "explain", "describe", "summarize", "(")
_COMMENT = re.compile(r"--[^\n]*|/\*.*?\*/", re.DOTALL)
_NO_ARROW_TYPE = re.compile(r"\b(INTERVAL|UNION)\b|\bSTRUCT(?!\()")


def _distinct(names: list[str]) -> list[str]:
    """Number the later columns of one name, as in a, a_1."""
    taken: list[str] = []
    for name in names:
        numbered = (f"{name}_{number}" for number in itertools.count(1))
        spare = next(new for new in numbered if new not in names and new not in taken)
        taken.append(spare if name in taken else name)
    return taken


def _for_arrow(place: int, kind: str) -> str:
    """Return a column in a type that polars and Parquet both have."""
    if kind == "INTERVAL":
        return f"epoch_us(#{place})"
    return f"#{place}::VARCHAR" if _NO_ARROW_TYPE.search(kind) else f"#{place}"


def _only_reads(connection: Connection, text: str) -> bool:
    parts = connection.extract_statements(text)
    if len(parts) != 1:
        return False
    if parts[0].type == duckdb.StatementType.MULTI:
        return _COMMENT.sub(" ", text).lstrip().lower().startswith(_QUERY_WORDS)
    return parts[0].type in _READING


def _bindable(value: object, name: str) -> object:
    """Convert a quantity by its parameter's name. SQL has a type of its own for a duration."""
    if isinstance(value, list):
        return [_bindable(each, name) for each in value]
    if hasattr(value, "jd1"):
        return mjd_of(value)
    plain = without_units(value, name) if has_unit(value) else value
    return plain.tolist() if plain is not value and hasattr(plain, "tolist") else plain


class Result(NamedTuple):
    """A checked statement, to be fetched as rows or as columns."""

    connection: Connection
    text: str
    parameters: dict[str, object]
    remarks: list[Remark]  # on the runs that a named query is about

    def rows(self) -> tuple[list[str], Iterator[tuple[Any, ...]]]:
        """Return the column names, and the rows as they come."""
        cursor = self.connection.execute(self.text, self.parameters)
        rows = (row for chunk in iter(lambda: cursor.fetchmany(2000), []) for row in chunk)
        return _distinct([column[0] for column in cursor.description]), rows

    def batches(self) -> pa.RecordBatchReader:
        """Return the columns as Arrow. An INTERVAL becomes a duration, with months of 30 days."""
        import pyarrow as pa

        relation = self.connection.sql(self.text, params=self.parameters)
        names = _distinct(relation.columns)
        kinds = list(map(str, relation.types))
        if any(map(_NO_ARROW_TYPE.search, kinds)):
            columns = [_for_arrow(place, kind) for place, kind in enumerate(kinds, 1)]
            relation = relation.project(", ".join(columns))
        found = relation.to_arrow_reader()
        schema = pa.schema(
            (field.with_type(pa.duration("us")) if kind == "INTERVAL" else field).with_name(name)
            for field, name, kind in zip(found.schema, names, kinds, strict=True)
        )
        renamed = (batch.rename_columns(names).cast(schema) for batch in found)
        return pa.RecordBatchReader.from_batches(schema, renamed)

    def frame(self) -> pl.DataFrame:
        import polars as pl

        return pl.DataFrame(self.batches().read_all())


@contextmanager
def answer(
    path: Path,
    text: str,
    parameters: Mapping[str, object],
    named: bool = False,
    patience_s: float = PATIENCE_S,
    timeout_s: float = threading.TIMEOUT_MAX,
    trusted: bool = False,
) -> Iterator[Result]:
    """Run a user's SQL, or the query of that name, and yield its result.

    A `trusted` question is a run's own. It needs no remarks, and may use a writable connection.
    """
    query = find_query(text) if named else None
    with reading(path, patience_s, trusted) as connection:
        alarm = threading.Timer(timeout_s, connection.interrupt)
        alarm.daemon = True
        alarm.start()
        try:
            if query is None:
                values = {name: _bindable(each, name) for name, each in parameters.items()}
                remarks = []
            else:
                text, values = query.sql, bind(query, parameters, connection)
                remarks = [] if trusted else list(remarks_on(query, parameters, values, connection))
            if not _only_reads(connection, text):
                raise InputError(
                    "give one statement that only reads, such as SELECT; the warehouse is "
                    "read-only here"
                )
            yield Result(connection, text, values, remarks)
        except duckdb.InterruptException:
            raise InputError(f"the query was stopped after {timeout_s:g} seconds") from None
        except (duckdb.Error, OSError) as error:  # Arrow passes on DuckDB's errors as OSError.
            raise InputError(str(error)) from None
        finally:
            alarm.cancel()


def checked_path(path: str | os.PathLike[str], patience_s: float = PATIENCE_S) -> Path:
    """Return the path once it is known to hold a warehouse of the present format."""
    bring_up_to_date(Path(path), patience_s)
    return Path(path).absolute()

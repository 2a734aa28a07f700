"""Read-only access for people's own questions."""

from __future__ import annotations

import math
import os
import threading
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from pathlib import Path
from typing import TYPE_CHECKING, Any, NamedTuple

import duckdb

from gtoc11.errors import InputError
from warehouse.connection import Connection, reading
from warehouse.named_queries import bind, find_query
from warehouse.schema import bring_up_to_date

if TYPE_CHECKING:
    import polars as pl

_PATIENCE_S = 15.0
_READING = (duckdb.StatementType.SELECT, duckdb.StatementType.EXPLAIN)


class Result(NamedTuple):
    """A checked statement, to be fetched as rows or as columns."""

    connection: Connection
    text: str
    parameters: dict[str, object]

    def rows(self) -> tuple[list[str], Iterator[tuple[Any, ...]]]:
        """Return the column names, and the rows as they come."""
        cursor = self.connection.execute(self.text, self.parameters)
        rows = (row for chunk in iter(lambda: cursor.fetchmany(2000), []) for row in chunk)
        return [column[0] for column in cursor.description], rows

    def relation(self) -> duckdb.DuckDBPyRelation:
        return self.connection.sql(self.text, params=self.parameters)


@contextmanager
def answer(
    path: Path,
    text: str,
    parameters: Mapping[str, object],
    named: bool = False,
    patience_s: float = _PATIENCE_S,
    timeout_s: float = threading.TIMEOUT_MAX,
) -> Iterator[Result]:
    """Run a user's SQL, or the query of that name, and yield its result."""
    query = find_query(text) if named else None
    with reading(path, patience_s) as connection:
        alarm = threading.Timer(timeout_s, connection.interrupt)
        alarm.daemon = True
        alarm.start()
        try:
            if query is not None:
                text, parameters = query.sql, bind(query, parameters, connection)
            parts = connection.extract_statements(text)
            if len(parts) != 1 or parts[0].type not in _READING:
                raise InputError(
                    "give one statement that only reads, such as SELECT; the warehouse is "
                    "read-only here"
                )
            yield Result(connection, text, dict(parameters))
        except duckdb.InterruptException:
            raise InputError(f"the query was stopped after {timeout_s:g} seconds") from None
        except duckdb.Error as error:
            raise InputError(str(error)) from None
        finally:
            alarm.cancel()


def checked_path(path: str | os.PathLike[str], patience_s: float = _PATIENCE_S) -> Path:
    """Return the path once it is known to hold a warehouse of the present format."""
    bring_up_to_date(Path(path), patience_s)
    return Path(path).absolute()


class Reader:
    """Asks a warehouse questions and returns polars frames.

    The file is open only while a question is answered, so a notebook never holds up a run.
    Bad SQL, parameters or files raise `gtoc11.InputError`, a ValueError.
    """

    _patience_s = _PATIENCE_S

    def __init__(self, path: str | os.PathLike[str] = "gtoc11.duckdb") -> None:
        self._path = checked_path(path, self._patience_s)

    def sql(self, text: str, /, **parameters: object) -> pl.DataFrame:
        """Run one reading statement; each keyword binds a `$name` in it."""
        with answer(self._path, text, parameters, patience_s=self._patience_s) as result:
            return result.relation().pl()

    def query(self, name: str, /, **parameters: object) -> pl.DataFrame:
        """Run one of the queries that `gtoc11 query` lists."""
        with answer(
            self._path, name, parameters, named=True, patience_s=self._patience_s
        ) as result:
            return result.relation().pl()


class PatientReader(Reader):
    """The reader of a run, which waits for as long as another process holds the file."""

    _patience_s = math.inf

"""Read-only access for people's own questions."""

from __future__ import annotations

import os
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from pathlib import Path
from typing import TYPE_CHECKING

import duckdb

from gtoc11.errors import InputError
from warehouse.connection import Result, reading
from warehouse.named_queries import bind, find_query
from warehouse.schema import bring_up_to_date

if TYPE_CHECKING:
    import polars as pl

_PATIENCE_S = 15.0
_READING = (duckdb.StatementType.SELECT, duckdb.StatementType.EXPLAIN)


@contextmanager
def answer(
    path: Path, text: str, parameters: Mapping[str, object], named: bool = False
) -> Iterator[Result]:
    """Run a user's SQL, or the query of that name, and yield its result."""
    query = find_query(text) if named else None
    with reading(path, _PATIENCE_S) as connection:
        try:
            if query is not None:
                text, parameters = query.sql, bind(query, parameters, connection)
            parts = connection.extract_statements(text)
            if len(parts) != 1 or parts[0].type not in _READING:
                raise InputError(
                    "give one statement that only reads, such as SELECT; the warehouse is read-only here"
                )
            yield connection.sql(text, params=dict(parameters))
        except duckdb.Error as error:
            raise InputError(str(error)) from None


def checked_path(path: str | os.PathLike[str]) -> Path:
    """Return the path once it is known to hold a warehouse of the present format."""
    bring_up_to_date(Path(path), _PATIENCE_S)
    return Path(path).absolute()


class Reader:
    """Asks a warehouse questions and returns polars frames.

    The file is open only while a question is answered, so a notebook never holds up a run.
    Bad SQL, parameters or files raise `gtoc11.InputError`, a ValueError.
    """

    def __init__(self, path: str | os.PathLike[str] = "gtoc11.duckdb") -> None:
        self._path = checked_path(path)

    def sql(self, text: str, /, **parameters: object) -> pl.DataFrame:
        """Run one reading statement; each keyword binds a `$name` in it."""
        with answer(self._path, text, parameters) as result:
            return result.pl()

    def query(self, name: str, /, **parameters: object) -> pl.DataFrame:
        """Run one of the queries that `gtoc11 query` lists."""
        with answer(self._path, name, parameters, named=True) as result:
            return result.pl()

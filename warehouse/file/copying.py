"""Copying the rows of tables, a user's own too, in an order that their foreign keys allow."""

from graphlib import TopologicalSorter
from typing import NamedTuple

from gtoc11.errors import InputError
from warehouse.file.connection import Connection
from warehouse.statements import quoted, statement


class Table(NamedTuple):
    schema: str
    name: str
    sql: str  # that creates it
    columns: list[str]  # without the generated ones
    parents: list[str]  # the tables that it references, perhaps itself
    own_keys: list[list[list[str]]]  # the columns at both ends of each reference to itself

    def within(self, database: str) -> str:
        return ".".join(map(quoted, (database, self.schema, self.name)))


def tables_in_order(connection: Connection) -> list[Table]:
    """Return the tables of the current database, each after those that it references."""
    rows = connection.execute(statement("pipeline/tables")).fetchall()
    tables = {(row[0], row[1].lower()): Table(*row) for row in rows}
    parents = {
        key: {(table.schema, name.lower()) for name in table.parents} - {key}
        for key, table in tables.items()
    }
    return [tables[key] for key in TopologicalSorter(parents).static_order()]


def _count(connection: Connection, name: str) -> int:
    return int(connection.execute(f"SELECT count(*) FROM {name}").fetchall()[0][0])


def copy_table(connection: Connection, table: Table, source: str, target: str) -> None:
    """Fill an empty table. A row that references another of its table must come after that."""
    columns = ", ".join(map(quoted, table.columns))
    insert = f"INSERT INTO {target} ({columns}) SELECT {columns} FROM {source} AS own"
    if not table.own_keys:
        connection.execute(insert)
    else:
        ready = " AND ".join(_parent_is_in(target, *key) for key in table.own_keys)
        wave = f"{insert} WHERE {ready} EXCEPT ALL SELECT {columns} FROM {target}"
        while connection.execute(wave).fetchall()[0][0]:
            pass
    if _count(connection, source) != _count(connection, target):
        raise InputError(f"the rows of {table.name} reference each other in a circle")


def _parent_is_in(target: str, columns: list[str], referenced: list[str]) -> str:
    pairs = [(quoted(own), quoted(other)) for own, other in zip(columns, referenced, strict=True)]
    rootless = " OR ".join(f"own.{own} IS NULL" for own, _ in pairs)
    same = " AND ".join(f"parent.{other} = own.{own}" for own, other in pairs)
    return f"({rootless} OR EXISTS (FROM {target} AS parent WHERE {same}))"

"""One transaction of the pipeline, and the ids that it hands out."""

import uuid
from typing import Any

import polars as pl

from gtoc11.campaign.rules import Ring, Scenario
from gtoc11.compiled.arrays import Ints
from warehouse.file.connection import Connection
from warehouse.file.parts import WHOLE, key_of
from warehouse.statements import statement

_RULES_OF_TRANSFERS = ("stations", "start_mjd", "end_mjd", "thrust_m_s2", "burn_per_s")


class Change:
    """One transaction. Table names come from our code, never from a user."""

    def __init__(self, connection: Connection) -> None:
        self._connection = connection
        self._touched: set[tuple[str, object]] = set()

    def touch(self, table: str, **keys: object) -> None:
        """Note for the mirror that rows with these keys change. Only `execute` does not do so."""
        self._touched.add((table, keys[key] if (key := key_of(table)) else WHOLE))

    def stamp(self) -> None:
        if self._touched:
            tables, parts = zip(*self._touched, strict=True)
            stamp = uuid.uuid4().hex[:16]
            self.execute(statement("pipeline/stamp"), tables=tables, parts=parts, stamp=stamp)

    def execute(self, sql: str, **parameters: object) -> list[tuple[Any, ...]]:
        return self._connection.execute(sql, parameters).fetchall()

    def insert(self, table: str, rows: pl.DataFrame, **constants: object) -> None:
        self.touch(table, **constants)
        self._connection.register(
            "new_rows", rows.with_columns(**{k: pl.lit(v) for k, v in constants.items()}).to_arrow()
        )
        self._connection.execute(f"INSERT INTO {table} BY NAME FROM new_rows")
        self._connection.unregister("new_rows")

    def update(self, table: str, rows: pl.DataFrame) -> None:
        """Set the other columns of the rows that have the first one's values."""
        key, *others = rows.columns
        self.touch(table)
        self._connection.register("new_rows", rows.to_arrow())
        assignments = ", ".join(f"{name} = new_rows.{name}" for name in others)
        self.execute(
            f"UPDATE {table} SET {assignments} FROM new_rows WHERE {table}.{key} = new_rows.{key}"
        )
        self._connection.unregister("new_rows")

    def delete(self, table: str, **key: object) -> None:
        self.touch(table, **key)
        self.execute(
            f"DELETE FROM {table} WHERE {' AND '.join(f'{name} = ${name}' for name in key)}", **key
        )

    def replace(self, table: str, rows: pl.DataFrame, **key: object) -> None:
        """Put the rows in the place of all that have the key."""
        self.delete(table, **key)
        if len(rows):
            self.insert(table, rows, **key)

    def want(self, asteroid_ids: Ints) -> None:
        """Let the table `wanted` hold these asteroid ids."""
        self._connection.register("wanted", pl.DataFrame({"asteroid_id": asteroid_ids}).to_arrow())

    def new_id(self, table: str, key: str, count: int = 1) -> int:
        """Return the first of `count` ids that were never used, even by rows since deleted."""
        ((last,),) = self.execute(
            f"SELECT greatest(0, (SELECT max({key}) FROM {table}), "
            "(SELECT max(last_id) FROM gtoc11_ids WHERE key = $key))",
            key=key,
        )
        self.replace("gtoc11_ids", pl.DataFrame({"last_id": [last + count]}), key=key)
        return int(last + 1)

    def _key_of(self, table: str, key: str, row: dict[str, Any]) -> int:
        """Return the row's key, and add the row if it is new."""
        same = " AND ".join(f"{name} = ${name}" for name in row)
        if found := self.execute(f"SELECT {key} FROM {table} WHERE {same}", **row):
            return int(found[0][0])
        new = self.new_id(table, key)
        self.insert(table, pl.DataFrame([row | {key: new}]))
        return new

    def ring_id(self, ring: Ring, scenario: Scenario) -> int:
        rules = {name: getattr(scenario, name) for name in _RULES_OF_TRANSFERS}
        return self._key_of("rings", "ring_id", ring._asdict() | rules)

    def scenario_id(self, scenario: Scenario) -> int:
        return self._key_of("scenarios", "scenario_id", scenario._asdict())

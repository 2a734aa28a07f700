"""The pipeline's access to the warehouse: frames out, and changes in, whole or not at all."""

import fcntl
import threading
import uuid
from collections import Counter
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import IO, Any

import polars as pl

from gtoc11.atomic import UNSUPPORTED
from gtoc11.compiled.arrays import Ints
from gtoc11.errors import InputError
from gtoc11.formats.catalogue import without_masses
from gtoc11.formats.header import COLUMNS
from gtoc11.orbits.belt import Belt, make_belt
from gtoc11.scenario import Ring, Scenario
from warehouse.file import schema
from warehouse.file.connection import Connection, asking, reading, writing
from warehouse.file.live import announce_end
from warehouse.file.mirror import keep_mirror_current
from warehouse.file.parts import WHOLE, key_of
from warehouse.questions.catalogue import CatalogueKind, catalogue_kind
from warehouse.questions.names import find_asteroid
from warehouse.questions.subjects import about_run
from warehouse.statements import statement

_RULES_OF_TRANSFERS = ("stations", "start_mjd", "end_mjd", "thrust_m_s2", "burn_per_s")
_claims: dict[Path, IO[str]] = {}
_claim_counts: Counter[Path] = Counter()
_claims_lock = threading.Lock()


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


class Store:
    """Waits for as long as another process holds the file."""

    def __init__(self, path: Path, create: bool = False) -> None:
        if create:
            schema.create(path)
        schema.bring_up_to_date(path)
        self.path = path.resolve()

    def frame(self, sql: str, wanted: Ints | None = None, **parameters: object) -> pl.DataFrame:
        """Run a query, in which the table `wanted` holds the given asteroid ids."""
        with asking(self.path) as connection:
            if wanted is not None:
                connection.register("wanted", pl.DataFrame({"asteroid_id": wanted}).to_arrow())
            return connection.sql(sql, params=parameters).pl()

    def ids(self, sql: str, wanted: Ints | None = None, **parameters: object) -> Ints:
        return self.frame(sql, wanted, **parameters)["asteroid_id"].sort().to_numpy()

    @contextmanager
    def change(self) -> Iterator[Change]:
        with writing(self.path) as connection:
            yield (change := Change(connection))
            change.stamp()

    def update_mirror(self, shrink: bool = False) -> None:
        keep_mirror_current(self.path, shrink)

    @contextmanager
    def claimed(self) -> Iterator[None]:
        """Keep other processes' runs out. The system frees the claim however this process ends."""
        with _claims_lock:
            if self.path not in _claims:
                _claims[self.path] = self._lock()
            _claim_counts[self.path] += 1
        failure = None
        try:
            yield
        except BaseException as error:
            failure = error
            if isinstance(error, Exception):
                self.update_mirror()  # It should show that the run has failed.
            raise
        finally:
            with _claims_lock:
                _claim_counts[self.path] -= 1
                if _claim_counts[self.path] == 0:
                    announce_end(self.path, failure)
                    _claims.pop(self.path).close()

    def _lock(self) -> IO[str]:
        try:
            file = Path(f"{self.path}.lock").open("a")  # noqa: SIM115
        except OSError as error:
            raise InputError(f"cannot write beside {self.path}: {error.strerror}") from None
        try:
            fcntl.flock(file, fcntl.LOCK_EX | fcntl.LOCK_NB)
        except BlockingIOError:
            file.close()
            raise InputError(
                f"another run is working in {self.path}; wait for it, or use another --warehouse"
            ) from None
        except OSError as error:  # Where there are no such locks, DuckDB's own must do.
            if error.errno not in UNSUPPORTED:
                raise
        return file

    def ring(self, ring_id: int) -> Ring:
        sql = f"SELECT {', '.join(Ring._fields)} FROM rings WHERE ring_id = $ring"
        return Ring(*self.frame(sql, ring=ring_id).row(0))

    def scenario(self, run_id: int) -> Scenario:
        sql = "FROM scenarios SEMI JOIN (FROM runs WHERE run_id = $run) USING (scenario_id)"
        return Scenario(*self.frame(sql, run=run_id).select(Scenario._fields).row(0))

    def asteroid_id(self, text: str) -> int:
        with reading(self.path) as connection:
            return find_asteroid(connection, text)

    def about_run(self, run_id: int, named: bool = True) -> str:
        with reading(self.path, trusted=True) as connection:
            return about_run(connection, run_id, named).text

    def asteroids(self, asteroid_ids: Ints) -> pl.DataFrame:
        sql = f"SELECT {', '.join(COLUMNS)} FROM asteroids SEMI JOIN wanted USING (asteroid_id)"
        return self.frame(sql, asteroid_ids).sort("asteroid_id")

    def belt(self, asteroid_ids: Ints) -> Belt:
        table = self.asteroids(asteroid_ids)
        return make_belt(table["asteroid_id"].to_numpy(), table.drop("asteroid_id").to_numpy())

    def is_synthetic(self) -> bool | None:
        """Return None if no catalogue has been ingested."""
        stored = self.frame("FROM catalogue")
        return bool(stored["synthetic"][0]) if len(stored) else None

    def catalogue_kind(self) -> CatalogueKind:
        with asking(self.path) as connection:
            return catalogue_kind(connection)

    def require_masses(self) -> None:
        if self.frame("FROM asteroids WHERE mass_kg IS NOT NULL LIMIT 1").is_empty():
            raise without_masses(f"the catalogue in {self.path}")

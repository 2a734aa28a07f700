"""The pipeline's access to the warehouse: frames out, and changes in, whole or not at all."""

import sys
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

import polars as pl
from filelock import FileLock, Timeout

from gtoc11.campaign.rules import Ring, Scenario
from gtoc11.compiled.arrays import Ints
from gtoc11.errors import InputError
from gtoc11.formats.catalogue import without_masses
from gtoc11.formats.header import COLUMNS
from gtoc11.orbits.belt import Belt, make_belt
from warehouse.file import schema
from warehouse.file.connection import reading, writing
from warehouse.file.live import announce_end
from warehouse.file.mirror import keep_mirror_current
from warehouse.tables.catalogue_kind import CatalogueKind, catalogue_kind
from warehouse.tables.change import Change
from warehouse.tables.names import find_asteroid
from warehouse.tables.remarks import about_run


class Store:
    """Waits for as long as another process holds the file."""

    def __init__(self, path: Path, create: bool = False) -> None:
        if create:
            schema.create(path)
        schema.bring_up_to_date(path)
        self.path = path.resolve()

    def frame(self, sql: str, wanted: Ints | None = None, **parameters: object) -> pl.DataFrame:
        """Run a query, in which the table `wanted` holds the given asteroid ids."""
        with reading(self.path, trusted=True) as connection:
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
        lock = FileLock(f"{self.path}.lock", blocking=False, thread_local=False, is_singleton=True)
        try:
            lock.acquire()
        except Timeout:
            raise InputError(
                f"another run is working in {self.path}; wait for it, or use another --warehouse"
            ) from None
        except OSError as error:
            raise InputError(f"cannot lock a file beside {self.path}: {error.strerror}") from None
        try:
            yield
        except Exception:
            self.update_mirror()  # It should show that the run has failed.
            raise
        finally:
            if lock.lock_counter == 1:
                announce_end(self.path, sys.exception())
            lock.release()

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

    def title(self) -> str:
        return f"{self.path}, on the synthetic belt" if self.is_synthetic() else str(self.path)

    def catalogue_kind(self) -> CatalogueKind:
        with reading(self.path, trusted=True) as connection:
            return catalogue_kind(connection)

    def require_masses(self) -> None:
        if self.frame("FROM asteroids WHERE mass_kg IS NOT NULL LIMIT 1").is_empty():
            raise without_masses(f"the catalogue in {self.path}")

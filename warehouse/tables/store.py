"""The pipeline's access to the warehouse: frames out, and changes in, whole or not at all."""

import fcntl
import threading
from collections import Counter
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import IO

import polars as pl

from gtoc11.atomic import UNSUPPORTED
from gtoc11.campaign.rules import Ring, Scenario
from gtoc11.compiled.arrays import Ints
from gtoc11.errors import InputError
from gtoc11.formats.catalogue import without_masses
from gtoc11.formats.header import COLUMNS
from gtoc11.orbits.belt import Belt, make_belt
from warehouse.file import schema
from warehouse.file.connection import asking, reading, writing
from warehouse.file.live import announce_end
from warehouse.file.mirror import keep_mirror_current
from warehouse.tables.catalogue_kind import CatalogueKind, catalogue_kind
from warehouse.tables.change import Change
from warehouse.tables.names import find_asteroid
from warehouse.tables.remarks import about_run

_claims: dict[Path, IO[str]] = {}
_claim_counts: Counter[Path] = Counter()
_claims_lock = threading.Lock()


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

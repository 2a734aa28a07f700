"""What a stage works with."""

import time
import zlib
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass, field
from pathlib import Path

import numpy as np
import polars as pl

from flows.campaign.settings import Settings
from gtoc11.campaign.rules import Ring, Scenario
from gtoc11.campaign.shortfalls import too_poor
from gtoc11.campaign.transfers.phasing import Sampled
from gtoc11.compiled.arrays import Ints
from gtoc11.compiled.parallel import Runner, T
from gtoc11.errors import PoorCatalogueError
from gtoc11.events import Ship
from gtoc11.orbits.belt import Belt
from warehouse.file.opening import waited_s
from warehouse.tables.change import Change
from warehouse.tables.runs import store_stage_seconds
from warehouse.tables.samples import read_sampled
from warehouse.tables.solutions import read_ships
from warehouse.tables.store import Store


def _working_s() -> float:
    """A clock that stands still while another process holds the warehouse."""
    return time.monotonic() - waited_s()


@dataclass(kw_only=True)
class Context:
    store: Store
    run_id: int
    ring_id: int
    settings: Settings
    run_seed: int
    stage: str
    seconds_before: dict[str, float]
    out: Path
    threads: int
    runner: Runner
    notes: list[str]
    _started_s: float = field(default_factory=_working_s, init=False)

    @property
    def scenario(self) -> Scenario:
        return self.settings.scenario.rules()

    @property
    def required_ids(self) -> Ints:
        return np.unique(np.array(self.settings.search.require, np.int64))

    def excluded_ids(self) -> Ints:
        return self.store.ids("FROM exclusions WHERE run_id = $run", run=self.run_id)

    @property
    def ship_places(self) -> list[int]:
        """The ships that are not lost, counted from 0."""
        return [n for n in range(self.scenario.ships) if n + 1 not in self.settings.without_ships]

    def in_places(self, ships: list[T], unused: T) -> list[T]:
        """Number the ships so that the lost ones stay unused."""
        by_place = dict(zip(self.ship_places, ships, strict=False))
        return [by_place.get(n, unused) for n in range(self.scenario.ships)]

    def too_poor(self, cause: str) -> PoorCatalogueError:
        return too_poor(self.scenario, cause)

    def sampled(self, asteroid_ids: Ints, ring_id: int | None = None) -> Sampled:
        return read_sampled(self.store, ring_id or self.ring_id, self.scenario, asteroid_ids)

    def ring_id_of(self, ring: Ring) -> int:
        with self.store.change() as change:
            return change.ring_id(ring, self.scenario)

    def seed(self, *path: int) -> list[int]:
        """Return a seed that depends on the run's seed and the stage, and on nothing else."""
        return [self.run_seed, zlib.crc32(self.stage.encode()), *path]

    def candidates(self) -> Ints:
        return self.store.ids("FROM candidates WHERE run_id = $run", run=self.run_id)

    def ranks(self, table: str, rank: Callable[[], pl.DataFrame]) -> pl.DataFrame:
        """Return a ranking of the run. It is made and stored when it is first needed."""
        sql = f"SELECT asteroid_id, rank FROM {table} WHERE run_id = $run"
        if (rows := self.store.frame(sql, run=self.run_id)).is_empty():
            rows = rank()
            with self.store.change() as change:
                change.replace(table, rows, run_id=self.run_id)
        return rows

    def ships(self, step: str) -> tuple[list[Ship], Belt]:
        """Return the ships after a step, and the asteroids that they visit."""
        sql = "SELECT asteroid_id FROM flybys WHERE run_id = $run AND step = $step"
        return read_ships(self.store, self.run_id, step), self.store.belt(
            self.store.ids(sql, run=self.run_id, step=step)
        )

    @contextmanager
    def finishing(self) -> Iterator[Change]:
        """Store the stage's result and mark the stage finished, in one transaction."""
        with self.store.change() as change:
            yield change
            seconds = {**self.seconds_before, self.stage: _working_s() - self._started_s}
            store_stage_seconds(change, self.run_id, seconds)
        self.store.update_mirror()

    def finish(self) -> None:
        """Mark finished a stage that has stored its result batch by batch."""
        with self.finishing():
            pass

"""What a stage works with."""

import time
import zlib
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass, field
from pathlib import Path

from flows.settings import Settings
from gtoc11.compiled.arrays import Ints
from gtoc11.compiled.parallel import Runner
from gtoc11.dispatch.arrivals import Sampled
from gtoc11.errors import PoorCatalogueError
from gtoc11.orbits.belt import Belt
from gtoc11.scenario import Ring, Scenario
from gtoc11.solution import Ship
from warehouse.tables.runs import store_stage_seconds
from warehouse.tables.samples import read_sampled
from warehouse.tables.solutions import read_ships
from warehouse.tables.store import Change, Store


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
    _started_s: float = field(default_factory=time.monotonic, init=False)

    @property
    def scenario(self) -> Scenario:
        return self.settings.scenario.rules()

    def too_poor(self, cause: str) -> PoorCatalogueError:
        stations = "twelve" if self.scenario.stations == 12 else self.scenario.stations
        return PoorCatalogueError(
            f"this catalogue cannot fill {stations} stations with these settings: {cause}. "
            "It needs thousands of asteroids near enough to arrive in time, "
            "before their mass is burnt"
        )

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
            seconds = {**self.seconds_before, self.stage: time.monotonic() - self._started_s}
            store_stage_seconds(change, self.run_id, seconds)

    def finish(self) -> None:
        """Mark finished a stage that has stored its result batch by batch."""
        with self.finishing():
            pass

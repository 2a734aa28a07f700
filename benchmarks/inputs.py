"""The inputs and the clocks that the benchmarks share."""

import time
import tracemalloc
from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property, partial
from pathlib import Path

import numpy as np
import polars as pl

from flows.campaign.settings import RingSettings
from gtoc11.campaign.dispatch.arrivals import transfer_frame
from gtoc11.campaign.rules import GTOC11
from gtoc11.campaign.ships.launches import all_launches, launch_limits
from gtoc11.campaign.ships.search_space import SearchSpace
from gtoc11.campaign.transfers.edelbaum import arrival_mass_kg, edelbaum_days
from gtoc11.campaign.transfers.matching import match_phases
from gtoc11.campaign.transfers.phasing import sample_phasing
from gtoc11.compiled.arrays import Floats
from gtoc11.compiled.parallel import T, batches, on_threads
from gtoc11.formats.catalogue import read_with_masses
from gtoc11.formats.synthetic import synthetic_catalogue
from gtoc11.impulsive.values import staircases
from gtoc11.orbits.belt import Belt, make_belt

RING = RingSettings().ring()
SLICE_DAYS = 10.0


def timed(work: Callable[[], T], repeats: int = 1) -> tuple[T, float]:
    """Return the result, and the least time of the repeats in seconds."""
    times_s = []
    for _ in range(repeats):
        started_s = time.perf_counter()
        result = work()
        times_s.append(time.perf_counter() - started_s)
    return result, min(times_s)


def peak_mb(work: Callable[[], object]) -> float:
    """Return the most memory that the work's arrays held; kernels allocate none of their own."""
    tracemalloc.start()
    work()
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    return peak / 1e6


def require(agreement: bool | np.bool_, what: str) -> None:
    if not agreement:
        raise SystemExit(f"The answers disagree: {what}")


def sample_on(threads: int, belt: Belt) -> Floats:
    jobs = [
        partial(sample_phasing, belt.orbits[part], RING, GTOC11)
        for part in batches(len(belt.ids), 100)
    ]
    return np.concatenate(list(on_threads(threads)("samples", jobs)))


@dataclass
class Inputs:
    catalogue_path: Path | None
    warehouse: Path | None

    @cached_property
    def catalogue(self) -> pl.DataFrame:
        return (
            read_with_masses(self.catalogue_path) if self.catalogue_path else synthetic_catalogue()
        )

    def promising(self, count: int) -> Belt:
        belt = make_belt(self.catalogue["asteroid_id"].to_numpy(), self.catalogue.to_numpy()[:, 1:])
        mass_kg = arrival_mass_kg(belt.mass_kg, edelbaum_days(belt.orbits, RING, 1e-4), GTOC11)
        return belt.take(np.sort(np.argsort(-mass_kg)[:count]))

    @cached_property
    def space(self) -> SearchSpace:
        belt = self.promising(10_000)
        rows = transfer_frame(
            belt, GTOC11, match_phases(belt.orbits, sample_on(2, belt), RING, GTOC11)
        )
        ids, departure_mjd, mass_kg = (
            rows[name].to_numpy() for name in ("asteroid_id", "departure_mjd", "arrival_mass_kg")
        )
        values = staircases(
            len(belt.ids), belt.rows_of(ids), departure_mjd - GTOC11.activation_days, mass_kg
        )
        return SearchSpace(
            belt, values, all_launches(belt, SLICE_DAYS, launch_limits(GTOC11, 3.0), on_threads(2))
        )

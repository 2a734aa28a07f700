"""Searching for ships, one after another, in what the other ships have left."""

from functools import partial
from typing import NamedTuple

import numpy as np

from gtoc11.arrays import Floats, Ints
from gtoc11.motherships.chains import Chain
from gtoc11.motherships.launches import find_launches, launch_slices
from gtoc11.motherships.sliced_beam import Beam, search_chains
from gtoc11.motherships.values import Values
from gtoc11.orbits.belt import Belt
from gtoc11.parallel import Runner, batches

_LAUNCH_WINDOW_DAYS = 500.0
_MAX_LAUNCH_COST_KM_S = 3.5


class Ground(NamedTuple):
    """Where a search may go, and what it finds there."""

    belt: Belt
    values: Values
    launches: Floats

    def reweighted(self, factors: Floats) -> "Ground":
        value_kg = self.values.value_kg * np.repeat(factors, np.diff(self.values.bounds))
        return self._replace(values=self.values._replace(value_kg=value_kg))

    def without(self, asteroid_ids: Ints) -> "Ground":
        return self.reweighted(1.0 * ~np.isin(self.belt.ids, asteroid_ids))

    def search(self, beam: Beam, count: int = 1) -> list[Chain]:
        return search_chains(self.belt, self.values, self.launches, beam, count)[0]


def all_launches(belt: Belt, slice_days: float, run: Runner) -> Floats:
    slices = launch_slices(slice_days, _LAUNCH_WINDOW_DAYS)
    find = partial(find_launches, slice_days=slice_days, window_days=_LAUNCH_WINDOW_DAYS, max_km_s=_MAX_LAUNCH_COST_KM_S)
    jobs = [partial(find, belt.orbits, slices[part]) for part in batches(len(slices), 12)]
    return np.concatenate(list(run("launches", jobs)))


def visited_ids(chains: list[Chain]) -> Ints:
    return np.concatenate([np.empty(0, np.int64), *(chain.asteroid_ids for chain in chains)])

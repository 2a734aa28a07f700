"""A ship's plan: which asteroids it passes, and when."""

from typing import NamedTuple

import numpy as np

from gtoc11.compiled.arrays import Floats, Ints
from gtoc11.events import Ship
from gtoc11.orbits.belt import EARTH, Belt
from gtoc11.orbits.kepler import states_along


class Chain(NamedTuple):
    asteroid_ids: Ints
    epochs_mjd: Floats  # the launch, then each flyby

    @staticmethod
    def unused() -> "Chain":
        return Chain(np.empty(0, np.int64), np.full(1, np.nan))

    def bodies(self, belt: Belt) -> Floats:
        """Return the orbit of each epoch's body."""
        return np.vstack([EARTH, belt.orbits[belt.rows_of(self.asteroid_ids)]])

    def states(self, belt: Belt) -> Floats:
        return states_along(self.bodies(belt), np.arange(len(self.epochs_mjd)), self.epochs_mjd)


def chain_of(ship: Ship) -> Chain:
    return Chain(ship.asteroid_ids, np.append(ship.events["mjd"][:1], ship.flyby_mjd))


def visited_ids(chains: list[Chain]) -> Ints:
    return np.concatenate([np.empty(0, np.int64), *(chain.asteroid_ids for chain in chains)])

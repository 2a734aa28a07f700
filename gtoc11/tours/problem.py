"""What a tour can visit, and where it starts."""

from typing import NamedTuple

import numpy as np

from gtoc11.compiled.arrays import Floats, Ints
from gtoc11.impulsive.chains import Chain
from gtoc11.orbits.belt import EARTH
from gtoc11.orbits.ephemeris import Ephemeris, osculating
from gtoc11.orbits.flown_path import Stretch, states_on
from gtoc11.orbits.kepler import states_along
from gtoc11.orbits.planets import EARTH_INDEX, planets_for, tabled_states
from gtoc11.orbits.pull import pulled_coast
from gtoc11.tours.tour import TourRules


class Targets(NamedTuple):
    """Asteroids in order of id."""

    ids: Ints
    elements: Floats  # the catalogue's seven columns
    values: Floats

    def take(self, rows: Ints) -> "Targets":
        return Targets(self.ids[rows], self.elements[rows], self.values[rows])

    def rows_of(self, asteroid_ids: Ints) -> Ints:
        return np.searchsorted(self.ids, asteroid_ids)


def home_states(rules: TourRules, path: Stretch | None, mjd: Floats) -> Floats:
    """Return the states of the path that is left, or else of Earth."""
    mjd = np.ascontiguousarray(mjd)
    if path is not None:
        return states_on(path, mjd)
    if rules.planets:
        return tabled_states(EARTH_INDEX, mjd)
    return states_along(EARTH[None], np.zeros(len(mjd), np.int64), mjd)


class TourProblem(NamedTuple):
    rules: TourRules
    targets: Targets
    ephemeris: Ephemeris
    path: Stretch | None = None

    def only(self, chains: list[Chain]) -> "TourProblem":
        rows = self.targets.rows_of(np.unique(np.concatenate([c.asteroid_ids for c in chains])))
        return self._replace(targets=self.targets.take(rows), ephemeris=self.ephemeris.take(rows))

    def value_of(self, chain: Chain) -> float:
        """The sum is sorted, so that the same asteroids always have the same value."""
        return float(np.sort(self.targets.values[self.targets.rows_of(chain.asteroid_ids)]).sum())

    def _nearest_orbits(self, chain: Chain) -> tuple[Floats, Ints]:
        knots = self.ephemeris.nearest_knots(chain.epochs_mjd[1:])
        return self.ephemeris.orbits[knots, self.targets.rows_of(chain.asteroid_ids)], knots

    def states(self, chain: Chain) -> Floats:
        """Return the exact state of each epoch's body."""
        orbits, knots = self._nearest_orbits(chain)
        rows, mjd = np.arange(len(orbits)), chain.epochs_mjd[1:]
        if self.rules.planets:
            knot_mjd: Floats = (
                self.ephemeris.first_mjd + knots.astype(float) * self.ephemeris.step_days
            )
            hops = zip(states_along(orbits, rows, knot_mjd), knot_mjd, mjd, strict=True)
            planets = planets_for(knot_mjd, mjd)
            flybys = np.array([pulled_coast(planets, *hop) for hop in hops])
        else:
            flybys = states_along(orbits, rows, mjd)
        return np.vstack([home_states(self.rules, self.path, chain.epochs_mjd[:1]), flybys])

    def bodies(self, chain: Chain) -> Floats:
        """Return for each epoch the two-body orbit that its body has then."""
        return osculating(self.states(chain), chain.epochs_mjd)

"""Asteroids and planets as one kind of body, in two-body motion or under the planets."""

from collections.abc import Iterator
from functools import partial
from typing import NamedTuple

import numpy as np

from gtoc11.compiled.arrays import Bools, Floats, Ints
from gtoc11.compiled.parallel import Runner, batches
from gtoc11.de440 import BODY_IDS
from gtoc11.orbits.belt import orbit_rows
from gtoc11.orbits.ephemeris import Ephemeris, ephemeris_of, knots_mjd, unchanging
from gtoc11.orbits.kepler import states_along
from gtoc11.orbits.planets import NAMES, planet_states
from gtoc11.orbits.pull import KNOT_DAYS, Pulled, pulled_states

EARTH_ID = 0
PLANET_IDS = dict(zip(NAMES, BODY_IDS, strict=True))
_ORBITS_PER_GROUP, _BODIES_PER_JOB = 1_000_000, 2000
_FINE_KNOT_DAYS, _COARSE_KNOT_DAYS = 0.5, 32.0


MODELS = {
    True: "the real sky: the planets of JPL's DE440 pull",
    False: "the competition's model: two-body orbits, and its own Earth",
}


def _pulled_orbits(elements: Floats, dates_mjd: Floats) -> tuple[Floats, Bools]:
    pulled = pulled_states(elements, dates_mjd)
    orbits = ephemeris_of(pulled.states, dates_mjd).orbits
    lost = pulled.near_planet | np.isnan(orbits).any(axis=2)
    return orbits, ~np.asarray(lost.any(axis=0))


def pulled_ephemeris(
    elements: Floats, dates_mjd: Floats, runner: Runner
) -> tuple[Ephemeris, Bools]:
    """Return the orbits on these knots of those that pass no planet closely, and which they are."""
    parts = batches(len(elements), _BODIES_PER_JOB)
    jobs = [partial(_pulled_orbits, elements[part], dates_mjd) for part in parts]
    found = [(orbits[:, clear], clear) for orbits, clear in runner("orbits", jobs)]
    orbits = np.ascontiguousarray(np.concatenate([own for own, _ in found], axis=1))
    return Ephemeris(orbits, float(dates_mjd[0]), KNOT_DAYS), np.concatenate(
        [own for _, own in found]
    )


class Bodies(NamedTuple):
    ids: Ints
    elements: Floats  # Those of a planet under `planets` mean nothing.
    planets: bool

    def take(self, rows: Ints | slice) -> "Bodies":
        return self._replace(ids=self.ids[rows], elements=self.elements[rows])

    def states(self, mjd: Floats, runner: Runner) -> Pulled:
        shape = len(mjd), len(self.ids)
        if not self.planets:
            rows = np.tile(np.arange(shape[1]), shape[0])
            states = states_along(orbit_rows(self.elements), rows, mjd.repeat(shape[1]))
            return Pulled(states.reshape(*shape, 6), np.zeros(shape, bool))
        found = Pulled(np.empty((*shape, 6)), np.zeros(shape, bool))
        for index, id_ in enumerate(PLANET_IDS.values()):
            if id_ in self.ids:
                found.states[:, self.ids == id_] = planet_states(index, mjd)[:, None]
        rows = np.flatnonzero(self.ids > EARTH_ID)
        parts = [rows[part] for part in batches(len(rows), _BODIES_PER_JOB)]
        jobs = [partial(pulled_states, self.elements[part], mjd) for part in parts]
        for part, own in zip(parts, runner("orbits", jobs), strict=True):
            found.states[:, part], found.near_planet[:, part] = own
        return found

    def _knots_mjd(self, first_mjd: float, last_mjd: float) -> Floats:
        step_days = _COARSE_KNOT_DAYS if len(self.ids) > 1 else _FINE_KNOT_DAYS
        return knots_mjd(first_mjd, last_mjd, step_days)

    def passed_a_planet(self, rows: Ints, mjd: Floats, runner: Runner) -> Bools:
        """Say for each row and date if the body has come near one, by the knots around the date."""
        if not (self.planets and len(rows)):
            return np.zeros(len(rows), bool)
        knots, (wanted, places) = (
            self._knots_mjd(mjd.min(), mjd.max()),
            np.unique(rows, return_inverse=True),
        )
        near = np.hstack(
            [
                self.take(wanted[part]).states(knots, runner).near_planet
                for part in batches(len(wanted), max(_ORBITS_PER_GROUP // len(knots), 1))
            ]
        )
        after = np.clip(np.searchsorted(knots, mjd), 1, len(knots) - 1)
        return np.asarray(near[after - 1, places] | near[after, places])

    def ephemerides(self, first_mjd: float, last_mjd: float, runner: Runner) -> Iterator[Ephemeris]:
        """Yield the bodies in groups that fit into memory. A single one is followed closely."""
        if not self.planets:
            yield unchanging(orbit_rows(self.elements))
            return
        mjd = self._knots_mjd(first_mjd, last_mjd)
        for part in batches(len(self.ids), _ORBITS_PER_GROUP // len(mjd)):
            yield ephemeris_of(self.take(part).states(mjd, runner).states, mjd)

"""What a tour can visit, and where it starts."""

from typing import NamedTuple

import numpy as np

from gtoc11.compiled.arrays import Floats, Ints
from gtoc11.de440 import BODY_IDS
from gtoc11.events import Kind
from gtoc11.orbits.belt import EARTH
from gtoc11.orbits.ephemeris import Ephemeris, osculating
from gtoc11.orbits.flown_path import Stretch, states_on
from gtoc11.orbits.kepler import states_along
from gtoc11.orbits.planets import EARTH_INDEX, planet_states, planets_for, tabled_states
from gtoc11.orbits.pull import pulled_coast
from gtoc11.tours.plan import Draft, Plan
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

    def among(self, asteroid_ids: Ints) -> "TourProblem":
        rows = self.targets.rows_of(np.unique(asteroid_ids))
        return self._replace(targets=self.targets.take(rows), ephemeris=self.ephemeris.take(rows))

    def only(self, drafts: list[Draft]) -> "TourProblem":
        return self.among(np.concatenate([draft.plan.asteroid_ids for draft in drafts]))

    def value_of(self, asteroid_ids: Ints) -> float:
        """The sum is sorted, so that the same asteroids always have the same value."""
        return float(np.sort(self.targets.values[self.targets.rows_of(asteroid_ids)]).sum())

    def draft(self, plan: Plan, dv_km_s: float) -> Draft:
        value = self.value_of(plan.asteroid_ids)
        return Draft(plan, value, dv_km_s, self.rules.time_km_s(float(plan.mjd[-1])))

    def asteroid_states(self, rows: Ints, mjd: Floats, exact: bool = False) -> Floats:
        """Unless `exact`, go from the nearest knot on a two-body orbit, as the search does."""
        knots = self.ephemeris.nearest_knots(mjd)
        orbits, each = self.ephemeris.orbits[knots, rows], np.arange(len(rows))
        if not (exact and self.rules.planets and len(rows)):
            return states_along(orbits, each, mjd)
        knot_mjd = self.ephemeris.first_mjd + knots.astype(float) * self.ephemeris.step_days
        hops = zip(states_along(orbits, each, knot_mjd), knot_mjd, mjd, strict=True)
        planets = planets_for(knot_mjd, mjd)
        return np.array([pulled_coast(planets, *hop) for hop in hops])

    def planet_states(self, planet_id: int, mjd: Floats) -> Floats:
        if planet_id:
            return planet_states(BODY_IDS.index(planet_id), mjd)
        return home_states(self.rules, None, mjd)

    def states(self, body_ids: Ints, mjd: Floats) -> Floats:
        """Return the exact state of each event's body. The first event is the tour's start."""
        states, asteroids = np.empty((len(mjd), 6)), body_ids > 0
        rows = self.targets.rows_of(body_ids[asteroids])
        states[asteroids] = self.asteroid_states(rows, mjd[asteroids], exact=True)
        for id_ in {id_ for id_ in body_ids[1:].tolist() if id_ <= 0}:
            states[body_ids == id_] = self.planet_states(id_, mjd[body_ids == id_])
        states[:1] = home_states(self.rules, self.path, mjd[:1])
        return states

    def bodies(self, plan: Plan) -> Floats:
        """Return for each event the two-body orbit that its body has then."""
        return osculating(self.states(plan.body_ids, plan.mjd), plan.mjd)

    @property
    def first_kind(self) -> Kind:
        return Kind.LAUNCH if self.path is None else Kind.START

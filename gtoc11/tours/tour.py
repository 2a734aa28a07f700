"""A tour in memory, and the rules that it obeys."""

import math
from typing import NamedTuple

import numpy as np

from gtoc11.compiled.arrays import Bools, Floats, Ints
from gtoc11.de440 import BODY_IDS, GM_KM3_S2, RADII_KM
from gtoc11.events import Events, Kind

IN_SPACE = (Kind.START, Kind.MANOEUVRE)
# By planet's id. Those of the giants keep clear of their rings and their worst radiation.
SAFE_ALTITUDES_KM = {-5: 300_000.0, -6: 120_000.0, -7: 80_000.0, -8: 45_000.0}
USUAL_ALTITUDE_KM, LAUNCH_ALTITUDE_KM, ENTRY_ALTITUDE_KM = 300.0, 300.0, 125.0


def escape_km_s(planet_id: int, altitude_km: float) -> float:
    index = BODY_IDS.index(planet_id)
    return math.sqrt(2.0 * GM_KM3_S2[index] / (RADII_KM[index] + altitude_km))


class Step(NamedTuple):
    """An event that may happen, or in a given sequence must."""

    kind: Kind
    body_id: int
    first_mjd: float
    last_mjd: float


class TourRules(NamedTuple):
    first_launch_mjd: float
    last_launch_mjd: float
    days: float  # from the launch to the last event
    dv_km_s: float
    max_launch_km_s: float = 6.0  # that is free
    max_flyby_km_s: float = math.inf
    gap_days: float = 0.0
    sun_au: tuple[float, float] = (0.4, math.inf)
    required_ids: tuple[int, ...] = ()
    planets: bool = False
    # A plain tour has none of the following.
    assist_ids: tuple[int, ...] = ()
    max_assists: int = 0
    min_altitude_km: float | None = None
    revolutions: int = 0
    rendezvous: str | None = None
    stay_days: float = 0.0
    max_entry_km_s: float | None = None
    day_price_km_s: float = 0.0
    max_c3_km2_s2: float = math.inf
    max_declination_deg: float = 90.0
    max_phase_deg: float = 180.0
    min_elongation_deg: float = 0.0
    max_earth_au: float = math.inf
    quiet_days: float = 0.0
    sequence: tuple[Step, ...] = ()
    period_days: int = 0

    @property
    def end_mjd(self) -> float:
        return self.sequence[-1].last_mjd if self.sequence else self.last_launch_mjd + self.days

    @property
    def is_plain(self) -> bool:
        """Flybys alone, on arcs of less than a revolution, with any launch and any view."""
        return self == self._replace(**dict(list(self._field_defaults.items())[6:]))

    def least_altitude_km(self, planet_id: int) -> float:
        if self.min_altitude_km is not None:
            return self.min_altitude_km
        return SAFE_ALTITUDES_KM.get(planet_id, USUAL_ALTITUDE_KM)

    def time_km_s(self, end_mjd: float) -> float:
        """Return the price of the days until a tour's end."""
        return self.day_price_km_s * (end_mjd - self.first_launch_mjd)


def are_visits(kinds: Ints, body_ids: Ints) -> Bools:
    return np.asarray(((kinds == Kind.FLYBY) | (kinds == Kind.ARRIVAL)) & (body_ids > 0))


def are_at_planets(kinds: Ints, body_ids: Ints) -> Bools:
    return np.asarray(~np.isin(kinds, IN_SPACE) & (body_ids <= 0))


class Visit(NamedTuple):
    body: int
    kind: Kind
    arrive_mjd: float
    depart_mjd: float


class Tour(NamedTuple):
    """Each velocity is that before the event's impulse."""

    events: Events
    patched: bool = True  # at the planets' centres. Else it is whole, and passes their periapses.
    period_day: int | None = None  # from 1, if it belongs to a launch period and not the front

    @property
    def flybys(self) -> Events:
        """Return the events that reach an asteroid, to pass it or to stop."""
        return np.asarray(self.events[are_visits(self.events["kind"], self.events["body"])])

    @property
    def visits(self) -> list[Visit]:
        departures = self.events[self.events["kind"] == Kind.DEPARTURE]
        left_mjd = dict(departures[["body", "mjd"]].tolist())
        return [
            Visit(body, Kind(kind), mjd, left_mjd.get(body, mjd))
            for body, kind, mjd in self.flybys[["body", "kind", "mjd"]].tolist()
        ]

    @property
    def asteroid_ids(self) -> Ints:
        return self.flybys["body"].copy()

    @property
    def launch_mjd(self) -> float:
        return float(self.events["mjd"][0])

    def leaving_states(self) -> Floats:
        return np.hstack([self.events["r_km"], self.events["v_km_s"] + self.events["dv_km_s"]])

    @property
    def launch_km_s(self) -> float:
        """Return the excess speed at Earth, or the impulse off a path."""
        km_s = float(np.linalg.norm(self.events["dv_km_s"][0]))
        if self.patched or self.events["kind"][0] != Kind.LAUNCH:
            return km_s
        return math.sqrt(max(km_s**2 - escape_km_s(0, LAUNCH_ALTITUDE_KM) ** 2, 0.0))

    def costs_km_s(self, max_launch_km_s: float) -> Floats:
        """Return what each event's impulse costs."""
        kinds = self.events["kind"]
        sizes_km_s = np.linalg.norm(self.events["dv_km_s"], axis=1) * (kinds != Kind.ASSIST)
        sizes_km_s[0] = self.launch_km_s
        return np.asarray(np.maximum(sizes_km_s - max_launch_km_s * (kinds == Kind.LAUNCH), 0.0))

    def cost_km_s(self, rules: TourRules) -> float:
        """Return the delta-v with the price of the days."""
        dv_km_s = float(self.costs_km_s(rules.max_launch_km_s).sum())
        return dv_km_s + rules.time_km_s(float(self.events["mjd"][-1]))

    def adjacent_planets(self) -> list[set[int]]:
        """Return the planets at the ends of each coast's leg. If patched, they do not pull."""
        kinds, body_ids = self.events["kind"], self.events["body"]
        met = np.flatnonzero(~np.isin(kinds, IN_SPACE))
        ends = ([*met[met <= n][-1:], *met[met > n][:1]] for n in range(len(kinds) - 1))
        return [{id_ for id_ in body_ids[own].tolist() if id_ <= 0} for own in ends]

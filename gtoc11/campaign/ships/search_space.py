"""Searching for ships, one after another, in what the other ships have left."""

import math
from typing import NamedTuple

import numpy as np

from gtoc11.campaign.rules import Scenario
from gtoc11.campaign.score import dv_price_kg, level_kg
from gtoc11.campaign.ships.building import build_ship, lambert_legs
from gtoc11.campaign.ships.launches import COST_KM_S, LAUNCH_MJD, LAUNCH_SIZE, ROW, SLICE, VELOCITY
from gtoc11.campaign.ships.sliced_beam import Beam, Found, search_chain
from gtoc11.compiled.arrays import Floats, Ints
from gtoc11.impulsive.chains import Chain
from gtoc11.impulsive.values import Values
from gtoc11.orbits.belt import Belt

_PILOT_WIDTH = 32
_PILOT_ROUNDS = 4
_DAYS_PER_FLYBY = 209.0  # as in a good solution of GTOC11
_USUAL_WORTH_KM_S = 1.4  # of the best asteroids there
_YEAR_DAYS = 365.25
_DAY_KM_S = 0.005  # what a ship loses by leaving a day later
_PROMISING_SHARE = 0.03  # of the launches


class SearchSpace(NamedTuple):
    """Where a search may go, and what it finds there."""

    belt: Belt
    values: Values
    launches: Floats

    def reweighted(self, factors: Floats) -> "SearchSpace":
        value_kg = self.values.value_kg * np.repeat(factors, np.diff(self.values.bounds))
        return self._replace(values=self.values._replace(value_kg=value_kg))

    def without(self, asteroid_ids: Ints) -> "SearchSpace":
        return self.reweighted(np.where(np.isin(self.belt.ids, asteroid_ids), 0.0, 1.0))

    def by_season(self, count: int, rng: np.random.Generator) -> list["SearchSpace"]:
        """Split the launches by time of year; each part leads into another part of the belt.

        The seasons share the promising launches equally, or some would hold only late ones.
        """
        if len(self.launches) == 0:
            return [self] * count
        season = (self.launches[:, LAUNCH_MJD] / _YEAR_DAYS + rng.random()) % 1.0
        lost_km_s = self.launches[:, COST_KM_S] + _DAY_KM_S * self.launches[:, LAUNCH_MJD]
        promising = lost_km_s <= np.quantile(lost_km_s, _PROMISING_SHARE)
        part = np.digitize(season, np.quantile(season[promising], np.arange(1, count) / count))
        return [self._replace(launches=self.launches[part == n]) for n in range(count)]

    def branching(self, chain: Chain, flyby: int, beam: Beam) -> "SearchSpace":
        """Start at one of a chain's flybys, counted from 0, and leave its earlier ones alone."""
        head = Chain(chain.asteroid_ids[: flyby + 1], chain.epochs_mjd[: flyby + 2])
        start = np.zeros((1, LAUNCH_SIZE))
        start[0, SLICE] = round((head.epochs_mjd[-1] - beam.scenario.start_mjd) / beam.slice_days)
        start[0, ROW], start[0, LAUNCH_MJD] = (
            self.belt.rows_of(head.asteroid_ids)[-1],
            head.epochs_mjd[0],
        )
        start[0, VELOCITY:] = lambert_legs(head, self.belt)[-1, -3:]
        return self.without(head.asteroid_ids[:-1])._replace(launches=start)

    def capped(self, cap_kg: float) -> "SearchSpace":
        return self._replace(values=self.values.capped(cap_kg))

    def search(self, beam: Beam, price_kg: float) -> Found:
        return search_chain(*self, self.priced(beam, price_kg))

    def priced(self, beam: Beam, price_kg: float) -> Beam:
        """The more the best asteroids are worth, the longer the detours that a ship may try."""
        worth_km_s = np.sort(self.values.best_kg())[-2 * beam.scenario.ships :].mean() / price_kg
        return beam._replace(
            price_kg=price_kg, detour_scale=max(float(worth_km_s) / _USUAL_WORTH_KM_S, 1.0)
        )


def station_cap_kg(space: SearchSpace, scenario: Scenario) -> float:
    """Return the most that a station could weigh, and so the most that an asteroid is worth."""
    flybys = math.ceil(scenario.ships * scenario.mission_days / _DAYS_PER_FLYBY)
    best_kg = np.sort(space.values.best_kg())[-max(flybys, 3 * scenario.stations) :]
    return level_kg(best_kg, scenario.stations)


def pilot_search(space: SearchSpace, beam: Beam) -> tuple[float, Chain | None]:
    """Learn from narrow searches what chains deliver, and so what delta-v is worth."""
    scenario = beam.scenario
    best_kg = space.values.best_kg()
    most_kg = scenario.stations * station_cap_kg(space, scenario)
    price_kg = dv_price_kg(0.72 * most_kg, [15.0] * scenario.ships, scenario.ships)
    for _ in range(_PILOT_ROUNDS):
        before_kg = price_kg
        price_kg *= 0.3  # unless a chain is worth its delta-v
        if chain := space.search(beam._replace(width=_PILOT_WIDTH), before_kg).best:
            mass_kg = best_kg[space.belt.rows_of(chain.asteroid_ids)].sum()
            dv_km_s = build_ship(chain, space.belt, scenario).dv_km_s
            # A narrow first ship is about as good as a wide search's average one.
            fleet_kg = min(scenario.ships * mass_kg, most_kg)
            price_kg = dv_price_kg(fleet_kg, [dv_km_s] * scenario.ships, scenario.ships)
        if abs(math.log(price_kg / before_kg)) < 0.25:
            break
    return price_kg, chain

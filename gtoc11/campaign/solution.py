"""A solution in memory, row for row as in its file."""

from typing import NamedTuple

from gtoc11.campaign.rules import Ring, Scenario
from gtoc11.campaign.score import score
from gtoc11.compiled.arrays import Floats, Ints
from gtoc11.events import Ship

# Columns of a transfer's rows.
MJD, POSITION, THRUST_M_S2, MASS_KG = 0, slice(1, 4), slice(7, 10), 10
ROW_SIZE = 11


class Transfer(NamedTuple):
    asteroid_id: int
    station: int
    states: Floats

    @property
    def departure_mjd(self) -> float:
        return float(self.states[0, MJD])

    @property
    def arrival_mjd(self) -> float:
        return float(self.states[-1, MJD])

    @property
    def arrival_mass_kg(self) -> float:
        return float(self.states[-1, MASS_KG])


class Solution(NamedTuple):
    ships: list[Ship]
    ring: Ring
    thrust_type: int
    transfers: list[Transfer]
    scenario: Scenario

    @property
    def station_masses_kg(self) -> list[float]:
        return [
            sum(t.arrival_mass_kg for t in self.transfers if t.station == station)
            for station in range(1, self.scenario.stations + 1)
        ]

    @property
    def score(self) -> float:
        dvs_km_s = [ship.dv_km_s for ship in self.ships]
        return score(min(self.station_masses_kg), self.ring.a_au, dvs_km_s, self.scenario.ships)


def trimmed_score(lightest_kg: float, ring_au: float, ships: list[Ship], used_ids: Ints) -> float:
    """Return J once each ship stops at its last used asteroid. Unused ships must be listed too."""
    dvs_km_s = [ship.trimmed(used_ids).dv_km_s for ship in ships]
    return score(lightest_kg, ring_au, dvs_km_s, len(ships))

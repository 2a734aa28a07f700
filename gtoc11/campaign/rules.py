"""The rules of a campaign. The defaults are those of the organisers of GTOC11, NUDT and XSCC."""

from typing import NamedTuple

from gtoc11.constants import DAY_S

MAX_FLYBY_KM = 1.0
MAX_LEG_IMPULSES = 4
MIN_SUN_AU = 0.4
MIN_RING_AU = 0.65


class Scenario(NamedTuple):
    """The rules that a user may change. Kernels take it as data, so a new one compiles nothing."""

    ships: int = 10
    stations: int = 12
    start_mjd: float = 95739.0
    end_mjd: float = 103044.0
    thrust_m_s2: float = 1e-4
    burn_per_s: float = 6e-9
    max_launch_km_s: float = 6.0
    max_flyby_km_s: float = 2.0
    activation_days: float = 30.0
    station_gap_days: float = 90.0

    @property
    def mission_days(self) -> float:
        return self.end_mjd - self.start_mjd

    @property
    def burn_out_days(self) -> float:
        """The time under thrust that leaves no mass; finite even if nothing burns."""
        return 1.0 / max(self.burn_per_s * DAY_S, 1e-6)

    @property
    def longest_transfer_days(self) -> float:
        return min(self.burn_out_days, self.mission_days)

    def changes(self) -> dict[str, float]:
        """Return the rules that differ from GTOC11's."""
        pairs = zip(self._fields, self, GTOC11, strict=True)
        return {name: value for name, value, official in pairs if value != official}


GTOC11 = Scenario()


class Ring(NamedTuple):
    """The stations' orbit. The phase is station 1's argument of latitude at the start."""

    a_au: float
    i_deg: float
    raan_deg: float
    phase_deg: float

"""What kind of catalogue a warehouse holds, which decides how its questions are read."""

from typing import NamedTuple

from gtoc11.campaign.rules import Scenario
from gtoc11.dates import EARLIEST_MJD, EARLIEST_REAL_MJD
from warehouse.file.connection import Connection

_KIND = (
    "SELECT EXISTS (FROM catalogue WHERE synthetic), EXISTS (FROM asteroids WHERE mass_kg IS NULL "
    "OR coalesce(name, designation, number::VARCHAR) IS NOT NULL)"
)


class CatalogueKind(NamedTuple):
    synthetic: bool
    real: bool  # It has names or lacks masses, unlike a competition's.

    @property
    def earliest_mjd(self) -> float:
        return EARLIEST_REAL_MJD if self.real else EARLIEST_MJD


def catalogue_kind(connection: Connection) -> CatalogueKind:
    return CatalogueKind(*connection.execute(_KIND).fetchall()[0])


def needs_planets(synthetic: bool, scenario: Scenario, first_mjd: float, last_mjd: float) -> bool:
    """Choose the model for a question: the real sky, unless it is about a campaign."""
    return not (synthetic or scenario.start_mjd <= first_mjd <= last_mjd <= scenario.end_mjd)

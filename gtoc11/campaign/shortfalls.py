"""Explaining that the stations cannot be filled."""

from gtoc11.campaign.rules import Scenario
from gtoc11.errors import PoorCatalogueError


def too_poor(scenario: Scenario, cause: str) -> PoorCatalogueError:
    stations = "twelve" if scenario.stations == 12 else scenario.stations
    message = (
        f"this catalogue cannot fill {stations} stations with these settings: {cause}. "
        "It needs thousands of asteroids near enough to arrive in time, before their mass is burnt"
    )
    days, gaps_days = scenario.mission_days, (scenario.stations - 1) * scenario.station_gap_days
    if gaps_days > 0.25 * days:
        message += f". The gaps between stations take {gaps_days:,.0f} of the {days:,.0f} days"
    return PoorCatalogueError(message)

"""The stations' windows: as dates, and as a layout on a grid of arrival dates."""

from typing import NamedTuple

import numpy as np
import polars as pl

from gtoc11.campaign.rules import Scenario
from gtoc11.compiled.arrays import Floats, Ints
from gtoc11.errors import PoorCatalogueError

# Rows of a layout: each window's station (from 0), and the last date of the grid that it holds.
ORDER, CLOSE = 0, 1
# Arrivals stay this far inside the rules, so that no reader's rounding can break one.
MARGIN_DAYS = 1e-6
_LONG_MISSION_DAYS = 11_000.0  # Beyond this the grid grows coarser, not longer.
_NEAR_DAYS = 60.0


class Windows(NamedTuple):
    """The stations in the order of building, with the dates between which each takes arrivals."""

    stations: Ints
    opens_mjd: Floats
    closes_mjd: Floats
    prices: Floats

    def frame(self) -> pl.DataFrame:
        columns = ("station", "opens_mjd", "closes_mjd", "price")
        return pl.DataFrame(dict(zip(columns, self, strict=True))).with_row_index("window")


class DateGrid(NamedTuple):
    dates_mjd: Floats
    gap: int  # the dates from one station's last arrival to the next one's first

    def openings(self, layout: Ints) -> Ints:
        return np.append(0, layout[CLOSE, :-1] + self.gap)

    def window_by_date(self, layout: Ints) -> Ints:
        """Return each date's window, or -1 in a gap."""
        dates = np.arange(len(self.dates_mjd))
        window = np.searchsorted(layout[CLOSE], dates)
        return np.where(dates >= self.openings(layout)[window], window, -1)

    def windows(self, layout: Ints, prices: Floats | None = None) -> Windows:
        prices = np.ones(layout.shape[1]) if prices is None else prices
        opens_mjd = self.dates_mjd[self.openings(layout)]
        return Windows(layout[ORDER] + 1, opens_mjd, self.dates_mjd[layout[CLOSE]], prices)

    def layout(self, windows: Windows) -> Ints:
        """Return the nearest layout in which every window has a date."""
        closes = np.abs(self.dates_mjd - windows.closes_mjd[:, None]).argmin(axis=1)
        closes[-1] = len(self.dates_mjd) - 1
        steps = self.gap * np.arange(len(closes))
        closes = np.maximum(np.minimum.accumulate((closes - steps)[::-1])[::-1], 0) + steps
        return np.array([windows.stations - 1, closes], np.int64)

    def near(self, windows: Windows) -> Floats:
        """Return a row for each station: the dates in or near its window, padded with infinity."""
        order = np.argsort(windows.stations)
        middle_mjd = 0.5 * (windows.opens_mjd + windows.closes_mjd)[order, None]
        reach_days = 0.5 * (windows.closes_mjd - windows.opens_mjd)[order, None] + _NEAR_DAYS
        wanted = np.abs(self.dates_mjd - middle_mjd) <= reach_days
        dates_mjd = np.sort(np.where(wanted, self.dates_mjd, np.inf), axis=1)
        return dates_mjd[:, : wanted.sum(axis=1).max()].copy()


def date_grid(scenario: Scenario, step_days: float) -> DateGrid:
    """Return arrival dates about so far apart. A gap and the end each leave the margin."""
    step_days *= max(scenario.mission_days / _LONG_MISSION_DAYS, 1.0)
    gap = max(round(scenario.station_gap_days / step_days), 1)
    step_days = max((scenario.station_gap_days + MARGIN_DAYS) / gap, 0.6 * step_days)
    dates_mjd = np.arange(scenario.end_mjd - MARGIN_DAYS, scenario.start_mjd, -step_days)
    if len(dates_mjd) <= gap * (scenario.stations - 1):
        raise PoorCatalogueError("the mission is too short for the gaps between its stations")
    return DateGrid(dates_mjd[::-1].copy(), gap)

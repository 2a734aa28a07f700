"""The plans from which to explore next.

Many orders of the stations are nearly as good, and the graph suits those that beams have searched
under. So a plan is credited with a gain that grows with its distance from all of those.
"""

from functools import cache
from typing import NamedTuple

import numpy as np

from gtoc11.campaign.dispatch.windows import CLOSE, ORDER, DateGrid
from gtoc11.campaign.fleet.graph import Nodes
from gtoc11.campaign.fleet.plans import Plan
from gtoc11.compiled.arrays import Floats, Ints

_NOVELTY_BONUS = 0.017  # the share of J that windows unlike any explored may still gain
_REPEAT_PENALTY = 0.0017  # what each exploration of much the same windows takes off
_NOVELTY_POWER = 0.7  # of the distance
_SAME = 0.03  # the distance below which windows count as much the same
_FAR_TURNS = 0.2  # Stations further apart than this serve other asteroids altogether.
_MOST_STARTS = 200


class Start(NamedTuple):
    plan: Plan
    nodes: Nodes  # that matter under windows like its own


class Calendar(NamedTuple):
    """A layout in the form in which it is compared."""

    station: Ints  # by date; -1 in a gap
    stations: int
    first_close: int


def calendar_of(grid: DateGrid, layout: Ints) -> Calendar:
    window = grid.window_by_date(layout)
    station = np.where(window < 0, -1, layout[ORDER, window])
    return Calendar(station, layout.shape[1], int(layout[CLOSE, 0]))


@cache
def _weights(dates: int) -> tuple[Floats, float]:
    weights = np.linspace(0.3, 1.7, dates)
    return weights, weights.sum()


def distance(one: Calendar, other: Calendar) -> float:
    """Return how unlike two layouts are, from 0 to 1. Late dates, with less choice, weigh more."""
    first = min(one.first_close, other.first_close) * 3 // 4
    own, others = one.station[first:], other.station[first:]
    turns = np.abs(own - others) / one.stations
    apart = np.minimum(np.minimum(turns, 1.0 - turns) / _FAR_TURNS, 1.0)
    apart = np.where((own < 0) | (others < 0), 0.5 * ((own < 0) != (others < 0)), apart)
    weights, total = _weights(len(apart))
    return float((apart * weights).sum() / total)


class _Entry(NamedTuple):
    start: Start
    calendar: Calendar
    distances: list[float]  # from all that has been explored


class Frontier:
    def __init__(self, grid: DateGrid, first: Start) -> None:
        self.best = first
        self._grid = grid
        self._explored: list[Calendar] = []
        self._entries: list[_Entry] = []
        self.add([first])

    def add(self, starts: list[Start]) -> None:
        self.best = max([self.best, *starts], key=lambda start: start.plan.merit)
        for start in starts:
            own = calendar_of(self._grid, start.plan.layout)
            self._entries.append(_Entry(start, own, [distance(own, old) for old in self._explored]))

    def take(self) -> Start:
        """Return the most promising start, whose windows count as explored from now on."""
        self._entries.sort(key=lambda entry: -_promise(entry.start, entry.distances))
        del self._entries[_MOST_STARTS:]
        chosen = self._entries[0]
        self._explored.append(chosen.calendar)
        for entry in self._entries:
            entry.distances.append(distance(entry.calendar, chosen.calendar))
        return chosen.start


def _promise(start: Start, distances: list[float]) -> float:
    repeats = sum(each < _SAME for each in distances)
    novelty = _NOVELTY_BONUS * float(min(distances, default=1.0) ** _NOVELTY_POWER)
    return start.plan.merit * (1.0 + novelty - _REPEAT_PENALTY * repeats)

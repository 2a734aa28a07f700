"""The plans from which to explore next.

Many orders of the stations are nearly as good, and the graph suits those that beams have searched
under. So a plan is credited with a gain that grows with its distance from all of those.
"""

from typing import NamedTuple

import numpy as np

from gtoc11.compiled.arrays import Ints
from gtoc11.dispatch.windows import CLOSE, ORDER, DateGrid
from gtoc11.fleet.graph import Nodes
from gtoc11.fleet.plans import Plan

_NOVELTY_BONUS = 0.017  # the share of J that windows unlike any explored may still gain
_REPEAT_PENALTY = 0.0017  # what each exploration of much the same windows takes off
_NOVELTY_POWER = 0.7  # of the distance
_SAME = 0.03  # the distance below which windows count as much the same
_FAR_TURNS = 0.2  # Stations further apart than this serve other asteroids altogether.
_MOST_STARTS = 200


class Start(NamedTuple):
    plan: Plan
    nodes: Nodes  # that matter under windows like its own


def distance(grid: DateGrid, layout: Ints, other: Ints) -> float:
    """Return how unlike two layouts are, from 0 to 1. Late dates, with less choice, weigh more."""
    first = min(layout[CLOSE, 0], other[CLOSE, 0]) * 3 // 4
    windows, others = grid.window_by_date(layout)[first:], grid.window_by_date(other)[first:]
    turns = np.abs(layout[ORDER, windows] - other[ORDER, others]) / layout.shape[1]
    apart = np.minimum(np.minimum(turns, 1.0 - turns) / _FAR_TURNS, 1.0)
    apart = np.where((windows < 0) | (others < 0), 0.5 * ((windows < 0) != (others < 0)), apart)
    return float(np.average(apart, weights=np.linspace(0.3, 1.7, len(apart))))


class Frontier:
    def __init__(self, grid: DateGrid, first: Start) -> None:
        self.best = first
        self._grid = grid
        self._explored: list[Ints] = []
        self._starts: list[tuple[Start, list[float]]] = [(first, [])]  # with their distances

    def add(self, starts: list[Start]) -> None:
        self.best = max([self.best, *starts], key=lambda start: start.plan.merit)
        for start in starts:
            distances = [distance(self._grid, start.plan.layout, old) for old in self._explored]
            self._starts.append((start, distances))

    def take(self) -> Start:
        """Return the most promising start, whose windows count as explored from now on."""
        self._starts.sort(key=lambda pair: -_promise(*pair))
        del self._starts[_MOST_STARTS:]
        chosen = self._starts[0][0]
        self._explored.append(chosen.plan.layout)
        for start, distances in self._starts:
            distances.append(distance(self._grid, start.plan.layout, chosen.plan.layout))
        return chosen


def _promise(start: Start, distances: list[float]) -> float:
    repeats = sum(each < _SAME for each in distances)
    novelty = _NOVELTY_BONUS * float(min(distances, default=1.0) ** _NOVELTY_POWER)
    return start.plan.merit * (1.0 + novelty - _REPEAT_PENALTY * repeats)

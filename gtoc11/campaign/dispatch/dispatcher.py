"""From given ships to their schedule."""

from typing import NamedTuple

import numpy as np
import polars as pl

from gtoc11.campaign.dispatch.annealing import AnnealingEffort
from gtoc11.campaign.dispatch.arrivals import best_per_window, fleet_arrivals, in_windows
from gtoc11.campaign.dispatch.assignment import WIDE_GAP
from gtoc11.campaign.dispatch.schedule import (
    WindowPlan,
    draft_windows,
    fill_flyably,
    fit_windows,
    pack_windows,
)
from gtoc11.campaign.dispatch.windows import DateGrid, Windows, date_grid
from gtoc11.campaign.shortfalls import too_poor
from gtoc11.campaign.solution import trimmed_score
from gtoc11.campaign.transfers.phasing import Sampled
from gtoc11.compiled.arrays import Floats
from gtoc11.compiled.parallel import Runner
from gtoc11.events import Ship


class Schedule(NamedTuple):
    windows: Windows
    assignments: pl.DataFrame  # transfers, with a `guess`
    upper_bound_kg: float | None
    off_phase: pl.DataFrame

    @property
    def lightest_kg(self) -> float:
        stations = self.assignments["station"].to_numpy()
        masses_kg = np.bincount(
            stations, self.assignments["arrival_mass_kg"].to_numpy(), len(self.windows.stations) + 1
        )
        return float(masses_kg[self.windows.stations].min())


class Dispatcher(NamedTuple):
    """The main method's dispatcher, for one fleet on one ring."""

    ships: list[Ship]
    visited: Sampled
    effort: AnnealingEffort
    step_days: float
    seed: list[int]
    runner: Runner

    def _solve_arrivals(self, dates_mjd: Floats) -> pl.DataFrame:
        flyby_mjd = np.empty(len(self.visited.samples))
        for ship in self.ships:
            flyby_mjd[self.visited.belt.rows_of(ship.asteroid_ids)] = ship.flyby_mjd
        if not len(arrivals := fleet_arrivals(self.visited, flyby_mjd, dates_mjd, self.runner)):
            raise too_poor(self.visited.scenario, "no visited asteroid can reach the ring in time")
        return arrivals

    def _solve_everywhere(self, grid: DateGrid) -> pl.DataFrame:
        return self._solve_arrivals(np.tile(grid.dates_mjd, (self.visited.scenario.stations, 1)))

    def draft(self, known: Windows | None) -> Windows:
        """Plan windows for ships that were not chosen for any: afresh, and from any known ones."""
        stations = self.visited.scenario.stations
        grid = date_grid(self.visited.scenario, self.step_days)
        arrivals = self._solve_everywhere(grid)
        effort = self.effort._replace(restarts=2 * self.effort.restarts)
        return draft_windows(arrivals, grid, stations, effort, self.seed, self.runner, known)

    def plan(self, draft: Windows) -> tuple[pl.DataFrame, WindowPlan]:
        """Solve the transfers into and near a draft's windows, and fit the windows to them."""
        grid = date_grid(self.visited.scenario, self.step_days / 2)
        arrivals = self._solve_arrivals(grid.near(draft))
        return arrivals, fit_windows(
            arrivals, grid, draft, self.effort.steps, self.seed, self.runner
        )

    def _fill(self, arrivals: pl.DataFrame, offered: pl.DataFrame, planned: WindowPlan) -> Schedule:
        """Choose among the `offered` part of the arrivals."""
        work = self.ships, self.visited, self.effort.steps, self.seed, self.runner
        chosen = fill_flyably(offered, planned.windows, *work)
        best = best_per_window(in_windows(arrivals, planned.windows))
        return Schedule(planned.windows, chosen, planned.bound_kg, best)

    def _repack(self, planned: WindowPlan, first: Schedule) -> Schedule:
        grid = date_grid(self.visited.scenario, self.step_days / 2)
        arrivals = self._solve_everywhere(grid)
        work = AnnealingEffort(2 * self.effort.restarts, 2 * self.effort.steps), self.seed
        packed = pack_windows(arrivals, grid, planned, first.assignments, *work, self.runner)
        return max(first, self._fill(arrivals, *packed), key=self._score) if packed else first

    def _score(self, schedule: Schedule) -> float:
        used_ids = schedule.assignments["asteroid_id"].to_numpy()
        return trimmed_score(schedule.lightest_kg, self.visited.ring.a_au, self.ships, used_ids)

    def fill(self, arrivals: pl.DataFrame, planned: WindowPlan) -> Schedule:
        """Fill the planned windows, or others if whole asteroids fit these badly."""
        if planned.bound_kg <= 0.0:
            cause = "no order of the stations was found that gives each an arrival"
            raise too_poor(self.visited.scenario, cause)
        schedule = self._fill(arrivals, arrivals, planned)
        if schedule.lightest_kg > (1.0 - WIDE_GAP) * planned.bound_kg:
            return schedule
        return self._repack(planned, schedule)

"""The main method's dispatcher."""

import numpy as np
import polars as pl

from flows.stages.context import Context
from flows.stages.schedule import Trial, finish_dispatch, prepared_rings
from gtoc11.compiled.arrays import Floats
from gtoc11.dispatch.annealing import AnnealingEffort
from gtoc11.dispatch.arrivals import Sampled, best_per_window, fleet_arrivals, in_windows
from gtoc11.dispatch.schedule import WindowPlan, draft_windows, fill_flyably, fit_windows
from gtoc11.dispatch.windows import Windows, date_grid
from gtoc11.orbits.edelbaum import fitted_plane
from gtoc11.scenario import score
from gtoc11.solution import Ship
from warehouse.tables.graphs import read_draft
from warehouse.tables.solutions import Schedule, read_windows


def _flyby_mjd(ships: list[Ship], visited: Sampled) -> Floats:
    flyby_mjd = np.empty(len(visited.samples))
    for ship in ships:
        flyby_mjd[visited.belt.rows_of(ship.asteroid_ids)] = ship.flyby_mjd
    return flyby_mjd


def _arrivals(
    context: Context, ships: list[Ship], visited: Sampled, dates_mjd: Floats
) -> pl.DataFrame:
    arrivals = fleet_arrivals(visited, _flyby_mjd(ships, visited), dates_mjd, context.runner)
    if len(arrivals) == 0:
        raise context.too_poor("no visited asteroid can reach the ring in time")
    return arrivals


def _draft(context: Context, ships: list[Ship], visited: Sampled, known: Windows | None) -> Windows:
    """Plan windows for ships that were not chosen for any: afresh, and from any known ones."""
    settings = context.settings.dispatch
    grid = date_grid(context.scenario, settings.step_days)
    arrivals = _arrivals(
        context, ships, visited, np.tile(grid.dates_mjd, (context.scenario.stations, 1))
    )
    effort = AnnealingEffort(2 * settings.restarts, settings.steps)
    return draft_windows(
        arrivals, grid, context.scenario.stations, effort, context.seed(), context.runner, known
    )


def plan(
    context: Context, ships: list[Ship], visited: Sampled, draft: Windows
) -> tuple[pl.DataFrame, WindowPlan]:
    """Solve the fleet's transfers into and near a draft's windows, and fit the windows to them."""
    settings = context.settings.dispatch
    grid = date_grid(context.scenario, settings.step_days / 2)
    arrivals = _arrivals(context, ships, visited, grid.near(draft))
    return arrivals, fit_windows(
        arrivals, grid, draft, settings.steps, context.seed(), context.runner
    )


def fill(
    context: Context,
    ships: list[Ship],
    visited: Sampled,
    arrivals: pl.DataFrame,
    planned: WindowPlan,
) -> Schedule:
    if planned.bound_kg <= 0.0:
        raise context.too_poor("no order of the stations gives each an arrival")
    steps = context.settings.dispatch.steps
    chosen = fill_flyably(
        arrivals, planned.windows, ships, visited, steps, context.seed(), context.runner
    )
    return Schedule(
        planned.windows,
        chosen,
        planned.bound_kg,
        best_per_window(in_windows(arrivals, planned.windows)),
    )


def _windows_of_source(context: Context) -> Windows | None:
    windows = read_windows(context.store, context.settings.chains_from_run)
    return windows if len(windows.stations) == context.scenario.stations else None


def dispatch(context: Context) -> None:
    """Give the visited asteroids to the stations, and trim the chains."""
    ships, visited = context.ships("impulses")
    dvs_km_s = [ship.dv_km_s for ship in ships]
    own = read_draft(context.store, context.run_id, "search")
    centre = fitted_plane(visited, context.store.ring(context.ring_id))
    trials = []
    plans = []
    for ring_id in prepared_rings(context, visited, centre):
        sampled = context.sampled(visited.ids, ring_id)
        if own and own.ring_id == ring_id:
            draft = own.windows
        else:
            draft = _draft(
                context, ships, sampled, own.windows if own else _windows_of_source(context)
            )
        arrivals, planned = plan(context, ships, sampled, draft)
        plans.append((sampled, arrivals, planned))
        trials.append(
            Trial(ring_id, 1, [score(planned.bound_kg, sampled.ring.a_au, dvs_km_s, len(ships))])
        )
    schedule = fill(context, ships, *plans[int(np.argmax([trial.score for trial in trials]))])
    finish_dispatch(context, ships, schedule, trials, {})

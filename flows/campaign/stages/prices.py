"""The main method's dispatcher."""

from functools import partial

import numpy as np

from flows.campaign.stages.context import Context
from flows.campaign.stages.schedule import Trial, finish_dispatch, prepared_rings
from gtoc11.campaign.dispatch.annealing import AnnealingEffort
from gtoc11.campaign.dispatch.dispatcher import Dispatcher
from gtoc11.campaign.dispatch.windows import Windows
from gtoc11.campaign.score import score
from gtoc11.campaign.transfers.edelbaum import fitted_plane
from gtoc11.campaign.transfers.phasing import Sampled
from gtoc11.events import Ship
from warehouse.tables.graphs import read_draft
from warehouse.tables.solutions import read_windows


def dispatcher_of(context: Context, ships: list[Ship], visited: Sampled) -> Dispatcher:
    settings = context.settings.dispatch
    effort = AnnealingEffort(settings.restarts, settings.steps)
    return Dispatcher(ships, visited, effort, settings.step_days, context.seed(), context.runner)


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
        dispatcher = dispatcher_of(context, ships, sampled)
        if own and own.ring_id == ring_id:
            draft = own.windows
        else:
            draft = dispatcher.draft(own.windows if own else _windows_of_source(context))
        arrivals, planned = dispatcher.plan(draft)
        plans.append(partial(dispatcher.fill, arrivals, planned))
        bound = score(planned.bound_kg, sampled.ring.a_au, dvs_km_s, len(ships))
        trials.append(Trial(ring_id, 1, [bound]))
    schedule = plans[int(np.argmax([trial.score for trial in trials]))]()
    finish_dispatch(context, ships, schedule, trials, {})

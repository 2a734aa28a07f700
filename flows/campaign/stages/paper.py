"""The stages of the paper's method."""

from functools import partial

import numpy as np
import polars as pl

from flows.campaign.stages.context import Context
from flows.campaign.stages.schedule import Trial, finish_dispatch, prepared_rings
from flows.campaign.stages.ships import store_first_fleet, store_refined
from gtoc11.campaign.dispatch.arrivals import SLACK_DAYS, with_guesses
from gtoc11.campaign.dispatch.dispatcher import Schedule
from gtoc11.campaign.dispatch.windows import MARGIN_DAYS
from gtoc11.campaign.paper import beam as paper_beam
from gtoc11.campaign.paper import dispatcher
from gtoc11.campaign.paper.swarms import swarm_epochs, swarm_ring
from gtoc11.compiled.parallel import on_threads
from gtoc11.impulsive.chains import chain_of
from warehouse.statements import statement
from warehouse.tables.samples import with_flight_time


def search(context: Context) -> None:
    """Search for the chains of flybys, one ship after another."""
    search = context.settings.search
    ring = context.store.ring(context.ring_id)
    chains = []
    leg_days = tuple(sorted({search.leg_days + way * search.leg_spread_days for way in (-1, 0, 1)}))
    beam = paper_beam.PaperBeam(
        scenario=context.scenario,
        width=search.width,
        first_leg_days=search.first_leg_days,
        leg_days=leg_days,
        max_leg_km_s=search.max_leg_km_s,
        max_total_km_s=search.max_total_km_s,
        max_departure_km_s=search.max_departure_km_s,
    )
    belt = context.store.belt(context.candidates())
    for ship in range(context.scenario.ships):
        mjd = paper_beam.launch_date_mjd(ship, context.scenario)
        job = partial(paper_beam.search_ship, belt, ring, mjd, beam, on_threads(context.threads))
        ((chain, _, _),) = context.runner(f"ship {ship + 1}", [job])
        belt = paper_beam.without(belt, chain)
        chains.append(chain)
    store_first_fleet(context, chains)


def refine(context: Context) -> None:
    """Refine the epochs and the ring with particle swarms, then the flyby impulses."""
    ships, belt = context.ships("search")
    generations = context.settings.search.swarm_generations
    chains = [chain_of(ship) for ship in ships if len(ship.events)]
    jobs = [
        partial(swarm_epochs, chain, belt, context.scenario, generations, context.seed(n))
        for n, chain in enumerate(chains)
    ]
    chains = list(context.runner("epoch swarms", jobs))
    ring, seed = context.store.ring(context.ring_id), context.seed(context.scenario.ships)
    ring = swarm_ring(belt, ring, context.scenario, seed)
    store_refined(context, chains, ring)


def dispatch(context: Context) -> None:
    """Allocate, rebalance and trim, under the GA and then the swarm."""
    ships, visited = context.ships("impulses")
    store = context.store
    settings = context.settings.dispatch
    tries: list[tuple[int, int, pl.DataFrame]] = []
    jobs = []
    ends = store.frame(statement("pipeline/chain_ends"), run=context.run_id)
    for ring_id in prepared_rings(context, visited, store.ring(context.ring_id)):
        rows = store.frame(
            statement("pipeline/reachable"),
            run=context.run_id,
            ring=ring_id,
            wait_days=context.scenario.activation_days + SLACK_DAYS,
            last_mjd=context.scenario.end_mjd - MARGIN_DAYS,
        )
        table = dispatcher.make_table(rows, ends, store.ring(ring_id).a_au, context.scenario)
        for attempt in range(1, settings.restarts + 1):
            effort = settings.population, settings.generations, context.seed(len(tries))
            jobs.append(partial(dispatcher.optimise, table, *effort))
            tries.append((ring_id, attempt, rows))
    results = list(context.runner("GA and PSO", jobs))
    trials = [
        Trial(ring_id, attempt, history)
        for (ring_id, attempt, _), (_, history) in zip(tries, results, strict=True)
    ]
    best = int(np.argmax([trial.score for trial in trials]))
    (ring_id, _, rows) = tries[best]
    outcome = results[best][0]
    chosen = with_guesses(rows[outcome.entries], context.sampled(visited.ids, ring_id))
    turns = pl.from_numpy(
        outcome.trace_kg, ["lightest_kg", "mean_kg"], orient="row"
    ).with_row_index("turn", 1)
    records = {
        "first_allocations": with_flight_time(rows[outcome.first_entries]),
        "rebalancing": turns,
    }
    schedule = Schedule(dispatcher.windows_of(chosen), chosen, None, chosen.clear())
    finish_dispatch(context, ships, schedule, trials, records)

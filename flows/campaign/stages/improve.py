"""A round of improvement: grow the graph, choose a fleet, and keep the result if it is better."""

from functools import partial

import numpy as np
import polars as pl

from flows.campaign.stages.belt import ensure_opportunities, ensure_samples
from flows.campaign.stages.context import Context
from flows.campaign.stages.finish import exact_transfers, final_ships, judge, write_solution_file
from flows.campaign.stages.graph import (
    effort_of,
    make_problem,
    stored_samples,
    target_ids,
    with_reserves,
)
from flows.campaign.stages.prices import dispatcher_of
from flows.campaign.stages.schedule import trimmed
from flows.campaign.stages.ships import describe
from flows.campaign.stages.steering import with_required
from gtoc11.campaign.dispatch.dispatcher import Schedule
from gtoc11.campaign.fleet.method import Fleet, search_again
from gtoc11.campaign.ships.building import build_ship
from gtoc11.campaign.solution import Solution
from gtoc11.events import Ship
from gtoc11.impulsive.chains import Chain, chain_of, visited_ids
from warehouse.tables.graphs import (
    WindowDraft,
    read_draft,
    read_nodes,
    read_pool,
    store_draft,
    store_graph,
    store_pool,
)
from warehouse.tables.runs import update_run
from warehouse.tables.solutions import (
    read_windows,
    store_legs,
    store_schedule,
    store_ships,
    store_transfers,
)

_POOL_FLEETS = 6
_WANDER = 1e-3  # The next round goes on from one that lost no more than this share of J.


def _start(context: Context) -> tuple[list[Chain], WindowDraft]:
    """Return the fleet and the windows from which this round starts."""
    if draft := read_draft(context.store, context.run_id, "improve"):
        return read_pool(context.store, context.run_id, chosen=True), draft
    chains = [chain_of(ship) for ship in context.ships("final")[0] if len(ship.asteroid_ids)]
    return chains, WindowDraft(context.ring_id, read_windows(context.store, context.run_id))


def _distinct(chains: list[Chain]) -> list[Chain]:
    return list({chain.asteroid_ids.tobytes(): chain for chain in chains}.values())


def _fly(context: Context, fleet: Fleet) -> tuple[list[Ship], Schedule, Solution]:
    """Do what the stages from `dispatch` to `manoeuvres` do, but store nothing yet."""
    visited = stored_samples(context, fleet.ring, np.sort(visited_ids(fleet.chains)))
    belt, scenario = visited.belt, context.scenario
    chosen = [build_ship(chain, belt, scenario) for chain in fleet.chains]
    dispatcher = dispatcher_of(context, chosen, visited)
    schedule = dispatcher.fill(*dispatcher.plan(fleet.windows))
    windows, assignments = schedule.windows, schedule.assignments
    transfers = exact_transfers(context, assignments, windows, chosen, fleet.ring)
    departure_mjd = {each.asteroid_id: each.departure_mjd for each in transfers}
    ships = final_ships(context, chosen, belt, departure_mjd)
    return chosen, schedule, Solution(ships, fleet.ring, 1, transfers, scenario)


def improve(context: Context) -> None:
    store = context.store
    run_id = context.run_id
    settings = context.settings.improve
    sql = "SELECT count(*), max(score) FROM rounds WHERE run_id = $run"
    number, best_score = store.frame(sql, run=run_id).row(0)
    chains, draft = _start(context)
    pool = _distinct(read_pool(store, run_id, chosen=False) + chains)
    pool = pool[-_POOL_FLEETS * context.scenario.ships :]
    nodes = read_nodes(store, run_id)
    ids = np.unique(np.concatenate([target_ids(context), visited_ids(pool), nodes.asteroid_ids]))
    ensure_samples(context, draft.ring_id, ids)
    problem = make_problem(context, ids, draft.ring_id, beams=True)
    problem = with_reserves(context, problem)
    sampler, effort = partial(stored_samples, context), effort_of(context.settings).of_round(number)
    fleet = Fleet(chains, draft.windows, problem.sampled.ring)
    work = sampler, effort, context.seed(), context.runner
    fleet, legs = search_again(problem, fleet, nodes, pool, *work)
    draft = WindowDraft(context.ring_id_of(fleet.ring), fleet.windows)
    steered = context.in_places(with_required(context, fleet.chains, fleet.ring), Chain.unused())
    chosen, schedule, solution = _fly(context, fleet._replace(chains=steered))
    verdict = judge(context, solution)

    kept = verdict.score > best_score
    outcome = f"J = {verdict.score:,.2f}" if verdict.valid else f"invalid ({verdict.faults[0]})"
    context.notes.append(
        f"{len(legs.end):,} legs, {describe(solution.ships)}, {outcome}, "
        f"{'kept' if kept else 'not kept'}"
    )
    if kept:  # Queries default to the run's ring, so it needs its opportunities.
        ensure_samples(context, draft.ring_id, ids)
        ensure_opportunities(context, draft.ring_id, ids)
    belt = store.belt(visited_ids(steered))
    with context.finishing() as change:
        store_graph(change, run_id, legs)
        row = pl.DataFrame({"round": [number], "score": [verdict.score], "kept": [kept]})
        change.insert("rounds", row, run_id=run_id)
        if verdict.score > (1.0 - _WANDER) * best_score:
            store_pool(change, run_id, pool, fleet.chains)
            store_draft(change, run_id, "improve", draft)
        if kept:
            store_ships(change, run_id, "pool", chosen)
            store_ships(change, run_id, "trim", trimmed(context, chosen, schedule))
            store_ships(change, run_id, "final", solution.ships)
            store_legs(change, run_id, solution.ships, belt)
            store_schedule(change, run_id, schedule)
            store_transfers(change, run_id, solution.transfers)
            update_run(
                change, run_id, verified_score=verdict.score, ring_id=draft.ring_id, thrust_type=1
            )
    if kept and settings.keep_source:
        write_solution_file(context, solution)

"""A round of improvement: grow the graph, choose a fleet, and keep the result if it is better."""

from functools import partial

import numpy as np
import polars as pl

from flows.stages import prices
from flows.stages.belt import ensure_opportunities, ensure_samples
from flows.stages.context import Context
from flows.stages.finish import exact_transfers, final_ships, judge, write_solution_file
from flows.stages.graph import SelectionEffort, choose_fleet, make_problem, plan_of, target_ids
from flows.stages.schedule import trimmed
from flows.stages.ships import describe
from flows.stages.steering import with_required
from gtoc11.fleet.exploration import explore
from gtoc11.fleet.frontier import Frontier, Start
from gtoc11.fleet.graph import Nodes, merged, nodes_of
from gtoc11.fleet.plans import Plan
from gtoc11.fleet.problem import Problem
from gtoc11.motherships.chains import Chain, build_ship, chain_of
from gtoc11.motherships.search_space import visited_ids
from gtoc11.solution import Ship, Solution
from warehouse.tables.graphs import (
    Draft,
    read_draft,
    read_nodes,
    read_pool,
    store_draft,
    store_graph,
    store_pool,
)
from warehouse.tables.runs import update_run
from warehouse.tables.solutions import (
    Schedule,
    read_windows,
    store_legs,
    store_schedule,
    store_ships,
    store_transfers,
)

_POOL_FLEETS = 6
_WANDER = 1e-3  # The next round goes on from one that lost no more than this share of J.


def _start(context: Context) -> tuple[list[Chain], Draft]:
    """Return the fleet and the windows from which this round starts."""
    if draft := read_draft(context.store, context.run_id, "improve"):
        return read_pool(context.store, context.run_id, chosen=True), draft
    chains = [chain_of(ship) for ship in context.ships("final")[0] if len(ship.asteroid_ids)]
    return chains, Draft(context.ring_id, read_windows(context.store, context.run_id))


def _grow(context: Context, problem: Problem, plan: Plan, nodes: Nodes) -> tuple[Plan, Nodes]:
    """Explore side by side, step after step. Every ship has its turn."""
    settings = context.settings.improve
    rng = np.random.default_rng(context.seed())
    shape = (settings.steps, settings.searches, settings.beams)
    turns = np.resize(rng.permutation(len(plan.chains)), shape).tolist()
    frontier = Frontier(problem.grid, Start(plan, nodes))
    for step, ships_by_search in enumerate(turns):
        jobs = []
        for n, ships in enumerate(ships_by_search):
            start = frontier.take()
            known = merged([nodes, start.nodes])
            effort = (settings.hops, settings.noise, context.seed(step, n))
            jobs.append(partial(explore, problem, start.plan, known, ships, *effort))
        results = list(context.runner(f"beams and hops, step {step + 1}", jobs))
        frontier.add([Start(each, kept) for plans, kept in results for each in plans])
        nodes = merged([kept for _, kept in results])
    return frontier.best.plan, merged([nodes, frontier.best.nodes])


def _finish(
    context: Context, chains: list[Chain], draft: Draft
) -> tuple[list[Ship], Schedule, Solution]:
    """Return the chosen ships, their schedule, and the solution that they make."""
    chains = with_required(context, chains, context.store.ring(draft.ring_id))
    ids = np.sort(visited_ids(chains))
    ensure_samples(context, draft.ring_id, ids)
    visited = context.sampled(ids, draft.ring_id)
    chosen = context.in_places(
        [build_ship(each, visited.belt, context.scenario) for each in chains]
    )
    schedule = prices.fill(
        context, chosen, visited, *prices.plan(context, chosen, visited, draft.windows)
    )
    transfers = exact_transfers(
        context, schedule.assignments, schedule.windows, chosen, visited.belt, visited.ring
    )
    departure_mjd = {each.asteroid_id: each.departure_mjd for each in transfers}
    ships = final_ships(context, chosen, visited.belt, departure_mjd, move_epochs=True)
    return chosen, schedule, Solution(ships, visited.ring, 1, transfers, context.scenario)


def _distinct(chains: list[Chain]) -> list[Chain]:
    return list({chain.asteroid_ids.tobytes(): chain for chain in chains}.values())


def improve(context: Context) -> None:
    store = context.store
    run_id = context.run_id
    settings = context.settings.improve
    sql = "SELECT count(*), max(score) FROM rounds WHERE run_id = $run"
    number, best_score = store.frame(sql, run=run_id).row(0)
    chains, draft = _start(context)
    pool = _distinct(read_pool(store, run_id, chosen=False) + chains)[
        -_POOL_FLEETS * context.scenario.ships :
    ]
    nodes = read_nodes(store, run_id)
    ids = np.unique(np.concatenate([target_ids(context), visited_ids(pool), nodes.asteroid_ids]))
    ensure_samples(context, draft.ring_id, ids)
    problem = make_problem(context, ids, draft.ring_id, settings.width)

    plan, nodes = _grow(context, problem, plan_of(problem, chains, draft.windows), nodes)
    legs = problem.graph(
        merged([nodes, problem.around(nodes_of(plan.chains), 2)]), plan.chains, context.runner
    )
    effort = SelectionEffort(settings.hops, settings.ring_hops, settings.variants, settings.checks)
    plan, ring = choose_fleet(context, problem, plan, legs, pool, effort)
    draft = Draft(context.ring_id_of(ring), problem.grid.windows(plan.layout, plan.prices))
    chosen, schedule, solution = _finish(context, plan.chains, draft)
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
    belt = store.belt(visited_ids(list(map(chain_of, chosen))))
    with context.finishing() as change:
        store_graph(change, run_id, legs)
        change.insert(
            "rounds",
            pl.DataFrame({"round": [number], "score": [verdict.score], "kept": [kept]}),
            run_id=run_id,
        )
        if verdict.score > (1.0 - _WANDER) * best_score:
            store_pool(change, run_id, pool, plan.chains)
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

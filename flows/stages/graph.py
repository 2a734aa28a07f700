"""The main method's search: the leg graph, and the fleet that is chosen on it."""

from dataclasses import replace
from functools import partial
from typing import NamedTuple

import numpy as np

from flows.stages.belt import ensure_samples
from flows.stages.context import Context
from flows.stages.ships import store_first_fleet, store_refined
from gtoc11.compiled.arrays import Floats, Ints
from gtoc11.dispatch.annealing import AnnealingEffort
from gtoc11.dispatch.windows import Windows, date_grid
from gtoc11.fleet.exploration import focused
from gtoc11.fleet.first_fleet import first_plan, first_ships
from gtoc11.fleet.graph import MOST_LEGS_PER_NODE, Graph, nodes_of
from gtoc11.fleet.hops import hop
from gtoc11.fleet.plans import Plan, viable, with_chains
from gtoc11.fleet.problem import Problem
from gtoc11.fleet.selection import select_fleet
from gtoc11.motherships.chains import Chain, chain_of
from gtoc11.motherships.epochs import refine_epochs
from gtoc11.motherships.launches import all_launches, launch_limits
from gtoc11.motherships.search_space import dv_price_kg, visited_ids
from gtoc11.motherships.sliced_beam import Beam
from gtoc11.motherships.values import Values, staircases
from gtoc11.orbits.belt import Belt
from gtoc11.scenario import Ring, level_kg
from warehouse.statements import statement
from warehouse.tables.graphs import (
    Draft,
    read_draft,
    read_graph,
    read_nodes,
    read_pool,
    store_draft,
    store_graph,
    store_pool,
)
from warehouse.tables.rankings import best_ids
from warehouse.tables.runs import copy_rows, stage_seconds


def target_ids(context: Context) -> Ints:
    """Return the asteroids that ships may visit, ranked for the ring that the run began with."""
    return best_ids(
        context.store,
        "best_targets",
        context.scenario,
        run=context.run_id,
        ring=context.ring_id_of(context.settings.ring.ring()),
        limit=context.settings.search.targets,
    )


def make_problem(
    context: Context, asteroid_ids: Ints, ring_id: int, width: int | None = None
) -> Problem:
    """Gather what the jobs need. Without a width they run no beams, and need no launches."""
    search = context.settings.search
    scenario = context.scenario._replace(ships=len(context.ship_places))
    sampled = context.sampled(asteroid_ids, ring_id)._replace(scenario=scenario)
    limits = launch_limits(scenario, search.max_departure_km_s)
    launches: Floats = (
        all_launches(sampled.belt, search.slice_days, limits, context.runner)
        if width
        else np.empty((0, 0))
    )
    return Problem(
        sampled=sampled,
        launches=launches,
        launch_limits=limits,
        beam=Beam(scenario, width or 1, search.slice_days, search.max_leg_km_s),
        grid=date_grid(context.scenario, context.settings.dispatch.step_days),
        # A narrow search is meant to be cheap, but keeps as many nodes as a wide one.
        legs_per_node=min(max(search.width, 16), MOST_LEGS_PER_NODE),
    )


def _deliverable(context: Context, belt: Belt) -> Values:
    """Return what each asteroid can deliver if any station takes it on any date."""
    rows = context.store.frame(statement("pipeline/deliverable"), belt.ids, ring=context.ring_id)
    ids, departure_mjd, mass_kg = (column.to_numpy() for column in rows)
    until_mjd = departure_mjd - context.scenario.activation_days
    return staircases(len(belt.ids), belt.rows_of(ids), until_mjd, mass_kg)


def _reused_graph(context: Context) -> bool:
    twin = context.store.frame(statement("pipeline/twin_run"), run=context.run_id).item()
    if twin is None:
        return False
    context.notes.append(f"as in run {twin}")
    with context.finishing() as change:
        for table in ("leg_graph", "chain_pool"):
            copy_rows(change, twin, context.run_id, table)
        copy_rows(change, twin, context.run_id, "window_drafts", stage="graph")
    return True


def graph(context: Context) -> None:
    if _reused_graph(context):
        return
    if len(ids := target_ids(context)) < context.scenario.stations:
        raise context.too_poor(f"only {len(ids)} asteroids can reach the ring")
    problem = make_problem(context, ids, context.ring_id, context.settings.search.width)
    effort = AnnealingEffort(context.settings.dispatch.restarts, context.settings.dispatch.steps)
    values = _deliverable(context, problem.sampled.belt)
    if (plan := first_plan(problem, values, effort, context.seed(0), context.runner)) is None:
        raise context.too_poor("no ship reaches an asteroid that can still arrive in time")
    chains, nodes = first_ships(problem, plan, context.seed(1), context.runner)
    if len(ids := np.unique(visited_ids(chains))) < context.scenario.stations:
        raise context.too_poor(f"the ships can reach only {len(ids)} asteroids")
    legs = problem.graph(nodes, chains, context.runner)
    context.notes.append(f"{len(legs.end):,} legs between {len(nodes.mjd):,} flybys")
    with context.finishing() as change:
        store_graph(change, context.run_id, legs)
        store_pool(change, context.run_id, [], chains)
        store_draft(
            change,
            context.run_id,
            "graph",
            Draft(context.ring_id, problem.grid.windows(plan.layout)),
        )


def plan_of(problem: Problem, chains: list[Chain], windows: Windows) -> Plan:
    """Return the judged plan of stored chains, with their flybys moved to the graph's slices."""
    belt, _, _, scenario = problem.sampled
    unit_kg = level_kg(belt.only(visited_ids(chains)).mass_kg, scenario.stations) / 60.0
    plan = Plan([], np.empty(0), problem.grid.layout(windows), np.ones(scenario.stations), unit_kg)
    plan = with_chains(plan, list(map(problem.snapped, chains)), belt, scenario)
    return viable(plan, problem.timetable(nodes_of(plan.chains)))


class SelectionEffort(NamedTuple):
    hops: int
    ring_hops: int
    variants: int  # for each ship
    checks: int = 0


def choose_fleet(
    context: Context,
    problem: Problem,
    plan: Plan,
    legs: Graph,
    pool: list[Chain],
    effort: SelectionEffort,
) -> tuple[Plan, Ring]:
    """Narrow the graph, take the best of several searches on it, and refine that."""
    problem = problem._replace(
        sampled=problem.sampled.only(np.append(legs.nodes.asteroid_ids, visited_ids(pool))),
        launches=np.empty((0, 0)),
    )
    plan, network, _ = focused(plan, legs, problem.space(plan), context.scenario, context.runner)
    sampled = problem.sampled.only(network.nodes.asteroid_ids)
    search = partial(hop, plan, network, sampled, problem.grid, effort.hops, effort.ring_hops)
    jobs = [partial(search, context.seed(n)) for n in range(context.settings.improve.searches)]
    plan, ring = max(context.runner("hops", jobs), key=lambda pair: pair[0].score(pair[1].a_au))
    if ring != sampled.ring:
        ids = np.union1d(sampled.belt.ids, visited_ids(pool))
        ensure_samples(context, ring_id := context.ring_id_of(ring), ids)
        problem = problem._replace(
            sampled=context.sampled(ids, ring_id)._replace(scenario=sampled.scenario)
        )
    plan = select_fleet(
        problem, plan, network, pool, effort.variants, effort.checks, context.seed(), context.runner
    )
    return plan, ring


def search(context: Context) -> None:
    if "graph" not in context.seconds_before:  # `gtoc11 stage search` may follow `opportunities`.
        graph(replace(context, stage="graph"))
        context = replace(context, seconds_before=stage_seconds(context.store, context.run_id))
    chains = read_pool(context.store, context.run_id, chosen=True)
    draft = read_draft(context.store, context.run_id, "graph")
    assert draft is not None
    ids = np.union1d(read_nodes(context.store, context.run_id).asteroid_ids, visited_ids(chains))
    problem = make_problem(context, ids, context.ring_id)
    plan = plan_of(problem, chains, draft.windows)
    legs = read_graph(context.store, context.run_id, nodes_of(plan.chains))
    if plan.merit <= 0.0:
        raise context.too_poor("no order of the stations gives each an arrival")
    settings = context.settings.search
    plan, _ = choose_fleet(
        context, problem, plan, legs, [], SelectionEffort(settings.hops, 0, settings.variants)
    )
    store_first_fleet(
        context, plan.chains, Draft(context.ring_id, problem.grid.windows(plan.layout, plan.prices))
    )


def refine(context: Context) -> None:
    """Refine the epochs, unless the search has done so for its windows, and the impulses."""
    ships, belt = context.ships("search")
    chains = [chain_of(ship) for ship in ships if len(ship.events)]
    if read_draft(context.store, context.run_id, "search") is None:  # a run of format 5 or older
        values = _deliverable(context, belt)
        price_kg = dv_price_kg(values.best_kg().sum(), [ship.dv_km_s for ship in ships], len(ships))
        chains = [
            refine_epochs(each, belt, context.scenario, values, price_kg)[0] for each in chains
        ]
    store_refined(context, chains, context.store.ring(context.ring_id))

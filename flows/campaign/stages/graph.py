"""The main method's search: the leg graph, and the fleet that is chosen on it."""

from concurrent.futures import ThreadPoolExecutor
from contextvars import copy_context
from functools import partial

import numpy as np

from flows.campaign.settings import Settings
from flows.campaign.stages.belt import ensure_samples, reserve_ids
from flows.campaign.stages.context import Context
from flows.campaign.stages.ships import store_first_fleet, store_refined
from gtoc11.campaign.dispatch.annealing import AnnealingEffort
from gtoc11.campaign.dispatch.windows import date_grid
from gtoc11.campaign.fleet.graph import MOST_LEGS_PER_NODE, nodes_of
from gtoc11.campaign.fleet.islands import ExplorationEffort
from gtoc11.campaign.fleet.method import (
    ChoiceEffort,
    Effort,
    Fleet,
    choose_fleet,
    find_first_graph,
    plan_for,
)
from gtoc11.campaign.fleet.problem import Problem
from gtoc11.campaign.rules import Ring
from gtoc11.campaign.ships.launches import LAUNCH_SIZE, all_launches, launch_limits
from gtoc11.campaign.ships.sliced_beam import Beam
from gtoc11.campaign.transfers.phasing import Sampled
from gtoc11.compiled.arrays import Floats, Ints
from gtoc11.impulsive.chains import chain_of, visited_ids
from gtoc11.impulsive.values import Values, staircases
from gtoc11.orbits.belt import Belt
from warehouse.statements import statement
from warehouse.tables.graphs import (
    WindowDraft,
    read_draft,
    read_graph,
    read_nodes,
    read_pool,
    store_draft,
    store_graph,
    store_pool,
)
from warehouse.tables.rankings import ranked_up_to, target_ranks
from warehouse.tables.runs import copy_rows


def target_ids(context: Context) -> Ints:
    """Return the asteroids among which beams search, ranked for the run's first ring."""
    ring_id = context.ring_id_of(context.settings.ring.ring())
    rank = partial(target_ranks, context.store, context.scenario, ring_id, context.run_id)
    return ranked_up_to(context.ranks("target_ranks", rank), context.settings.search.targets)


def effort_of(settings: Settings) -> Effort:
    search, improve = settings.search, settings.improve
    first_searches = improve.searches if search.hops else 1
    last_hops = improve.hops // 4  # The steps have left little to find.
    last = improve.ring_hops, improve.variants, search.corridor, improve.checks, improve.last_legs
    return Effort(
        windows=AnnealingEffort(settings.dispatch.restarts, settings.dispatch.steps),
        first_choice=ChoiceEffort(first_searches, search.hops, 0, search.variants, search.corridor),
        exploration=ExplorationEffort(**improve.model_dump(include=set(ExplorationEffort._fields))),
        choice=ChoiceEffort(improve.searches, last_hops, *last),
        revisits=search.revisits,
    )


def stored_samples(context: Context, ring: Ring, asteroid_ids: Ints) -> Sampled:
    ensure_samples(context, ring_id := context.ring_id_of(ring), asteroid_ids)
    return context.sampled(asteroid_ids, ring_id)


def make_problem(context: Context, asteroid_ids: Ints, ring_id: int, beams: bool) -> Problem:
    """Gather what the jobs need. Only beams need the launches."""
    search = context.settings.search
    scenario = context.scenario._replace(ships=len(context.ship_places))
    sampled = context.sampled(asteroid_ids, ring_id)._replace(scenario=scenario)
    limits = launch_limits(scenario, search.max_departure_km_s)
    launches: Floats = (
        all_launches(sampled.belt, search.slice_days, limits, context.runner)
        if beams
        else np.empty((0, LAUNCH_SIZE))
    )
    return Problem(
        sampled=sampled,
        launches=launches,
        launch_limits=limits,
        beam=Beam(scenario, search.width, search.slice_days, search.max_leg_km_s),
        grid=date_grid(context.scenario, context.settings.dispatch.step_days),
        # A narrow search is meant to be cheap, but keeps as many nodes as a wide one.
        legs_per_node=min(max(search.width, 16), MOST_LEGS_PER_NODE),
        visitable=sampled.belt,
    )


def with_reserves(context: Context, problem: Problem) -> Problem:
    ids = np.concatenate([problem.sampled.belt.ids, target_ids(context), reserve_ids(context)])
    return problem._replace(visitable=context.store.belt(np.unique(ids)))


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
        for table in ("target_ranks", "leg_graph", "chain_pool"):
            copy_rows(change, twin, context.run_id, table)
        copy_rows(change, twin, context.run_id, "window_drafts", stage="graph")
    return True


def graph(context: Context) -> None:
    if _reused_graph(context):
        return
    if len(ids := target_ids(context)) < context.scenario.stations:
        raise context.too_poor(f"only {len(ids)} asteroids can reach the ring")
    with ThreadPoolExecutor(1) as pool:
        asking = pool.submit(copy_context().run, _deliverable, context, context.store.belt(ids))
        problem = make_problem(context, ids, context.ring_id, beams=True)
        values = asking.result()
    effort = effort_of(context.settings)
    fleet, legs = find_first_graph(problem, values, effort, context.seed(), context.runner)
    context.notes.append(f"{len(legs.end):,} legs between {len(legs.nodes.mjd):,} flybys")
    with context.finishing() as change:
        store_graph(change, context.run_id, legs)
        store_pool(change, context.run_id, [], fleet.chains)
        store_draft(change, context.run_id, "graph", WindowDraft(context.ring_id, fleet.windows))


def search(context: Context) -> None:
    chains = read_pool(context.store, context.run_id, chosen=True)
    draft = read_draft(context.store, context.run_id, "graph")
    assert draft is not None
    ids = np.union1d(read_nodes(context.store, context.run_id).asteroid_ids, visited_ids(chains))
    problem = make_problem(context, ids, context.ring_id, beams=False)
    problem = with_reserves(context, problem)
    plan = plan_for(problem, Fleet(chains, draft.windows, problem.sampled.ring))
    legs = read_graph(context.store, context.run_id, nodes_of(plan.chains))
    sampler, effort = partial(stored_samples, context), effort_of(context.settings).first_choice
    fleet = choose_fleet(problem, plan, legs, [], sampler, effort, context.seed(), context.runner)
    store_first_fleet(context, fleet.chains, WindowDraft(context.ring_id, fleet.windows))


def refine(context: Context) -> None:
    """The search has refined the epochs already, for its windows."""
    chains = [chain_of(ship) for ship in context.ships("search")[0] if len(ship.events)]
    store_refined(context, chains, context.store.ring(context.ring_id))

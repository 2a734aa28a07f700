"""Growing the graph with beams that know the windows."""

from collections.abc import Callable
from functools import partial
from typing import NamedTuple

import numpy as np

from gtoc11.campaign.fleet.graph import MOST_LEGS_PER_NODE, Graph, Nodes, merged, nodes_of
from gtoc11.campaign.fleet.hops import MOVES, WINDOW_STEPS, hop_windows
from gtoc11.campaign.fleet.network import Network, make_network
from gtoc11.campaign.fleet.plans import Plan, fit_ships_and_windows, route_unused_ships, score_plan
from gtoc11.campaign.fleet.problem import Problem
from gtoc11.campaign.fleet.shortlist import favouring_variety, regrets_for, shortlist_legs
from gtoc11.campaign.rules import Scenario
from gtoc11.campaign.ships.search_space import SearchSpace
from gtoc11.compiled.arrays import Singles
from gtoc11.compiled.parallel import on_spare_threads
from gtoc11.impulsive.chains import visited_ids
from gtoc11.impulsive.values import values_at

WORKING_LEGS = 28_000  # of the network on which ships are annealed
_KEPT_LEGS = 55_000  # whose nodes stay in the graph


class _Tuning(NamedTuple):
    """How beams differ from each other. A pair is the range of a uniform draw."""

    keeping_share: float = 0.3  # of the beams, that keep their ship's route to branch off from
    kept_route_value: tuple[float, float] = (1.0, 1.1)  # as a share of its asteroids' own
    freed_route_value: tuple[float, float] = (0.88, 1.0)
    others_value: tuple[float, float] = (0.3, 0.85)
    most_freed: int = 4  # ships, whose asteroids one beam may take
    seasons: int = 4  # of launch, of which a beam takes one
    branch_points: tuple[float, float] = (0.2, 0.8)  # as a share of the ship's flybys
    old_tail_value: tuple[float, float] = (0.85, 0.97)
    others_value_in_tail: tuple[float, float] = (0.35, 0.7)
    leaders: int = 2  # of each slice, whose flybys join the graph
    first_noise: float = 0.03  # on the values, before any round
    corridor: int = 10  # nodes for each flyby of the plan


_TUNING = _Tuning()


def worth_by_estimate(nodes: Nodes, space: SearchSpace, plan: Plan) -> Singles:
    value_kg = np.empty(len(nodes.mjd))
    values_at(space.values, space.belt.rows_of(nodes.asteroid_ids), nodes.mjd, value_kg)
    return (value_kg / plan.price_kg).astype(np.float32)


def narrow_graph(
    plan: Plan, graph: Graph, space: SearchSpace, scenario: Scenario, legs: int = WORKING_LEGS
) -> tuple[Plan, Network, Nodes]:
    """Route any unused ships. Return the network to anneal on, and the nodes worth keeping."""
    worth = worth_by_estimate(graph.nodes, space, plan)
    regrets = regrets_for(graph, scenario, worth, plan.chains)
    regrets = favouring_variety(graph, regrets, max(legs, _KEPT_LEGS))
    network = make_network(shortlist_legs(graph, regrets, plan.chains, legs), scenario)
    plan = route_unused_ships(plan, network, worth_by_estimate(network.nodes, space, plan))
    return plan, network, shortlist_legs(graph, regrets, plan.chains, _KEPT_LEGS).nodes


def fit_in_corridors(
    problem: Problem, plan: Plan, nodes: Nodes, seed: list[int]
) -> tuple[Plan, Network]:
    """Fit the plan again on a small graph of nodes near its ships. This is a whole job."""
    graph = problem._replace(legs_per_node=MOST_LEGS_PER_NODE).graph(nodes, plan.chains)
    plan, network, _ = narrow_graph(plan, graph, problem.space(plan), problem.sampled.scenario)
    table = problem.timetable(network.nodes)
    rng = np.random.default_rng(seed)
    return fit_ships_and_windows(plan, network, table, 2 * MOVES, WINDOW_STEPS, rng), network


class _Beams(NamedTuple):
    """What the beams of one search share."""

    space: SearchSpace
    problem: Problem
    plan: Plan
    noise: float


def _search_for(beams: _Beams, ship: int, rng: np.random.Generator) -> Nodes:
    """Search in the place of a ship and perhaps a few more, with a toll on the rest's asteroids."""
    space, problem, plan, noise = beams
    ids = space.belt.ids
    factors = np.exp(rng.normal(0.0, noise, len(ids)))
    keeps_route = rng.random() < _TUNING.keeping_share
    more = 0 if keeps_route else rng.integers(_TUNING.most_freed)
    freed = {ship, *rng.choice(len(plan.chains), more)}
    own_range = _TUNING.kept_route_value if keeps_route else _TUNING.freed_route_value
    own_factor, other_factor = rng.uniform(*own_range), rng.uniform(*_TUNING.others_value)
    for n, chain in enumerate(plan.chains):
        factors[np.isin(ids, chain.asteroid_ids)] *= own_factor if n in freed else other_factor
    if not keeps_route:  # One early leader would crowd out the other seasons.
        space = space.by_season(_TUNING.seasons, rng)[0]
    return _beam_nodes(space.reweighted(factors), problem, plan, rng)


def _search_tail(beams: _Beams, ship: int, rng: np.random.Generator) -> Nodes:
    """Search for another ending of a ship. Endings are what the last windows decide."""
    space, problem, plan, noise = beams
    ids, own = space.belt.ids, plan.chains[ship]
    if len(own.asteroid_ids) == 0:
        return nodes_of([])
    factors = np.exp(rng.normal(0.0, noise, len(ids)))
    factors[np.isin(ids, visited_ids(plan.chains))] *= rng.uniform(*_TUNING.others_value_in_tail)
    factors[np.isin(ids, own.asteroid_ids)] = rng.uniform(*_TUNING.old_tail_value)
    flyby = int(rng.uniform(*_TUNING.branch_points) * len(own.asteroid_ids))
    space = space.branching(own, flyby, problem.beam)
    return _beam_nodes(space.reweighted(factors), problem, plan, rng)


def _beam_nodes(
    space: SearchSpace, problem: Problem, plan: Plan, rng: np.random.Generator
) -> Nodes:
    space = space.capped(plan.value_cap_kg(rng.random()))
    found = space.search(problem.beam._replace(leaders=_TUNING.leaders), plan.price_kg)
    chains = [found.best] if found.best else []
    return merged([Nodes(found.asteroid_ids, found.flyby_mjd), problem.around(nodes_of(chains), 2)])


def _beam_jobs(
    beams: _Beams, ships: list[int], rng: np.random.Generator
) -> list[Callable[[], Nodes]]:
    """Half of the beams search whole ships; the other half's time goes to twice as many tails."""
    half = (len(ships) + 1) // 2
    turns = [(_search_for, ship) for ship in ships[:half]]
    turns += [(_search_tail, ship) for ship in ships[half:] + ships[: len(ships) - half]]
    pairs = zip(turns, rng.spawn(len(turns)), strict=True)
    return [partial(search, beams, ship, own) for (search, ship), own in pairs]


def revisit_weakest(
    problem: Problem, plan: Plan, legs: Graph, count: int, seed: list[int]
) -> tuple[Plan, Nodes]:
    """Fit the plan, and add the flybys of beams for its weakest ships. This is a whole job.

    The last ships of a first fleet had only what the others left; now they may take from them.
    """
    rng = np.random.default_rng(seed)
    space = problem.space(plan)
    plan, network, kept = narrow_graph(plan, legs, space, problem.sampled.scenario)
    table = problem.timetable(network.nodes)
    plan = fit_ships_and_windows(plan, network, table, 2 * MOVES, WINDOW_STEPS, rng, passes=1)
    space = problem.space(plan)
    gains_km_s = [worth_by_estimate(nodes_of([each]), space, plan).sum() for each in plan.chains]
    ships = np.resize(np.argsort(gains_km_s - plan.dvs_km_s, kind="stable"), count).tolist()
    jobs = _beam_jobs(_Beams(space, problem, plan, _TUNING.first_noise), ships, rng)
    return plan, merged([kept, *on_spare_threads("beams", jobs)])


def explore(
    problem: Problem,
    plan: Plan,
    known: list[Nodes],
    ships: list[int],
    hops: int,
    noise: float,
    seed: list[int],
) -> tuple[list[Plan], Nodes]:
    """Add the flybys of beams for some ships, and hop. This is a whole job.

    Return the plans that were met, and the nodes worth keeping.
    """
    rng = np.random.default_rng(seed)
    space = problem.space(plan)
    jobs = _beam_jobs(_Beams(space, problem, plan, noise), ships, rng)
    jobs.append(partial(problem.corridors, plan.chains, space.belt, _TUNING.corridor))
    found = on_spare_threads("beams", jobs)
    nodes = merged([*known, *found])
    graph = problem.graph(nodes, plan.chains)
    plan, network, kept = narrow_graph(plan, graph, space, problem.sampled.scenario)
    table = problem.timetable(network.nodes)
    return hop_windows(score_plan(plan, table), network, table, hops, rng), kept

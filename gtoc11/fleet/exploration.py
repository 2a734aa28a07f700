"""Growing the graph with beams that know the windows."""

import numpy as np

from gtoc11.compiled.arrays import Singles
from gtoc11.compiled.parallel import Runner, in_turn
from gtoc11.fleet.graph import Graph, Nodes, merged, nodes_of
from gtoc11.fleet.hops import hop_windows
from gtoc11.fleet.network import Network, make_network
from gtoc11.fleet.plans import Plan, completed, judged
from gtoc11.fleet.problem import Problem
from gtoc11.fleet.shortlist import regrets_for, shortlisted
from gtoc11.motherships.search_space import SearchSpace
from gtoc11.motherships.values import values_at
from gtoc11.scenario import Scenario

WORKING_LEGS = 24_000  # of the network on which ships are annealed
_KEPT_LEGS = 70_000  # whose nodes stay in the graph
_LOYAL_SHARE = 0.3  # of the searches
_SEASONS = 3
_MOST_FREED = 4  # ships, whose asteroids one beam may take
_LEADERS = 2  # of each slice, whose flybys a later beam adds to the graph


def worth_by_estimate(nodes: Nodes, space: SearchSpace, plan: Plan) -> Singles:
    value_kg = np.empty(len(nodes.mjd))
    values_at(space.values, space.belt.rows_of(nodes.asteroid_ids), nodes.mjd, value_kg)
    return (value_kg / plan.price_kg).astype(np.float32)


def focused(
    plan: Plan, graph: Graph, space: SearchSpace, scenario: Scenario, runner: Runner = in_turn
) -> tuple[Plan, Network, Nodes]:
    """Route any unused ships. Return the network to anneal on, and the nodes worth keeping."""
    worth = worth_by_estimate(graph.nodes, space, plan)
    regrets = regrets_for(graph, scenario, worth, plan.chains, runner)
    network = make_network(shortlisted(graph, regrets, plan.chains, WORKING_LEGS), scenario)
    plan = completed(plan, network, worth_by_estimate(network.nodes, space, plan))
    return plan, network, shortlisted(graph, regrets, plan.chains, _KEPT_LEGS).nodes


def _search_for(
    ship: int,
    space: SearchSpace,
    problem: Problem,
    plan: Plan,
    noise: float,
    rng: np.random.Generator,
) -> Nodes:
    """Search in the place of a ship and perhaps a few more, with a toll on the rest's asteroids."""
    ids = space.belt.ids
    factors = np.exp(rng.normal(0.0, noise, len(ids)))
    loyal = rng.random() < _LOYAL_SHARE
    freed = {ship, *rng.choice(len(plan.chains), 0 if loyal else rng.integers(_MOST_FREED))}
    # A bonus keeps a loyal ship's own route in the beam, to branch off from.
    own_factor = rng.uniform(1.0, 1.1) if loyal else rng.uniform(0.88, 1.0)
    other_factor = rng.uniform(0.2, 0.85)
    for n, chain in enumerate(plan.chains):
        factors[np.isin(ids, chain.asteroid_ids)] *= own_factor if n in freed else other_factor
    if not loyal:  # One early leader would crowd out the other seasons.
        space = space.by_season(_SEASONS, rng)[0]
    space = space.reweighted(factors).capped(plan.lure_kg(rng.random()))
    found = space.search(problem.beam._replace(leaders=_LEADERS), plan.price_kg)
    chains = [found.best] if found.best else []
    return merged([Nodes(found.asteroid_ids, found.flyby_mjd), problem.around(nodes_of(chains), 2)])


def explore(
    problem: Problem,
    plan: Plan,
    nodes: Nodes,
    ships: list[int],
    hops: int,
    noise: float,
    seed: list[int],
) -> tuple[list[Plan], Nodes]:
    """Add a beam's flybys for each of some ships, and hop. This is a whole job.

    Return the plans that were met, and the nodes worth keeping.
    """
    rng = np.random.default_rng(seed)
    space = problem.space(plan)
    found = [_search_for(ship, space, problem, plan, noise, rng) for ship in ships]
    nodes = merged([nodes, problem.around(nodes_of(plan.chains), 2), *found])
    graph = problem.graph(nodes, plan.chains)
    plan, network, kept = focused(plan, graph, space, problem.sampled.scenario)
    table = problem.timetable(network.nodes)
    return hop_windows(judged(plan, table), network, table, hops, rng), kept

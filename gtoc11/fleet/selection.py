"""From the graph's slices to a fleet at its best epochs.

Refinement gains differ between chains by more than late moves do. So many variants of each ship
are refined, and the fleet is annealed once more on a graph of their flybys, with solved transfers.
"""

from typing import NamedTuple

import numpy as np

from gtoc11.compiled.arrays import Singles
from gtoc11.dispatch.arrivals import Sampled
from gtoc11.fleet.exploration import Problem
from gtoc11.fleet.graph import Nodes, nodes_of
from gtoc11.fleet.hops import MOVES, WINDOW_STEPS, hop_ring, hop_windows
from gtoc11.fleet.network import Network, make_network
from gtoc11.fleet.plans import (
    Plan,
    fitted,
    judged,
    masses_on,
    with_chains,
    worth_km_s,
)
from gtoc11.fleet.routes import BANNED, best_chain, make_labels
from gtoc11.fleet.shortlist import regrets_for, shortlisted
from gtoc11.fleet.timetable import (
    Timetable,
    estimate_timetable,
    solve_timetable,
    window_masses,
    window_values,
)
from gtoc11.motherships.chains import Chain
from gtoc11.motherships.epochs import refine_epochs
from gtoc11.motherships.search_space import visited_ids
from gtoc11.orbits.belt import Belt
from gtoc11.scenario import Ring

_DRAWS_PER_VARIANT = 3
_FINE_LEGS = 12_000
_EARLIER_DAYS = 60.0  # than any flyby that is known, refinement may bring one


def solved_for(nodes: Nodes, sampled: Sampled, problem: Problem, plan: Plan) -> Timetable:
    ids, first = np.unique(nodes.asteroid_ids, return_index=True)
    from_mjd = nodes.mjd[first] + sampled.scenario.activation_days - _EARLIER_DAYS
    return solve_timetable(sampled.only(ids), problem.grid, plan.layout, from_mjd, plan.cap_kg)


def variants(
    network: Network, worth: Singles, plan: Plan, ship: int, count: int, rng: np.random.Generator
) -> list[Chain]:
    """Return the ship's chain, and others that are best once the values are shaken."""
    own = plan.chains[ship]
    found = {own.asteroid_ids.tobytes(): own}
    taken = np.isin(
        network.nodes.asteroid_ids, visited_ids(plan.chains[:ship] + plan.chains[ship + 1 :])
    )
    labels = make_labels(network)
    for draw in range(_DRAWS_PER_VARIANT * count):
        if len(found) > count:
            break
        spread = 0.04 + 0.2 * draw / (_DRAWS_PER_VARIANT * count)
        values = worth * (1.0 + spread * rng.standard_normal(len(worth), np.float32))[network.body]
        values[taken] = BANNED if rng.random() < 0.6 else 0.7 * values[taken]
        chain, _ = best_chain(network, labels, values)
        found.setdefault(chain.asteroid_ids.tobytes(), chain)
    return [chain for chain in found.values() if len(chain.asteroid_ids)]


def refined(chains: list[Chain], plan: Plan, belt: Belt, table: Timetable) -> list[Chain]:
    belt = belt.only(table.asteroid_ids)
    values = window_values(table, plan.layout, plan.prices).capped(plan.cap_kg)
    return [
        refine_epochs(chain, belt, table.scenario, values, plan.price_kg)[0] for chain in chains
    ]


def _select(
    problem: Problem,
    sampled: Sampled,
    plan: Plan,
    network: Network,
    pool: list[Chain],
    count: int,
    rng: np.random.Generator,
) -> Plan:
    """Return the best plan at refined epochs. `pool` holds earlier chains."""
    belt = sampled.belt
    scenario = sampled.scenario
    table = estimate_timetable(sampled.only(network.nodes.asteroid_ids), problem.grid)
    worth = worth_km_s(plan, masses_on(network, table, plan))
    chains = [
        c
        for ship in range(scenario.ships)
        for c in variants(network, worth, plan, ship, count, rng)
    ]
    table = solved_for(nodes_of(chains + pool), sampled, problem, plan)
    fresh = refined(chains + pool, plan, belt, table)
    own = refined([chain for chain in plan.chains if len(chain.asteroid_ids)], plan, belt, table)
    plan = judged(with_chains(plan, own, belt, scenario), table)
    # Whole days make near twins one node.
    rounded = [Chain(chain.asteroid_ids, np.floor(chain.epochs_mjd)) for chain in fresh]
    fine = problem._replace(launch_limits=problem.launch_limits._replace(step_days=2.0))
    graph = fine.graph(nodes_of(rounded + plan.chains), fresh)
    worth = worth_km_s(plan, window_masses(table, graph.nodes, plan.layout, plan.unit_kg))
    regrets = regrets_for(graph, scenario, worth, plan.chains)
    network = make_network(shortlisted(graph, regrets, plan.chains, _FINE_LEGS), scenario)
    plan = fitted(plan, network, table, 6 * MOVES, WINDOW_STEPS, rng)
    final = refined([chain for chain in plan.chains if len(chain.asteroid_ids)], plan, belt, table)
    return max(
        plan, judged(with_chains(plan, final, belt, scenario), table), key=lambda each: each.merit
    )


class SelectionEffort(NamedTuple):
    hops: int
    ring_hops: int
    variants: int  # for each ship


def best_fleet(
    problem: Problem,
    plan: Plan,
    network: Network,
    pool: list[Chain],
    effort: SelectionEffort,
    seed: list[int],
) -> tuple[Plan, Ring]:
    """Hop on the network, then choose among refined variants. This is a whole job."""
    rng = np.random.default_rng(seed)
    table = problem.timetable(network.nodes)
    plan = hop_windows(plan, network, table, effort.hops, rng)[0]
    sampled = problem.sampled.only(np.append(network.nodes.asteroid_ids, visited_ids(pool)))
    plan, sampled = hop_ring(plan, network, sampled, problem.grid, effort.ring_hops, rng)
    return _select(problem, sampled, plan, network, pool, effort.variants, rng), sampled.ring

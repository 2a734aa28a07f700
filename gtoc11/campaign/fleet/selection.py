"""From the graph's slices to a fleet at its best epochs.

Refinement gains differ between chains by more than late moves do. So many variants of each ship
are refined, and the fleet is annealed once more on a graph of their flybys, with solved transfers.
"""

from functools import partial

import numpy as np

from gtoc11.campaign.fleet.graph import Nodes, nodes_of
from gtoc11.campaign.fleet.hops import WINDOW_STEPS
from gtoc11.campaign.fleet.network import Network, make_network
from gtoc11.campaign.fleet.plans import (
    Plan,
    fit_ships_and_windows,
    masses_on,
    score_plan,
    with_chains,
    worth_km_s,
)
from gtoc11.campaign.fleet.problem import Problem
from gtoc11.campaign.fleet.routes import BANNED, best_chain, make_labels
from gtoc11.campaign.fleet.shortlist import regrets_for, shortlist_legs
from gtoc11.campaign.fleet.timetable import Timetable, solve_timetable, window_masses, window_values
from gtoc11.campaign.rules import Scenario
from gtoc11.campaign.ships.refining import refine_epochs
from gtoc11.compiled.arrays import Singles
from gtoc11.compiled.parallel import Runner, batches
from gtoc11.impulsive.chains import Chain, visited_ids
from gtoc11.impulsive.values import Values
from gtoc11.orbits.belt import Belt

_DRAWS_PER_VARIANT = 3
_SPREADS = (0.04, 0.24)  # of the values, from a ship's first variant to its last
_BANNING_SHARE, _TAKEN_VALUE = 0.6, 0.7  # Other ships' asteroids are banned, or else worth less.
_FINE_LEGS = 12_000
_FINE_MOVES = 100
_ASTEROIDS_PER_JOB, _CHAINS_PER_JOB = 25, 2
_EARLIER_DAYS = 60.0  # than any flyby that is known, refinement may bring one


def _solve_transfers(nodes: Nodes, problem: Problem, plan: Plan, runner: Runner) -> Timetable:
    ids, first = np.unique(nodes.asteroid_ids, return_index=True)
    sampled = problem.sampled.only(ids)
    from_mjd = nodes.mjd[first] + sampled.scenario.activation_days - _EARLIER_DAYS
    solve = partial(solve_timetable, grid=problem.grid, layout=plan.layout, cap_kg=plan.cap_kg)
    parts = batches(len(ids), _ASTEROIDS_PER_JOB)
    jobs = [partial(solve, sampled.take(part), from_mjd=from_mjd[part]) for part in parts]
    tof_days = np.concatenate([part.tof_days for part in runner("off-phase transfers", jobs)])
    return Timetable(sampled.scenario, problem.grid, ids, sampled.belt.mass_kg, tof_days)


def _refit_to_solved_transfers(
    problem: Problem, plan: Plan, network: Network, checks: int, seed: list[int], runner: Runner
) -> tuple[Plan, Timetable]:
    """Fit the plan again as solved transfers take the place of its asteroids' estimates.

    A long search ends on the few estimates that promise a transfer where there is none.
    """
    rng = np.random.default_rng(seed)
    table = problem.timetable(network.nodes)
    known = np.empty(0, np.int64)
    for _ in range(checks):
        flybys = nodes_of(plan.chains)
        if not (new := ~np.isin(flybys.asteroid_ids, known)).any():
            break
        flybys = Nodes(flybys.asteroid_ids[new], flybys.mjd[new])
        solved = _solve_transfers(flybys, problem, plan, runner)
        table.tof_days[np.searchsorted(table.asteroid_ids, solved.asteroid_ids)] = solved.tof_days
        known = np.append(known, solved.asteroid_ids)
        plan = fit_ships_and_windows(plan, network, table, _FINE_MOVES, WINDOW_STEPS, rng)
    return plan, table


def _variants(
    network: Network, worth: Singles, plan: Plan, ship: int, count: int, rng: np.random.Generator
) -> list[Chain]:
    """Return other chains for a ship, which are best once the values are shaken."""
    own = plan.chains[ship]
    found = {own.asteroid_ids.tobytes(): own}
    taken = np.isin(
        network.nodes.asteroid_ids, visited_ids(plan.chains[:ship] + plan.chains[ship + 1 :])
    )
    labels = make_labels(network)
    for draw in range(_DRAWS_PER_VARIANT * count):
        if len(found) > count:
            break
        spread = float(np.interp(draw, (0, _DRAWS_PER_VARIANT * count), _SPREADS))
        values = worth * (1.0 + spread * rng.standard_normal(len(worth), np.float32))[network.body]
        values[taken] = BANNED if rng.random() < _BANNING_SHARE else _TAKEN_VALUE * values[taken]
        chain, _ = best_chain(network, labels, values)
        found.setdefault(chain.asteroid_ids.tobytes(), chain)
    return [chain for chain in found.values() if chain is not own]


def _refine_all(
    chains: list[Chain], belt: Belt, scenario: Scenario, values: Values, price_kg: float
) -> list[Chain]:
    return [refine_epochs(chain, belt, scenario, values, price_kg)[0] for chain in chains]


def _refine_epochs_of(
    chains: list[Chain], plan: Plan, belt: Belt, table: Timetable, runner: Runner
) -> list[Chain]:
    """Return the chains that are in use, at their best epochs."""
    chains = [chain for chain in chains if len(chain.asteroid_ids)]
    values = window_values(table, plan.layout, plan.prices).capped(plan.cap_kg)
    jobs = [
        partial(_refine_all, chains[part], belt, table.scenario, values, plan.price_kg)
        for part in batches(len(chains), _CHAINS_PER_JOB)
    ]
    return [chain for part in runner("epochs", jobs) for chain in part]


def select_fleet(
    problem: Problem,
    plan: Plan,
    network: Network,
    pool: list[Chain],
    variants: int,
    checks: int,
    seed: list[int],
    runner: Runner,
) -> Plan:
    """Return the best plan at refined epochs. `pool` holds earlier chains."""
    rng = np.random.default_rng(seed)
    scenario = problem.sampled.scenario
    plan, table = _refit_to_solved_transfers(problem, plan, network, checks, [*seed, 1], runner)
    worth = worth_km_s(plan, masses_on(network, table, plan))
    others = pool + [
        chain
        for ship in range(scenario.ships)
        for chain in _variants(network, worth, plan, ship, variants, rng)
    ]
    table = _solve_transfers(nodes_of(plan.chains + others), problem, plan, runner)
    belt = problem.sampled.belt.only(table.asteroid_ids)
    fresh = _refine_epochs_of(plan.chains + others, plan, belt, table, runner)
    flying = sum(len(chain.asteroid_ids) > 0 for chain in plan.chains)
    plan = score_plan(with_chains(plan, fresh[:flying], belt, scenario), table)
    # Whole days make near twins one node.
    rounded = [Chain(chain.asteroid_ids, np.floor(chain.epochs_mjd)) for chain in fresh]
    fine = problem._replace(launch_limits=problem.launch_limits._replace(step_days=2.0))
    graph = fine.graph(nodes_of(rounded + plan.chains), fresh)
    worth = worth_km_s(plan, window_masses(table, graph.nodes, plan.layout, plan.unit_kg))
    regrets = regrets_for(graph, scenario, worth, plan.chains)
    network = make_network(shortlist_legs(graph, regrets, plan.chains, _FINE_LEGS), scenario)
    plan = fit_ships_and_windows(plan, network, table, _FINE_MOVES, WINDOW_STEPS, rng)
    final = with_chains(
        plan, _refine_epochs_of(plan.chains, plan, belt, table, runner), belt, scenario
    )
    return max(plan, score_plan(final, table), key=lambda each: each.merit)

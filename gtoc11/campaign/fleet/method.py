"""The main method's search: the first graph, choosing a fleet on it, and searching again.

docs/method.md explains each step. `METHODS` in flows/campaign/methods.py puts them in order.
"""

from collections.abc import Callable
from functools import partial
from typing import NamedTuple

import numpy as np

from gtoc11.campaign.dispatch.annealing import AnnealingEffort
from gtoc11.campaign.dispatch.windows import Windows
from gtoc11.campaign.fleet.exploration import (
    WORKING_LEGS,
    fit_in_corridors,
    narrow_graph,
    revisit_weakest,
)
from gtoc11.campaign.fleet.first_fleet import enough_ships, first_plan
from gtoc11.campaign.fleet.graph import Graph, Nodes, merged, nodes_of
from gtoc11.campaign.fleet.hops import hop
from gtoc11.campaign.fleet.islands import ExplorationEffort, grow_graph
from gtoc11.campaign.fleet.network import Network
from gtoc11.campaign.fleet.plans import Plan, score_or_replan, with_chains
from gtoc11.campaign.fleet.problem import Problem
from gtoc11.campaign.fleet.selection import select_fleet
from gtoc11.campaign.rules import Ring
from gtoc11.campaign.score import level_kg
from gtoc11.campaign.shortfalls import too_poor
from gtoc11.campaign.transfers.phasing import Sampled
from gtoc11.compiled.arrays import Ints
from gtoc11.compiled.parallel import Runner
from gtoc11.impulsive.chains import Chain, visited_ids
from gtoc11.impulsive.values import Values

Sampler = Callable[[Ring, Ints], Sampled]  # solves, or looks up, asteroids' samples for a ring
_UNITS_PER_STATION = 60.0
_MOST_HOP_FACTOR = 9


class ChoiceEffort(NamedTuple):
    searches: int
    hops: int
    ring_hops: int
    variants: int  # for each ship
    corridor: int  # nodes for each flyby
    checks: int = 0
    legs: int = WORKING_LEGS  # of the network


class Effort(NamedTuple):
    windows: AnnealingEffort
    first_choice: ChoiceEffort
    exploration: ExplorationEffort
    choice: ChoiceEffort
    revisits: int = 0  # beams for the weakest ships of the first fleet

    def of_round(self, number: int) -> "Effort":
        """After round 1 a fresh start could not catch up with the fleet at hand."""
        return (
            self if number == 1 else self._replace(exploration=self.exploration._replace(starts=1))
        )


class Fleet(NamedTuple):
    """The ships that the search has chosen, and what it has chosen them for."""

    chains: list[Chain]
    windows: Windows
    ring: Ring


def find_first_graph(
    problem: Problem, values: Values, effort: Effort, seed: list[int], runner: Runner
) -> tuple[Fleet, Graph]:
    """Plan windows, run a beam for each ship, and join the flybys that the beams kept."""
    scenario = problem.sampled.scenario
    if (plan := first_plan(problem, values, effort.windows, [*seed, 0], runner)) is None:
        raise too_poor(scenario, "no ship reaches an asteroid that can still arrive in time")
    chains, nodes = enough_ships(problem, plan, [*seed, 1], runner)
    fleet = Fleet(chains, problem.grid.windows(plan.layout), problem.sampled.ring)
    legs = problem.graph(nodes, chains, runner)
    if not effort.revisits or (plan := plan_for(problem, fleet)).merit <= 0.0:
        return fleet, legs
    job = partial(revisit_weakest, problem, plan, legs, effort.revisits, [*seed, 2])
    ((plan, nodes),) = runner("weakest ships", [job])
    chains = [chain for chain in plan.chains if len(chain.asteroid_ids)]
    fleet = fleet._replace(chains=chains, windows=problem.grid.windows(plan.layout))
    return fleet, problem.graph(nodes, chains, runner)


def plan_for(problem: Problem, fleet: Fleet) -> Plan:
    """Return the fleet's scored plan, with its flybys moved to the graph's slices."""
    belt, _, _, scenario = problem.sampled
    lightest_kg = level_kg(belt.only(visited_ids(fleet.chains)).mass_kg, scenario.stations)
    layout, prices = problem.grid.layout(fleet.windows), np.ones(scenario.stations)
    plan = Plan([], np.empty(0), layout, prices, lightest_kg / _UNITS_PER_STATION)
    plan = with_chains(plan, list(map(problem.snapped, fleet.chains)), belt, scenario)
    return score_or_replan(plan, problem.timetable(nodes_of(plan.chains)))


def _narrow(problem: Problem, plan: Plan, legs: Graph, count: int) -> tuple[Plan, Network, int]:
    """Return also the factor on the hops, which is 1 unless some asteroids are worth many km/s.

    A giant fills its station alone, so the windows then decide tenths of J, not thousandths.
    """
    space = problem.space(plan)
    scale = space.priced(problem.beam, plan.price_kg).detour_scale
    plan, network, _ = narrow_graph(plan, legs, space, problem.sampled.scenario, count)
    return plan, network, min(max(int(scale), 1), _MOST_HOP_FACTOR)


def choose_fleet(
    problem: Problem,
    plan: Plan,
    legs: Graph,
    pool: list[Chain],
    sampler: Sampler,
    effort: ChoiceEffort,
    seed: list[int],
    runner: Runner,
) -> Fleet:
    """Narrow the graph, take the best of several searches, look near its ships, and refine."""
    scenario = problem.sampled.scenario
    if plan.merit <= 0.0:
        raise too_poor(scenario, "no order of the stations was found that gives each an arrival")
    problem = problem.only(np.append(legs.nodes.asteroid_ids, visited_ids(pool)))
    job = partial(_narrow, problem, plan, legs, effort.legs)
    ((plan, network, factor),) = runner("routes", [job])
    sampled = problem.sampled.only(network.nodes.asteroid_ids)
    hops = factor * effort.hops, effort.ring_hops
    search = partial(hop, plan, network, sampled, problem.grid, *hops)
    jobs = [partial(search, [*seed, n]) for n in range(effort.searches)]
    plan, ring = max(runner("hops", jobs), key=lambda pair: pair[0].score(pair[1].a_au))
    near = problem.corridors(plan.chains, problem.visitable, effort.corridor)
    nodes = merged([network.nodes, near])
    problem = problem.with_samples(sampler(ring, np.union1d(nodes.asteroid_ids, visited_ids(pool))))
    if effort.corridor:
        fit = partial(fit_in_corridors, problem, plan, nodes, seed)
        ((plan, network),) = runner("corridors", [fit])
    plan = select_fleet(problem, plan, network, pool, effort.variants, effort.checks, seed, runner)
    return Fleet(plan.chains, problem.grid.windows(plan.layout, plan.prices), ring)


def search_again(
    problem: Problem,
    fleet: Fleet,
    nodes: Nodes,
    pool: list[Chain],
    sampler: Sampler,
    effort: Effort,
    seed: list[int],
    runner: Runner,
) -> tuple[Fleet, Graph]:
    """Make a round of improvement: grow the graph, and choose a fleet on it."""
    plan, nodes = grow_graph(
        problem, plan_for(problem, fleet), nodes, effort.exploration, seed, runner
    )
    nodes = merged([nodes, problem.around(nodes_of(plan.chains), 2)])
    legs = problem.graph(nodes, plan.chains, runner)
    return choose_fleet(problem, plan, legs, pool, sampler, effort.choice, seed, runner), legs

"""Independent starts, of which the better half goes on, again and again.

Each island explores from its own frontier. One that drops out leaves its plans and its flybys
to one that goes on, so that good ships of both can meet in one graph.
"""

import math
from dataclasses import dataclass
from functools import partial
from itertools import count
from typing import NamedTuple

import numpy as np

from gtoc11.campaign.fleet.exploration import explore
from gtoc11.campaign.fleet.first_fleet import first_ships
from gtoc11.campaign.fleet.frontier import Frontier, Start
from gtoc11.campaign.fleet.graph import Nodes, merged, nodes_of
from gtoc11.campaign.fleet.hops import replan_windows
from gtoc11.campaign.fleet.plans import Plan, score_or_replan, with_chains
from gtoc11.campaign.fleet.problem import Problem
from gtoc11.compiled.parallel import Runner, on_spare_threads

_LONG_ROUND_STEPS = 4


class ExplorationEffort(NamedTuple):
    width: int
    starts: int
    steps: int  # between two halvings, and for the last island
    searches: int  # of an island, in a step
    beams: int  # of a search
    hops: int
    noise: float


@dataclass
class _Island:
    frontier: Frontier
    nodes: Nodes  # that its latest searches kept


def _fresh_start(problem: Problem, plan: Plan, seed: list[int]) -> Start | None:
    """Find other windows and other ships. Only the price of delta-v comes from the plan."""
    belt, _, _, scenario = problem.sampled
    plan = replan_windows(
        plan, problem.timetable(nodes_of(plan.chains)), np.random.default_rng(seed)
    )
    chains, nodes = first_ships(problem, plan, seed, on_spare_threads)
    plan = with_chains(plan, chains, belt, scenario)
    plan = score_or_replan(plan, problem.timetable(nodes_of(plan.chains))) if chains else plan
    return Start(plan, nodes) if chains and plan.merit > 0.0 else None


def _step(
    problem: Problem,
    islands: list[_Island],
    turns: list[list[int]],
    effort: ExplorationEffort,
    step: int,
    seed: list[int],
    runner: Runner,
) -> None:
    """Let each island make its searches, all side by side. `turns` has each search's ships.

    A long round's last searches all take the best plan: their gains then add up, and other windows
    could no longer catch up.
    """
    closing = len(islands) == 1 and step % effort.steps == 0 and step >= _LONG_ROUND_STEPS
    jobs = []
    for number, island in enumerate(islands):
        for n, ships in enumerate(turns):
            start = island.frontier.best if closing else island.frontier.take()
            known = [island.nodes, start.nodes]
            own = (effort.hops, effort.noise, [*seed, number, n])
            jobs.append(partial(explore, problem, start.plan, known, ships, *own))
    results = list(runner(f"{len(islands)} start(s), step {step}", jobs))
    for number, island in enumerate(islands):
        own_results = results[number * len(turns) : (number + 1) * len(turns)]
        island.frontier.add([Start(each, kept) for plans, kept in own_results for each in plans])
        island.nodes = merged([kept for _, kept in own_results])


def _keep_better_half(islands: list[_Island]) -> list[_Island]:
    ranked = sorted(islands, key=lambda island: -island.frontier.best.plan.merit)
    kept = math.ceil(len(ranked) / 2)
    for heir, dropped in zip(ranked, ranked[kept:], strict=False):
        heir.frontier.add([dropped.frontier.best])
        heir.nodes = merged([heir.nodes, dropped.frontier.best.nodes])
    return ranked[:kept]


def grow_graph(
    problem: Problem,
    plan: Plan,
    nodes: Nodes,
    effort: ExplorationEffort,
    seed: list[int],
    runner: Runner,
) -> tuple[Plan, Nodes]:
    """Return the best plan met, and the flybys to choose its ships from."""
    problem = problem._replace(beam=problem.beam._replace(width=effort.width))
    jobs = [partial(_fresh_start, problem, plan, [*seed, n]) for n in range(1, effort.starts)]
    starts = [Start(plan, nodes), *filter(None, runner("fresh starts", jobs) if jobs else [])]
    islands = [_Island(Frontier(problem.grid, start), start.nodes) for start in starts]
    order = np.random.default_rng(seed).permutation(len(plan.chains))
    for step in count():
        if step and step % effort.steps == 0:
            if len(islands) == 1:
                break
            islands = _keep_better_half(islands)
        # Every ship has its turn.
        shifted = np.roll(order, -step * effort.searches * effort.beams)
        turns = np.resize(shifted, (effort.searches, effort.beams)).tolist()
        _step(problem, islands, turns, effort, step + 1, [*seed, step], runner)
    best = islands[0].frontier.best
    return best.plan, merged([islands[0].nodes, best.nodes])

"""Growing the graph with beams that know the windows. Each function here is a whole job."""

from functools import partial
from typing import NamedTuple

import numpy as np

from gtoc11.compiled.arrays import Floats, Singles
from gtoc11.compiled.parallel import Runner, in_turn
from gtoc11.dispatch.annealing import AnnealingEffort, anneal_many
from gtoc11.dispatch.arrivals import Sampled
from gtoc11.dispatch.windows import DateGrid
from gtoc11.fleet.graph import Graph, Nodes, build_graph, limits_like, merged, nodes_of
from gtoc11.fleet.hops import hop_windows
from gtoc11.fleet.network import Network, make_network
from gtoc11.fleet.plans import (
    Plan,
    completed,
    judged,
    with_chains,
)
from gtoc11.fleet.shortlist import regrets_for, shortlisted
from gtoc11.fleet.timetable import (
    Timetable,
    arrival_masses,
    coarse_values,
    estimate_for_windows,
    estimate_timetable,
)
from gtoc11.motherships.chains import Chain
from gtoc11.motherships.launches import LaunchLimits
from gtoc11.motherships.search_space import SearchSpace, pilot_search, station_cap_kg, visited_ids
from gtoc11.motherships.sliced_beam import Beam
from gtoc11.motherships.values import Values, values_at
from gtoc11.scenario import Scenario

WORKING_LEGS = 24_000  # of the network on which ships are annealed
_KEPT_LEGS = 70_000  # whose nodes stay in the graph
_TWIN_SHARE = 0.06
_SAMPLE_FLYBYS = 1600
_CHOICES = 10
_REPRICING_SHARES = (0.35, 0.65)  # of the ships, after which the stations are priced again
_SCHEDULED_SHARE = 0.92  # of the pilot's mass, once ships share the belt and keep to windows
_LOYAL_SHARE = 0.4  # of the searches
_SEASONS = 4
_LURES_KM_S = (4.0, 30.0)
_LEADERS = 2  # of each slice, whose flybys a later beam adds to the graph


class Problem(NamedTuple):
    """All that a job needs to search."""

    sampled: Sampled
    launches: Floats
    launch_limits: LaunchLimits
    beam: Beam
    grid: DateGrid
    legs_per_node: int

    def timetable(self, nodes: Nodes) -> Timetable:
        return estimate_timetable(self.sampled.only(nodes.asteroid_ids), self.grid)

    def space(self, plan: Plan, line: Timetable | None = None) -> SearchSpace:
        """A `line` that was estimated for the plan's windows saves doing so again."""
        line = line or estimate_for_windows(self.sampled, self.grid, plan.layout)
        values = coarse_values(line, plan.layout, plan.prices)
        return SearchSpace(self.sampled.belt, values.capped(plan.cap_kg), self.launches)

    def graph(self, nodes: Nodes, chains: list[Chain], runner: Runner = in_turn) -> Graph:
        """Join the nodes by legs such as these chains fly."""
        belt = self.sampled.belt
        limits = limits_like(chains, belt, self.sampled.scenario.max_flyby_km_s)
        limits = limits._replace(per_node=self.legs_per_node)
        return build_graph(belt, nodes, limits, self.launch_limits, runner)

    def snapped(self, chain: Chain) -> Chain:
        """Move a chain's flybys to the nearest slices."""
        start_mjd = self.sampled.scenario.start_mjd
        slices = np.round((chain.epochs_mjd[1:] - start_mjd) / self.beam.slice_days)
        flyby_mjd = start_mjd + slices * self.beam.slice_days
        return Chain(chain.asteroid_ids, np.append(chain.epochs_mjd[0], flyby_mjd))

    def around(self, nodes: Nodes, slices: int) -> Nodes:
        """Add the same flybys up to so many slices earlier and later."""
        start_mjd = self.sampled.scenario.start_mjd
        places = np.round((nodes.mjd - start_mjd) / self.beam.slice_days)
        shifts = range(-slices, slices + 1)
        return merged(
            [
                Nodes(nodes.asteroid_ids, start_mjd + (places + n) * self.beam.slice_days)
                for n in shifts
            ]
        )


def _likely_flybys(space: SearchSpace, chain: Chain, count: int, rng: np.random.Generator) -> Nodes:
    """Draw flybys such as ships make: over the years of a chain, each the best of a few."""
    shape = (count, _CHOICES)
    last_mjd = max(chain.epochs_mjd[-1], np.median(space.values.until_mjd))
    mjd = np.sort(rng.uniform(chain.epochs_mjd[1], max(last_mjd, chain.epochs_mjd[1]), count))
    rows = rng.integers(len(space.belt.ids), size=shape)
    value_kg = np.empty(shape)
    values_at(space.values, rows.ravel(), mjd.repeat(_CHOICES), value_kg.ravel())
    return Nodes(space.belt.ids[rows[np.arange(count), value_kg.argmax(axis=1)]], mjd)


def first_plan(
    problem: Problem, values: Values, effort: AnnealingEffort, seed: list[int], runner: Runner
) -> Plan | None:
    """Plan windows that suit the belt at large, and a price of delta-v, with no ships yet.

    The order of the stations matters for any fleet: it decides which phases the gaps skip.
    """
    scenario = problem.sampled.scenario
    space = SearchSpace(problem.sampled.belt, values, problem.launches)
    if (cap_kg := station_cap_kg(space, scenario)) <= 0.0:
        return None
    space = space.capped(cap_kg)
    ((price_kg, chain),) = runner("pilot search", [partial(pilot_search, space, problem.beam)])
    if chain is None:
        return None
    flybys = _likely_flybys(space, chain, _SAMPLE_FLYBYS, np.random.default_rng(seed))
    unit_kg = cap_kg / 30.0
    masses = arrival_masses(problem.timetable(flybys), flybys, unit_kg)
    # A few giants of the sample must not decide the windows.
    best = masses.max(axis=(0, 1))
    masses *= np.minimum(1.0, np.percentile(best, 90) / np.maximum(best, 1e-30)).astype(np.float32)
    tries = anneal_many(
        masses / max(masses.max(), np.float32(1e-30)),
        problem.grid.gap,
        effort._replace(steps=effort.steps // 4),
        seed,
        runner,
    )
    return Plan(
        chains=[],
        dvs_km_s=np.empty(0),
        layout=max(tries, key=lambda each: each.bound).layout,
        prices=np.ones(scenario.stations),
        unit_kg=unit_kg,
        lightest=0.8 * cap_kg / unit_kg,
        km_s_worth=_SCHEDULED_SHARE * price_kg / unit_kg,
    )


def _repriced(problem: Problem, plan: Plan, chains: list[Chain]) -> Plan:
    """Move the prices toward those of the ships so far, so that the next ones even them out."""
    part = with_chains(plan, chains, problem.sampled.belt, problem.sampled.scenario)
    prices = judged(part, problem.timetable(nodes_of(chains))).prices
    return plan._replace(prices=0.4 * plan.prices + 0.6 * np.clip(prices, 0.75, 1.15))


def _lure_kg(plan: Plan, turn: float) -> float:
    """Return the most that an asteroid is worth to a beam, as `turn` goes from 0 to 1.

    Delta-v is priced as a mean ship's. With no bound the first would go after every giant.
    """
    least_km_s, most_km_s = _LURES_KM_S
    return float(plan.price_kg * least_km_s * (most_km_s / least_km_s) ** turn)


def first_ships(
    problem: Problem, plan: Plan, seed: list[int], runner: Runner
) -> tuple[list[Chain], Nodes]:
    """Search two ships at a time, from opposite seasons, in what the earlier ones have left."""
    rng = np.random.default_rng(seed)
    line = estimate_for_windows(problem.sampled, problem.grid, plan.layout)
    space = problem.space(plan, line)
    chains: list[Chain] = []
    nodes = [nodes_of([])]
    due = [share * problem.sampled.scenario.ships for share in _REPRICING_SHARES]
    while len(chains) < problem.sampled.scenario.ships:
        left = space.without(visited_ids(chains))
        turn = len(chains) / problem.sampled.scenario.ships
        halves = left.capped(_lure_kg(plan, turn)).by_season(2, rng)
        jobs = [partial(half.search, problem.beam, plan.price_kg) for half in halves]
        found = list(runner(f"ship {len(chains) + 1}", jobs))
        best = [each.best for each in found if each.best]
        if not best:
            break
        # A few shared asteroids are for the graph to settle; many mean one route twice.
        twins = np.isin(best[-1].asteroid_ids, best[0].asteroid_ids).mean() > _TWIN_SHARE
        chains += best[:1] if twins else best
        nodes += [Nodes(each.asteroid_ids, each.flyby_mjd) for each in found]
        if due and len(chains) >= due[0]:
            space = problem.space(plan := _repriced(problem, plan, chains), line)
            due = [count for count in due if count > len(chains)]
    return chains, merged([problem.around(nodes_of(chains), 2), *nodes])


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
    """Search in the place of one ship, with a toll on the asteroids of the others."""
    ids = space.belt.ids
    factors = np.exp(rng.normal(0.0, noise, len(ids)))
    others = visited_ids(plan.chains[:ship] + plan.chains[ship + 1 :])
    factors[np.isin(ids, others)] *= max(rng.uniform(-0.5, 0.7), 0.0)
    if rng.random() < _LOYAL_SHARE:
        # A bonus keeps the ship's own route in the beam, to branch off from.
        factors[np.isin(ids, plan.chains[ship].asteroid_ids)] *= rng.uniform(1.0, 1.1)
    else:  # One early leader would crowd out the other seasons.
        space = space.by_season(_SEASONS, rng)[0]
    space = space.reweighted(factors).capped(_lure_kg(plan, rng.random()))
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
    """Add a beam's flybys for each of some ships, and hop. Return the nodes worth keeping too."""
    rng = np.random.default_rng(seed)
    space = problem.space(plan)
    found = [_search_for(ship, space, problem, plan, noise, rng) for ship in ships]
    nodes = merged([nodes, problem.around(nodes_of(plan.chains), 2), *found])
    graph = problem.graph(nodes, plan.chains)
    plan, network, kept = focused(plan, graph, space, problem.sampled.scenario)
    table = problem.timetable(network.nodes)
    return hop_windows(judged(plan, table), network, table, hops, rng), kept

"""The first windows, and the first ships for them."""

from functools import partial

import numpy as np

from gtoc11.campaign.dispatch.annealing import AnnealingEffort, anneal_best
from gtoc11.campaign.fleet.graph import Nodes, merged, nodes_of
from gtoc11.campaign.fleet.plans import Plan, score_plan, with_chains
from gtoc11.campaign.fleet.problem import Problem
from gtoc11.campaign.fleet.timetable import arrival_masses, estimate_for_windows
from gtoc11.campaign.ships.search_space import SearchSpace, pilot_search, station_cap_kg
from gtoc11.campaign.shortfalls import too_poor
from gtoc11.compiled.parallel import Runner
from gtoc11.impulsive.chains import Chain, visited_ids
from gtoc11.impulsive.values import Values, values_at

_SEASONS = 4  # of launch, and so beams at a time
_TWIN_SHARE = 0.25
_SAMPLE_FLYBYS = 1600
_CHOICES = 10
_REPRICING_SHARES = (0.35, 0.65)  # of the ships, after which the stations are priced again
_REPRICING_WEIGHT, _PRICE_RANGE = 0.6, (0.75, 1.15)  # of the new prices
_GIANT_PERCENTILE = 90  # of the sample; no flyby counts for more in the first windows
_FIRST_LIGHTEST_SHARE = 0.8  # of the most that a station could weigh
_UNITS_PER_STATION = 30.0
_SCHEDULED_SHARE = 0.92  # of the pilot's mass, once ships share the belt and keep to windows
_DISCOUNTS = (1.0, 0.5, 0.25)  # on the price of delta-v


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
    unit_kg = cap_kg / _UNITS_PER_STATION
    masses = arrival_masses(problem.timetable(flybys), flybys, unit_kg)
    # A few giants of the sample must not decide the windows.
    best = masses.max(axis=(0, 1))
    shares = np.percentile(best, _GIANT_PERCENTILE) / np.maximum(best, 1e-30)
    masses *= np.minimum(1.0, shares).astype(np.float32)
    masses /= max(masses.max(), np.float32(1e-30))
    brief = effort._replace(steps=effort.steps // 4)
    return Plan(
        chains=[],
        dvs_km_s=np.empty(0),
        layout=anneal_best(masses, problem.grid.gap, brief, seed, runner).layout,
        prices=np.ones(scenario.stations),
        unit_kg=unit_kg,
        lightest=_FIRST_LIGHTEST_SHARE * cap_kg / unit_kg,
        km_s_worth=_SCHEDULED_SHARE * price_kg / unit_kg,
    )


def _reprice_stations(problem: Problem, plan: Plan, chains: list[Chain]) -> Plan:
    """Move the prices toward those of the ships so far, so that the next ones even them out."""
    part = with_chains(plan, chains, problem.sampled.belt, problem.sampled.scenario)
    prices = score_plan(part, problem.timetable(nodes_of(chains))).prices
    new = _REPRICING_WEIGHT * np.clip(prices, *_PRICE_RANGE)
    return plan._replace(prices=(1.0 - _REPRICING_WEIGHT) * plan.prices + new)


def _without_twins(chains: list[Chain]) -> list[Chain]:
    """A few shared asteroids are for the graph to settle; many mean one route twice."""
    kept: list[Chain] = []
    for chain in chains:
        if np.isin(chain.asteroid_ids, visited_ids(kept)).mean() <= _TWIN_SHARE:
            kept.append(chain)
    return kept


def first_ships(
    problem: Problem, plan: Plan, seed: list[int], runner: Runner
) -> tuple[list[Chain], Nodes]:
    """Search several ships at a time, each from its own season, in what earlier ones have left."""
    rng = np.random.default_rng(seed)
    ships = problem.sampled.scenario.ships
    line = estimate_for_windows(problem.sampled, problem.grid, plan.layout)
    space = problem.space(plan, line)
    chains: list[Chain] = []
    nodes = [nodes_of([])]
    due = [share * ships for share in _REPRICING_SHARES]
    while (missing := ships - len(chains)) > 0:
        left = space.without(visited_ids(chains)).capped(plan.value_cap_kg(len(chains) / ships))
        seasons = left.by_season(min(_SEASONS, missing + 1), rng)
        jobs = [partial(each.search, problem.beam, plan.price_kg) for each in seasons]
        found = list(runner(f"ship {len(chains) + 1}", jobs))
        if not (new := _without_twins([each.best for each in found if each.best])):
            break
        chains += new
        nodes += [Nodes(each.asteroid_ids, each.flyby_mjd) for each in found]
        if due and len(chains) >= due[0]:
            space = problem.space(plan := _reprice_stations(problem, plan, chains), line)
            due = [count for count in due if count > len(chains)]
    return chains, merged([problem.around(nodes_of(chains), 2), *nodes])


def enough_ships(
    problem: Problem, plan: Plan, seed: list[int], runner: Runner
) -> tuple[list[Chain], Nodes]:
    """Make delta-v cheaper until there is an asteroid for each station, as J is 0 with fewer."""
    scenario = problem.sampled.scenario
    most = 0
    for discount in _DISCOUNTS:
        cheaper = plan._replace(km_s_worth=discount * plan.km_s_worth)
        chains, nodes = first_ships(problem, cheaper, seed, runner)
        most = max(most, len(np.unique(visited_ids(chains))))
        if most >= scenario.stations:
            return chains, nodes
    raise too_poor(scenario, f"the ships can reach only {most} asteroids")

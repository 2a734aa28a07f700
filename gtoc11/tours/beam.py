"""One beam search for tours: from a short launch window, at one price of delta-v."""

import math
from typing import NamedTuple

import numpy as np

from gtoc11.compiled.arrays import Bools, Floats, Ints
from gtoc11.compiled.lanes import WIDTH
from gtoc11.constants import AU_KM
from gtoc11.impulsive.beam.belt_grid import BeltGrid, make_belt_grid
from gtoc11.impulsive.beam.coasting import SHIP_ROWS
from gtoc11.impulsive.beam.offers import make_offers
from gtoc11.impulsive.beam.scanning import make_scanner
from gtoc11.impulsive.chains import Chain
from gtoc11.impulsive.rules import FlightRules
from gtoc11.impulsive.values import Values
from gtoc11.tours import launches
from gtoc11.tours.front import SEASON_DAYS, Draft, Scale
from gtoc11.tours.passes import Scan
from gtoc11.tours.problem import TourProblem
from gtoc11.tours.sweep import RECORD_SIZE, CoastingShips, Search, Sweep, Tree, grow_tree
from gtoc11.tours.tour import TourRules

_OVERSPEND, _SPARE_KM_S = 1.4, 0.02  # Polishing takes this much off, at best.
_UNLIMITED_KM_S, _MARGIN_KM_S, _PULLED_MARGIN_KM_S = 1000.0, 1e-8, 0.002
_DRIFT_AU = 0.045
_LONGEST_IMPULSE = 2.0  # in flybys
_CAMPAIGN_WORTH_KM_S, _MOST_TWIN_KM_S = 1.4, 0.3
_DRAFTS_PER_LEVEL = 40


class Job(NamedTuple):
    window_mjd: tuple[float, float]
    worth_km_s: float  # of a good target
    paid_km_s: float  # The launch may cost this much without falling behind for it.
    width: int
    insistent: bool = True  # It seeks required asteroids before all others.


def dearest_draft_km_s(rules: TourRules) -> float:
    return _OVERSPEND * rules.dv_km_s + _SPARE_KM_S


def flight_rules(
    rules: TourRules, first_mjd: float, last_mjd: float, end_mjd: float
) -> FlightRules:
    """Keep just inside each limit; further, if the planets will still bend the path."""
    margin = 2e-3 if rules.planets else 1e-7
    return FlightRules(
        launch_km_s=max(rules.max_launch_km_s - _MARGIN_KM_S, 0.0),
        flyby_km_s=min(rules.max_flyby_km_s, _UNLIMITED_KM_S)
        - (_PULLED_MARGIN_KM_S if rules.planets else _MARGIN_KM_S),
        first_launch_mjd=float(first_mjd),
        last_launch_mjd=float(last_mjd),
        end_mjd=float(end_mjd),
        gap_days=float(rules.gap_days),
        sun_km=(rules.sun_au[0] * (1.0 + margin) * AU_KM, rules.sun_au[1] * (1.0 - margin) * AU_KM),
    )


def _pace_days(problem: TourProblem) -> tuple[float, float]:
    """Return the slice and the longest leg. Near-Earth asteroids move fast; few come by seldom."""
    _, a_au, e = problem.targets.elements[:, :3].T
    near_earth = np.median(a_au * (1.0 - e)) < 1.4
    longest_days = (400.0 if near_earth else 800.0) * (1.0 if len(a_au) > 1000 else 2.5)
    return min(4.0 if near_earth else 8.0, problem.rules.days / 16.0), min(
        longest_days, problem.rules.days
    )


def _grid(problem: TourProblem, scale: Scale, required: Bools, worth_km_s: float) -> BeltGrid:
    """A required asteroid is worth so much that a ship that has passed it leads the beam."""
    usual_km_s = problem.targets.values * (worth_km_s / scale.unit)
    bonus_km_s = 2.0 * worth_km_s + problem.rules.dv_km_s / max(required.sum(), 1)
    km_s = usual_km_s + bonus_km_s * required
    values = Values(np.arange(len(km_s) + 1), np.full(len(km_s), math.inf), km_s)
    grid = make_belt_grid(problem.ephemeris.orbits[0], values, 1.0, 0.0)
    second_km_s = max(usual_km_s.max(), worth_km_s) if required.any() else np.quantile(km_s, 0.99)
    grid.tier_shares[1:] = (
        np.array([second_km_s, min(np.quantile(km_s, 0.9), second_km_s)]) / km_s.max()
    )
    grid.tier_shares[1:] = np.minimum(1.0001 * grid.tier_shares[1:], 1.0)
    return grid


def _coasting_ships(
    sweep: Sweep, tree: Tree, targets: int, records: Floats, impulse_km_s: float, free_km_s: float
) -> CoastingShips:
    count = len(records)
    scanner = make_scanner(targets, count, impulse_km_s, sweep.rules.flyby_km_s, _DRIFT_AU)
    ships = np.ones((SHIP_ROWS, count + 3 * WIDTH), np.float32)
    nodes = np.full(count, -1, np.int32)
    half_days = 0.5 * sweep.slice_days
    return CoastingShips(
        Scan(ships, scanner, half_days, free_km_s, nodes, tree.row, tree.parent), records
    )


def _prepare(problem: TourProblem, scale: Scale, job: Job, seed: list[int]) -> Search:
    rules, count = problem.rules, len(problem.targets.ids)
    slice_days, longest_days = _pace_days(problem)
    window_days = job.window_mjd[1] - job.window_mjd[0]
    sweep = Sweep(
        rules=flight_rules(rules, *job.window_mjd, job.window_mjd[1] + rules.days),
        days=float(rules.days),
        most_km_s=dearest_draft_km_s(rules),
        slice_days=slice_days,
        slices=math.ceil((window_days + rules.days) / slice_days) + 1,
        width=math.ceil(job.width / WIDTH) * WIDTH,
        worth_km_s=job.worth_km_s,
    )
    nodes, ring = sweep.slices * sweep.width, int(longest_days / slice_days) + 2
    tree = Tree(
        row=np.zeros(nodes, np.int32),
        parent=np.zeros(nodes, np.int32),
        mjd=np.zeros(nodes),
        dv_km_s=np.full(nodes, math.inf, np.float32),
        value=np.zeros(nodes),
        required=np.zeros(nodes, np.int16),
    )
    required = np.isin(problem.targets.ids, rules.required_ids)
    grid = _grid(problem, scale, required & job.insistent, job.worth_km_s)
    impulse_km_s = min(_LONGEST_IMPULSE * float(grid.values.value_kg.max()), sweep.most_km_s)
    free_km_s = rules.max_launch_km_s + job.paid_km_s
    dates = math.ceil(window_days / slice_days) + 1
    trials = launches.trial_launches(
        problem, job.window_mjd, dates, free_km_s, np.random.default_rng(seed)
    )
    records = np.pad(trials.rows, [(0, 0), (0, RECORD_SIZE - trials.rows.shape[1])])
    offers = make_offers(count, job.worth_km_s / _CAMPAIGN_WORTH_KM_S)
    return Search(
        sweep=sweep,
        ephemeris=problem.ephemeris,
        values=problem.targets.values,
        required=required,
        grid=grid,
        offers=offers._replace(twin_km_s=min(offers.twin_km_s, _MOST_TWIN_KM_S)),
        tree=tree,
        trials=_coasting_ships(
            sweep, tree, count, records, max(trials.spacing_km_s, impulse_km_s), free_km_s
        ),
        flying=_coasting_ships(
            sweep, tree, count, np.zeros((ring * sweep.width, RECORD_SIZE)), impulse_km_s, -1.0
        ),
        alive=np.zeros(ring, np.int64),
    )


def _trace(search: Search, ids: Ints, node: int) -> Draft:
    tree, nodes = search.tree, [node]
    while (parent := int(tree.parent[nodes[-1]])) >= 0:
        nodes.append(parent)
    epochs_mjd = np.append(search.trials.records[-1 - parent, launches.MJD], tree.mjd[nodes[::-1]])
    chain = Chain(ids[tree.row[nodes[::-1]]], epochs_mjd)
    return Draft(chain, float(tree.value[node]), float(tree.dv_km_s[node]))


def search_tours(problem: TourProblem, scale: Scale, job: Job, seed: list[int]) -> list[Draft]:
    """Return the cheapest few tours of each level that pass all required asteroids."""
    search = _prepare(problem, scale, job, seed)
    grow_tree(search, np.zeros(search.sweep.width, np.int32))
    tree = search.tree
    nodes = np.flatnonzero(np.isfinite(tree.dv_km_s) & (tree.required == search.required.sum()))
    levels = scale.levels(tree.value[nodes])
    order = np.lexsort((tree.dv_km_s[nodes], levels))
    nodes, levels = nodes[order], levels[order]
    drafts = []
    for own in np.split(nodes, np.flatnonzero(np.diff(levels)) + 1):
        # Tours that end alike are mostly one tour on other dates.
        best = own[: 20 * _DRAFTS_PER_LEVEL]
        _, firsts = np.unique(
            tree.row[best] * 1e5 + tree.mjd[best] // SEASON_DAYS, return_index=True
        )
        drafts += [
            _trace(search, problem.targets.ids, own[n]) for n in np.sort(firsts)[:_DRAFTS_PER_LEVEL]
        ]
    return drafts

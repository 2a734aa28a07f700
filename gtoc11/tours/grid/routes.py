"""Drafts from the grid: for a given sequence, for a few targets, and from planet to planet."""

import math
from functools import partial
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from gtoc11.compiled.arrays import Floats, Ints
from gtoc11.compiled.parallel import Runner, batches
from gtoc11.constants import YEAR_DAYS
from gtoc11.errors import InputError
from gtoc11.events import Kind
from gtoc11.tours.cones import CONE_SIZE
from gtoc11.tours.front import SEASON_DAYS, Scale
from gtoc11.tours.grid import labels
from gtoc11.tours.grid.annealing import reordered
from gtoc11.tours.grid.steps import Outline, in_any_order, in_sequence, leg_days, on_grid
from gtoc11.tours.grid.sweep import Grid, close_dark_dates, grow_labels
from gtoc11.tours.limits import dearest_draft_km_s, limits_of
from gtoc11.tours.plan import Draft, Plan
from gtoc11.tours.problem import TourProblem
from gtoc11.tours.tour import TourRules

MOST_TARGETS, MOST_PLAIN_TARGETS = 20, 8
_GRID_LOSS_KM_S = 2.0  # what coarse dates and the lack of manoeuvres may add to a tour
_MOST_DATES, _MOST_NODES, _MOST_LABELS = 150, 4_000_000, 3_000_000
_SCREENED, _SCREENED_AT_ONCE, _SHORTLIST = 240, 20, 14
_TWIN_KM_S, _LAG_LEGS = 0.1, 1.2
_DATES_PER_ORBIT = 60
_SHORTLIST_SHARE, _SHORTLIST_LEVELS = 0.2, 3
_LONG_ORDER, _ANNEALED, _LEGS_PER_MOVE = 8, 4, 60


class Reach(NamedTuple):
    """How far one search of the grid goes."""

    legs: float  # about so many pairs of steps and dates
    width: int  # labels for each step, date and level
    levels: int
    most_km_s: float
    kept: int  # drafts for each level


def _finest_days(problem: TourProblem) -> float:
    """A flyby's cost depends sharply on its date, and a stop's only gently."""
    if problem.rules.rendezvous != "all" or problem.rules.assist_ids:
        return 2.0 if problem.rules.sequence else 5.0
    return float(np.median(problem.targets.elements[:, 1]) ** 1.5 * YEAR_DAYS / _DATES_PER_ORBIT)


def _step_days(problem: TourProblem, outline: Outline, legs: float) -> float:
    """The number of legs falls with the square of the step."""
    least, most = leg_days(problem, outline)
    widths = np.ptp(outline.windows_mjd, axis=1)
    lengths = np.clip(most - least, 0.0, widths) * (
        1.0 - 0.5 * np.clip(most / (widths + 1.0), 0, 1)
    )
    span_days = np.ptp(outline.windows_mjd)
    finest_days = min(span_days / _MOST_DATES, _finest_days(problem))
    return float(max(math.sqrt((widths @ lengths).sum() / legs), finest_days))


def _worth_km_s(problem: TourProblem, ids: Ints, reach: Reach) -> Floats:
    """Within a level, labels with required or more valuable asteroids come first."""
    targets = problem.targets
    values = np.append(targets.values, 0.0)[targets.rows_of(ids)] / Scale.of(targets.values).unit
    share_km_s = min(reach.most_km_s / max(len(targets.ids), 1), 5.0)
    required = np.isin(ids, problem.rules.required_ids)
    return np.asarray(share_km_s * (values + 2.0 * required))


def _make_grid(problem: TourProblem, outline: Outline, mjd: Floats, reach: Reach) -> Grid:
    rules, step_days = problem.rules, float(mjd[1] - mjd[0])
    steps = on_grid(problem, outline, mjd, _worth_km_s(problem, outline.body_ids, reach))
    shape = min(steps.spans.max(), len(mjd)) + 2, len(steps.kinds), reach.levels + 1
    width = max(min(reach.width, _MOST_LABELS // math.prod(shape)), 2)
    return Grid(
        limits=limits_of(rules),
        steps=steps,
        labels=labels.Labels(
            np.zeros((*shape, width, labels.LABEL_SIZE)), np.zeros(shape, np.int64), _TWIN_KM_S
        ),
        earth_km=problem.planet_states(0, mjd),
        step_days=step_days,
        most_km_s=float(reach.most_km_s),
        date_km_s=rules.day_price_km_s * step_days,
        # Otherwise a label might be dear because it alone has visited a required asteroid.
        lag=_LAG_LEGS if len(rules.required_ids) == len(problem.targets.ids) else math.inf,
        bars_km_s=np.full(shape[2], math.inf),
        most_assists=rules.max_assists,
        dates=math.floor(rules.days / step_days) + 2 * bool(rules.sequence),
        tree=np.zeros((_MOST_NODES, labels.LABEL_SIZE)),
        size=np.zeros(1, np.int64),
        cones=np.zeros((shape[2], width, CONE_SIZE)),
        new=np.zeros(labels.LABEL_SIZE),
    )


def _trace(grid: Grid, mjd: Floats, node: int) -> Plan:
    """The last row has the velocity with which the ship arrives."""
    nodes = [node]
    while (parent := int(grid.tree[nodes[-1], labels.PARENT])) >= 0:
        nodes.append(parent)
    rows = grid.tree[nodes[::-1]]
    steps, dates = rows[:, [labels.STEP, labels.DATE]].astype(int).T
    leaving = rows[1:, labels.LEAVING :][:, :3], rows[-1, labels.ARRIVING :][:3]
    shares = np.append(rows[1:, labels.SHARE], 0.5)
    return Plan(
        grid.steps.kinds[steps], grid.steps.body_ids[steps], mjd[dates], np.vstack(leaving), shares
    )


def _best_ends(grid: Grid, rules: TourRules, mjd: Floats, kept: int) -> Ints:
    """Return each level's cheapest ends whose routes or seasons differ."""
    tree = grid.tree[: grid.size[0]]
    visited, needed = tree[:, labels.VISITED].astype(int), tree[:, labels.STEP].astype(int)
    needed = grid.steps.needed[needed]
    nodes = np.flatnonzero(visited & needed == needed)
    ends_mjd = mjd[tree[nodes, labels.DATE].astype(int)]
    order = np.argsort(tree[nodes, labels.RANK] + rules.day_price_km_s * ends_mjd, kind="stable")
    nodes, ends_mjd = nodes[order], ends_mjd[order]
    season_days = grid.step_days if rules.sequence or not visited.any() else SEASON_DAYS
    keys = 4096.0 * tree[nodes, labels.ROUTE] + (ends_mjd - mjd[0]) // season_days
    nodes = nodes[np.sort(np.unique(keys, return_index=True)[1])]
    levels = np.bitwise_count(visited[nodes])
    return np.concatenate([nodes[:0], *(nodes[levels == n][:kept] for n in np.unique(levels))])


def search_grid(problem: TourProblem, outline: Outline, reach: Reach) -> list[Draft]:
    if reach.levels == 1:
        ids = outline.body_ids
        onward = np.outer(ids > 0, ids > 0) & (ids[:, None] != ids)
        outline = outline._replace(follows=outline.follows & ~onward)
    step_days = _step_days(problem, outline, reach.legs)
    first_mjd, last_mjd = outline.windows_mjd[0, 0], outline.windows_mjd.max()
    mjd = first_mjd + step_days * np.arange(round((last_mjd - first_mjd) / step_days) + 1)
    grid = _make_grid(problem, outline, mjd, reach)
    close_dark_dates(grid)
    if problem.rules.sequence and len(dark := np.flatnonzero(~grid.steps.is_open.any(axis=1))):
        raise InputError(
            f"row {dark[0] + 1} of the sequence: on none of its dates does Earth see the asteroid "
            "within --max-earth-au and beyond --min-elongation"
        )
    grow_labels(grid)
    return [
        problem.draft(_trace(grid, mjd, node), float(grid.tree[node, labels.COST]))
        for node in _best_ends(grid, problem.rules, mjd, reach.kept)
    ]


def launch_years(rules: TourRules) -> list[tuple[float, float]]:
    """A label does not know that a later launch may end later, so each window is searched alone."""
    first, last = rules.first_launch_mjd, rules.last_launch_mjd
    days = min(max(rules.days / 4.0, 20.0), YEAR_DAYS)
    count = max(math.ceil((last - first) / days), 1 + (last - first > 60.0))
    return list(pairwise(np.linspace(first, last, count + 1).tolist()))


def _search_windows(
    label: str, problems: list[TourProblem], reach: Reach, runner: Runner
) -> list[Draft]:
    windows = launch_years(problems[0].rules)
    reach = reach._replace(legs=reach.legs / len(windows) / len(problems))
    jobs = [
        partial(search_grid, each, in_any_order(each, window, window[1] + each.rules.days), reach)
        for each in problems
        for window in windows
    ]
    return [draft for part in runner(label, jobs) for draft in part]


def _shortlist(problem: TourProblem, reach: Reach, runner: Runner) -> Ints:
    """Try each of the orbits that are most like Earth's alone, and keep the cheapest."""
    rules, targets = problem.rules, problem.targets
    _, a_au, e, i_deg = targets.elements[:, :4].T
    unlike = np.sqrt((1.0 - a_au**-0.5) ** 2 + (0.5 * e) ** 2 + np.radians(i_deg) ** 2)
    promise = (targets.values / Scale.of(targets.values).unit) ** 0.25 / (unlike + 0.01)
    ids = targets.ids[np.argsort(-promise, kind="stable")[:_SCREENED]]
    alone = problem._replace(rules=rules._replace(required_ids=()))
    groups = [alone.among(ids[part]) for part in batches(len(ids), _SCREENED_AT_ONCE)]
    drafts = _search_windows("screening", groups, reach._replace(levels=1, width=4), runner)
    found = [int(d.plan.asteroid_ids[0]) for d in sorted(drafts, key=lambda d: d.cost_km_s)]
    ranked = list(dict.fromkeys([*rules.required_ids, *found]))
    return np.array(ranked[: max(_SHORTLIST, len(rules.required_ids))], np.int64)


def has_few_targets(problem: TourProblem) -> bool:
    most = MOST_PLAIN_TARGETS if problem.rules.is_plain else MOST_TARGETS
    return len(problem.targets.ids) <= most or bool(problem.rules.sequence)


def grid_drafts(
    problem: TourProblem, legs: float, width: int, seed: int, runner: Runner
) -> list[Draft]:
    """Among many targets the grid serves only where the beam is weak, and takes a shortlist."""
    rules = problem.rules
    reach = Reach(legs, width, 0, dearest_draft_km_s(rules) + _GRID_LOSS_KM_S, 150)
    if rules.sequence:
        job = partial(search_grid, problem, in_sequence(list(rules.sequence)), reach)
        return next(iter(runner("dates of the sequence", [job])))
    levels = len(problem.targets.ids)
    if not has_few_targets(problem):
        if not (rules.rendezvous or (rules.required_ids and not rules.is_plain)):
            return []
        reach = reach._replace(legs=_SHORTLIST_SHARE * legs, width=max(width // 3, 4))
        problem = problem.among(_shortlist(problem, reach, runner))
        levels = len(rules.required_ids) + _SHORTLIST_LEVELS  # The beam finds the longer tours.
    reach = reach._replace(levels=min(levels, len(problem.targets.ids)))
    drafts = _search_windows("orders", [problem], reach, runner) if reach.levels else []
    only_stops = rules.rendezvous == "all" and not (rules.assist_ids or rules.max_entry_km_s)
    if drafts and only_stops and len(rules.required_ids) == reach.levels >= _LONG_ORDER:
        best, moves = min(drafts, key=lambda d: d.cost_km_s), round(legs / _LEGS_PER_MOVE)
        jobs = [partial(reordered, problem, best, moves, [seed, n]) for n in range(_ANNEALED)]
        drafts += [draft for part in runner("annealing the order", jobs) for draft in part]
    return drafts


def opening_drafts(
    problem: TourProblem, most_km_s: float, days: float, runner: Runner
) -> list[Draft]:
    """Return ways from planet to planet, each of which ends with an assist."""
    rules = problem.rules._replace(days=days, required_ids=(), day_price_km_s=0.0)
    planets = problem.among(np.empty(0, np.int64))._replace(rules=rules)
    drafts = _search_windows("openings", [planets], Reach(8e6, 24, 0, most_km_s, 6000), runner)
    return [draft for draft in drafts if draft.plan.kinds[-1] == Kind.ASSIST]

"""The search for a front of tours. docs/tours.md describes each step."""

import math
from collections.abc import Callable, Iterable
from functools import partial
from itertools import pairwise, product
from typing import NamedTuple

import numpy as np

from gtoc11.compiled.parallel import Runner
from gtoc11.constants import YEAR_DAYS
from gtoc11.errors import NoSolutionError
from gtoc11.impulsive.chains import Chain
from gtoc11.tours.beam import Job, dearest_draft_km_s, search_tours
from gtoc11.tours.flying import best_tour
from gtoc11.tours.front import Draft, Scale, best_by_level, undominated
from gtoc11.tours.orders import MOST_TARGETS, drafts_by_order
from gtoc11.tours.polish import redate_promising, shorter_tours
from gtoc11.tours.problem import TourProblem
from gtoc11.tours.tour import Tour, TourRules

Window = tuple[float, float]
_PILOT_WORTHS = (0.01, 0.03, 0.09, 0.27, 0.8)  # of a flyby, as shares of all the delta-v
_PILOT_PAID = 0.4
_PILOT_WIDTH, _PILOT_WINDOWS = 48, 2  # Among many targets one window tells the price.
_SCOUT_WORTHS = (1.0, 0.35)  # as shares of the worth that served the top of the front
_WORTHS = (1.3, 1.05, 0.78, 0.55, 0.36, 0.22, 0.11)
# For steep fronts: among few targets, or where the usual prices leave much delta-v unspent.
_FEW_TARGETS, _FURTHER_WORTHS = 100, (10.0, 5.0, 3.0, 2.0, 0.05)
_MOST_DATED = 300
_FULL_WIDTH_TARGETS = 20_000  # Among fewer, a narrower beam finds the same.
_ELASTICITY = 0.75  # The worth grows as this power of the delta-v that is spent.
_POLISHED = 0.8  # what polishing usually leaves of a draft's delta-v


# A short tour gains too unevenly from polishing for its budget to cut the search. It is searched
# at these worths (km/s) and up to this budget whatever was asked, so that the fronts are nested.
_LADDER_KM_S = tuple(np.geomspace(6.0, 0.012, 14).tolist())
_WHOLE_FRONT_KM_S = 10.0
_SHORT_YEARS, _SHORT_TARGET_YEARS = 5.0, 45_000.0
_USUAL_WORTH_KM_S = 0.3
_PAID_FLYBYS, _MOST_PAID_KM_S = (
    1.5,
    4.0,
)  # what every other beam of the ladder may pay at the launch


class TourEffort(NamedTuple):
    targets: int  # the most that are searched
    window_days: float
    scout_width: int
    width: int
    windows: int  # of the wide beams, for each price
    dated: int  # flybys of each level that get better dates; short tours vary most in their gain
    steered: int  # of those, that get manoeuvres
    steps: int  # of each descent


EFFORTS = {
    "quick": TourEffort(100_000, 92.0, 48, 448, 2, 2000, 2, 30),
    "standard": TourEffort(250_000, 92.0, 128, 1280, 4, 4000, 2, 60),
}


def _is_small(rules: TourRules, targets: int) -> bool:
    years = rules.days / YEAR_DAYS
    return years <= _SHORT_YEARS and years * targets <= _SHORT_TARGET_YEARS


def searched_rules(rules: TourRules, targets: int) -> TourRules:
    """Return the rules of the search itself. A small one does not depend on the budget."""
    least_km_s = _WHOLE_FRONT_KM_S if _is_small(rules, targets) else 0.0
    return rules._replace(dv_km_s=max(rules.dv_km_s, least_km_s))


def _windows(rules: TourRules, effort: TourEffort) -> list[Window]:
    """Ships of one beam must leave at about the same time, or the first would always lead."""
    first, last = rules.first_launch_mjd, rules.last_launch_mjd
    days = min(effort.window_days, max(rules.days / 4.0, 20.0))
    return list(
        pairwise(np.linspace(first, last, max(math.ceil((last - first) / days), 1) + 1).tolist())
    )


def _top(drafts: list[Draft], rules: TourRules) -> tuple[float, float]:
    """Rank a beam by the most value that it should afford, and then by the cost of that."""
    affordable = (d for d in drafts if _POLISHED * d.dv_km_s <= rules.dv_km_s)
    return max(((d.value, -d.dv_km_s) for d in affordable), default=(-1.0, 0.0))


def _merit_km_s(draft: Draft, scale: Scale, worth_km_s: float) -> float:
    return draft.value / scale.unit * worth_km_s - draft.dv_km_s


def _fitting_price(
    pilots: list[Job], results: list[list[Draft]], scale: Scale, rules: TourRules
) -> tuple[float, float]:
    """Return the worth of a flyby at which a beam spends the budget, and what a launch may cost."""
    tops = [_top(drafts, rules) for drafts in results]
    if max(tops)[0] < 0.0:
        return pilots[-1].worth_km_s, pilots[-1].paid_km_s
    best = pilots[tops.index(max(tops))]
    guesses = []
    for job, drafts in zip(pilots, results, strict=True):
        if drafts and job.paid_km_s == best.paid_km_s:
            chosen = max(drafts, key=partial(_merit_km_s, scale=scale, worth_km_s=job.worth_km_s))
            spare = (rules.dv_km_s + 1e-9) / (_POLISHED * chosen.dv_km_s + 1e-9)
            guesses += [job.worth_km_s * min(spare**_ELASTICITY, 2.0)] * (spare > 1.0)
    return min(max(guesses, default=best.worth_km_s), 2.0 * best.worth_km_s), best.paid_km_s


class _Beams:
    """The beams of one search, and what they have found in each window of launch dates."""

    def __init__(
        self, problem: TourProblem, scale: Scale, effort: TourEffort, seed: int, runner: Runner
    ) -> None:
        self.problem, self.scale, self.effort, self._seed, self._runner = (
            problem,
            scale,
            effort,
            seed,
            runner,
        )
        self.windows = _windows(problem.rules, effort)
        self.found: dict[Window, list[Draft]] = {window: [] for window in self.windows}

    def search(self, label: str, phase: int, jobs: list[Job]) -> list[list[Draft]]:
        work = [
            partial(search_tours, self.problem, self.scale, job, [self._seed, phase, n])
            for n, job in enumerate(jobs)
        ]
        results = list(self._runner(label, work))
        for job, drafts in zip(jobs, results, strict=True):
            self.found[job.window_mjd] += drafts
        return results

    def width(self, most: int, share: float = 1.0) -> int:
        narrowing = min(max(len(self.problem.targets.ids) / _FULL_WIDTH_TARGETS, 0.05), 1.0) ** 0.4
        narrowing *= min(share, 1.0) ** 0.2  # Thrifty ships coast for longer, which takes time.
        return max(round(most * narrowing), _PILOT_WIDTH)

    def best_windows(self, worth_km_s: float) -> list[tuple[Window, float]]:
        """Return the windows for wide beams. One that comes again gets less of the worth."""
        merit = partial(_merit_km_s, scale=self.scale, worth_km_s=worth_km_s)
        merits = [max(map(merit, self.found[each]), default=-math.inf) for each in self.windows]
        chosen = np.resize(np.argsort(np.negative(merits), kind="stable"), self.effort.windows)
        return [
            (self.windows[n], 1.0 - 0.1 * (k // len(self.windows))) for k, n in enumerate(chosen)
        ]


def _search_ladder(beams: _Beams) -> None:
    """Scout each window, and search the best ones widely at every price."""
    scouts = product(beams.windows, _LADDER_KM_S[2::4])
    width = beams.width(beams.effort.scout_width)
    beams.search("scouting the launch dates", 1, [Job(*pair, 0.0, width) for pair in scouts])
    jobs = []
    for rung, worth_km_s in enumerate(_LADDER_KM_S):
        width = beams.width(beams.effort.width, worth_km_s / _USUAL_WORTH_KM_S)
        for k, (window, share) in enumerate(beams.best_windows(worth_km_s)):
            paid_km_s = _PAID_FLYBYS * worth_km_s if (rung + k) % 2 else 0.0
            jobs.append(Job(window, share * worth_km_s, min(paid_km_s, _MOST_PAID_KM_S), width))
    if beams.problem.rules.required_ids:  # The best tour may meet them late, by itself.
        jobs += [job._replace(insistent=False) for job in jobs]
    beams.search("wide beams", 2, jobs)


def _search_for_budget(beams: _Beams) -> None:
    """Find the price that suits the budget, scout each window, and search the best ones widely."""
    rules, windows, effort, count = (
        beams.problem.rules,
        beams.windows,
        beams.effort,
        len(beams.problem.targets.ids),
    )
    budget_km_s = max(rules.dv_km_s, 0.01)
    alike = count > _FULL_WIDTH_TARGETS and not rules.required_ids
    tried = windows[:: math.ceil(len(windows) / (1 if alike else _PILOT_WINDOWS))]
    prices = [(share * budget_km_s, 0.0) for share in _PILOT_WORTHS]
    prices += [(worth_km_s, _PILOT_PAID * rules.dv_km_s) for worth_km_s, _ in prices[1::2]]
    pilots = [Job(window, *price, _PILOT_WIDTH) for price, window in product(prices, tried)]
    results = beams.search("pilot beams", 0, pilots)
    worth_km_s, paid_km_s = _fitting_price(pilots, results, beams.scale, rules)

    def job_for(window: Window, share: float, width: int) -> Job:
        return Job(window, share * worth_km_s, paid_km_s * (share > 0.5), beams.width(width, share))

    def wide_jobs(shares: tuple[float, ...]) -> list[Job]:
        return [
            job_for(window, share * less, effort.width)
            for share in shares
            for window, less in beams.best_windows(share * worth_km_s)
        ]

    scouts = [job_for(*pair, effort.scout_width) for pair in product(windows, _SCOUT_WORTHS)]
    beams.search("scouting the launch dates", 1, scouts)
    beams.search("wide beams", 2, wide_jobs(_WORTHS))
    spent_km_s = -max(_top(drafts, rules) for drafts in beams.found.values())[1]
    if count < _FEW_TARGETS or spent_km_s < _POLISHED * rules.dv_km_s:
        beams.search("further prices", 3, wide_jobs(_FURTHER_WORTHS))


def draft_tours(
    problem: TourProblem, scale: Scale, effort: TourEffort, seed: int, runner: Runner
) -> list[Draft]:
    beams = _Beams(problem, scale, effort, seed, runner)
    whole = (
        _is_small(problem.rules, len(problem.targets.ids))
        and problem.rules.dv_km_s == _WHOLE_FRONT_KM_S
    )
    (_search_ladder if whole else _search_for_budget)(beams)
    return [draft for drafts in beams.found.values() for draft in drafts]


def _chains(drafts: Iterable[Draft]) -> list[Chain]:
    return [draft.chain for draft in drafts]


def polish_drafts(
    problem: TourProblem, drafts: list[Draft], scale: Scale, effort: TourEffort, runner: Runner
) -> list[list[Draft]]:
    """Give each level's best drafts better dates, and hand them down less one flyby."""

    def gathered(label: str, jobs: list[Callable[[], list[Draft]]]) -> list[Draft]:
        return [draft for part in runner(label, jobs) for draft in part]

    levels = best_by_level(drafts, scale, _MOST_DATED, dearest_draft_km_s(problem.rules))
    levels = [own[: math.ceil(effort.dated / len(own[0].chain.asteroid_ids))] for own in levels]
    drafts = gathered(
        "dates", [partial(redate_promising, problem.only(own), own) for own in map(_chains, levels)]
    )
    most_km_s, shortened = 1.15 * problem.rules.dv_km_s, set[bytes]()
    for _ in range(3):
        leaders = _chains(own[0] for own in best_by_level(drafts, scale, 1, math.inf))
        fresh = [chain for chain in leaders if chain.asteroid_ids.tobytes() not in shortened]
        shortened |= {chain.asteroid_ids.tobytes() for chain in fresh}
        drafts += gathered(
            "shorter tours", [partial(shorter_tours, problem.only([c]), c) for c in fresh]
        )
    return best_by_level(drafts, scale, effort.steered + 3, most_km_s)


def search_front(problem: TourProblem, effort: TourEffort, seed: int, runner: Runner) -> list[Tour]:
    """Return the front, from the least value up. Each of its tours has passed the verifier."""
    budget_km_s, scale = problem.rules.dv_km_s, Scale.of(problem.targets.values)
    problem = problem._replace(rules=searched_rules(problem.rules, len(problem.targets.ids)))
    drafts = draft_tours(problem, scale, effort, seed, runner)
    if len(problem.targets.ids) <= MOST_TARGETS:
        drafts += drafts_by_order(problem, _windows(problem.rules, effort), runner)
    if len(problem.targets.ids) <= MOST_TARGETS or _is_small(
        problem.rules, len(problem.targets.ids)
    ):
        effort = effort._replace(steered=2 * effort.steered + 2)  # Their manoeuvres gain unevenly.
    jobs = [
        partial(
            best_tour, problem.only(_chains(own)), own, effort.steered, effort.steps, budget_km_s
        )
        for own in polish_drafts(problem, drafts, scale, effort, runner)[::-1]
    ]
    tours = [tour for tour in runner("manoeuvres and verifying", jobs) if tour][::-1]
    if not tours:
        what = "all required asteroids" if problem.rules.required_ids else "any target"
        raise NoSolutionError(
            f"no tour was found that passes {what} within {budget_km_s:g} km/s; allow more "
            "delta-v, more years or more launch dates"
        )
    values = [problem.value_of(Chain(tour.asteroid_ids, np.empty(0))) for tour in tours]
    dvs_km_s = [float(tour.costs_km_s(problem.rules.max_launch_km_s).sum()) for tour in tours]
    return [tours[n] for n in undominated(values, dvs_km_s, scale)]

"""Many beams: at many prices of delta-v, and from many starts."""

import math
from collections import defaultdict
from functools import partial
from itertools import pairwise, product

import numpy as np

from gtoc11.compiled.parallel import Runner
from gtoc11.events import Kind
from gtoc11.tours.beam import Job, search_tours
from gtoc11.tours.effort import WHOLE_FRONT_KM_S, TourEffort, is_small
from gtoc11.tours.front import Scale
from gtoc11.tours.launches import Start
from gtoc11.tours.openings import assisted_starts, best_starts
from gtoc11.tours.plan import Draft
from gtoc11.tours.problem import TourProblem
from gtoc11.tours.tour import TourRules

_PILOT_WORTHS = (0.01, 0.03, 0.09, 0.27, 0.8)  # of a flyby, as shares of all the delta-v
_PILOT_PAID = 0.4
_PILOT_WIDTH, _PILOT_WINDOWS = 48, 2  # Among many targets one window tells the price.
_SCOUT_WORTHS = (1.0, 0.35)  # as shares of the worth that served the top of the front
_WORTHS = (1.3, 1.05, 0.78, 0.55, 0.36, 0.22, 0.11)
# For steep fronts: among few targets, or where the usual prices leave much delta-v unspent.
_FEW_TARGETS, _FURTHER_WORTHS = 100, (10.0, 5.0, 3.0, 2.0, 0.05)
# How many starts at an assist are scouted for each wide beam, and how many of them stay.
_ASSISTED_WORTH, _SCOUTED_ASSISTS, _KEPT_ASSISTS = 0.06, 12, 2
_FULL_WIDTH_TARGETS = 20_000  # Among fewer, a narrower beam finds the same.
_ELASTICITY = 0.75  # The worth grows as this power of the delta-v that is spent.
_POLISHED = 0.8  # what polishing usually leaves of a draft's delta-v


_LADDER_KM_S = tuple(np.geomspace(6.0, 0.012, 14).tolist())  # the worths of a small search
_USUAL_WORTH_KM_S = 0.3
_PAID_FLYBYS, _MOST_PAID_KM_S = 1.5, 4.0  # Every other beam of the ladder may pay so at the launch.


def _launch_starts(rules: TourRules, effort: TourEffort) -> list[Start]:
    """Ships of one beam must leave at about the same time, or the first would always lead."""
    first, last = rules.first_launch_mjd, rules.last_launch_mjd
    days = min(effort.window_days, max(rules.days / 4.0, 20.0))
    edges_mjd = np.linspace(first, last, max(math.ceil((last - first) / days), 1) + 1)
    return [Start(window_mjd) for window_mjd in pairwise(edges_mjd.tolist())]


def _top(drafts: list[Draft], rules: TourRules) -> tuple[float, float]:
    """Rank a beam by the most value that it should afford, and then by the cost of that."""
    affordable = (d for d in drafts if _POLISHED * d.dv_km_s <= rules.dv_km_s)
    return max(((d.value, -d.dv_km_s) for d in affordable), default=(-1.0, 0.0))


def _merit_km_s(draft: Draft, scale: Scale, worth_km_s: float) -> float:
    return draft.value / scale.unit * worth_km_s - draft.cost_km_s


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
    """The beams of one search, and what they have found from each start."""

    def __init__(
        self, problem: TourProblem, scale: Scale, effort: TourEffort, seed: int, runner: Runner
    ) -> None:
        self.problem, self.scale, self.effort = problem, scale, effort
        self._seed, self.runner = seed, runner
        self.starts = _launch_starts(problem.rules, effort)
        self.found: dict[Start, list[Draft]] = defaultdict(list)
        self.openings: list[Draft] = []  # that lead from flybys to a further assist

    def search(self, label: str, phase: int, jobs: list[Job]) -> list[list[Draft]]:
        work = [
            partial(search_tours, self.problem, self.scale, job, [self._seed, phase, n])
            for n, job in enumerate(jobs)
        ]
        results = []
        for job, drafts in zip(jobs, self.runner(label, work), strict=True):
            self.openings += [d for d in drafts if d.plan.kinds[-1] == Kind.ASSIST]
            results.append([d for d in drafts if d.plan.kinds[-1] != Kind.ASSIST])
            self.found[job.start] += results[-1]
        return results

    def width(self, most: int, share: float = 1.0) -> int:
        narrowing = min(max(len(self.problem.targets.ids) / _FULL_WIDTH_TARGETS, 0.05), 1.0) ** 0.4
        narrowing *= min(share, 1.0) ** 0.2  # Thrifty ships coast for longer, which takes time.
        return max(round(most * narrowing), _PILOT_WIDTH)

    def ranked(self, starts: list[Start], worth_km_s: float) -> list[Start]:
        merit = partial(_merit_km_s, scale=self.scale, worth_km_s=worth_km_s)
        return sorted(
            starts, key=lambda each: -max(map(merit, self.found[each]), default=-math.inf)
        )

    def best_starts(self, worth_km_s: float) -> list[tuple[Start, float]]:
        """Return the starts for wide beams. One that comes again gets less of the worth."""
        ranked = self.ranked(self.starts, worth_km_s)
        turns = (divmod(k, len(ranked)) for k in range(self.effort.windows))
        return [(ranked[n], 1.0 - 0.1 * again) for again, n in turns]

    def scouted(
        self, label: str, phase: int, starts: list[Start], worth_km_s: float
    ) -> list[Start]:
        self.search(label, phase, [Job(start, worth_km_s, 0.0, _PILOT_WIDTH) for start in starts])
        return self.ranked(starts, worth_km_s)[: _KEPT_ASSISTS * self.effort.windows]


def _search_ladder(beams: _Beams) -> float:
    """Scout each start, and search the best ones widely at every price."""
    scouts = product(beams.starts, _LADDER_KM_S[2::4])
    width = beams.width(beams.effort.scout_width)
    beams.search("scouting the launch dates", 1, [Job(*pair, 0.0, width) for pair in scouts])
    jobs = []
    for rung, worth_km_s in enumerate(_LADDER_KM_S):
        width = beams.width(beams.effort.width, worth_km_s / _USUAL_WORTH_KM_S)
        for k, (start, share) in enumerate(beams.best_starts(worth_km_s)):
            paid_km_s = _PAID_FLYBYS * worth_km_s if (rung + k) % 2 else 0.0
            jobs.append(Job(start, share * worth_km_s, min(paid_km_s, _MOST_PAID_KM_S), width))
    if beams.problem.rules.required_ids:  # The best tour may meet them late, by itself.
        jobs += [job._replace(insistent=False) for job in jobs]
    beams.search("wide beams", 2, [job._replace(opening=True) for job in jobs])
    return _USUAL_WORTH_KM_S


def _search_for_budget(beams: _Beams) -> float:
    """Find the worth that suits the budget, scout each start, and search the best ones widely."""
    rules, starts, effort = beams.problem.rules, beams.starts, beams.effort
    count = len(beams.problem.targets.ids)
    budget_km_s = max(rules.dv_km_s, 0.01)
    alike = count > _FULL_WIDTH_TARGETS and not rules.required_ids
    tried = starts[:: math.ceil(len(starts) / (1 if alike else _PILOT_WINDOWS))]
    prices = [(share * budget_km_s, 0.0) for share in _PILOT_WORTHS]
    prices += [(worth_km_s, _PILOT_PAID * rules.dv_km_s) for worth_km_s, _ in prices[1::2]]
    pilots = [Job(start, *price, _PILOT_WIDTH) for price, start in product(prices, tried)]
    results = beams.search("pilot beams", 0, pilots)
    worth_km_s, paid_km_s = _fitting_price(pilots, results, beams.scale, rules)

    def job_for(start: Start, share: float, width: int) -> Job:
        return Job(start, share * worth_km_s, paid_km_s * (share > 0.5), beams.width(width, share))

    def wide_jobs(shares: tuple[float, ...]) -> list[Job]:
        return [
            job_for(start, share * less, effort.width)
            for share in shares
            for start, less in beams.best_starts(share * worth_km_s)
        ]

    scouts = [job_for(*pair, effort.scout_width) for pair in product(starts, _SCOUT_WORTHS)]
    beams.search("scouting the launch dates", 1, scouts)
    beams.search("wide beams", 2, [job._replace(opening=True) for job in wide_jobs(_WORTHS)])
    spent_km_s = -max(_top(drafts, rules) for drafts in beams.found.values())[1]
    if count < _FEW_TARGETS or spent_km_s < _POLISHED * rules.dv_km_s:
        beams.search("further prices", 3, wide_jobs(_FURTHER_WORTHS))
    return worth_km_s


def _open_with_assists(beams: _Beams, worth_km_s: float) -> None:
    """Let the best starts at an assist compete with the launches."""
    count = _SCOUTED_ASSISTS * beams.effort.windows
    starts = beams.starts + assisted_starts(beams.problem, count, beams.runner)
    beams.starts = beams.scouted("scouting the assists", 4, starts, worth_km_s)


def _assist_on_the_way(beams: _Beams, worth_km_s: float) -> None:
    """Start again from the planets that good tours pass, if the time that is left promises more."""
    rules, merit = (
        beams.problem.rules,
        partial(_merit_km_s, scale=beams.scale, worth_km_s=worth_km_s),
    )
    found = (draft for drafts in beams.found.values() for draft in drafts)
    pace = max(map(merit, found), default=0.0) / rules.days
    promises = np.array([merit(each) - pace * np.ptp(each.plan.mjd) for each in beams.openings])
    starts = best_starts(beams.openings, promises, _SCOUTED_ASSISTS * beams.effort.windows // 3)
    starts = beams.scouted("scouting further assists", 5, starts, worth_km_s)
    jobs = [
        Job(start, share * worth_km_s, 0.0, beams.width(beams.effort.width, share))
        for start, share in product(starts[: beams.effort.windows], _WORTHS[1:3])
    ]
    beams.search("beams after further assists", 6, jobs)


def draft_tours(
    problem: TourProblem, scale: Scale, effort: TourEffort, seed: int, runner: Runner
) -> list[Draft]:
    beams = _Beams(problem, scale, effort, seed, runner)
    whole = (
        is_small(problem.rules, len(problem.targets.ids))
        and problem.rules.dv_km_s == WHOLE_FRONT_KM_S
    )
    if problem.rules.assist_ids:
        first_km_s = _ASSISTED_WORTH * max(problem.rules.dv_km_s, 0.01)
        _open_with_assists(beams, _USUAL_WORTH_KM_S if whole else first_km_s)
    worth_km_s = (_search_ladder if whole else _search_for_budget)(beams)
    if beams.openings:
        _assist_on_the_way(beams, worth_km_s)
    return [draft for drafts in beams.found.values() for draft in drafts]

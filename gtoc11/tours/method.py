"""The search for a front of tours. docs/tours.md describes each step."""

import math
from collections.abc import Callable, Iterable
from functools import partial
from itertools import pairwise, product
from typing import NamedTuple

import numpy as np

from gtoc11.compiled.parallel import Runner
from gtoc11.errors import NoSolutionError
from gtoc11.motherships.chains import Chain
from gtoc11.tour import Tour, TourRules
from gtoc11.tours.beam import Job, dearest_draft_km_s, search_tours
from gtoc11.tours.flying import best_tour
from gtoc11.tours.front import Draft, Scale, best_by_level, undominated
from gtoc11.tours.orders import MOST_TARGETS, drafts_by_order
from gtoc11.tours.polish import redate_promising, shorter_tours
from gtoc11.tours.sky import Sky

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


def draft_tours(
    sky: Sky, scale: Scale, effort: TourEffort, seed: int, runner: Runner
) -> list[Draft]:
    """Find the price that suits the budget, scout each window, and search the best ones widely."""
    rules, windows = sky.rules, _windows(sky.rules, effort)
    found: dict[Window, list[Draft]] = {window: [] for window in windows}

    def search(label: str, phase: int, jobs: list[Job]) -> list[list[Draft]]:
        work = [
            partial(search_tours, sky, scale, job, [seed, phase, n]) for n, job in enumerate(jobs)
        ]
        results = list(runner(label, work))
        for job, drafts in zip(jobs, results, strict=True):
            found[job.window_mjd] += drafts
        return results

    budget_km_s = max(rules.dv_km_s, 0.01)
    alike = len(sky.targets.ids) > _FULL_WIDTH_TARGETS and not rules.required_ids
    tried = windows[:: math.ceil(len(windows) / (1 if alike else _PILOT_WINDOWS))]
    prices = [(share * budget_km_s, 0.0) for share in _PILOT_WORTHS]
    prices += [(worth_km_s, _PILOT_PAID * rules.dv_km_s) for worth_km_s, _ in prices[1::2]]
    pilots = [Job(window, *price, _PILOT_WIDTH) for price, window in product(prices, tried)]
    worth_km_s, paid_km_s = _fitting_price(pilots, search("pilot beams", 0, pilots), scale, rules)

    def job_for(window: Window, share: float, width: int) -> Job:
        narrowing = min(max(len(sky.targets.ids) / _FULL_WIDTH_TARGETS, 0.05), 1.0) ** 0.4
        narrowing *= min(share, 1.0) ** 0.2  # Thrifty ships coast for longer, which takes time.
        width = max(round(width * narrowing), _PILOT_WIDTH)
        return Job(window, share * worth_km_s, paid_km_s * (share > 0.5), width)

    scouts = [job_for(*pair, effort.scout_width) for pair in product(windows, _SCOUT_WORTHS)]
    search("scouting the launch dates", 1, scouts)

    def wide_jobs(share: float) -> list[Job]:
        merit = partial(_merit_km_s, scale=scale, worth_km_s=share * worth_km_s)
        merits = [max(map(merit, found[window]), default=-math.inf) for window in windows]
        chosen = np.resize(np.argsort(np.negative(merits), kind="stable"), effort.windows)
        return [
            job_for(windows[n], share * (1.0 - 0.1 * (k // len(windows))), effort.width)
            for k, n in enumerate(chosen)
        ]

    search("wide beams", 2, [job for share in _WORTHS for job in wide_jobs(share)])
    spent_km_s = -max(_top(drafts, rules) for drafts in found.values())[1]
    if len(sky.targets.ids) < _FEW_TARGETS or spent_km_s < _POLISHED * rules.dv_km_s:
        search("further prices", 3, [job for share in _FURTHER_WORTHS for job in wide_jobs(share)])
    return [draft for drafts in found.values() for draft in drafts]


def _chains(drafts: Iterable[Draft]) -> list[Chain]:
    return [draft.chain for draft in drafts]


def polish_drafts(
    sky: Sky, drafts: list[Draft], scale: Scale, effort: TourEffort, runner: Runner
) -> list[list[Draft]]:
    """Give each level's best drafts better dates, and hand them down less one flyby."""

    def gathered(label: str, jobs: list[Callable[[], list[Draft]]]) -> list[Draft]:
        return [draft for part in runner(label, jobs) for draft in part]

    levels = best_by_level(drafts, scale, _MOST_DATED, dearest_draft_km_s(sky.rules))
    levels = [own[: math.ceil(effort.dated / len(own[0].chain.asteroid_ids))] for own in levels]
    drafts = gathered(
        "dates", [partial(redate_promising, sky.only(own), own) for own in map(_chains, levels)]
    )
    most_km_s, shortened = 1.15 * sky.rules.dv_km_s, set[bytes]()
    for _ in range(3):
        leaders = _chains(own[0] for own in best_by_level(drafts, scale, 1, math.inf))
        fresh = [chain for chain in leaders if chain.asteroid_ids.tobytes() not in shortened]
        shortened |= {chain.asteroid_ids.tobytes() for chain in fresh}
        drafts += gathered(
            "shorter tours", [partial(shorter_tours, sky.only([c]), c) for c in fresh]
        )
    return best_by_level(drafts, scale, effort.steered + 3, most_km_s)


def find_tours(sky: Sky, effort: TourEffort, seed: int, runner: Runner) -> list[Tour]:
    """Return the front, from the least value up. Each of its tours has passed the verifier."""
    scale = Scale.of(sky.targets.values)
    drafts = draft_tours(sky, scale, effort, seed, runner)
    if len(sky.targets.ids) <= MOST_TARGETS:
        drafts += drafts_by_order(sky, _windows(sky.rules, effort), runner)
        effort = effort._replace(steered=2 * effort.steered + 2)  # Their manoeuvres gain unevenly.
    jobs = [
        partial(best_tour, sky.only(_chains(own)), own, effort.steered, effort.steps)
        for own in polish_drafts(sky, drafts, scale, effort, runner)[::-1]
    ]
    tours = [tour for tour in runner("manoeuvres and verifying", jobs) if tour][::-1]
    if not tours:
        what = "all required asteroids" if sky.rules.required_ids else "any target"
        raise NoSolutionError(
            f"no tour was found that passes {what} within {sky.rules.dv_km_s:g} km/s; allow more "
            "delta-v, more years or more launch dates"
        )
    values = [sky.value_of(Chain(tour.asteroid_ids, np.empty(0))) for tour in tours]
    dvs_km_s = [float(tour.costs_km_s(sky.rules.max_launch_km_s).sum()) for tour in tours]
    return [tours[n] for n in undominated(values, dvs_km_s, scale)]

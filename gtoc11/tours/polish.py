"""Making drafts cheaper: better dates, one flyby less, and manoeuvres between flybys."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from gtoc11.compiled.arrays import Floats
from gtoc11.impulsive.chains import Chain
from gtoc11.impulsive.epochs import best_epochs
from gtoc11.impulsive.manoeuvres import EPOCH, Descent, best_variables
from gtoc11.impulsive.rules import FlightRules
from gtoc11.tours.beam import flight_rules
from gtoc11.tours.front import Draft
from gtoc11.tours.problem import TourProblem

_STEPS_DAYS = ((3.0, 1.5, 1.0, 0.6, 0.4), (0.6, 0.3, 0.2, 0.12, 0.06, 0.03))
_TRIAL_STEPS_DAYS, _PROMISING_SHARE, _LEAST_PROMISING = (3.0, 1.2, 0.5, 0.2), 0.15, 8
_SKIPS_TRIED = 3
_MOST_SHIFT_DAYS = 30.0
_DAYS_PER_KM_S = 12.0  # by which a flyby moves, for as much effect as a kick has


class Steered(NamedTuple):
    chain: Chain
    kicks: Floats


def _rules_around(problem: TourProblem, chain: Chain) -> FlightRules:
    """Share the days that a tour has to spare between its two ends."""
    rules, mjd = problem.rules, chain.epochs_mjd
    spare_days = max(rules.days - (mjd[-1] - mjd[0]), 0.0)
    first_mjd = max(mjd[0] - 0.5 * spare_days, rules.first_launch_mjd)
    return flight_rules(
        rules, first_mjd, rules.last_launch_mjd, max(first_mjd + rules.days, mjd[-1])
    )


def _redate(problem: TourProblem, chain: Chain, passes_days: Sequence[Sequence[float]]) -> Draft:
    for steps_days in passes_days:
        epochs_mjd, dv_km_s = best_epochs(
            problem.bodies(chain), chain.epochs_mjd, _rules_around(problem, chain), steps_days
        )
        chain = chain._replace(epochs_mjd=epochs_mjd)
    return Draft(chain, problem.value_of(chain), dv_km_s)


def redate_promising(problem: TourProblem, chains: list[Chain]) -> list[Draft]:
    """Give all chains better dates roughly, and the cheapest of them their best."""
    tried = sorted(
        (_redate(problem, chain, [_TRIAL_STEPS_DAYS]) for chain in chains), key=lambda d: d.dv_km_s
    )
    count = max(round(_PROMISING_SHARE * len(tried)), _LEAST_PROMISING)
    return [_redate(problem, draft.chain, _STEPS_DAYS) for draft in tried[:count]]


def shorter_tours(problem: TourProblem, chain: Chain) -> list[Draft]:
    """Return the best tours that leave out one of the flybys."""
    ids, mjd = chain
    bodies, rules = problem.bodies(chain), _rules_around(problem, chain)
    places = np.flatnonzero(~np.isin(ids, problem.rules.required_ids) & (len(ids) > 1))
    costs_km_s = [
        best_epochs(np.delete(bodies, n + 1, 0), np.delete(mjd, n + 1), rules, (0.5,))[1]
        for n in places
    ]
    best = [places[n] for n in np.argsort(costs_km_s, kind="stable")[:_SKIPS_TRIED]]
    return redate_promising(
        problem, [Chain(np.delete(ids, n), np.delete(mjd, n + 1)) for n in best]
    )


def _spans_mjd(rules: FlightRules, mjd: Floats) -> tuple[Floats, Floats]:
    """Two flybys share what they have beyond the least gap, so that any dates keep it."""
    gaps_days = np.diff(mjd) - rules.gap_days * (np.arange(len(mjd) - 1) > 0)
    room_days = np.clip(0.49 * gaps_days, 0.0, _MOST_SHIFT_DAYS)
    low = np.maximum(mjd - np.append(_MOST_SHIFT_DAYS, room_days), rules.first_launch_mjd)
    high = np.minimum(mjd + np.append(room_days, _MOST_SHIFT_DAYS), rules.end_mjd)
    high[0] = min(high[0], rules.last_launch_mjd)
    return low, high


def unsteered(chain: Chain) -> Steered:
    return Steered(chain, np.tile([0.0, 0.0, 0.0, 0.5], (len(chain.epochs_mjd), 1)))


def with_manoeuvres(problem: TourProblem, draft: Draft, steps: int) -> Steered:
    """Optimise the dates together with one manoeuvre on each leg."""
    chain = draft.chain
    km_s = max(draft.dv_km_s / len(chain.asteroid_ids), 0.005)
    descent = Descent(
        scales=(km_s, km_s, km_s, 0.5, _DAYS_PER_KM_S * km_s),
        roundings_km_s=(0.1 * km_s, 0.02 * km_s, 0.004 * km_s, 0.0005 * km_s),
        idle_km_s=0.02 * km_s,
        steps=steps,
    )
    rules = _rules_around(problem, chain)
    variables = np.column_stack([unsteered(chain).kicks, chain.epochs_mjd])
    variables = best_variables(
        problem.bodies(chain), variables, _spans_mjd(rules, chain.epochs_mjd), rules, descent
    )
    return Steered(
        chain._replace(epochs_mjd=variables[:, EPOCH].copy()), variables[:, :EPOCH].copy()
    )

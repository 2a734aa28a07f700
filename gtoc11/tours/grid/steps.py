"""Which events a grid's tour may have, in which order, and on which dates."""

import math
from typing import NamedTuple

import numpy as np

from gtoc11.compiled.arrays import Bools, Floats, Ints
from gtoc11.constants import AU_KM, YEAR_DAYS
from gtoc11.events import Kind
from gtoc11.orbits.ephemeris import elements_of
from gtoc11.tours.grid.sweep import Steps
from gtoc11.tours.limits import lowest_escape_km_s
from gtoc11.tours.problem import TourProblem, home_states
from gtoc11.tours.tour import Step, TourRules, are_visits

_SOME_ASTEROID, _STOPPED, _FIRST_BIT = 1, 2, 2
_LONGEST_YEARS = 4.25  # between planets, at least: enough for each resonance
_DEAREST_LEG_KM_S = 60.0  # No leg is worth more than this in days.


class Outline(NamedTuple):
    """Steps before they have a grid. Each array has a row for each."""

    steps: list[Step]
    ends: Bools  # A tour may end here.
    follows: Bools  # [step, next step]

    @property
    def kinds(self) -> Ints:
        return np.array([step.kind for step in self.steps], np.int64)

    @property
    def body_ids(self) -> Ints:
        return np.array([step.body_id for step in self.steps], np.int64)

    @property
    def windows_mjd(self) -> Floats:
        return np.array([(step.first_mjd, step.last_mjd) for step in self.steps])


def in_sequence(steps: list[Step]) -> Outline:
    count = len(steps)
    return Outline(steps, np.arange(count) == count - 1, np.eye(count, k=1, dtype=bool))


def in_any_order(problem: TourProblem, window_mjd: tuple[float, float], last_mjd: float) -> Outline:
    """Without any target, a tour ends with an assist."""
    rules, ids = problem.rules, problem.targets.ids.tolist()
    returns = rules.max_entry_km_s is not None and bool(ids)
    wanted = {
        Kind.ASSIST: rules.assist_ids,
        Kind.FLYBY: ids * (rules.rendezvous != "all"),
        Kind.ARRIVAL: ids * bool(rules.rendezvous),
        Kind.DEPARTURE: ids * (rules.rendezvous == "all" or (returns and bool(rules.rendezvous))),
        Kind.RETURN: [0] * returns,
    }
    steps = [Step(problem.first_kind, 0, *window_mjd)]
    steps += [Step(kind, id_, window_mjd[0], last_mjd) for kind in wanted for id_ in wanted[kind]]
    kinds, bodies = np.array([step[:2] for step in steps]).T
    last = Kind.RETURN if returns else Kind.ARRIVAL if rules.rendezvous else Kind.FLYBY
    stays = (kinds[:, None] == Kind.ARRIVAL) & (bodies[:, None] == bodies)
    flies = ~np.isin(kinds, [Kind.ARRIVAL, Kind.RETURN])[:, None] & (np.arange(len(steps)) > 0)
    follows = np.where(kinds == Kind.DEPARTURE, stays, flies)
    return Outline(steps, kinds == (last if ids else Kind.ASSIST), follows)


def _states(problem: TourProblem, outline: Outline, mjd: Floats) -> Floats:
    """A path ends somewhere, so the start is held at the end of its window."""
    states = [home_states(problem.rules, problem.path, np.clip(mjd, *outline.windows_mjd[0]))]
    for id_ in outline.body_ids[1:].tolist():
        rows = problem.targets.rows_of(np.full(len(mjd), id_))
        states.append(
            problem.asteroid_states(rows, mjd) if id_ > 0 else problem.planet_states(id_, mjd)
        )
    return np.array(states)


def leg_days(problem: TourProblem, outline: Outline) -> tuple[Floats, Floats]:
    """Return the least and the most days from each step to each other; none if the most is less."""
    rules, kinds, ids = problem.rules, outline.kinds, outline.body_ids
    first_mjd, last_mjd = outline.windows_mjd.T
    states = _states(problem, outline, first_mjd[:1])[:, 0]
    a_au = np.fmax(
        elements_of(states, first_mjd)[:, 1], np.linalg.norm(states[:, :3], axis=1) / AU_KM
    )
    years = (0.5 * (a_au[:, None] + a_au)) ** 1.5 * (1.0 + 0.5 * rules.revolutions)
    years = np.where((ids[:, None] <= 0) & (ids <= 0), np.maximum(years, _LONGEST_YEARS), years)
    most = np.minimum(years * YEAR_DAYS, _DEAREST_LEG_KM_S / (rules.day_price_km_s or 1e-9))
    most = np.minimum(math.inf if rules.sequence else most, last_mjd - first_mjd[:, None])
    quiet = rules.quiet_days * (kinds == Kind.FLYBY)
    least = np.maximum(quiet[:, None] + quiet, rules.gap_days * np.outer(ids > 0, ids > 0))
    least = np.maximum(least, first_mjd - last_mjd[:, None])
    stays = kinds == Kind.ARRIVAL
    least[stays] = most[stays] = rules.stay_days
    return least, np.where(outline.follows, most, -math.inf)


def _visits(rules: TourRules, outline: Outline) -> tuple[Ints, Ints, Ints]:
    """Return each step's bits, those that bar it, and those that an end there needs."""
    kinds, ids = outline.kinds, outline.body_ids
    visits = are_visits(kinds, ids) & (not rules.sequence)
    own = visits * (1 << _FIRST_BIT + np.unique(ids * visits, return_inverse=True)[1])
    last_stop = _STOPPED * (rules.rendezvous == "last")
    bits = own | visits * (_SOME_ASTEROID | last_stop * (kinds == Kind.ARRIVAL))
    required = np.bitwise_or.reduce(own[np.isin(ids, rules.required_ids)], initial=0)
    needed = (required | _SOME_ASTEROID | last_stop) * visits.any()
    return bits, own | visits * last_stop, np.where(outline.ends, needed, -1)


def on_grid(problem: TourProblem, outline: Outline, mjd: Floats, worth_km_s: Floats) -> Steps:
    """A window or a leg that falls between two dates of the grid takes the nearest."""
    rules, kinds, ids, step_days = problem.rules, outline.kinds, outline.body_ids, mjd[1] - mjd[0]
    least, most = leg_days(problem, outline)
    least = np.maximum(np.rint(least / step_days), (kinds != Kind.ARRIVAL)[:, None])
    most = np.where(outline.follows, np.maximum(np.rint(most / step_days), least), -1)
    first, last = np.rint((outline.windows_mjd - mjd[0]) / step_days).T
    dates = np.arange(len(mjd))
    assists = zip(ids.tolist(), kinds == Kind.ASSIST, strict=True)
    bits, barred, needed = _visits(rules, outline)
    return Steps(
        kinds=kinds,
        body_ids=ids,
        bits=bits,
        barred=barred,
        needed=needed,
        rises=(bits > 0).astype(np.int64),
        worth_km_s=worth_km_s * (bits > 0),
        escape_km_s=np.array(
            [lowest_escape_km_s(rules, id_) if is_ else 0.0 for id_, is_ in assists]
        ),
        is_open=(first[:, None] <= dates) & (dates <= last[:, None]),
        states=_states(problem, outline, mjd),
        spans=np.stack([least, most], axis=2).astype(np.int64),
    )

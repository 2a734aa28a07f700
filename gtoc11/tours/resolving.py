"""From a request and a catalogue to the problem that is searched."""

from pathlib import Path
from typing import NamedTuple

import numpy as np
import polars as pl

from gtoc11.compiled.parallel import Runner
from gtoc11.dates import moment_of
from gtoc11.errors import InputError
from gtoc11.formats.paths import read_path
from gtoc11.formats.reliability import known_within
from gtoc11.orbits.belt import orbit_rows
from gtoc11.orbits.bodies import pulled_ephemeris
from gtoc11.orbits.ephemeris import knots_mjd, unchanging
from gtoc11.orbits.flown_path import Stretch
from gtoc11.orbits.planets import require_known
from gtoc11.orbits.pull import KNOT_DAYS
from gtoc11.tours.effort import EFFORTS, TourEffort, searched_rules
from gtoc11.tours.problem import Targets, TourProblem
from gtoc11.tours.request import TourRequest
from gtoc11.tours.targets import reachable, targets_of
from gtoc11.tours.tour import TourRules

_MOST_PULLED_ORBITS = 8_000_000  # They take 0.7 GB.
_ROUNDING_DAYS = 1e-4


class ResolvedRequest(NamedTuple):
    rules: TourRules
    path: Stretch | None
    targets: Targets  # that will be searched
    listed: int
    doubtful: int  # left out, as their orbits are not known well enough


def effort_of(preset: str) -> TourEffort:
    if preset not in EFFORTS:
        raise InputError(f"there is no preset {preset!r} for tours; choose {' or '.join(EFFORTS)}")
    return EFFORTS[preset]


def _stretch_for(file: Path, spacecraft: int | None, rules: TourRules) -> Stretch:
    stretches = read_path(file, spacecraft)
    for each in stretches:
        early_days = each.mjd[0] - rules.first_launch_mjd
        if max(early_days, rules.last_launch_mjd - each.mjd[-1]) <= _ROUNDING_DAYS:
            return each
    spans = " and from ".join(
        " to ".join(f"{moment_of(mjd):%Y-%m-%dT%H:%M}" for mjd in each.mjd[[0, -1]])
        for each in stretches[:5]
    )
    raise InputError(f"{file} does not cover all the launch dates; it runs from {spans}")


def resolve(
    listed: pl.DataFrame, request: TourRequest, rules: TourRules, preset: str
) -> ResolvedRequest:
    """Choose among the listed asteroids, and refuse what cannot be met before any long work."""
    most = effort_of(preset).targets
    required = pl.col("asteroid_id").is_in(list(rules.required_ids))
    listed = listed.filter(required) if rules.sequence else listed
    known = targets_of(listed.filter(known_within(request.max_uncertainty) | required))
    if not (len(known.ids) or rules.sequence):
        raise InputError(
            "each target's orbit is rounded, or has an uncertainty above "
            f"{request.max_uncertainty}; --max-uncertainty 9 or --require takes such orbits"
        )
    if rules.planets:
        require_known([rules.first_launch_mjd, rules.end_mjd], "a tour could reach")
        require_known(listed.filter(required)["epoch_mjd"], "a required asteroid's elements are of")
        knots = knots_mjd(rules.first_launch_mjd, rules.end_mjd, KNOT_DAYS)
        most = min(most, _MOST_PULLED_ORBITS // len(knots))
    path = _stretch_for(request.start, request.spacecraft, rules) if request.start else None
    reachable(known, rules, path, most)  # The budget itself decides what is refused.
    targets = reachable(known, searched_rules(rules, len(known.ids)), path, most)
    return ResolvedRequest(rules, path, targets, len(listed), len(listed) - len(known.ids))


def make_problem(resolved: ResolvedRequest, runner: Runner, notes: list[str]) -> TourProblem:
    """Carry the targets to the tour's dates."""
    rules, path, targets, listed, doubtful = resolved
    notes.append(f"{len(targets.ids):,} of {listed:,} targets")
    if doubtful:
        notes.append(f"{doubtful:,} left out as uncertain or rounded")
    if not (rules.planets and len(targets.ids)):
        return TourProblem(rules, targets, unchanging(orbit_rows(targets.elements)), path)
    knots = knots_mjd(rules.first_launch_mjd, rules.end_mjd, KNOT_DAYS)
    ephemeris, reliable = pulled_ephemeris(targets.elements, knots, runner)
    lost = set(targets.ids[~reliable].tolist())
    if lost & set(rules.required_ids) or not reliable.any():
        raise InputError(
            f"asteroid {min(lost & set(rules.required_ids) or lost)} passes so close to a planet, "
            "between its epoch and the tour's last date, that its orbit is unreliable"
        )
    if lost:
        notes.append(f"{len(lost):,} left out as unreliable")
    return TourProblem(rules, targets.take(np.flatnonzero(reliable)), ephemeris, path)

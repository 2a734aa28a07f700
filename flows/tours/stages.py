"""The stages of a search for tours."""

from pathlib import Path
from typing import NamedTuple

import numpy as np

from gtoc11.compiled.parallel import Runner
from gtoc11.dates import moment_of
from gtoc11.errors import InputError
from gtoc11.formats.oem_path import read_path
from gtoc11.orbits.belt import orbit_rows
from gtoc11.orbits.bodies import pulled_ephemeris
from gtoc11.orbits.ephemeris import knots_mjd, unchanging
from gtoc11.orbits.flown_path import Stretch
from gtoc11.orbits.planets import require_known
from gtoc11.orbits.pull import KNOT_DAYS
from gtoc11.tours.problem import Targets, TourProblem
from gtoc11.tours.request import TourRequest
from gtoc11.tours.search import EFFORTS, searched_rules
from gtoc11.tours.targets import reachable
from gtoc11.tours.tour import TourRules
from warehouse.file.connection import printable
from warehouse.questions.targets import doubtful_ids, read_targets
from warehouse.tables.pulled import EPHEMERIS
from warehouse.tables.store import Store

_MOST_PULLED_ORBITS = 8_000_000  # They take 0.7 GB.
_ROUNDING_DAYS = 1e-4


class ResolvedRequest(NamedTuple):
    """A request, resolved against a warehouse."""

    rules: TourRules
    path: Stretch | None
    targets: Targets  # that will be searched
    listed: int
    doubtful: int  # left out, as their orbits are not known well enough


def _stretch_for(file: Path, rules: TourRules) -> Stretch:
    stretches = read_path(file)
    for each in stretches:
        if (
            each.mjd[0] - _ROUNDING_DAYS
            <= rules.first_launch_mjd
            <= rules.last_launch_mjd
            <= each.mjd[-1] + _ROUNDING_DAYS
        ):
            return each
    spans = (
        " to ".join(f"{moment_of(mjd):%Y-%m-%dT%H:%M}" for mjd in each.mjd[[0, -1]])
        for each in stretches[:5]
    )
    raise InputError(
        f"{file} does not cover all the launch dates; it runs from {' and from '.join(spans)}"
    )


def resolve(store: Store, request: TourRequest, preset: str) -> ResolvedRequest:
    """Refuse what cannot be met, before any long work."""
    if preset not in EFFORTS:
        raise InputError(
            f"there is no preset {preset!r} for tours; choose from {', '.join(EFFORTS)}"
        )
    required_ids = tuple(sorted({store.asteroid_id(each) for each in request.require}))
    rules = request.rules(required_ids, store.catalogue_kind().earliest_mjd)
    most = EFFORTS[preset].targets
    if rules.planets:
        require_known([rules.first_launch_mjd, rules.end_mjd], "a tour could reach")
        most = min(
            most,
            _MOST_PULLED_ORBITS // len(knots_mjd(rules.first_launch_mjd, rules.end_mjd, KNOT_DAYS)),
        )
    path = _stretch_for(request.start, rules) if request.start else None
    listed = read_targets(store.path, request.targets or None, rules.required_ids)
    left_out = np.setdiff1d(doubtful_ids(store.path, request.max_uncertainty), required_ids)
    known = listed.take(np.flatnonzero(~np.isin(listed.ids, left_out)))
    if not len(known.ids):
        raise InputError(
            f"each target's orbit is rounded, or has an uncertainty above "
            f"{request.max_uncertainty}; "
            "--max-uncertainty 9 or --require takes such orbits"
        )
    if rules.planets:
        require_known(
            known.elements[np.isin(known.ids, required_ids), 0],
            "a required asteroid's elements are of",
        )
    reachable(known, rules, path, most)  # The budget itself decides what is refused.
    targets = reachable(known, searched_rules(rules, len(known.ids)), path, most)
    return ResolvedRequest(rules, path, targets, len(listed.ids), len(listed.ids) - len(known.ids))


def make_problem(resolved: ResolvedRequest, runner: Runner, notes: list[str]) -> TourProblem:
    rules, path, targets, listed, doubtful = resolved
    notes.append(f"{len(targets.ids):,} of {listed:,} targets")
    if doubtful:
        notes.append(f"{doubtful:,} left out as uncertain or rounded")
    if not rules.planets:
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


def described(
    request: TourRequest, resolved: ResolvedRequest, problem: TourProblem
) -> dict[str, object]:
    """Return the columns of `tour_searches` that come from the request."""
    return {
        "first_launch_mjd": resolved.rules.first_launch_mjd,
        "last_launch_mjd": resolved.rules.last_launch_mjd,
        "max_dv_km_s": request.dv_km_s,
        "max_launch_km_s": resolved.rules.max_launch_km_s,
        "targets_sql": printable(request.targets) if request.targets else None,
        "required_ids": list(resolved.rules.required_ids),
        "start_file": printable(request.start.name) if request.start else None,
        "ephemeris": EPHEMERIS if request.planets else None,
        "targets": resolved.listed,
        "searched_targets": len(problem.targets.ids),
    } | request.model_dump(
        include={
            "years",
            "max_flyby_km_s",
            "min_gap_days",
            "least_sun_au",
            "most_sun_au",
            "planets",
            "max_uncertainty",
        }
    )

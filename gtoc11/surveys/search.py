"""A survey as independent jobs, each of which gives the windows of a batch of targets."""

import math
from collections.abc import Callable
from functools import partial
from typing import NamedTuple

import numpy as np
import polars as pl

from gtoc11.compiled.arrays import Bools, Floats, Ints
from gtoc11.compiled.parallel import batches, in_turn
from gtoc11.errors import InputError
from gtoc11.lowthrust.leg import Ship
from gtoc11.lowthrust.legs import canonical_ships
from gtoc11.lowthrust.solving import make_solver
from gtoc11.orbits.bodies import EARTH_ID, Bodies
from gtoc11.orbits.frames import POLE
from gtoc11.orbits.planets import require_known
from gtoc11.orbits.porkchop import MAX_ROWS, LegGrid, grid_shape, leg_grid
from gtoc11.orbits.pull import Pulled
from gtoc11.surveys import porkchops
from gtoc11.surveys.electric import electric_windows
from gtoc11.surveys.impulsive import impulsive_windows
from gtoc11.surveys.request import SurveyRequest

MOST_ARCS = 10**11
_ARCS_PER_JOB, _STATES_PER_JOB = 12_000_000, 500_000
_ARCS_PER_ESTIMATE = 2000  # An engine's departure takes about as long as so many of Lambert's arcs.


class Survey(NamedTuple):
    request: SurveyRequest
    grid: LegGrid
    home: Bodies  # the end that all legs share
    targets: Bodies
    doubtful_ids: Ints  # whose orbits the catalogue does not know well

    @property
    def is_outbound(self) -> bool:
        return bool(self.request.from_body) or not self.request.to_body

    @property
    def ship(self) -> Ship | None:
        request = self.request
        engine = request.thrust_n, request.isp_s, request.mass_kg, request.max_launch_km_s or 0.0
        return Ship(*canonical_ships(*engine).tolist()) if request.thrust_n else None


def _arcs_per_target(request: SurveyRequest, departures: float, flights: float) -> float:
    if request.thrust_n:
        return departures * _ARCS_PER_ESTIMATE * max(request.most_days / 720.0, 1.0) ** 2
    return departures * flights * (2 * (request.revolutions or 0) + 1)


def survey_grid(
    request: SurveyRequest, depart_mjd: tuple[float, float], targets: int, most_arcs: int
) -> LegGrid:
    """Return the grid, or refuse it with the size of its work."""
    days = request.least_days, request.most_days
    departures, flights = grid_shape(depart_mjd, days, request.step_days)
    arcs = targets * _arcs_per_target(request, departures, flights)
    if arcs > most_arcs or departures * flights > MAX_ROWS:
        raise InputError(
            f"this survey has {targets:,} targets, {departures:,.0f} departures and {flights:,.0f} "
            f"flight times, which is the work of {arcs:,.0f} of Lambert's arcs. The limit is "
            f"{most_arcs:,} arcs, and {MAX_ROWS:,} pairs of dates; take fewer targets, a longer "
            "step, or shorter ranges"
        )
    if request.planets:
        require_known([depart_mjd[0], depart_mjd[1] + days[1]], "the legs reach")
    grid = leg_grid(depart_mjd, days, request.step_days, 0, 1, 1)
    return grid._replace(revolutions=request.revolutions or 0)


def _arrivals(grid: LegGrid) -> tuple[Floats, Ints]:
    """Return the dates of arrival, and each cell's place among them."""
    mjd = np.add.outer(grid.departures_mjd, grid.tofs_days)
    dates_mjd, places = np.unique(mjd, return_inverse=True)
    return dates_mjd, places.reshape(mjd.shape)


def _windows_of(survey: Survey) -> Callable[[porkchops.Porkchop], Floats]:
    request = survey.request
    if not (ship := survey.ship):
        return lambda chop: impulsive_windows(chop, survey.grid.revolutions)
    solver, most = make_solver(), math.inf if request.revolutions is None else request.revolutions
    return lambda chop: electric_windows(solver, ship, chop, most, request.step_days)


def _declinations_deg(velocities_km_s: Floats) -> Floats:
    with np.errstate(invalid="ignore"):
        sines = velocities_km_s @ POLE / np.linalg.norm(velocities_km_s, axis=1)
    return np.asarray(np.degrees(np.arcsin(np.clip(sines, -1.0, 1.0))))


def _frame(survey: Survey, windows: Floats, unsure: Bools) -> pl.DataFrame:
    target, departure, flight, turns = windows[:, : porkchops.ARRIVAL_KM_S].astype(np.int64).T
    ids = survey.home.ids.repeat(len(windows)), survey.targets.ids[target]
    from_ids, to_ids = ids if survey.is_outbound else ids[::-1]
    mjd, leaving = (
        survey.grid.departures_mjd[departure],
        windows[:, porkchops.LEAVING_KM_S :][:, :3],
    )
    mass_kg = survey.request.mass_kg
    columns = {
        "from_id": from_ids,
        "to_id": to_ids,
        "departure_mjd": mjd,
        "arrival_mjd": mjd + survey.grid.tofs_days[flight],
        "departure_km_s": np.linalg.norm(leaving, axis=1),
        "arrival_km_s": windows[:, porkchops.ARRIVAL_KM_S],
        "declination_deg": np.where(from_ids == EARTH_ID, _declinations_deg(leaving), np.nan),
        "revolutions": turns.astype(np.int32),
        "propellant_kg": windows[:, porkchops.BURNT] * mass_kg if mass_kg else mjd * np.nan,
        "reliable": ~(
            unsure | np.isin(from_ids, survey.doubtful_ids) | np.isin(to_ids, survey.doubtful_ids)
        ),
    }
    solutions = windows[:, porkchops.SOLUTION :].tolist() if mass_kg else [None] * len(windows)
    solution = pl.Series("solution", solutions, pl.List(pl.Float64))
    return pl.DataFrame(columns, nan_to_null=True).with_columns(solution)


def _batch(survey: Survey, home: Pulled) -> pl.DataFrame:
    grid, (arrivals_mjd, arrivals) = survey.grid, _arrivals(survey.grid)
    own = survey.targets.states(
        arrivals_mjd if survey.is_outbound else grid.departures_mjd, in_turn
    )
    home = Pulled(
        *(
            np.broadcast_to(each, (len(each), *other.shape[1:]))
            for each, other in zip(home, own, strict=True)
        )
    )
    (starts, ends), windows_of = (
        (home, own) if survey.is_outbound else (own, home),
        _windows_of(survey),
    )
    found = []
    for n in range(len(survey.targets.ids)):
        states = starts.states[:, n].copy(), ends.states[:, n].copy()
        found.append(windows_of(porkchops.Porkchop(*states, arrivals, grid.tofs_days)))
        found[-1][:, porkchops.TARGET] = n
    windows = np.concatenate(found)
    target, departure, flight = windows[:, : porkchops.REVOLUTIONS].astype(np.int64).T
    near = (
        starts.near_planet[departure, target]
        | ends.near_planet[arrivals[departure, flight], target]
    )
    return _frame(survey, windows, near)


def survey_jobs(survey: Survey, done: int = 0) -> list[tuple[int, Callable[[], pl.DataFrame]]]:
    """Return the jobs for all but the first targets, each with how many are done after it."""
    grid, arrivals_mjd = survey.grid, _arrivals(survey.grid)[0]
    home = survey.home.states(grid.departures_mjd if survey.is_outbound else arrivals_mjd, in_turn)
    arcs = _arcs_per_target(survey.request, len(grid.departures_mjd), len(grid.tofs_days))
    size = max(int(min(_ARCS_PER_JOB / arcs, _STATES_PER_JOB / len(arrivals_mjd), 5000)), 1)
    left, jobs = survey.targets.take(slice(done, None)), []
    for part in batches(len(left.ids), size):
        own = left.take(part)
        doubtful_ids = np.intersect1d(
            np.append(own.ids, survey.home.ids), survey.doubtful_ids, True
        )
        batch = survey._replace(targets=own, doubtful_ids=doubtful_ids)
        jobs.append((done + part.stop, partial(_batch, batch, home)))
    return list(jobs)

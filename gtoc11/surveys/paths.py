"""The path of a survey's leg."""

from typing import Any

import numpy as np
import polars as pl

from gtoc11.compiled.arrays import Floats
from gtoc11.errors import NoSolutionError
from gtoc11.events import NUMBER_COLUMNS
from gtoc11.formats.oem import epoch_of
from gtoc11.impulsive.paths import Coast
from gtoc11.lowthrust import paths
from gtoc11.lowthrust.dynamics import TIME_DAYS
from gtoc11.lowthrust.leg import Ship
from gtoc11.lowthrust.legs import canonical_ships
from gtoc11.lowthrust.searching import TURNS
from gtoc11.lowthrust.solving import make_solver
from gtoc11.orbits.revolutions import numbered_arc
from gtoc11.orbits.sampling import dense_rows
from gtoc11.orbits.vectors import as_vector

THRUST_COLUMNS = ["mass_kg", "thrust_x_n", "thrust_y_n", "thrust_z_n"]
_FINE_NUDGE = 1e-9  # With the usual one, Newton's last steps may zigzag around a sharp switch.


def _coasted(leg: dict[str, Any], start: Floats, end: Floats) -> Floats:
    span_mjd, turns = (leg["departure_mjd"], leg["arrival_mjd"]), leg["revolutions"]
    ends = as_vector(start), as_vector(end), span_mjd[1] - span_mjd[0]
    arcs = np.array([numbered_arc(*ends, max(2 * turns - n, 0)) for n in (0, 1)])
    best = np.nanargmin(np.linalg.norm(arcs - [start[3:], end[3:]], axis=2).sum(axis=1))
    return dense_rows(
        Coast(*span_mjd, as_vector(start), as_vector(arcs[best, 0])).state_at, *span_mjd
    )


def burns_in_words(rows: pl.DataFrame) -> list[str]:
    if THRUST_COLUMNS[0] not in rows:
        return []
    burning = rows.select(THRUST_COLUMNS[1:]).to_numpy().any(axis=1)
    edges = np.flatnonzero(np.diff(np.pad(burning, 1))).reshape(-1, 2) - [0, 1]
    spans_mjd = rows["mjd"].to_numpy()[edges]
    return [f"The engine burns from {epoch_of(a)} to {epoch_of(b)}." for a, b in spans_mjd]


def leg_path(leg: dict[str, Any], start: Floats, end: Floats) -> pl.DataFrame:
    """Take a row of `survey_legs` with that of its survey, and both bodies' states at its ends."""
    if not leg["thrust_n"]:
        return pl.from_numpy(_coasted(leg, start, end), NUMBER_COLUMNS[:7], orient="row")
    engine = (leg[name] for name in ("thrust_n", "isp_s", "mass_kg", "max_launch_km_s"))
    ship, days = Ship(*canonical_ships(*engine).tolist()), leg["arrival_mjd"] - leg["departure_mjd"]
    answer = np.append(np.zeros(TURNS), leg["solution"])
    solver = make_solver()
    solver = solver._replace(shooter=solver.shooter._replace(nudge=_FINE_NUDGE))
    rows = paths.fly_answer(solver, ship, start, end, days / TIME_DAYS, answer, True)
    if not len(rows):
        raise NoSolutionError("this leg does not converge in the fine steps that a path needs")
    rows[:, paths.TIME] = leg["departure_mjd"] + rows[:, paths.TIME] * TIME_DAYS
    rows[-1, paths.TIME] = leg["arrival_mjd"]
    rows[:, paths.MASS_SHARE] *= leg["mass_kg"]
    rows[:, paths.THRUST] *= leg["thrust_n"]
    return pl.from_numpy(
        rows[:, : paths.THROTTLE], NUMBER_COLUMNS[:7] + THRUST_COLUMNS, orient="row"
    )

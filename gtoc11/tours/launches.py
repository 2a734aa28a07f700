"""Trial launches. Each coasts like any ship, and stands for all launches that are near it."""

from typing import NamedTuple

import numpy as np

from gtoc11.compiled.arrays import Floats
from gtoc11.tours.problem import TourProblem, home_states

MJD, POSITION, HOME_VELOCITY, EXCESS = 0, 1, 4, 7
_PER_DATE = 600
_AT_THE_LIMIT = 0.6  # the share that uses all the speed


class Launches(NamedTuple):
    rows: Floats  # in order of date
    spacing_km_s: float


def trial_launches(
    problem: TourProblem,
    window_mjd: tuple[float, float],
    dates: int,
    speed_km_s: float,
    rng: np.random.Generator,
) -> Launches:
    count = dates * (_PER_DATE if speed_km_s > 0.0 else 1)
    mjd = np.linspace(*window_mjd, 4 * dates if count > dates else dates)
    rows = np.column_stack([mjd, home_states(problem.rules, problem.path, mjd)]).repeat(
        count // len(mjd), 0
    )
    directions = rng.normal(size=(count, 3))
    shares = np.minimum(np.cbrt(rng.random(count) / (1.0 - _AT_THE_LIMIT)), 1.0)
    excess = directions * (speed_km_s * shares / np.linalg.norm(directions, axis=1))[:, None]
    return Launches(np.hstack([rows, excess]), 1.3 * speed_km_s / _PER_DATE ** (1 / 3))

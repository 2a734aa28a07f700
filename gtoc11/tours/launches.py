"""Trial starts of a beam. Each coasts like any ship, and stands for all that are near it."""

import math
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from gtoc11.compiled.arrays import Floats
from gtoc11.orbits.frames import POLE
from gtoc11.orbits.vectors import as_vector
from gtoc11.tours.cones import passing_cone
from gtoc11.tours.limits import limits_of, lowest_escape_km_s
from gtoc11.tours.plan import Draft
from gtoc11.tours.problem import TourProblem, home_states

# A ship's exact record: the date, its body's state, and the velocity relative to that. Then its
# score, its delta-v, the last dates of this leg and of the tour, and what it has visited before.
MJD, POSITION, BODY_VELOCITY, RELATIVE = 0, 1, 4, 7
SCORE, DV, LEG_END, TOUR_END, VALUE, REQUIRED, OPENING, RECORD_SIZE = range(10, 18)
_PER_DATE, _PER_OPENING = 600, 400
_AT_THE_LIMIT = 0.6  # the share that uses all the speed


@dataclass(frozen=True, eq=False)
class Start:
    """Where the ships of one beam set out: at the launch, or at the end of these openings."""

    window_mjd: tuple[float, float]
    openings: tuple[Draft, ...] = ()


class Trials(NamedTuple):
    records: Floats  # in order of date
    cones: Floats  # of each one's free velocities
    spacing_km_s: float


def _padded(*columns: Floats) -> Floats:
    rows = np.column_stack(columns)
    return np.pad(rows, [(0, 0), (0, RECORD_SIZE - rows.shape[1])])


def trial_launches(
    problem: TourProblem,
    window_mjd: tuple[float, float],
    dates: int,
    speed_km_s: float,
    rng: np.random.Generator,
) -> Trials:
    count = dates * (_PER_DATE if speed_km_s > 0.0 else 1)
    mjd = np.linspace(*window_mjd, 4 * dates if count > dates else dates)
    rows = np.column_stack([mjd, home_states(problem.rules, problem.path, mjd)]).repeat(
        count // len(mjd), 0
    )
    directions = rng.normal(size=(count, 3))
    shares = np.minimum(np.cbrt(rng.random(count) / (1.0 - _AT_THE_LIMIT)), 1.0)
    excess = directions * (speed_km_s * shares / np.linalg.norm(directions, axis=1))[:, None]
    records = _padded(rows, excess)
    records[:, TOUR_END] = records[:, MJD] + problem.rules.days
    spacing_km_s = 1.3 * speed_km_s / _PER_DATE ** (1 / 3)
    limit_rad, north_km_s = limits_of(problem.rules).declination_rad, (excess * POLE).sum(axis=1)
    shape = -math.sin(limit_rad), math.cos(limit_rad), 0.0, speed_km_s
    cones = np.hstack([np.outer(-np.sign(north_km_s), POLE), np.tile(shape, (count, 1))])
    near = np.abs(north_km_s) <= speed_km_s * shares * math.sin(limit_rad) + 0.5 * spacing_km_s
    return Trials(records[near], cones[near], spacing_km_s)


def _trial_assists(
    problem: TourProblem, opening: Draft, number: int, rng: np.random.Generator
) -> Trials:
    plan, rules = opening.plan, problem.rules
    planet_id, mjd = int(plan.body_ids[-1]), plan.mjd[-1:]
    cone = passing_cone(as_vector(plan.leaving_km_s[-1]), lowest_escape_km_s(rules, planet_id))
    across = np.cross(cone.axis, rng.normal(size=(_PER_OPENING, 3)))
    across /= np.linalg.norm(across, axis=1)[:, None]
    cos = rng.uniform(cone.cos, 1.0, (_PER_OPENING, 1))
    leaving = cone.most_km_s * (cos * cone.axis + np.sqrt(1.0 - cos**2) * across)
    body = np.append(mjd, problem.planet_states(planet_id, mjd))
    records = _padded(np.tile(body, (_PER_OPENING, 1)), leaving)
    records[:, DV], records[:, TOUR_END] = opening.dv_km_s, plan.mjd[0] + rules.days
    records[:, VALUE], records[:, OPENING] = opening.value, number
    records[:, REQUIRED] = np.isin(plan.asteroid_ids, rules.required_ids).sum()
    area = math.tau * (1.0 - cone.cos) * cone.most_km_s**2
    cones = np.tile([*cone.axis, *cone[1:]], (_PER_OPENING, 1))
    return Trials(records, cones, 1.3 * math.sqrt(area / _PER_OPENING))


def trial_assists(problem: TourProblem, start: Start, rng: np.random.Generator) -> Trials:
    parts = [_trial_assists(problem, each, n, rng) for n, each in enumerate(start.openings)]
    records, cones, spacings_km_s = zip(*parts, strict=True)
    order = np.argsort(np.vstack(records)[:, MJD], kind="stable")
    return Trials(np.vstack(records)[order], np.vstack(cones)[order], max(spacings_km_s))

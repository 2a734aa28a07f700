"""The small parts of a tour's search, each against something independent."""

import math

import numpy as np
import pytest
from numba import njit
from scipy.optimize import minimize

from benchmarks.peer import pykep
from gtoc11.constants import AU_KM, DAY_S, MU_KM3_S2
from gtoc11.orbits.revolutions import nearest_arc
from gtoc11.tours.cones import outside_km_s, passing_cone, turned
from gtoc11.tours.steering.banded import factorise, solve
from gtoc11.tours.tour import escape_km_s

SEEDS = range(12)


@pytest.mark.parametrize("seed", SEEDS)
def test_an_assist_turns_as_far_as_pykeps_hyperbola(seed):
    arriving = np.random.default_rng(seed).normal(0.0, 6.0, 3)
    periapsis_km, gm_km3_s2 = 6378.1366 + 300.0, 398600.435507
    leaving = pykep.fb_vout(arriving + 30.0, [30.0] * 3, periapsis_km, 1.0, gm_km3_s2)
    theirs = np.subtract(leaving, 30.0)
    beyond = theirs + 0.5 * (theirs - arriving)
    assert turned(tuple(arriving), tuple(beyond), escape_km_s(0, 300.0)) == pytest.approx(theirs)


@pytest.mark.parametrize("seed", SEEDS)
def test_the_impulse_after_an_assist_is_the_least_of_any_allowed_turn(seed):
    arriving, wanted = map(tuple, np.random.default_rng(seed).normal(0.0, 6.0, (2, 3)))
    cone = passing_cone(arriving, 10.9)
    allowed = [
        {"type": "eq", "fun": lambda v: np.linalg.norm(v) - cone.most_km_s},
        {"type": "ineq", "fun": lambda v: v @ cone.axis - cone.cos * cone.most_km_s},
    ]
    least = minimize(lambda v: math.dist(v, wanted), arriving, constraints=allowed, tol=1e-10).fun
    assert outside_km_s(cone, wanted) == pytest.approx(least, abs=1e-5)
    assert math.dist(turned(arriving, wanted, 10.9), wanted) == pytest.approx(least, abs=1e-5)


@pytest.mark.parametrize("seed", SEEDS)
def test_the_nearest_arc_is_the_coast_itself_whatever_its_revolutions(seed):
    rng = np.random.default_rng(seed)
    r_km, v_km_s, days = (
        (AU_KM, 0.0, 0.0),
        tuple(rng.normal([0, 30, 0], 1.5)),
        rng.uniform(50, 1200),
    )
    end_km, end_km_s = pykep.propagate_lagrangian([r_km, v_km_s], days * DAY_S, MU_KM3_S2)
    arc = nearest_arc(r_km, tuple(end_km), days, v_km_s, 6)
    assert np.ravel(arc) == pytest.approx([*v_km_s, *end_km_s], abs=1e-6)


def test_a_band_is_solved_like_the_whole_matrix():
    @njit
    def solved(band, x):
        factorise(band)
        solve(band, x)

    rng = np.random.default_rng(1)
    lower = np.triu(np.tril(rng.normal(size=(30, 30))), -4) + 5.0 * np.eye(30)
    matrix, right = lower @ lower.T, rng.normal(size=30)
    solved(
        np.column_stack([np.pad(np.diag(matrix, -k), (k, 0)) for k in range(5)]), x := right.copy()
    )
    assert x == pytest.approx(np.linalg.solve(matrix, right))

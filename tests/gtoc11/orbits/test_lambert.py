"""The public Lambert functions, against pykep and by where their arcs land."""

import numpy as np
import pytest

import gtoc11
from benchmarks.peer import pykep
from gtoc11.constants import AU_KM, DAY_S, MU_KM3_S2
from gtoc11.orbits.revolutions import solve_one


@pytest.mark.parametrize("retrograde", [False, True])
@pytest.mark.parametrize("mu", [MU_KM3_S2, 0.3 * MU_KM3_S2])
def test_every_revolution_and_branch_is_pykeps_and_lands(retrograde, mu):
    rng = np.random.default_rng(1)
    r1, r2 = rng.normal(0, AU_KM, (2, 200, 3))
    tof_s = rng.uniform(30, 5000, 200) * DAY_S
    theirs = [
        pykep.lambert_problem(*row, mu, retrograde, 3) for row in zip(r1, r2, tof_s, strict=True)
    ]
    for place in range(7):
        kind = {
            "revolutions": (place + 1) // 2,
            "branch": "right" if place in (2, 4, 6) else "left",
            "retrograde": retrograde,
            "mu_km3_s2": mu,
        }
        arcs = gtoc11.lamberts(r1, r2, tof_s, **kind)
        assert arcs.solved.tolist() == [len(arc.v0) > place for arc in theirs]
        assert arcs.solved.sum() > 10
        assert np.isnan(arcs.v1_km_s[~arcs.solved]).all()
        for n in np.flatnonzero(arcs.solved):
            v1, v2 = gtoc11.lambert(r1[n], r2[n], tof_s[n], **kind)
            assert [*v1, *v2] == pytest.approx(
                [*theirs[n].v0[place], *theirs[n].v1[place]], abs=1e-6
            )
            assert [*v1, *v2] == pytest.approx([*arcs.v1_km_s[n], *arcs.v2_km_s[n]], abs=1e-7)
            assert pykep.propagate_lagrangian([r1[n], v1], tof_s[n], mu)[0] == pytest.approx(
                r2[n], abs=100
            )


def test_bad_rows_are_marked_and_a_bad_call_is_explained():
    here, there = np.array([AU_KM, 0, 0]), np.array([0, AU_KM, 0])
    arcs = gtoc11.lamberts(
        here, [there, here, 0 * here, there * np.nan, there], [1e7, 1e7, 1e7, 1e7, -1]
    )
    assert arcs.solved.tolist() == [True, False, False, False, False]
    assert gtoc11.lamberts(here, np.empty((0, 3)), 1e7).solved.shape == (0,)
    for kind, message in (
        ({"revolutions": 2}, "too short"),
        ({"revolutions": -1}, "whole number"),
        ({"branch": "right"}, "branch"),
        ({"mu_km3_s2": 0.0}, "mu_km3_s2"),
    ):
        with pytest.raises(ValueError, match=message):
            gtoc11.lambert(here, there, 1e7, **kind)


@pytest.mark.parametrize(
    ("turns", "branch", "retrograde"),
    [
        (0, "left", False),
        (0, "left", True),
        (1, "left", False),
        (1, "right", True),
        (7, "right", False),
    ],
)
def test_the_lanes_find_just_the_arcs_that_single_solves_do(turns, branch, retrograde):
    rng = np.random.default_rng(turns)
    r1, r2 = rng.normal(0, 1.5e8, (2, 5003, 3))
    r2[:1500] = r1[:1500] * rng.uniform(-2, 2, (1500, 1)) + r2[:1500] * 10 ** rng.uniform(
        -6, -1, (1500, 1)
    )
    seconds = 86400 * (1 + turns) * 10 ** rng.uniform(-1, 4, 5003)
    kind = {"revolutions": turns, "branch": branch, "retrograde": retrograde}
    found, alone = gtoc11.lamberts(r1, r2, seconds, **kind), np.empty((5003, 2, 3))
    for n, (first, last) in enumerate(alone):
        solve_one(
            r1[n], r2[n], seconds[n], MU_KM3_S2, turns, branch == "right", retrograde, first, last
        )
    np.testing.assert_allclose(np.stack(found[:2], axis=1), alone, rtol=1e-9, atol=1e-9)
    shifted = gtoc11.lamberts(r1[3:], r2[3:], seconds[3:], **kind)
    np.testing.assert_array_equal(shifted.v1_km_s, found.v1_km_s[3:])

import math
from datetime import timedelta

import numpy as np
import pytest

import gtoc11
from benchmarks.peer import pykep
from gtoc11.campaign.rules import GTOC11, Ring
from gtoc11.campaign.transfers.edelbaum import arrival_mass_kg, edelbaum_days
from gtoc11.constants import AU_KM, DAY_S
from gtoc11.constants import MU_KM3_S2 as MU
from gtoc11.lowthrust.shooting import longitude_rad
from gtoc11.orbits.belt import EQUINOCTIAL, orbit_rows
from gtoc11.orbits.kepler import BAD_INPUT, OK, coast, solve_kepler, state_at
from gtoc11.verify.reference import body_state, coasts


def random_elements(rng, count):
    """A quarter of them are circular, and a quarter equatorial."""
    e = rng.uniform(0, 0.95, count) * (rng.random(count) > 0.25)
    i_deg = rng.uniform(0, 170, count) * (rng.random(count) > 0.25)
    return np.column_stack(
        [
            rng.uniform(5e4, 1e5, count),
            rng.uniform(0.5, 6, count),
            e,
            i_deg,
            *rng.uniform(0, 360, (3, count)),
        ]
    )


def test_keplers_equation_holds():
    rng = np.random.default_rng(1)
    for mean_rad, e in zip(
        rng.normal(0, 20, 5000) * 10.0 ** rng.integers(-8, 1, 5000),
        1 - 10 ** rng.uniform(-7, 0, 5000),
        strict=True,
    ):
        anomaly_rad, status = solve_kepler(mean_rad, e)
        assert status == OK
        assert anomaly_rad - e * math.sin(anomaly_rad) == pytest.approx(mean_rad, abs=1e-13)


@pytest.mark.parametrize(
    ("mean_rad", "e"), [(1.0, 1.0), (1.0, -0.1), (math.nan, 0.1), (math.inf, 0.1)]
)
def test_kepler_reports_bad_input(mean_rad, e):
    assert solve_kepler(mean_rad, e)[1] == BAD_INPUT


def test_ephemerides_and_equinoctial_elements_agree_with_pykep():
    rng = np.random.default_rng(2)
    elements = random_elements(rng, 2000)
    for row, orbit, mjd in zip(
        elements,
        orbit_rows(elements),
        rng.uniform(GTOC11.start_mjd, GTOC11.end_mjd, 2000),
        strict=True,
    ):
        a_km, e = row[1] * AU_KM, row[2]
        mean_rad = (
            np.radians(row[6]) + math.sqrt(MU / a_km**3) * (mjd - row[0]) * DAY_S
        ) % math.tau
        expected = np.ravel(
            pykep.par2ic([a_km, e, *np.radians(row[3:6]), pykep.m2f(mean_rad, e)], MU)
        )
        p_au, *shape = orbit[EQUINOCTIAL:]
        round_trip = np.ravel(pykep.mee2ic([p_au * AU_KM, *shape, longitude_rad(orbit, mjd)], MU))
        for found in (np.ravel(state_at(orbit, mjd)), body_state(row, mjd), round_trip):
            assert found[:3] == pytest.approx(expected[:3], abs=0.01)
            assert found[3:] == pytest.approx(expected[3:], abs=1e-7)


def test_coasts_agree_with_pykep_on_ellipses_and_hyperbolas():
    rng = np.random.default_rng(3)
    for _ in range(3000):
        r, v, tof_s = rng.normal(0, 2 * AU_KM, 3), rng.normal(0, 17, 3), 10 ** rng.uniform(2, 8.3)
        end_r, end_v, status = coast(tuple(r), tuple(v), tof_s)
        expected = pykep.propagate_lagrangian([r, v], tof_s, MU)
        assert status == OK
        assert end_r == pytest.approx(expected[0], abs=1.0)
        assert end_v == pytest.approx(expected[1], abs=1e-5)


def test_lambert_agrees_with_pykep_at_every_angle():
    rng, hyperbolas = np.random.default_rng(4), 0
    for _ in range(5000):
        r1, r2 = rng.normal(0, 2 * AU_KM, (2, 3)) * [1, 1, rng.integers(2)]
        tof_s = 10 ** rng.uniform(0.5, 3.7) * DAY_S
        v1, v2 = gtoc11.lambert(r1, r2, tof_s)
        arc = pykep.lambert_problem(r1, r2, tof_s, MU, False, 0)
        assert [*v1, *v2] == pytest.approx([*arc.v0[0], *arc.v1[0]], rel=1e-8, abs=1e-7)
        hyperbolas += v1 @ v1 > 2 * MU / np.linalg.norm(r1)
    assert 500 < hyperbolas < 4500


def landing_km(r1, r2, days):
    v1, _ = gtoc11.lambert(r1, r2, days * DAY_S)
    assert np.cross(r1, v1)[2] >= -1e-3
    return np.linalg.norm(coasts(np.array([[*r1, *v1]]), np.array([days]))[0, :3] - r2)


@pytest.mark.parametrize(
    "offset_rad", [0.0, 1e-15, 1e-12, -1e-12, 1e-9, -1e-9, 1e-6, -1e-6, 1e-3, -1e-3]
)
def test_lambert_lands_near_180_and_0_degrees(offset_rad):
    rng = np.random.default_rng(5)
    for _ in range(20):
        x, y = np.linalg.qr(np.eye(3) + rng.normal(0, 0.2, (3, 3)))[0].T[:2]
        y *= np.sign(np.cross(x, y)[2])
        for angle_rad in (math.pi + offset_rad, abs(offset_rad) + 1e-14):
            r2 = rng.uniform(1.5, 3) * AU_KM * (math.cos(angle_rad) * x + math.sin(angle_rad) * y)
            assert landing_km(AU_KM * x, r2, rng.uniform(100, 900)) < 0.01


@pytest.mark.parametrize("days", [1e-5, 1e-3, 0.1, 1e4, 1e5])
def test_lambert_lands_after_very_short_and_long_times(days):
    for angle_rad in (1e-7, 0.01, 1.0, 3.0):
        r2 = AU_KM * np.array([math.cos(angle_rad), math.sin(angle_rad), 0.0]) * (1 + angle_rad)
        assert landing_km(np.array([AU_KM, 0, 0]), r2, days) < 1.0


def test_lambert_finds_the_parabola():
    r1, v1 = (AU_KM, 0.0, 0.0), (0.0, math.sqrt(2 * MU / AU_KM), 0.0)
    for factor in (1.0, 1 + 1e-9, 1 - 1e-6, 1 + 1e-4, 1 - 3e-3):
        r2 = coasts(np.array([[*r1, *np.multiply(v1, factor)]]), np.array([300.0]))[0, :3]
        assert gtoc11.lambert(r1, r2, 300 * DAY_S)[0] == pytest.approx(
            np.multiply(v1, factor), abs=1e-9
        )


@pytest.mark.parametrize(
    ("r2", "tof_s"),
    [([AU_KM, 0, 0], 1e7), ([0, 0, 0], 1e7), ([0, math.nan, 0], 1e7), ([0, AU_KM], 1e7)]
    + [
        ([0, AU_KM, 0], tof_s)
        for tof_s in (
            0,
            -1,
            math.nan,
            math.inf,
            1e300,
            1e-300,
            None,
            timedelta(-9),
            np.datetime64("2130-01-01"),
        )
    ],
)
def test_lambert_refuses_what_has_no_answer(r2, tof_s):
    with pytest.raises(ValueError, match=r"positions|tof_s|finite"):
        gtoc11.lambert([AU_KM, 0, 0], r2, tof_s)


def test_edelbaum_follows_his_formula_with_pykeps_orbital_planes():
    rng, ring = np.random.default_rng(6), Ring(1.1, 4.0, 70.0, 0.0)
    elements = random_elements(rng, 2000) * [1, 1, 0, 0.3, 1, 1, 1]

    def speed_and_pole(a_au, i_deg, raan_deg):
        r, v = pykep.par2ic(
            [a_au * AU_KM, 0, math.radians(i_deg), math.radians(raan_deg), 0, 0], MU
        )
        return np.linalg.norm(v), np.cross(r, v) / np.linalg.norm(np.cross(r, v))

    end_km_s, ring_pole = speed_and_pole(*ring[:3])
    for row, days in zip(elements, edelbaum_days(orbit_rows(elements), ring, 1e-4), strict=True):
        km_s, pole = speed_and_pole(row[1], row[3], row[4])
        dv_km_s = math.sqrt(
            km_s**2
            + end_km_s**2
            - 2 * km_s * end_km_s * math.cos(math.pi / 2 * math.acos(pole @ ring_pole))
        )
        assert days == pytest.approx(dv_km_s / 1e-7 / DAY_S, rel=1e-8)


def test_mass_falls_evenly_and_never_below_zero():
    assert arrival_mass_kg(1e14, np.array([0.0, 1000.0, 3000.0]), GTOC11) == pytest.approx(
        [1e14, 4.816e13, 0.0]
    )

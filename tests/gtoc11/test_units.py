"""Quantities, durations and times, wherever a public function takes a number."""

from datetime import timedelta

import numpy as np
import pytest
from astropy import units as u
from astropy.table import Column
from astropy.time import Time, TimeDelta

import gtoc11
from gtoc11.formats.catalogue import Catalogue
from tests.support import stored
from warehouse import Reader

R1_KM, R2_KM = np.array([1.5e8, 0, 0]), np.array([0, 2e8, 1e7])


@pytest.mark.parametrize(
    "tof",
    [2400 * u.hour, TimeDelta(100 * u.day), timedelta(100), np.timedelta64(100, "D"), 8.64e6],
    ids=lambda tof: type(tof).__name__,
)
def test_lambert_converts_units(tof):
    plain = gtoc11.lambert(R1_KM, R2_KM, 8.64e6, mu_km3_s2=1e11)
    r1, r2 = (R1_KM * u.km).to(u.au), [0 * u.m, 2e11 * u.m, 1e7 * u.km]
    mu = {"mu_km3_s2": 1e20 * u.m**3 / u.s**2}
    np.testing.assert_allclose(gtoc11.lambert(r1, r2, tof, **mu), plain, atol=1e-9)
    arcs = gtoc11.lamberts(Column([1e3 * R1_KM], unit="m"), r2, [tof, tof], **mu)
    np.testing.assert_allclose(arcs.v2_km_s, [plain[1]] * 2, atol=1e-9)


@pytest.mark.parametrize("solve", [gtoc11.lambert, gtoc11.lamberts])
def test_the_wrong_kind_of_unit_is_refused(solve):
    with pytest.raises(ValueError, match="tof_s must be convertible to s"):
        solve(R1_KM, R2_KM, 5 * u.km)
    with pytest.raises(ValueError, match="r1_km must be convertible to km"):
        solve(R1_KM * u.s, R2_KM, 1e7)


def test_the_reader_takes_times_and_quantities(catalogue, tmp_path):
    reader = Reader(stored(Catalogue(catalogue.head(9)), tmp_path).path)
    expected = reader.states(3, 96000.5)
    time = Time(96000.5, format="mjd", scale="tdb")
    for date in (time, time.reshape(1), np.array(96000.5), 96000.5 * u.day):
        assert reader.states(np.array(3), date).equals(expected)
    assert reader.legs(0, 3, depart=time, days=[2400, 4800] * u.hour, step_days=5 * u.week).equals(
        reader.legs(0, 3, depart=96000.5, days=(100, 200), step_days=35)
    )
    assert reader.sql("SELECT $least_kg, $at", least_kg=2 * u.t, at=time).row(0) == (2000, 96000.5)
    with pytest.raises(ValueError, match="x names no unit"):
        reader.sql("SELECT $x", x=2 * u.t)
    with pytest.raises(ValueError, match=r"Julian date.*60600"):
        reader.sql("FROM body_state(3, 2460600.5)")

"""Exported paths, as another program interpolates them."""

import numpy as np
import polars as pl
import pytest
from astropy.time import Time
from oem import OrbitEphemerisMessage

from gtoc11.campaign.rules import GTOC11
from gtoc11.formats.catalogue import Catalogue
from tests.support import gtoc11, stored
from warehouse import Reader


@pytest.mark.parametrize(("a_au", "e"), [(1.27, 0.89), (2.9, 0.997), (0.56, 0.18)])
@pytest.mark.slow
def test_any_orbit_interpolates_within_a_kilometre(catalogue, tmp_path, a_au, e):
    orbit = catalogue.head(1).with_columns(a_au=pl.lit(a_au), e=pl.lit(e))
    reader = Reader(stored(Catalogue(orbit), tmp_path).path)
    gtoc11("export", "--asteroid", 1, "--out", "a.oem", cwd=tmp_path)
    (segment,) = OrbitEphemerisMessage.open(tmp_path / "a.oem")
    mjd = np.linspace(GTOC11.start_mjd + 0.3, GTOC11.end_mjd - 0.3, 20_000)
    radii_km = np.linalg.norm(reader.states(1, mjd).to_numpy()[:, 2:5], axis=1)
    places = [0, -1, *np.argsort(radii_km)[:40], *range(0, len(mjd), 1000)]
    truth_km = reader.states(1, mjd[places]).to_numpy()[:, 2:5]
    tilt = np.radians(84381.448 / 3600)
    turn = [[1, 0, 0], [0, np.cos(tilt), np.sin(tilt)], [0, -np.sin(tilt), np.cos(tilt)]]
    found_km = [segment(Time(each, format="mjd", scale="tdb")).position for each in mjd[places]]
    assert np.linalg.norm(found_km - truth_km @ turn, axis=1).max() < 1.0

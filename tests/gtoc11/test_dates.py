"""Whatever names its time scale is converted, as astropy does it."""

from datetime import UTC, datetime, timedelta, timezone

import numpy as np
import pytest
from astropy.time import Time
from astropy.utils import iers

from gtoc11 import InputError
from gtoc11.dates import EARLIEST_REAL_MJD, mjd_of, span_mjd
from warehouse import Reader
from warehouse.file import schema

iers.conf.auto_download = False


@pytest.mark.filterwarnings("ignore:ERFA function")
def test_every_way_to_name_a_scale_agrees_with_astropy(tmp_path):
    schema.create(tmp_path / "w.duckdb")
    reader = Reader(tmp_path / "w.duckdb")
    for days in np.random.default_rng(1).uniform(0, 25_000, 12):
        moment = datetime(1972, 1, 1) + timedelta(days=days)
        text = moment.isoformat()
        true_mjd = {scale: Time(text, scale=scale).tdb.mjd for scale in ("utc", "tt", "tai", "tdb")}
        east = moment.replace(tzinfo=UTC).astimezone(timezone(timedelta(hours=9)))
        for date in (Time(text), f"{text}Z", f"{text} UTC", east, east.isoformat()):
            assert mjd_of(date) == pytest.approx(true_mjd["utc"], abs=1e-9)
        for scale, mjd in true_mjd.items():
            assert mjd_of(f"{text} {scale}") == pytest.approx(mjd, abs=1e-9)
        assert mjd_of(moment) == pytest.approx(true_mjd["tdb"], abs=1e-9)
        by_sql = reader.sql("SELECT date_to_mjd($moment)", moment=east).item()
        assert by_sql == pytest.approx(true_mjd["utc"], abs=0.002 / 86400)


def test_years_and_early_dates():
    assert span_mjd(2030, "2031") == (62502.0, 63231.0)
    assert mjd_of(50000, EARLIEST_REAL_MJD) == 50000.0
    assert mjd_of("1879-04-01") == 7440.0
    with pytest.raises(InputError, match=r"MJD2000.*62502"):
        mjd_of(10958, EARLIEST_REAL_MJD)
    with pytest.raises(InputError, match="has a zone"):
        mjd_of("2030-01-01T00:00+01:00 TT")

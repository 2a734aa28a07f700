"""Questions about real asteroids get the real sky, and say which orbits can be trusted."""

import lzma
import shutil

import duckdb
import numpy as np
import polars as pl
import pytest

from gtoc11 import InputError
from gtoc11.campaign.rules import GTOC11
from gtoc11.compiled.parallel import in_turn
from gtoc11.formats.catalogue import Catalogue, load_catalogue
from gtoc11.tours.targets import targets_of
from tests.flows.test_tours import refereed
from tests.support import gtoc11, refusal, shared, stored
from warehouse import Reader
from warehouse.questions.targets import listed_asteroids
from warehouse.tables.ingest import store_catalogue
from warehouse.tables.pulled import ensure_pulled
from warehouse.tables.store import Store

STATE = ["x_km", "y_km", "z_km"]
BY_SQL = (
    "SELECT id AS body_id, mjd, s.* FROM unnest($ids) AS a(id), unnest($dates) AS t(mjd), "
    "LATERAL pulled_state(id, mjd) AS s ORDER BY body_id, mjd"
)


@pytest.fixture(scope="module")
def near_earth(tmp_path_factory):
    path = shared("data/NEA.txt.xz")
    return stored(load_catalogue(path), tmp_path_factory.mktemp("near-earth")).path


def apart_km(a, b):
    return np.linalg.norm(a.select(STATE).to_numpy() - b.select(STATE).to_numpy(), axis=1)


def test_the_dates_choose_the_model(near_earth, catalogue, tmp_path):
    reader = Reader(near_earth)
    real, plain = reader.states(0, 2030), reader.states(0, 2030, planets=False)
    assert (real["planets"].item(), plain["planets"].item()) == (True, False)
    assert apart_km(real, plain) > 4e6
    assert not reader.states(0, ["2121-01-01", "2141-01-01"])["planets"].any()
    assert reader.states(0, ["2121-01-01", "2141-01-02"])["planets"].all()
    assert reader.states("Eros", 50000)["reliable"].item()
    grid = {"depart": (2030, 2030), "days": (100, 500)}
    best = reader.legs("earth", "Apophis", **grid).row(0, named=True)
    assert best["departure_km_s"] + best["arrival_km_s"] == pytest.approx(4.0, abs=0.01)
    assert not best["reliable"]  # It has passed Earth in 2029.
    assert reader.legs("earth", "Apophis", depart=2027, days=300)["reliable"].all()
    own = GTOC11._replace(start_mjd=62000.0, end_mjd=69000.0)
    assert not reader.legs("earth", "Eros", scenario=own, **grid)["planets"].any()
    with pytest.raises(InputError, match="use pulled_state"):
        reader.sql("FROM body_state(0, 62502)")
    assert apart_km(reader.sql("FROM two_body_state(0, 62502)"), plain) < 0.01

    store = Store(tmp_path / "made-up.duckdb", create=True)
    store_catalogue(store, Catalogue(catalogue.head(3)), "", synthetic=True)
    assert not Reader(store.path).states(1, 2030)["planets"].item()
    assert len(Reader(store.path).sql("FROM body_state(1, 62502)")) == 1


def test_sql_follows_the_real_sky_past_the_planets_too(near_earth, tmp_path):
    reader = Reader(shutil.copy(near_earth, tmp_path / "gtoc11.duckdb"))
    near = "FROM asteroids WHERE a_au < 1.2 AND i_deg < 4 AND uncertainty < 6"
    for dates in ("2032,2033", "2029,2032"):
        gtoc11("propagate", "--dates", dates, "--targets", near, cwd=tmp_path)
    gtoc11("check", cwd=tmp_path)
    ids = sorted([*reader.sql(near)["asteroid_id"], -9, -5, -1, 0])
    dates_mjd = sorted([62592.0, *np.random.default_rng(1).uniform(62137, 63960, 60).tolist()])
    by_sql, true = reader.sql(BY_SQL, ids=ids, dates=dates_mjd), reader.states(ids, dates_mjd)
    trusted, errors_km = by_sql["reliable"].to_numpy(), apart_km(by_sql, true)
    assert errors_km[trusted].max() < 1000.0
    assert errors_km[by_sql["body_id"].to_numpy() <= 0].max() < 25.0
    assert (true["reliable"].to_numpy() != trusted).mean() < 0.002 < (~trusted).mean()
    assert reader.sql("FROM pulled_state(0, 70000)").is_empty()
    gtoc11("delete", "--orbits", cwd=tmp_path)
    assert reader.sql(BY_SQL, ids=ids, dates=dates_mjd).is_empty()


def test_old_orbits_stay_readable_and_are_never_built_on(tmp_path):
    path = tmp_path / "gtoc11.duckdb"
    path.write_bytes(lzma.decompress(shared("released/ea89fe8.duckdb.xz").read_bytes()))
    with duckdb.connect(path, read_only=True) as plain:
        id_, mjd = plain.execute(
            "SELECT asteroid_id, epoch_mjd FROM pulled_orbits ORDER BY ALL"
        ).fetchone()
    reader, asked = Reader(path), {"ids": [id_], "dates": [mjd + 50.0]}
    assert reader.sql(BY_SQL, **asked)["reliable"].to_list() == [False]
    targets = targets_of(listed_asteroids(path, f"SELECT {id_} AS asteroid_id"))
    knots_mjd = mjd + np.array([0.0, 128.0])
    assert [ensure_pulled(Store(path), targets, knots_mjd, in_turn) for _ in range(2)] == [1, 0]
    assert reader.sql(BY_SQL, **asked)["reliable"].to_list() == [True]
    gtoc11("export", "--tour", 3, "--out", "old.oem", cwd=tmp_path)
    flybys = reader.query("tour_itinerary", tour=3).filter(kind="flyby")["asteroid_id"]
    assert reader.encounters(tmp_path / "old.oem", 1e-4)["asteroid_id"].equals(flybys)


def test_one_ancient_epoch_costs_only_its_own_body(catalogue, tmp_path):
    epochs_mjd = pl.Series([59396.0, 7440.0, -200_000.0])
    reader = Reader(
        stored(Catalogue(catalogue.head(3).with_columns(epoch_mjd=epochs_mjd)), tmp_path).path
    )
    assert reader.states(None, 2030)["x_km"].is_null().to_list() == [False, False, True]
    assert set(reader.legs(0, depart=2030, days=300)["asteroid_id"]) == {1, 2}
    with pytest.raises(InputError, match="elements are of 1311"):
        reader.states(3, 2030)


def test_tours_pass_known_orbits_unless_told_and_their_fronts_are_nested(tmp_path):
    lines = lzma.decompress(shared("data/NEA.txt.xz").read_bytes()).decode().splitlines(True)[:200]
    (tmp_path / "first.txt").write_text("".join(lines))
    doubted = (f"{line[:105]}7{line[106:]}" if "Orpheus" in line else line for line in lines)
    (tmp_path / "doubted.txt").write_text("".join(doubted))
    request = "tour", "--launch", "2030-02-05,2030-02-20", "--years", 0.6, "--dv"
    options, path = {"cwd": tmp_path}, tmp_path / "gtoc11.duckdb"

    def front(*flags):
        shown = gtoc11(*request, *flags, **options).stdout
        return Reader(path).query("tour_front").select(
            "flybys", "dv_km_s", "reliable"
        ).rows(), shown

    small, large = (front(dv, "--catalogue", "first.txt")[0] for dv in (1.5, 9))
    assert small == [tour for tour in large if tour[1] <= 1.5]
    assert small[-1] == (2, pytest.approx(1.223, abs=0.01), True)
    assert front(1.5, "--catalogue", "doubted.txt")[0][-1][0] == 1
    for flags in (("--max-uncertainty", 7), ("--require", "Orpheus")):
        tours, shown = front(1.5, *flags)
        assert (tours[-1][0], tours[-1][2]) == (2, False)
        assert "not reliable, so the ship may not find them: (3361) Orpheus" in shown
    only = "--targets", "FROM asteroids WHERE name = 'Orpheus'"
    assert "--max-uncertainty" in refusal(*request, 1.5, *only, **options)
    assert refereed(path)

"""Surveys, as their users meet them."""

import re
import shutil
from types import SimpleNamespace

import duckdb
import numpy as np
import polars as pl
import pytest
import spiceypy as spice
from distributed import LocalCluster
from playwright.sync_api import expect
from polars.testing import assert_frame_equal
from scipy.integrate import solve_ivp
from scipy.ndimage import minimum_filter

from benchmarks.peer import pykep
from flows.surveys import storing
from gtoc11 import InputError, low_thrust_legs
from gtoc11.constants import MU_KM3_S2
from gtoc11.formats.paths import read_path
from gtoc11.surveys import search
from tests.support import HOSTILE, dashboard, gtoc11, once, refusal
from tests.warehouse.test_browser import wait_for_rerun
from tests.warehouse.test_clients import SURVEYS, assert_mirrored, assert_old_client_reads, calls
from warehouse import Reader
from warehouse.file.mirror import renew_mirror

OUT = "survey", "--depart", "2030,2031", "--days", "60,605", "--revolutions", 1
GRID = {"depart": (2030, 2031), "days": (60, 605), "revolutions": 1}
FEW = "SELECT asteroid_id FROM asteroids WHERE asteroid_id <= 8"
ENGINE = "--engine", "0.2,3100,1200", "--max-launch", 3, "--targets", FEW, "--no-planets"
STATE = ["x_km", "y_km", "z_km", "vx_km_s", "vy_km_s", "vz_km_s"]


def survey_thrice(folder):
    """From Earth, back to Earth, and from Earth by an electric engine."""
    low, high = [62400, 0.9, 0.05, 0, 0, 0, 0, 18], [62400, 1.4, 0.3, 6, 360, 360, 360, 26]
    rows = np.random.default_rng(5).uniform(low, high, (60, 8))
    table = pl.from_numpy(rows, ["epoch_mjd", "a", "e", "i", "om", "w", "ma", "H"])
    names = [HOSTILE, *(f"Rock {chr(65 + n // 26)}{chr(97 + n % 26)}" for n in range(59))]
    table = table.with_columns(
        id=np.arange(1, 61), name=np.array(names), condition_code=np.arange(60) % 7
    )
    table.write_csv(folder / "rocks.csv")
    gtoc11("ingest", "rocks.csv", cwd=folder)
    renew_mirror(folder / "gtoc11.duckdb")
    done = gtoc11(*OUT, "--label", HOSTILE, cwd=folder)
    gtoc11("survey", "--to", "earth", "--depart", "2031,2033", "--days", "60,600", cwd=folder)
    gtoc11(*OUT, *ENGINE, cwd=folder)
    return done


@pytest.fixture(scope="module")
def surveyed(shared_folder):
    (folder := shared_folder / "surveys").mkdir(exist_ok=True)
    done = once(folder / "done.json", lambda: survey_thrice(folder))
    warehouse = folder / "gtoc11.duckdb"
    return SimpleNamespace(warehouse=warehouse, reader=Reader(warehouse), done=done)


@pytest.fixture
def options(surveyed, tmp_path):
    shutil.copy(surveyed.warehouse, tmp_path)
    return {"cwd": tmp_path}


def legs_of(reader, survey):
    sql = "SELECT * EXCLUDE (survey_id, leg_id, solution) FROM survey_legs WHERE survey_id = $id"
    return reader.sql(f"{sql} ORDER BY ALL", id=survey)


def test_the_terminal_the_tables_the_mirror_and_python_agree(surveyed):
    reader = surveyed.reader
    ranking = reader.query("survey_ranking", survey=1)
    assert ranking["total_km_s"].is_sorted()
    assert sorted(ranking["target_id"]) == list(range(1, 61))
    assert not ranking.filter(pl.col("uncertainty") > 4)["reliable"].any()
    assert ranking.filter("reliable")["name"][1] in surveyed.done.stdout
    assert reader.query("surveys")["finished"].to_list() == [True] * 3
    assert (
        len(reader.query("target_windows", asteroid=7, survey=1))
        == ranking.filter(target_id=7)["windows"].item()
    )
    assert_frame_equal(reader.survey(**GRID), legs_of(reader, 1), check_row_order=False)
    assert len(reader.figure("survey_targets", survey=1).data[1].x) == ranking["reliable"].sum()
    assert_mirrored(surveyed.warehouse)
    assert_old_client_reads(surveyed.warehouse, reader, [sql for *_, sql in calls(reader, SURVEYS)])
    gtoc11("check", "--warehouse", surveyed.warehouse)


@pytest.mark.parametrize("ends", [("earth", 3), (11, "earth"), (5, 6), ("earth", "mars")])
def test_the_windows_are_the_local_minima_of_the_porkchop(surveyed, ends):
    planets = "mars" in ends
    legs = surveyed.reader.legs(*ends, **GRID, planets=planets)
    total = (pl.col("departure_km_s") + pl.col("arrival_km_s")).alias("km_s")
    cells = (
        legs.group_by("departure_mjd", "tof_days")
        .agg(total.min())
        .sort("departure_mjd", "tof_days")
    )
    costs = cells["km_s"].to_numpy().reshape(cells["departure_mjd"].n_unique(), -1)
    minima = cells.filter((costs == minimum_filter(costs, 3, mode="nearest")).ravel())
    found = surveyed.reader.survey(*ends, **GRID, planets=planets).sort(
        "departure_mjd", "arrival_mjd"
    )
    assert found["departure_mjd"].equals(minima["departure_mjd"])
    assert found.select(total)["km_s"].to_numpy() == pytest.approx(minima["km_s"], rel=1e-9)


def test_mars_2020_is_in_its_published_window(surveyed):
    """NASA's ship left on 2020-07-30 with a C3 of 14.5 km^2/s^2."""
    (leg,) = surveyed.reader.survey(
        "earth", "mars", depart="2020-07-30T12:00", days=203.3
    ).to_dicts()
    assert leg["departure_km_s"] ** 2 == pytest.approx(14.5, abs=0.2)
    earth, mars = (
        np.array(surveyed.reader.states(body, leg[date])[STATE].row(0))
        for body, date in (("earth", "departure_mjd"), ("mars", "arrival_mjd"))
    )
    excess = pykep.lambert_problem(earth[:3], mars[:3], 203.3 * 86400, MU_KM3_S2).v0[0] - earth[3:]
    _, _, north_rad = spice.recrad(spice.pxform("ECLIPJ2000", "J2000", 0) @ excess)
    assert leg["declination_deg"] == pytest.approx(np.degrees(north_rad))


def test_round_trips_are_the_best_of_all_pairs(surveyed):
    reader = surveyed.reader
    pairs = legs_of(reader, 1).join(legs_of(reader, 2), left_on="to_id", right_on="from_id")
    allowed = pairs.filter(
        pl.col("departure_mjd_right") - pl.col("arrival_mjd") >= 90.5,
        pl.col("arrival_km_s_right") ** 2 + 2 * 398600.4355 / 6503.1366 <= 11.9**2,
    )
    total = pl.col("departure_km_s") + pl.col("arrival_km_s") + pl.col("departure_km_s_right")
    best = allowed.group_by("to_id").agg(km_s=total.min()).sort("km_s")
    trips = reader.query("round_trips", outbound=1, stay_days=90.5, max_entry_km_s=11.9)
    assert trips.select("target_id", "total_km_s").rows() == best.rows()
    assert trips["stay_days"].min() >= 90.5
    assert reader.sql("FROM round_trips(90.5, 11.9, outbound := 1)").equals(trips)
    assert reader.query("round_trips")["propellant_kg"].is_sorted()
    for given, cause in ({"inbound": 1}, "a survey to Earth"), ({"stay_days": -1}, "0 or more"):
        with pytest.raises(InputError, match=cause):
            reader.query("round_trips", **given)


def test_an_electric_surveys_best_is_that_of_solving_a_whole_grid(surveyed):
    reader, departures_mjd = surveyed.reader, np.arange(62502.0, 63231.0, 40.0)
    home = reader.states(0, departures_mjd, False)[STATE].to_numpy()
    best = dict(reader.query("survey_ranking").select("target_id", "propellant_kg").rows())
    engine = {"thrust_n": 0.2, "isp_s": 3100, "mass_kg": 1200, "launch_km_s": 3}
    for id_ in range(1, 5):
        own = reader.states(id_, departures_mjd, False)[STATE].to_numpy()
        found = low_thrust_legs(
            *np.hsplit(np.hstack([home, own]), 4), **engine, days=[[405], [605]]
        )
        assert best[id_] == pytest.approx(np.nanmin(found.propellant_kg), rel=0.2)
        assert best[id_] <= 1.01 * np.nanmin(found.propellant_kg)


@pytest.mark.parametrize("place", [0, 3, -1])
def test_an_exported_leg_flies_under_another_integrator(surveyed, tmp_path, place):
    reader = surveyed.reader
    leg = reader.sql("FROM survey_legs WHERE survey_id = 3 ORDER BY leg_id").row(place, named=True)
    request = "export", "--leg", leg["leg_id"], "--warehouse", surveyed.warehouse, "--out"
    gtoc11(*request, tmp_path / "a.csv")
    rows = pl.read_csv(tmp_path / "a.csv")
    seconds, thrust_n = (
        86400 * (rows["mjd"].to_numpy() - leg["departure_mjd"]),
        rows[:, -3:].to_numpy(),
    )

    def rate(t, y):
        push_n = np.array([np.interp(t, seconds, axis) for axis in thrust_n.T])
        gravity = -MU_KM3_S2 * y[:3] / np.linalg.norm(y[:3]) ** 3
        return [*y[3:6], *(gravity + push_n / y[6] / 1e3), -np.linalg.norm(push_n) / 3100 / 9.80665]

    start = np.array(rows[*STATE, "mass_kg"].row(0))
    end = solve_ivp(rate, seconds[[0, -1]], start, rtol=1e-9, atol=1e-9, max_step=43200).y[:, -1]
    earth = reader.states(0, leg["departure_mjd"], False)[STATE].row(0)
    target = reader.states(leg["to_id"], leg["arrival_mjd"], False)[STATE].row(0)
    assert start[:3] == pytest.approx(earth[:3], abs=20)
    assert np.linalg.norm(start[3:6] - earth[3:]) == pytest.approx(leg["departure_km_s"], abs=2e-3)
    assert np.linalg.norm(thrust_n, axis=1).max() <= 0.2 + 1e-9
    assert rows[STATE].row(-1)[:3] == pytest.approx(target[:3], abs=1)
    assert end[:3] == pytest.approx(target[:3], abs=2000)
    assert end[3:6] == pytest.approx(target[3:], abs=5e-4)
    assert 1200 - end[6] == pytest.approx(leg["propellant_kg"], rel=1e-3)
    gtoc11(*request, tmp_path / "a.oem")
    assert "The engine burns from 203" in (tmp_path / "a.oem").read_text()


def test_an_impulsive_legs_path_ends_at_its_target(surveyed, tmp_path):
    leg = surveyed.reader.sql("FROM survey_legs WHERE revolutions = 1").row(0, named=True)
    gtoc11(
        "export",
        "--leg",
        leg["leg_id"],
        "--warehouse",
        surveyed.warehouse,
        "--out",
        tmp_path / "a.bsp",
    )
    miss = read_path(tmp_path / "a.bsp")[0].states[-1] - surveyed.reader.states(
        leg["to_id"], leg["arrival_mjd"]
    )[STATE].row(0)
    assert np.linalg.norm(miss[:3]) < 1
    assert np.linalg.norm(miss[3:]) == pytest.approx(leg["arrival_km_s"], abs=1e-5)


def test_an_interrupted_survey_resumes_on_dask_and_can_be_deleted(options, tmp_path, monkeypatch):
    reader, store_batch = Reader(tmp_path / "gtoc11.duckdb"), storing.store_batch

    def full_disk(store, survey_id, legs, done, seconds):
        if done > 25:
            raise OSError("the disk is full")
        store_batch(store, survey_id, legs, done, seconds)

    monkeypatch.setattr(search, "_ARCS_PER_JOB", 130_000)
    monkeypatch.setattr(storing, "store_batch", full_disk)
    assert "the disk is full" in refusal(*OUT, **options)
    assert reader.sql("SELECT surveyed_targets FROM surveys WHERE survey_id = 4").item() == 20
    assert reader.query("survey_ranking")["propellant_kg"].null_count() == 0  # the last finished
    monkeypatch.setattr(storing, "store_batch", store_batch)
    with LocalCluster(
        processes=False, protocol="tcp", host="127.0.0.1", dashboard_address=None
    ) as cluster:
        assert (
            "Resuming survey 4"
            in gtoc11(*OUT, "--dask", cluster.scheduler_address, **options).stderr
        )
    assert_frame_equal(legs_of(reader, 4), legs_of(reader, 1), check_exact=True)
    assert "nothing was deleted" in refusal("delete", "--survey", 4, "--survey", 9, **options)
    gtoc11("delete", "--survey", 4, **options)
    assert sorted(reader.sql("SELECT DISTINCT survey_id FROM survey_legs")["survey_id"]) == [
        1,
        2,
        3,
    ]


@pytest.mark.parametrize(
    "damage",
    [
        "surveys SET most_days = 100",
        "surveys SET revolutions = 0",
        "surveys SET max_launch_km_s = 1",
        "survey_legs SET propellant_kg = 900 WHERE survey_id = 3",
        "survey_legs SET survey_id = 9 WHERE leg_id = 1",
    ],
)
def test_the_checks_know_a_surveys_rules(options, tmp_path, damage):
    with duckdb.connect(tmp_path / "gtoc11.duckdb") as plain:
        plain.execute(f"UPDATE {damage}")
    assert "FAIL surveys" in gtoc11("check", status=1, **options).stdout


@pytest.mark.parametrize(
    ("flags", "cause"),
    [
        (["--step", 0.1], "60 targets, 7,291 departures and 5,451 flight times"),
        (["--step", 0], "--step must be a number from 0.01"),
        (["--days", "300,200"], "from less to more"),
        (["--engine", "0.1,3000"], "three numbers"),
        (["--engine", "0.1,3,1000"], "specific impulse of --engine must be a number from 100"),
        (["--engine", "90,3000,1200"], "gives 0.075 m/s"),
        (["--max-launch", 3], "needs --engine"),
        (["--from", 1, "--to", 2, "--targets", FEW], "--targets does not apply"),
        (["--to", "mars", "--no-planets"], "only in the real sky"),
        (["--from", 1, "--to", 1], "there is no target"),
        (["--depart", 2648], "known from 1551"),
    ],
    ids=str,
)
def test_a_wrong_request_is_explained_and_stores_nothing(options, tmp_path, flags, cause):
    assert cause in refusal(*OUT, *flags, **options)
    assert len(Reader(tmp_path / "gtoc11.duckdb").sql("FROM surveys")) == 3


def test_the_page_filters_the_targets_and_opens_a_porkchop_by_a_click(surveyed, page):
    ranking = surveyed.reader.query("survey_ranking", survey=1).filter("reliable")
    with dashboard("--warehouse", surveyed.warehouse) as address:
        page.goto(f"{address}/surveys?survey=1")
        expect(page.get_by_text(f"{len(ranking)} targets match")).to_be_visible()
        expect(page.get_by_text(f"Legs from Earth to {ranking['name'][0]}")).to_be_visible()
        wait_for_rerun(page)
        page.get_by_test_id("stDataFrame").click(position={"x": 150, "y": 35 * 3.5})
        expect(page).to_have_url(re.compile(f"target={ranking['target_id'][2]}"))
        expect(page.get_by_text(f"Legs from Earth to {ranking['name'][2]}")).to_be_visible()
        few = ranking.filter(
            pl.col("size_km") >= 0.1, pl.col("total_km_s") <= 7, pl.col("uncertainty") <= 2
        )
        page.goto(f"{address}/surveys?survey=1&least_km=0.1&most=7&uncertainty=2")
        expect(page.get_by_text(f"{len(few)} targets match")).to_be_visible()
        page.goto(f"{address}/surveys?survey=3&target=1")
        expect(page.get_by_text(f"Legs from Earth to {HOSTILE[:40]}")).to_be_visible()

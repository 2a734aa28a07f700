import csv
import json
import resource
import subprocess
import sys

import duckdb
import numpy as np
import polars as pl
import pytest

from gtoc11.campaign.transfers.edelbaum import edelbaum_days
from gtoc11.errors import InputError
from gtoc11.formats.catalogue import fingerprint, read_with_masses
from tests.support import HOSTILE, RING, ROOT, belt_of, digest, gtoc11, refusal, shared
from warehouse import Reader
from warehouse.figures.results import standings
from warehouse.file import schema
from warehouse.file.definitions import named_queries
from warehouse.questions.checks import run_checks
from warehouse.statements import statement, statements
from warehouse.tables.store import Store


@pytest.fixture(scope="module")
def reader(finished):
    return Reader(finished.warehouse)


def test_a_plain_client_reads_every_table_and_view_and_all_have_comments(finished):
    with duckdb.connect(
        finished.warehouse, read_only=True, config={"autoload_known_extensions": False}
    ) as plain:
        columns = plain.execute(statement("pipeline/dictionary")).fetchall()
        empty = {
            name
            for name in {row[1] for row in columns}
            if not plain.execute(f"FROM {name} LIMIT 1").fetchall()
        }
    assert empty == {
        "exclusions",
        "first_allocations",
        "planet_states",
        "pulled_orbits",
        "rebalancing",
        "survey_legs",
        "survey_windows",
        "surveys",
        "sweep_runs",
        "tour_events",
        "tour_searches",
        "tours",
        "tuning_trials",
    }
    assert all(about and comment for _, _, about, _, _, comment in columns)
    units = {
        "_km_s": "km/s",
        "_km": "km",
        "_kg": "kg",
        "_au": "AU",
        "_mjd": "MJD",
        "_deg": "degrees",
        "_days": "days",
    }
    for *_, name, _, comment in columns:
        assert all(unit in comment for ending, unit in units.items() if name.endswith(ending)), name


def test_macros(reader, catalogue):
    sql = (
        "SELECT mjd_to_date(95739.5)::VARCHAR, date_to_mjd('2141-01-01'), gtoc_score(1.2767e15, "
        "1.05, $dvs), gtoc_score(1e15, 1, [])"
    )
    dvs_km_s = [
        18.96,
        17.04,
        20.62,
        18.84,
        21.25,
        18.75,
        18.46,
        22.27,
        17.98,
        20.69,
    ]  # Armellin et al., table 5
    assert reader.sql(sql, dvs=dvs_km_s).row(0) == (
        "2121-01-01 12:00:00",
        103044,
        pytest.approx(5992.3, abs=1),
        pytest.approx(1e4),
    )
    days = reader.sql(
        "SELECT edelbaum_days(a_au, 1.08, plane_angle_deg(i_deg, raan_deg, 1.6, 100)) FROM "
        "asteroids ORDER BY asteroid_id"
    )
    np.testing.assert_allclose(
        days.to_series(), edelbaum_days(belt_of(catalogue).orbits, RING, 1e-4), rtol=1e-9
    )


EMPTY_OR_TESTED_ELSEWHERE = (
    "unused_asteroids",
    "trade_study",
    "searches",
    "launch_period",
    "tour_front",
    "tour_itinerary",
    "surveys",
    "survey_ranking",
    "target_windows",
    "round_trips",
)


@pytest.mark.parametrize(
    "name", [name for name in named_queries() if name not in EMPTY_OR_TESTED_ELSEWHERE]
)
def test_every_named_query_answers(reader, name):
    known = {
        "asteroid": reader.sql("SELECT max(asteroid_id) FROM transfers").item(),
        "station": 3,
        "ship": 1,
        "first": 1,
        "leg": 5,
    }
    assert len(
        reader.query(
            name,
            **{p.name: known[p.name] for p in named_queries()[name].parameters if p.name in known},
        )
    )


def test_named_queries_add_up(reader):
    score, dv_km_s, moved = reader.sql("SELECT score, dv_km_s, asteroids FROM run_scores").row(0)
    assert sum(
        reader.query("ship_itinerary", ship=n)["dv_km_s"].sum() for n in range(1, 11)
    ) == pytest.approx(dv_km_s)
    assert reader.query("station_balance")["gap_days"].min() >= 90
    steps, losses = reader.query("delta_v_by_step"), reader.query("score_losses")["score"]
    assert len(reader.query("unused_asteroids")) == steps["asteroids"][-3] - moved
    assert losses.is_sorted(descending=True)
    assert losses[-1] == pytest.approx(score)
    by_iso, by_mjd = (
        reader.query("heaviest_arrivals", station=2, start=start, end=101_000)
        for start in ("2131-01-01", 99391)
    )
    assert by_iso.equals(by_mjd)
    assert by_iso["arrival_mjd"].is_between(99391, 101_000).all()


def test_wrong_questions_are_explained(warehouse_copy):
    for arguments, message in (
        (["query", "station_balanse"], "did you mean station_balance"),
        (["query", "ship_itinerary"], "ship is missing"),
        (["query", "ship_itinerary", "--param", "ship=1; DROP TABLE runs"], "whole number"),
        (["query", "station_balance", "--param", "run=9"], "no run 9"),
        (["query", "ship_itinerary", "--param", "ship=11"], "no ship 11"),
        (["query", "heaviest_arrivals", "--param", "station=13"], "no station 13"),
        (["query", "asteroid_opportunities", "--param", "asteroid=999999"], "no asteroid 999999"),
        (["query", "compare_runs", "--param", "first=9"], "no run 9"),
        (["query", "runs", "--param", "x=1"], "no parameter 'x'"),
        (
            ["query", "heaviest_arrivals", "--param", "station=1", "--param", "start=48000"],
            "MJD2000",
        ),
        (["sql", "SELECT nonsense"], "nonsense"),
    ):
        assert message in refusal(*arguments, cwd=warehouse_copy.parent)


def test_sql_can_neither_write_nor_reach_files(warehouse_copy, tmp_path):
    (tmp_path / "private.csv").write_text("a\n1\n")
    before = digest(warehouse_copy)
    for sql in (
        "DELETE FROM runs",
        "SELECT 1; DROP TABLE runs",
        "SET enable_external_access = true",
        "INSTALL httpfs",
        f"COPY runs TO '{tmp_path}/leak.csv'",
        f"FROM '{tmp_path}/private.csv'",
        f"FROM read_text('{tmp_path}/private.csv')",
        f"EXPLAIN ANALYZE COPY runs TO '{tmp_path}/leak.csv'",
        f"FROM glob('{tmp_path}/*')",
        "",
    ):
        with pytest.raises(InputError):
            Reader(warehouse_copy).sql(sql)
    assert digest(warehouse_copy) == before
    assert not (tmp_path / "leak.csv").exists()


@pytest.mark.parametrize(
    ("check", "damage"),
    [
        ("keys", "INSERT INTO opportunities FROM opportunities LIMIT 1"),
        (
            "references",
            "DELETE FROM asteroids WHERE asteroid_id = (SELECT max(asteroid_id) FROM transfers)",
        ),
        ("thirty_days", "UPDATE flybys SET flyby_mjd = flyby_mjd + 2000"),
        ("ninety_days", "UPDATE transfers SET station = 1 + asteroid_id % 12"),
        (
            "masses",
            "UPDATE transfers SET arrival_mass_kg = arrival_mass_kg + 1000 WHERE station = 5",
        ),
        ("exclusions", "INSERT INTO exclusions SELECT run_id, asteroid_id FROM transfers LIMIT 1"),
        ("scores", "DELETE FROM impulses WHERE ship = 2"),
    ],
)
def test_each_check_catches_its_damage(warehouse_copy, check, damage):
    with duckdb.connect(warehouse_copy) as connection:
        connection.execute(damage)
    assert check in [result.name for result in run_checks(warehouse_copy) if result.failures]


def test_exports_keep_text_as_text(finished, reader, tmp_path):
    options = ["--warehouse", finished.warehouse]
    gtoc11("export", "opportunities", "--out", tmp_path / "it's.parquet", *options)
    assert pl.read_parquet(tmp_path / "it's.parquet").equals(reader.sql("FROM opportunities"))
    gtoc11("export", "SELECT label, -1.5 AS x FROM runs", "--out", tmp_path / "runs.csv", *options)
    with (tmp_path / "runs.csv").open(newline="") as file:
        assert list(csv.reader(file)) == [["label", "x"], ["'" + HOSTILE, "-1.5"]]
    assert (
        json.loads(gtoc11("sql", "FROM runs", "--format", "json", *options).stdout)[0]["label"]
        == HOSTILE
    )
    gtoc11("export", "--solution", 1, "--out", tmp_path / "again.txt", *options)
    assert digest(tmp_path / "again.txt") == digest(finished.solution)


def test_a_full_disk_is_named_and_loses_nothing(warehouse_copy, finished, tmp_path):
    def fill_disk():
        resource.setrlimit(resource.RLIMIT_FSIZE, (100_000, 100_000))

    (tmp_path / "old.csv").write_text("old")
    for arguments in (
        ["export", "opportunities", "--out", "old.csv"],
        ["ingest", "--solution", finished.solution],
    ):
        assert "cannot write" in refusal(*arguments, cwd=tmp_path, preexec_fn=fill_disk)
    assert (tmp_path / "old.csv").read_text() == "old"
    assert not list(tmp_path.glob(".*.part"))
    assert len(Reader(warehouse_copy).query("runs")) == 1
    gtoc11("check", cwd=tmp_path)


def test_foreign_and_newer_files_are_refused_untouched(warehouse_copy, catalogue_file, tmp_path):
    (tmp_path / "notes.csv").write_text("a,b\n1,2\n")
    for path, sql in (
        (tmp_path / "other.duckdb", "CREATE TABLE runs (x INT)"),
        (warehouse_copy, "INSERT INTO gtoc11_format VALUES (999, now())"),
    ):
        with duckdb.connect(path) as connection:
            connection.execute(sql)
    for path, message in (
        (tmp_path / "notes.csv", "not a gtoc11"),
        (tmp_path / "other.duckdb", "not a gtoc11"),
        (warehouse_copy, "newer"),
    ):
        before = digest(path)
        assert message in refusal("ingest", catalogue_file, "--warehouse", path)
        assert digest(path) == before


def test_the_oldest_format_upgrades_whole_or_not_at_all(catalogue, tmp_path):
    path, migrations = tmp_path / "old.duckdb", list(statements("migrations").values())
    schema.migrate(path, migrations[:1], [])
    with duckdb.connect(path) as connection:
        connection.register("new_rows", catalogue.to_arrow())
        connection.execute("INSERT INTO asteroids FROM new_rows")
    with pytest.raises(ValueError, match="left as it is"):
        schema.migrate(path, [*migrations, "FROM no_such_table"], [])
    with duckdb.connect(path) as connection:
        assert connection.execute("FROM duckdb_tables() WHERE table_name = 'runs'").fetchall() == []
    assert Store(path).asteroids(catalogue["asteroid_id"].to_numpy()).equals(catalogue)
    assert Reader(path).sql("SELECT max(version) FROM gtoc11_format").item() == len(migrations)
    assert len(Reader(path).sql("FROM run_scores")) == 0


def test_the_example_runs(warehouse_copy):
    shown = subprocess.check_output(
        [sys.executable, ROOT / "examples/explore.py"], cwd=warehouse_copy.parent, text=True
    )
    assert "delivered_kg" in shown


def test_sql_starts_without_the_heavy_libraries(warehouse_copy):
    imports = gtoc11(
        "sql", "SELECT 1", cwd=warehouse_copy.parent, env={"PYTHONPROFILEIMPORTTIME": "1"}
    ).stderr
    assert "duckdb" in imports
    assert not any(f" {name}\n" in imports for name in ("prefect", "numba", "polars", "pandas"))


def test_only_the_official_catalogue_is_ranked_with_the_competition(warehouse_copy, finished):
    assert "Tsinghua" not in (finished.out / "report.html").read_text()
    assert standings(Reader(warehouse_copy), True) is None
    official = fingerprint(read_with_masses(shared("data/Candidate_Asteroids.txt.xz")))
    with duckdb.connect(warehouse_copy) as connection:
        connection.execute("UPDATE catalogue SET fingerprint = ?", [official])
    assert "Tsinghua" in standings(Reader(warehouse_copy), True).to_json()

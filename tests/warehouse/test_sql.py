"""People's own SQL, and its results in every form."""

import json
import os
import re
import subprocess
from datetime import timedelta

import duckdb
import polars as pl
import pytest

from tests.support import command, gtoc11
from warehouse import Reader
from warehouse.file import schema


@pytest.fixture(scope="module")
def empty(tmp_path_factory):
    schema.create(path := tmp_path_factory.mktemp("empty") / "gtoc11.duckdb")
    return path


@pytest.mark.parametrize("zone", ["UTC", "Asia/Tokyo", "America/Denver"])
def test_a_moment_has_one_mjd_in_every_zone(empty, zone):
    moments = [
        "'2138-06-01T08:00:00+08:00'", "'2138-05-31 19:00:00.000-05'", "'2138-06-01T00:00:00Z'",
        "TIMESTAMPTZ '2138-06-01 08:00:00+08'", "TIMESTAMP '2138-06-01'", "DATE '2138-06-01'",
        "'2138-06-01'", "'2138-06-01 00:00'", "'2138-06-01 09:00:00 Asia/Tokyo'",
    ]  # fmt: skip
    with duckdb.connect(empty, read_only=True) as plain:
        plain.execute(f"SET TimeZone = '{zone}'")
        found = [plain.execute(f"SELECT date_to_mjd({each})").fetchone()[0] for each in moments]
    # TDB leads UTC by 69.184 s.
    zoned = [not re.search(r"06-01( 00:00)?'", each) for each in moments]
    assert found == pytest.approx([102099.0 + 69.184 / 86400 * each for each in zoned], abs=1e-9)


def test_twin_columns_and_intervals_survive_every_form(empty, tmp_path):
    sql = "SELECT 1 AS a, 2 AS a, 3 AS a_1, INTERVAL 36 HOUR AS wait, [INTERVAL 1 DAY] AS waits"
    row = {"a": 1, "a_2": 2, "a_1": 3, "wait": timedelta(hours=36), "waits": "[1 day]"}
    gtoc11("export", sql, "--out", tmp_path / "a.parquet", cwd=empty.parent)
    assert (
        Reader(empty).sql(sql).to_dicts()
        == pl.read_parquet(tmp_path / "a.parquet").to_dicts()
        == [row]
    )
    (shown,) = json.loads(gtoc11("sql", sql, "--format", "json", cwd=empty.parent).stdout)
    assert list(shown.items())[:3] == list(row.items())[:3]
    assert len(Reader(empty).sql("FROM test_all_types()")) == 3


def test_pivot_and_explain(empty):
    pivot = "/* é */ PIVOT (SELECT place, asteroids FROM leaderboard) ON place USING sum(asteroids)"
    assert Reader(empty).sql(pivot).row(0) == (388, 301, 293, 235, 209)
    assert "388,301" in gtoc11("sql", pivot, "--format", "csv", cwd=empty.parent).stdout
    plan = gtoc11("sql", "EXPLAIN FROM run_scores", cwd=empty.parent).stdout.splitlines()
    assert len(plan) > 10


def test_a_closed_pipe_changes_no_exit_status(empty):
    reading, writing = os.pipe()
    os.close(reading)
    for request in (["sql", "FROM range(99999)", "--format", "csv"], ["query"], ["--help"]):
        done = subprocess.run(
            command(*request), stdout=writing, stderr=subprocess.PIPE, cwd=empty.parent
        )
        assert (done.returncode, done.stderr) == (0, b"")
    os.close(writing)

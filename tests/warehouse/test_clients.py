"""Other people's clients, on the warehouse and on its mirror."""

import json
import os
import resource
import subprocess
import sys

import duckdb
import numpy as np
import polars as pl
import pyarrow as pa
import pytest
from polars.testing import assert_frame_equal
from pyarrow import parquet

from tests.support import ROOT, SMALL, background, gtoc11, needs
from warehouse import Reader
from warehouse.file.definitions import named_queries
from warehouse.file.mirror import VIEWS_NAME, mirror_of, renew_mirror
from warehouse.file.parquet import replace_rows
from warehouse.file.parts import own_tables
from warehouse.statements import literal
from warehouse.tables.store import Store

KNOWN = {"station": 3, "ship": 1, "first": 1, "leg": 5}
TOURS, SURVEYS = {"tour", "search"}, {"survey", "outbound", "inbound"}  # kinds of parameter
ASK = """
import json, sys, duckdb, sqlalchemy
with duckdb.connect(sys.argv[1], read_only=True) as db:
    views = db.sql("SELECT view_name FROM duckdb_views() WHERE NOT internal").fetchall()
    asked = json.loads(sys.argv[2]) + [f"FROM {view}" for (view,) in views]
    counts = [len(db.sql(f"FROM ({sql}) LIMIT 2000").fetchall()) for sql in asked]
url = sqlalchemy.URL.create("duckdb", database=sys.argv[1])
columns = sqlalchemy.inspect(sqlalchemy.create_engine(url, connect_args={"read_only":
True})).get_columns("transfers")
print(json.dumps([duckdb.__version__, counts, {each["name"]: each["comment"] for each in columns}]))
"""
WATCH = """
import sys, time, duckdb
end_s = time.monotonic() + 400
db, last = duckdb.connect(sys.argv[1], read_only=True), None
while time.monotonic() < end_s:
    time.sleep(0.05)
    db.sql("SELECT count(*), max(x_km) FROM transfer_states JOIN runs USING (run_id)").fetchall()
    if (now := db.sql("SELECT list(run_id ORDER BY run_id) FROM run_scores").fetchone()[0]) != last:
        print(last := now, flush=True)
"""


def old_client():
    folder = ROOT / ".venv/old-client"
    needs(folder.exists(), "DuckDB 1.4, from `make old-client`")
    return os.environ | {"PYTHONPATH": str(folder)}


def calls(reader, about=frozenset()):
    """Yield each query about runs, or else these kinds, with its parameters and as a macro."""
    known = KNOWN | {"asteroid": reader.sql("SELECT max(asteroid_id) FROM transfers").item() or 1}
    for name, query in named_queries().items():
        kinds = {each.kind for each in query.parameters}
        if kinds & about if about else not kinds & {"sweep", *TOURS, *SURVEYS}:
            given = {each.name: known[each.name] for each in query.parameters if each.name in known}
            yield name, given, f"FROM {name}({', '.join(f'{k} := {v}' for k, v in given.items())})"


def assert_old_client_reads(path, reader, asked):
    request = [sys.executable, "-c", ASK, path, json.dumps(asked)]
    version, counts, comments = json.loads(subprocess.check_output(request, env=old_client()))
    assert version.startswith("1.4.")
    assert counts[: len(asked)] == [min(len(reader.sql(sql)), 2000) for sql in asked] != []
    assert comments["tof_days"] == "Time under thrust (days)."


def assert_mirrored(path):
    with duckdb.connect(mirror_of(path) / VIEWS_NAME, read_only=True) as mirror:
        for table in own_tables():
            sql = f"SELECT count(*), bit_xor(hash(t)) FROM {table} AS t"
            assert mirror.sql(sql).fetchall() == Reader(path).sql(sql).rows(), table


def test_every_named_query_is_a_macro_with_the_same_answer(finished):
    reader = Reader(finished.warehouse)
    for name, given, sql in calls(reader):
        assert_frame_equal(reader.sql(sql), reader.query(name, **given))
    by_macro = reader.sql("""FROM heaviest_arrivals(2, start := '2131-01-01', "end" := 101000)""")
    assert by_macro.equals(reader.query("heaviest_arrivals", station=2, start=99391, end=101_000))
    with duckdb.connect() as plain:
        plain.execute(f"ATTACH {literal(finished.warehouse)} AS w (READ_ONLY); USE w")
        assert len(plain.sql("FROM score_losses()")) == 5
        with pytest.raises(duckdb.Error, match="no run 9"):
            plain.sql("FROM fleet(run := 9)").fetchall()


@pytest.mark.parametrize("which", ["new", "compacted", "mirror"])
@pytest.mark.slow
def test_the_long_term_release_reads_everything(warehouse_copy, tmp_path, which):
    path, reader = warehouse_copy, Reader(warehouse_copy)
    if which == "compacted":
        with duckdb.connect() as plain:
            plain.execute(
                f"ATTACH '{path}' AS a; ATTACH '{tmp_path}/b' AS b (STORAGE_VERSION 'latest')"
            )
            plain.execute("COPY FROM DATABASE a TO b")
        (tmp_path / "b").replace(path)
        gtoc11("compact", cwd=tmp_path)
    if which == "mirror":
        gtoc11("mirror", cwd=tmp_path)
        path = mirror_of(path) / VIEWS_NAME
    asked = [sql for *_, sql in calls(reader)]
    asked.append("SELECT s.* FROM transfers, LATERAL body_state(asteroid_id, departure_mjd) AS s")
    asked.append("SELECT s.* FROM transfers, LATERAL pulled_state(asteroid_id, 62502) AS s")
    assert_old_client_reads(path, reader, asked)


def test_a_connected_client_follows_runs_and_deletions(finished, warehouse_copy, tmp_path):
    gtoc11("mirror", cwd=tmp_path)
    folder = mirror_of(warehouse_copy)
    untouched = (folder / "transfer_states/1.parquet").stat().st_mtime_ns
    (tmp_path / "small.toml").write_text(SMALL + "scenario.ships = 3")
    watch = [sys.executable, "-c", WATCH, folder / VIEWS_NAME]
    with background(watch, env=old_client(), stdout=subprocess.PIPE, text=True) as client:
        assert client.stdout.readline() == "[1]\n"
        for request, runs in (
            (["run", "--config", "small.toml"], [1, 2]),
            (["ingest", "--solution", finished.solution], [1, 2, 3]),
            (["delete", 2], [1, 3]),
        ):
            assert "Waiting" not in gtoc11(*request, cwd=tmp_path).stderr
            assert client.stdout.readline() == f"{runs}\n"
            assert_mirrored(warehouse_copy)
        assert client.poll() is None
    assert (folder / "transfer_states/1.parquet").stat().st_mtime_ns == untouched
    assert (folder / "transfer_states/2.parquet").stat().st_size < 10_000
    assert set(pl.read_parquet(folder / "transfers/*.parquet")["run_id"]) == {1, 3}


def test_a_reader_that_has_the_old_footer_still_finds_its_rows(tmp_path):
    rng, path, spans = np.random.default_rng(1), tmp_path / "a.parquet", None
    versions = []
    for count in (50, 5000, 0, 7, 900):
        rows = pa.table({"x": rng.random(count)})
        spans = replace_rows(path, rows, spans)
        versions.append((rows, parquet.read_metadata(path)))
        assert pl.read_parquet(path)["x"].to_list() == rows["x"].to_pylist()
    for rows, footer in versions:
        assert parquet.ParquetFile(path, metadata=footer).read().equals(rows)


@pytest.mark.slow
def test_a_damaged_mirror_harms_nothing_and_is_mended(finished, warehouse_copy, tmp_path):
    def fill_disk():
        resource.setrlimit(resource.RLIMIT_FSIZE, (100_000, 100_000))

    assert "cannot write" in gtoc11("mirror", cwd=tmp_path, preexec_fn=fill_disk, status=2).stderr
    folder = mirror_of(warehouse_copy)
    (blocker := folder / "transfers").write_text("in the way")
    done = gtoc11("ingest", "--solution", finished.solution, cwd=tmp_path)
    assert "The mirror is behind" in done.stderr
    blocker.unlink()
    (folder / "manifest.json").write_text("{")
    Store(warehouse_copy).update_mirror()
    assert_mirrored(warehouse_copy)
    (folder / "flybys/2.parquet").unlink()
    assert renew_mirror(warehouse_copy) == 1
    assert_mirrored(warehouse_copy)


def test_the_marimo_notebook_runs_on_the_mirror(warehouse_copy, tmp_path):
    renew_mirror(warehouse_copy)
    script = (
        "import runpy, sys; cells = runpy.run_path(sys.argv[1])['app'].run()[1]; "
        "print(len(cells['deliveries']), len(cells['itinerary']))"
    )
    command = [sys.executable, "-c", script, ROOT / "examples/notebook.py"]
    reader = Reader(warehouse_copy)
    counts = len(reader.sql("FROM transfers")), reader.query("fleet")["flybys"][0]
    assert subprocess.check_output(command, cwd=tmp_path).split() == [b"%d" % n for n in counts]

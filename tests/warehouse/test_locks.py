"""A user's own DuckDB connection keeps its lock, whatever of ours runs beside it."""

import subprocess
import sys
from concurrent.futures import ThreadPoolExecutor
from contextvars import copy_context

import duckdb
import pytest

from gtoc11 import InputError
from tests.support import held_open, refusal, wait_until
from warehouse import Reader
from warehouse.dashboard.snapshot import Snapshot
from warehouse.file import schema
from warehouse.file.connection import keep_open, reading, writing
from warehouse.file.live import read_wait
from warehouse.file.opening import waited_s
from warehouse.tables import catalogues as opening
from warehouse.tables.store import Store


def another_process_can_write(path):
    script = "import duckdb, sys; duckdb.connect(sys.argv[1])"
    return subprocess.run([sys.executable, "-c", script, path], capture_output=True).returncode == 0


@pytest.mark.parametrize("way", ["connect", "read-only", "attach"])
@pytest.mark.slow
def test_our_code_never_drops_the_users_lock(tmp_path, way):
    schema.create(path := tmp_path / "w.duckdb")
    (link := tmp_path / "link.duckdb").hardlink_to(path)
    earlier = Reader(path)
    with duckdb.connect(":memory:" if way == "attach" else path, way == "read-only") as own:
        if way == "attach":
            own.execute(f"ATTACH '{path}'")
        for call in (
            lambda: Reader(path),
            lambda: Reader(link),
            lambda: earlier.sql("FROM runs"),
            lambda: opening.open_for_work(path, None),
        ):
            with pytest.raises(InputError, match="Close that connection"):
                call()
        assert Snapshot(path, tmp_path).reader().sql("FROM runs").is_empty()
        assert not another_process_can_write(path)
    assert another_process_can_write(path)
    assert earlier.sql("FROM runs").is_empty()


def test_a_runs_question_lets_others_write_and_outlasts_their_failure(tmp_path):
    schema.create(path := tmp_path / "w.duckdb")

    def write(sql):
        with writing(path) as connection:
            connection.execute(sql)

    with ThreadPoolExecutor(1) as pool, keep_open(path):
        write("CREATE TABLE notes AS SELECT 1 AS n")
        with reading(path, trusted=True) as connection:
            pool.submit(copy_context().run, write, "INSERT INTO notes VALUES (2)").result(60)
            failing = pool.submit(copy_context().run, write, "DELETE FROM notes; FROM nowhere")
            with pytest.raises(duckdb.CatalogException):
                failing.result(60)
            assert connection.execute("SELECT sum(n) FROM notes").fetchall() == [(3,)]
    assert another_process_can_write(path)


def test_a_runs_question_neither_waits_for_a_transaction_nor_sees_it(tmp_path):
    schema.create(path := tmp_path / "w.duckdb")
    store = Store(path)

    def notes():
        return pool.submit(copy_context().run, store.frame, "FROM notes").result(60)["n"].to_list()

    with ThreadPoolExecutor(1) as pool, keep_open(path):
        with writing(path) as connection:
            connection.execute("CREATE TABLE notes AS SELECT 1 AS n")
        with writing(path) as connection:
            connection.execute("INSERT INTO notes VALUES (2)")
            assert notes() == [1]
        assert notes() == [1, 2]
    assert another_process_can_write(path)


def test_runs_side_by_side_each_read_all_that_they_have_written(tmp_path):
    schema.create(path := tmp_path / "w.duckdb")
    store = Store(path)
    with store.change() as change:
        change.execute("CREATE TABLE notes (run INTEGER)")

    def work(run):
        counts = []
        with keep_open(path):
            for _ in range(25):
                with store.change() as change:
                    change.execute("INSERT INTO notes VALUES ($run)", run=run)
                counts.append(len(store.frame("FROM notes WHERE run = $run", run=run)))
        return counts

    with ThreadPoolExecutor(6) as pool:
        assert list(pool.map(work, range(6))) == [list(range(1, 26))] * 6
    assert another_process_can_write(path)


def test_names_that_cannot_hold_a_warehouse_are_explained(catalogue_file, tmp_path):
    (tmp_path / "link.duckdb").symlink_to("gone.duckdb")
    for name, cause in (("a?b.duckdb", "question mark"), ("link.duckdb", "link to gone.duckdb")):
        for request in (["ingest", catalogue_file], ["sql", "SELECT 1"]):
            assert cause in refusal(*request, "--warehouse", name, cwd=tmp_path)
    assert [path.name for path in tmp_path.iterdir()] == ["link.duckdb"]


def test_a_snapshot_follows_every_change_and_keeps_one_copy(warehouse_copy, tmp_path):
    snapshot = Snapshot(warehouse_copy, tmp_path)
    sql = "SELECT count(*), bit_xor(hash(t)) FROM opportunities AS t"
    for change in (
        "SELECT 1",
        "UPDATE runs SET label = 'x'",
        "DELETE FROM opportunities WHERE station = 2",
    ):
        with duckdb.connect(warehouse_copy) as plain:
            expected = plain.execute(f"{change}; {sql}").fetchall()
        assert snapshot.reader(fresh=True).sql(sql).rows() == expected
    assert len(list(tmp_path.rglob("snapshot.duckdb"))) == 1


def test_a_wait_for_a_lock_is_not_a_stages_time(tmp_path):
    schema.create(path := tmp_path / "w.duckdb")
    before_s = waited_s()
    with ThreadPoolExecutor(1) as pool:
        with held_open(path, read_only=False):
            opening = pool.submit(Store, path)
            assert "PID" in wait_until(lambda: read_wait(path), "the wait").holder
        opening.result()
    assert read_wait(path) is None
    assert waited_s() - before_s > 0.5

"""Deleting runs and compacting the file."""

import time

import duckdb
import pytest

from tests.support import background, command, digest, gtoc11, refusal
from warehouse import Reader


def contents(path):
    with duckdb.connect(path, read_only=True) as plain:
        names = plain.sql("SELECT table_name, comment FROM duckdb_tables()").fetchall()
        return {
            name: (comment, plain.sql(f"SELECT count(*), sum(hash(t)) FROM {name} AS t").fetchall())
            for name, comment in names
        }


@pytest.mark.slow
def test_a_deleted_run_leaves_no_row_and_the_others_whole(finished, warehouse_copy, tmp_path):
    gtoc11("ingest", "--solution", finished.solution, cwd=tmp_path)
    before = contents(warehouse_copy)
    assert "no run 9" in refusal("delete", 1, 9, cwd=tmp_path)
    assert contents(warehouse_copy) == before
    gtoc11("export", "--solution", 2, "--out", "before.txt", cwd=tmp_path)
    gtoc11("delete", 1, cwd=tmp_path)
    reader = Reader(warehouse_copy)
    for (table,) in reader.sql(
        "SELECT table_name FROM duckdb_columns() WHERE column_name = 'run_id'"
    ).rows():
        assert reader.sql(f"FROM {table} WHERE run_id = 1").is_empty(), table
    size = warehouse_copy.stat().st_size
    gtoc11("compact", cwd=tmp_path)
    assert warehouse_copy.stat().st_size < size
    gtoc11("export", "--solution", 2, "--out", "after.txt", cwd=tmp_path)
    assert digest(tmp_path / "before.txt") == digest(tmp_path / "after.txt")
    assert "transfer_states" in gtoc11("sizes", cwd=tmp_path).stdout
    gtoc11("check", cwd=tmp_path)


def test_compacting_keeps_everything_even_when_killed(warehouse_copy, tmp_path):
    with duckdb.connect(warehouse_copy) as plain:
        plain.execute("CREATE TABLE my_notes AS SELECT 'mine' AS note")
    before, known = contents(warehouse_copy), set(tmp_path.iterdir())
    with background(command("compact"), cwd=tmp_path) as process:
        while process.poll() is None and not {
            path for path in set(tmp_path.iterdir()) - known if path.suffix != ".lock"
        }:
            time.sleep(0.005)
        process.kill()
    assert contents(warehouse_copy) == before
    gtoc11("compact", cwd=tmp_path)
    assert contents(warehouse_copy) == before
    assert {path.suffix for path in set(tmp_path.iterdir()) - known} <= {".lock"}

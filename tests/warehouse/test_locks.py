"""A user's own DuckDB connection keeps its lock, whatever of ours runs beside it."""

import subprocess
import sys

import duckdb
import pytest

from flows import planning
from gtoc11 import InputError
from tests.support import refusal
from warehouse import Reader
from warehouse.dashboard.snapshot import Snapshot
from warehouse.file import schema


def another_process_can_write(path):
    script = "import duckdb, sys; duckdb.connect(sys.argv[1])"
    return subprocess.run([sys.executable, "-c", script, path], capture_output=True).returncode == 0


@pytest.mark.parametrize("way", ["connect", "read-only", "attach"])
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
            lambda: planning.open_for_work(path, None),
        ):
            with pytest.raises(InputError, match="Close that connection"):
                call()
        assert Snapshot(path, tmp_path).reader().sql("FROM runs").is_empty()
        assert not another_process_can_write(path)
    assert another_process_can_write(path)
    assert earlier.sql("FROM runs").is_empty()


def test_names_that_cannot_hold_a_warehouse_are_explained(catalogue_file, tmp_path):
    (tmp_path / "link.duckdb").symlink_to("gone.duckdb")
    for name, cause in (("a?b.duckdb", "question mark"), ("link.duckdb", "link to gone.duckdb")):
        for request in (["ingest", catalogue_file], ["sql", "SELECT 1"]):
            assert cause in refusal(*request, "--warehouse", name, cwd=tmp_path)
    assert [path.name for path in tmp_path.iterdir()] == ["link.duckdb"]

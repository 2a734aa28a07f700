"""The second promise: released warehouses open whole."""

import json
import lzma

import duckdb
import pytest

from tests.support import RELEASES, digest, gtoc11, shared
from warehouse import Reader


@pytest.fixture(params=RELEASES)
def release(request, tmp_path):
    packed = shared(f"released/{request.param}.duckdb.xz")
    (tmp_path / "gtoc11.duckdb").write_bytes(lzma.decompress(packed.read_bytes()))
    return json.loads(shared(f"released/{request.param}.json").read_text())


def released_rows(path, release):
    """Sums of floats may differ in their last digits, so views are rounded."""

    def rounded(row):
        return [float(f"{value:.12g}") if isinstance(value, float) else value for value in row]

    found = {}
    with duckdb.connect(path, read_only=True) as plain:
        for name, columns in release["columns"].items():
            listed = ", ".join(f'"{column}"' for column in columns)
            rows = plain.execute(f"SELECT {listed} FROM {name} ORDER BY ALL").fetchall()
            found[name] = list(map(rounded, rows)) if name in release["views"] else rows
    return found


def test_a_released_warehouse_keeps_its_rows_and_its_solution_and_resumes(release, tmp_path):
    path = tmp_path / "gtoc11.duckdb"
    before = released_rows(path, release)
    reader = Reader(path)
    after = released_rows(path, release)
    formats = before.pop("gtoc11_format")
    assert after["gtoc11_format"][: len(formats)] == formats
    assert [name for name, rows in before.items() if after[name] != rows] == []
    macros = reader.sql("SELECT function_name FROM duckdb_functions() WHERE NOT internal")
    assert set(release["macros"]) <= set(macros.to_series())

    gtoc11("export", "--solution", 1, "--out", "first.txt", cwd=tmp_path)
    assert digest(tmp_path / "first.txt") == release["solution_sha256"]
    assert "Run 2: J = " in gtoc11("run", "--resume", cwd=tmp_path).stdout
    assert reader.query("runs")["status"].to_list() == ["finished", "finished"]
    gtoc11("check", cwd=tmp_path)

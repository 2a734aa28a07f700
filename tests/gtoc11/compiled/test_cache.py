import os
import shutil
import sqlite3
import subprocess
import sys
from contextlib import closing

import pytest

from flows.runtime import server_database
from tests.support import ROOT

# `state_at` is cached, and takes its arithmetic from another file.
SCRIPT = """
from gtoc11.orbits.belt import EARTH
from gtoc11.orbits.kepler import state_at
print(state_at(EARTH, 95739.0)[0][0], len(state_at.stats.cache_hits))
"""


def call_kernel(folder, **environment):
    inherited = {name: value for name, value in os.environ.items() if name != "NUMBA_CACHE_DIR"}
    shown = subprocess.check_output(
        [sys.executable, "-B", "-c", SCRIPT], cwd=folder, env={**inherited, **environment}
    )
    return tuple(map(float, shown.split()))


@pytest.mark.slow
def test_a_change_in_a_callee_is_never_served_stale(tmp_path):
    shutil.copytree(ROOT / "gtoc11", tmp_path / "gtoc11")
    cache = {"XDG_CACHE_HOME": str(tmp_path / "cache")}
    x_km, hits = call_kernel(tmp_path, **cache)
    assert (hits, call_kernel(tmp_path, **cache)) == (0, (x_km, 1))
    assert call_kernel(ROOT, **cache) == (x_km, 1)  # The same source in another folder.
    vectors = tmp_path / "gtoc11/orbits/vectors.py"
    vectors.write_text(vectors.read_text().replace("return p * a[0] + q * b[0],", "return 42.0,"))
    assert call_kernel(tmp_path, **cache) == (42.0, 0)


def test_kernels_write_nothing_into_the_installation_even_without_a_home(tmp_path):
    shutil.copytree(ROOT / "gtoc11", tmp_path / "gtoc11")
    (tmp_path / "file").touch()
    before = sorted((tmp_path / "gtoc11").rglob("*"))
    x_km, _ = call_kernel(
        tmp_path, XDG_CACHE_HOME=str(tmp_path / "file/cache"), TMPDIR=str(tmp_path)
    )
    assert abs(x_km + 51937229.2543348) < 1e-3  # Earth, in the organisers' example
    assert sorted((tmp_path / "gtoc11").rglob("*")) == before


def test_the_cached_server_database_is_blank_and_a_damaged_one_is_passed_over(
    finished, tmp_path, monkeypatch
):
    assert server_database.copy_blank_database(tmp_path)
    with closing(sqlite3.connect(copy := tmp_path / server_database.DATABASE_NAME)) as connection:
        assert connection.execute("SELECT count(*) FROM flow_run").fetchone() == (0,)
    damaged = tmp_path / "damaged.db"
    damaged.write_bytes(copy.read_bytes()[:20_000])
    copy.unlink()
    monkeypatch.setattr(server_database, "_blank", lambda: damaged)
    assert not server_database.copy_blank_database(tmp_path)
    assert not copy.exists()


@pytest.mark.slow
def test_a_cut_file_is_compiled_again_and_processors_do_not_share_code(tmp_path):
    cache = {"XDG_CACHE_HOME": str(tmp_path)}
    x_km, _ = call_kernel(ROOT, **cache)
    for path in (tmp_path / "gtoc11/kernels").iterdir():
        path.write_bytes(path.read_bytes()[:900])
    assert call_kernel(ROOT, **cache) == (x_km, 0)
    assert call_kernel(ROOT, **cache, NUMBA_CPU_NAME="generic")[1] == 0
    assert call_kernel(ROOT, **cache) == (x_km, 1)


def test_the_rehearsal_compiles_the_kernels_of_the_late_stages(finished):
    """A run hides its failure, and would only be slower."""
    script = (
        "from gtoc11.campaign.fleet.rehearsal import rehearse; rehearse();"
        "from gtoc11.campaign.transfers import off_phase, rendezvous; from gtoc11.verify "
        "import flight;"
        "late = off_phase._walk_asteroid, rendezvous._fill_rows, flight._fly;"
        "assert all(kernel.signatures for kernel in late)"
    )
    subprocess.run([sys.executable, "-c", script], check=True)

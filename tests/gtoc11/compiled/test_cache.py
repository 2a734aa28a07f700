import os
import shutil
import sqlite3
import subprocess
import sys
from contextlib import closing

import pytest

from flows.runtime.temporary_server import blank_database
from gtoc11.compiled import kernel_cache
from gtoc11.compiled.jit import kernel
from tests.support import ROOT, gtoc11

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


@pytest.mark.parametrize(
    "line",
    [
        "from gtoc11.steps import inner",
        "from gtoc11.steps.inner import (\n    x,\n)",
        "import gtoc11.steps.inner as inner",
        "from .inner import x",
        "from . import inner",
    ],
)
def test_the_key_follows_every_form_of_import(tmp_path, monkeypatch, line):
    (folder := tmp_path / "gtoc11/steps").mkdir(parents=True)
    (folder / "outer.py").write_text(line)
    monkeypatch.setattr(kernel_cache, "_SOURCE_ROOT", tmp_path)
    keys = set()
    for value in (1, 2):
        (folder / "inner.py").write_text(f"x = {value}")
        keys.add(kernel_cache.source_key("gtoc11.steps.outer"))
        kernel_cache.source_key.cache_clear()
    assert len(keys) == 2


def test_a_kernel_cannot_come_from_a_factory():
    factor = 2.0
    with pytest.raises(TypeError, match="factory"):
        kernel(lambda x: factor * x)


@pytest.mark.slow
def test_a_damaged_cache_of_the_servers_database_is_made_again(catalogue_file, tmp_path):
    (blank := tmp_path / "gtoc11" / blank_database().name).parent.mkdir()
    blank.write_bytes(b"SQLite format 3\0" + bytes(999))
    (blank.parent / "kernels").symlink_to(blank_database().with_name("kernels"))
    request = "propagate", "--dates", "2030,2030", "--targets", "SELECT 1 AS asteroid_id"
    environment = os.environ | {"NUMBA_CACHE_DIR": str(tmp_path)}
    gtoc11(*request, "--catalogue", catalogue_file, cwd=tmp_path, env=environment)
    with closing(sqlite3.connect(blank)) as connection:
        assert connection.execute("SELECT count(*) FROM flow_run").fetchone() == (0,)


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
        "from gtoc11.campaign.transfers import off_phase, rendezvous;"
        "from gtoc11.campaign.verify import flight;"
        "late = off_phase._walk_asteroid, rendezvous._fill_rows, flight._fly;"
        "assert all(kernel.signatures for kernel in late)"
    )
    subprocess.run([sys.executable, "-c", script], check=True)

"""Flows that Python calls: which server they find, and what they print."""

import os
import subprocess
import sys

import httpx
import pytest

from flows import missions
from flows.runtime.temporary_server import temporary_server
from tests.support import SMALL, free_port, gtoc11, refusal

PROFILE = 'active = "a"\n[profiles.a]\nPREFECT_API_URL = "{url}"'


@pytest.mark.slow
@pytest.mark.parametrize(
    ("name", "text"), [("profiles.toml", PROFILE), ("prefect.toml", 'api.url = "{url}"')]
)
def test_a_dead_server_is_named_wherever_it_is_set(tmp_path, name, text):
    url = f"http://127.0.0.1:{free_port()}/api"
    (tmp_path / name).write_text(text.format(url=url))
    message = refusal("serve", cwd=tmp_path, env=os.environ | {"PREFECT_HOME": str(tmp_path)})
    assert f"no Prefect server answers at {url}" in message
    assert "prefect config unset" in message


@pytest.mark.slow
def test_a_flow_prints_only_its_progress(catalogue_file, tmp_path):
    script = (
        "import sys; from flows.pipeline import campaign;"
        "settings = {'prune': {'max_candidates': 20}};"
        "print(campaign(sys.argv[1], settings=settings, until='phasing'));"
        "print(campaign.with_options(name='mine')(resume_run=1, until='opportunities'))"
    )
    call = [sys.executable, "-c", script, catalogue_file]
    done = subprocess.run(call, cwd=tmp_path, capture_output=True, text=True, check=True)
    assert done.stdout == "1\n1\n"
    words = [line.split()[0] for line in done.stderr.splitlines()]
    assert words == ["Run", "prune", "phasing", "Run", "opportunities"]


def test_the_temporary_server_answers_only_its_own_process(catalogue_file, tmp_path):
    one = "SELECT 1 AS asteroid_id"
    assert missions.propagate("2030", "2030", one, catalogue_file, tmp_path / "w.duckdb") == 1
    assert (
        httpx.post(f"{temporary_server().url}/flow_runs/filter", trust_env=False).status_code == 401
    )


def test_names_that_are_not_utf_8_pass_through_a_flow(catalogue_file, tmp_path):
    odd = os.fsdecode(b"caf\xe9")
    (tmp_path / odd).write_bytes(catalogue_file.read_bytes())
    request = "--catalogue", odd, "--label", odd, "--out", f"{odd}.d", "--until", "prune"
    assert "finished: prune" in gtoc11("run", *request, cwd=tmp_path).stdout


@pytest.mark.slow
def test_a_sweep_with_helper_processes_writes_what_a_run_alone_does(catalogue_file, tmp_path):
    (tmp_path / "f.toml").write_text(SMALL + "scenario = { ships = 3, stations = 4 }")
    request = ["--catalogue", catalogue_file, "--config", "f.toml"]
    gtoc11("sweep", *request, "--seeds", "1,2,3", "--threads", 6, cwd=tmp_path, timeout=600)
    gtoc11("run", *request, "--seed", 2, "--warehouse", "one.duckdb", "--threads", 1, cwd=tmp_path)
    swept, alone = tmp_path / "out/ring1-seed2", tmp_path / "out"
    assert (swept / "Solution.txt").read_bytes() == (alone / "Solution.txt").read_bytes()
    tables = [(folder / "report.html").read_text().count("<table>") for folder in (swept, alone)]
    assert tables[0] == tables[1] > 5

"""A clean installation outside the checkout. `make test-wheel` and CI switch it on."""

import os
import subprocess
import sys

import pytest
from playwright.sync_api import expect

from tests.support import BIN, ROOT, SMALL, as_on_a_mac, dashboard, refusal

SOURCE = os.environ.get("GTOC11_INSTALL_FROM")


@pytest.mark.skipif(not SOURCE, reason="slow; run it with `make test-wheel`")
def test_an_installation_runs_queries_and_serves_from_any_folder(page, tmp_path):
    def call(*arguments):
        return subprocess.run(
            arguments, cwd=tmp_path, check=True, stdout=subprocess.PIPE, text=True
        ).stdout

    uv, python, program = BIN / "uv", tmp_path / "env/bin/python", tmp_path / "env/bin/gtoc11"
    call(os.environ.get("GTOC11_INSTALL_PYTHON", sys.executable), "-m", "venv", "env")
    if SOURCE == "git":
        call(python, "-m", "pip", "install", "--quiet", f"git+{ROOT.as_uri()}")
    else:
        call(uv, "build", "--quiet", "--wheel", "--python", python, "--out-dir", tmp_path, ROOT)
        call(
            uv,
            "pip",
            "install",
            "--quiet",
            "--python",
            python,
            "--constraint",
            ROOT / "constraints.txt",
            *tmp_path.glob("*.whl"),
        )
    assert (
        call(
            python,
            "-c",
            "import importlib.util as u; print(u.find_spec('sql'), u.find_spec('pykep'))",
        )
        == "None None\n"
    )

    (tmp_path / "small.toml").write_text(SMALL)
    assert "on the synthetic belt" in call(program, "run", "--config", "small.toml")
    assert len(call(program, "query", "station_balance", "--format", "csv").splitlines()) == 13
    with dashboard(program=program, cwd=tmp_path) as url:
        page.goto(url)
        expect(page.get_by_text("Where run 1 loses J")).to_be_visible(timeout=90_000)
        expect(page.get_by_text("Synthetic belt: these scores")).to_be_visible()


@pytest.mark.skipif(not SOURCE, reason="needs the package index; run it with `make test-wheel`")
def test_the_dependencies_have_wheels_for_a_mac():
    resolve = [BIN / "uv", "pip", "compile", ROOT / "pyproject.toml", "--all-extras", "--quiet"]
    mac = ["--python-platform", "aarch64-apple-darwin", "--only-binary", ":all:"]
    mac += ["--no-binary", "oem"]  # a pure Python reader for the tests, published as source
    pinned = ["--constraint", ROOT / "constraints.txt", "--python", sys.executable]
    found = subprocess.check_output(
        [*resolve, *mac, *pinned], text=True, env={**os.environ, "MACOSX_DEPLOYMENT_TARGET": "14.0"}
    )
    assert "numba==" in found
    assert "pygmo" not in found


@pytest.mark.slow
def test_without_pygmo_the_papers_method_says_how_to_get_it(catalogue_file, tmp_path):
    options = {"cwd": tmp_path, "env": as_on_a_mac(tmp_path / "mac")}
    for request in (["tune"], ["run", "--preset", "paper"]):
        assert "conda-forge pygmo" in refusal(*request, "--catalogue", catalogue_file, **options)

import json
import os
import re
import select
import shlex
import shutil
import socket
import subprocess
import sys
import tomllib

import pytest
import typer

from benchmarks.results import with_row
from flows.campaign.dotted import overlaid
from flows.campaign.methods import METHODS
from flows.campaign.settings import PRESETS
from flows.commands.main import app
from gtoc11.tours.effort import EFFORTS, TourEffort
from tests.support import ROOT, background, gtoc11, shared
from tools.reference import pages

DOCUMENTS = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]
SHRUNK = """
prune = { max_candidates = 70, reserves = 20 }
search = { width = 16, slice_days = 15.0, hops = 1, variants = 1, revisits = 0, corridor = 2 }
dispatch = { restarts = 1, steps = 1000, step_days = 30 }
[improve]
starts = 1
steps = 1
searches = 1
beams = 1
width = 16
hops = 1
ring_hops = 0
last_legs = 3000
variants = 1
"""
SHRUNK_PAPER = """
prune = { max_e = 0.3, max_i_deg = 15.0, min_mass_kg = 1e13, max_candidates = 700 }
search = { width = 8, max_leg_km_s = 2.5, swarm_generations = 10 }
dispatch = { radius_offsets_au = [], restarts = 1, population = 20, generations = 5 }
"""


def test_the_generated_pages_are_current():
    for name, text in pages().items():
        assert (ROOT / "docs" / name).read_text(encoding="utf-8") == text, "run `make docs`"


def test_every_command_and_flag_is_documented_and_every_documented_one_exists():
    manual, commands = (
        (ROOT / "docs/commands.md").read_text(encoding="utf-8"),
        typer.main.get_command(app).commands,
    )
    flags = {
        name: {flag for option in each.params for flag in option.opts if flag.startswith("--")}
        for name, each in commands.items()
    }
    for name, each in commands.items():
        assert f"gtoc11 {name}" in manual
        assert "Example:" in each.help
        assert [flag for flag in flags[name] if flag not in manual] == []
    for document in DOCUMENTS:
        for name, rest in re.findall(
            r"(?:^|`|bin/)gtoc11 ([a-z-]+)([^`&\n]*)",
            document.read_text(encoding="utf-8"),
            re.MULTILINE,
        ):
            assert set(re.findall(r"--[a-z-]+", f"{name} {rest}")) <= flags.get(
                name, {"--help", "--version"}
            ), (document, name)


def test_links_lead_somewhere():
    for document in DOCUMENTS:
        for target in re.findall(r"\]\((?!http|#)([^)#]+)", document.read_text(encoding="utf-8")):
            assert (document.parent / target).exists(), (document, target)


def examples(document):
    """Return the page's `sh` and `python` blocks. Those that start a service are `console`."""
    return re.findall(r"^```(sh|python)\n(.*?)^```", document.read_text(), re.MULTILINE | re.DOTALL)


@pytest.fixture
def shrunken_presets(monkeypatch):
    for name, preset in PRESETS.items():
        shrunk = tomllib.loads(SHRUNK_PAPER if name == "paper" else SHRUNK)
        monkeypatch.setitem(PRESETS, name, overlaid(preset, shrunk))
    monkeypatch.setitem(EFFORTS, "quick", TourEffort(3000, 400.0, 48, 48, 1, 20, 1, 30, 1e6, 8))


def run_shell(text, folder):
    """Each `gtoc11` in the text runs in this process, and must succeed."""
    (program := folder / ".venv/bin/gtoc11").parent.mkdir(parents=True, exist_ok=True)
    environment = os.environ | {"PATH": f"{program.parent}:{os.environ['PATH']}"}
    with socket.create_server(("127.0.0.1", 0)) as server:
        relay = shlex.join(
            [
                sys.executable,
                "-I",
                str(ROOT / "tests/project/relay.py"),
                str(server.getsockname()[1]),
            ]
        )
        program.write_text(f'#!/bin/sh\nexec {relay} "$@"\n')
        program.chmod(0o755)
        with background(["sh", "-ec", text], cwd=folder, env=environment) as shell:
            while shell.poll() is None:
                if select.select([server], [], [], 0.05)[0]:
                    with server.accept()[0] as client:
                        cwd, arguments = json.loads(client.makefile().readline())
                        client.sendall(json.dumps(gtoc11(*arguments, cwd=cwd).stdout).encode())
    assert shell.returncode == 0, text


@pytest.mark.slow
@pytest.mark.parametrize(
    "document", [each for each in DOCUMENTS if examples(each)], ids=lambda path: path.name
)
def test_the_examples_run_in_order(document, finished, shrunken_presets, tmp_path, monkeypatch):
    """A page that names a catalogue starts with it; any other after a first run."""
    blocks = examples(document)
    if named := re.search(r"(Candidate_Asteroids|NEA)\.txt\.xz|lucy_targets\.csv", str(blocks)):
        shutil.copy(shared(f"data/{named[0]}"), tmp_path)
    if not named or document.name == "python.md":
        shutil.copy(finished.warehouse, tmp_path / "gtoc11.duckdb")
    monkeypatch.chdir(tmp_path)
    for language, text in blocks:
        if language == "sh":
            run_shell(text, tmp_path)
        else:
            exec(compile(text, document.name, "exec"), {})


def test_the_method_follows_the_list_of_stages_and_names_real_functions():
    method = (ROOT / "docs/method.md").read_text(encoding="utf-8")
    headed = re.findall(r"`(\w+)`", " ".join(re.findall("^## .*", method, re.MULTILINE)))
    assert [*headed, "publish"] == [stage.kind for stage in METHODS["prices"]]
    source = "".join(path.read_text() for path in (ROOT / "gtoc11").rglob("*.py"))
    for name in ("tour-method.md", "low-thrust.md"):
        method += (ROOT / "docs" / name).read_text(encoding="utf-8")
    named = set(re.findall(r"`([a-z]+_[a-z_]+)`", method))
    assert len(named) > 25
    assert [name for name in named if f"def {name}(" not in source] == []


def test_the_figures_of_the_method_are_drawn(tmp_path):
    subprocess.run([sys.executable, "-m", "tools.figures", tmp_path], cwd=ROOT, check=True)
    shown = {path.name for path in (ROOT / "docs").glob("*.svg")}
    assert {path.name for path in tmp_path.iterdir()} == shown


def test_a_measurement_replaces_only_its_own_row_or_block():
    page = (ROOT / "docs/results.md").read_text(encoding="utf-8")
    (old,) = re.findall(r"^\| `record` \| 245.*", page, re.MULTILINE)
    assert with_row(page, "scores", ["`record`", "1"], "abc") == page.replace(
        old, "| `record` | 1 | abc |"
    )
    added = with_row(page, "cores", ["new", "2"], "abc")
    assert added.replace("| new | 2 | abc |\n", "") == page != added
    filled = with_row(page, "lambert", ["one", "two"], "abc")
    assert "<!-- lambert -->\n```text\none\ntwo\n(commit abc)\n```\n\n`transfers`" in filled

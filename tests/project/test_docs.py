import re
import shutil
import subprocess
import sys

import pytest
import typer

from benchmarks.results import with_row
from flows.campaign.methods import METHODS
from flows.commands.main import app
from tests.support import ROOT, shared
from tools.reference import pages

DOCUMENTS = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]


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


@pytest.mark.parametrize(
    "document", [each for each in DOCUMENTS if examples(each)], ids=lambda path: path.name
)
def test_the_examples_run_in_order(document, finished, with_server, tmp_path):
    """A page that names a catalogue starts with it; any other after a first run."""
    blocks = examples(document)
    if named := re.search(r"(Candidate_Asteroids|NEA)\.txt\.xz|lucy_targets\.csv", str(blocks)):
        shutil.copy(shared(f"data/{named[0]}"), tmp_path)
    if not named or document.name == "python.md":
        shutil.copy(finished.warehouse, tmp_path / "gtoc11.duckdb")
    (program := tmp_path / ".venv/bin/gtoc11").parent.mkdir(parents=True)
    program.write_text(
        f"#!/bin/sh\nexec '{sys.executable}' -P '{ROOT}/tests/docs_shim.py' \"$@\"\n"
    )
    program.chmod(0o755)
    environment = {**with_server, "PATH": f"{program.parent}:{with_server['PATH']}"}
    for language, text in blocks:
        start = ["sh", "-ec"] if language == "sh" else [sys.executable, "-c"]
        done = subprocess.run(
            [*start, text], cwd=tmp_path, env=environment, capture_output=True, text=True
        )
        assert done.returncode == 0, text + done.stderr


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

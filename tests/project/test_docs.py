import re
import shutil
import subprocess
import sys

import pytest
import typer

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
    if named := re.search(r"(Candidate_Asteroids|NEA)\.txt\.xz", str(blocks)):
        shutil.copy(shared(f"data/{named[0]}"), tmp_path)
    else:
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

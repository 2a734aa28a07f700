import re

import typer

from flows.cli import app
from flows.reference import pages
from tests.support import ROOT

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

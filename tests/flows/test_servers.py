"""Stages start before Prefect is imported, but never if the user has named a server."""

import os
import subprocess
import sys

import pytest

from tests.support import free_port

ASKING = """
import sys
from flows.runtime.server import will_be_temporary
print(will_be_temporary(), "prefect" in sys.modules)
"""
PROFILE = 'active = "a"\n[profiles.a]\nPREFECT_API_URL = "{url}"'


def ask(folder, **variables):
    environment = {**os.environ, "PREFECT_HOME": str(folder), **variables}
    command = [sys.executable, "-c", ASKING]
    return subprocess.run(command, cwd=folder, env=environment, capture_output=True, text=True)


def test_without_any_setting_prefect_is_not_asked(tmp_path):
    (tmp_path / "pyproject.toml").write_text('[project]\ndependencies = ["prefect>=3"]')
    assert ask(tmp_path).stdout == "True False\n"


@pytest.mark.slow
@pytest.mark.parametrize(
    ("name", "text", "variables"),
    [
        ("unused", "", {"PREFECT_API_URL": "{url}"}),
        ("profiles.toml", PROFILE, {}),
        ("other.toml", PROFILE, {"PREFECT_PROFILES_PATH": "other.toml"}),
        (".env", "PREFECT_API_URL={url}", {}),
        ("prefect.toml", 'api.url = "{url}"', {}),
        ("pyproject.toml", '[tool.prefect]\napi.url = "{url}"', {}),
    ],
)
def test_a_server_is_found_wherever_it_is_named(tmp_path, name, text, variables):
    url = f"http://127.0.0.1:{free_port()}/api"
    (tmp_path / name).write_text(text.format(url=url))
    done = ask(tmp_path, **{key: value.format(url=url) for key, value in variables.items()})
    assert f"no Prefect server answers at {url}" in done.stderr

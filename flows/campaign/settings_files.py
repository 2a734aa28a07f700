"""Reading and writing settings as TOML."""

import hashlib
import re
import tomllib
from collections.abc import Mapping
from pathlib import Path
from typing import Any

import tomlkit

from flows.campaign.settings import make_settings
from gtoc11.atomic import replacing
from gtoc11.campaign.rules import GTOC11, Scenario
from gtoc11.errors import InputError
from gtoc11.formats.text import decode, read_bytes

_MAX_FILE_BYTES = 1 << 20
_TITLE = re.compile(rb"# The settings of gtoc11 .*?(?: \[(\w{8})\])?\n")


def read_config(path: Path) -> dict[str, Any]:
    if len(content := read_bytes(path)) > _MAX_FILE_BYTES:
        raise InputError(f"{path} is larger than the limit of 1 MiB for settings")
    try:
        return tomllib.loads(decode(content, path))
    except tomllib.TOMLDecodeError as error:
        raise InputError(f"{path} is not valid TOML: {error}") from None


def _checksum(content: bytes) -> str:
    return hashlib.sha256(content).hexdigest()[:8]


def write_config(changes: Mapping[str, Any], path: Path, origin: str) -> None:
    """The first line names the origin, with a checksum that shows any later edit."""
    body = tomlkit.dumps(changes).encode()
    title = f"# The settings of gtoc11 {origin} [{_checksum(body)}]\n"
    with replacing(path) as draft:
        draft.write_bytes(title.encode() + body)


def is_users_own(path: Path) -> bool:
    """Say whether a file exists that `write_config` did not write, or that was edited since."""
    if not path.is_file():
        return path.exists()
    with path.open("rb") as file:
        title, body = _TITLE.fullmatch(file.readline(999)), file.read(_MAX_FILE_BYTES)
    return not title or title[1] not in (None, _checksum(body).encode())


def scenario_in(config: Path | None) -> Scenario:
    """Return the rules of a settings file, all of which must be sound; GTOC11's without one."""
    return make_settings("quick", read_config(config)).scenario.rules() if config else GTOC11

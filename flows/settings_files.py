"""Reading and writing settings as TOML."""

import json
import tomllib
from collections.abc import Mapping
from pathlib import Path
from typing import Any

from flows.dotted import flattened
from flows.settings import make_settings
from gtoc11.atomic import replacing
from gtoc11.errors import InputError
from gtoc11.formats.text import decode, read_bytes
from gtoc11.scenario import GTOC11, Scenario

_MAX_FILE_BYTES = 1 << 20


def read_config(path: Path) -> dict[str, Any]:
    if len(content := read_bytes(path)) > _MAX_FILE_BYTES:
        raise InputError(f"{path} is larger than the limit of 1 MiB for settings")
    try:
        return tomllib.loads(decode(content, path))
    except tomllib.TOMLDecodeError as error:
        raise InputError(f"{path} is not valid TOML: {error}") from None


def _as_toml(value: Any) -> str:
    """JSON is TOML for our values, but for its pairs of surrogates and one control code."""
    return json.dumps(value, default=str, ensure_ascii=False).replace("\x7f", r"\u007f")


def write_config(changes: Mapping[str, Any], path: Path, title: str = "") -> None:
    lines = [f"{name} = {_as_toml(value)}" for name, value in flattened(changes)]
    with replacing(path) as draft:
        draft.write_text("\n".join([f"# {title}"] * bool(title) + lines) + "\n", encoding="utf-8")


def scenario_in(config: Path | None) -> Scenario:
    """Return the rules of a settings file, all of which must be sound; GTOC11's without one."""
    return make_settings("quick", read_config(config)).scenario.rules() if config else GTOC11

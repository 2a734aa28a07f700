"""Which names an output file may have."""

import re
import textwrap
from collections.abc import Iterable
from pathlib import Path

from gtoc11.errors import InputError

# These endings name no format.
_PLAIN_TEXT = ("", ".txt", ".text", ".asc", ".dat", ".out")
SPK_ENDINGS = (".bsp", ".spk")
_ENDINGS = {
    "a CCSDS OEM": (".oem", ".kvn", ".eph"),
    "a solution": (".txt", ".sol"),
    "TOML": (".toml", ".cfg", ".conf"),
}


def require_ending(path: Path, kind: str) -> None:
    """Refuse a name that promises another format than the `kind` that will be written."""
    ending = path.suffix.lower()
    if ending not in (*_ENDINGS[kind], *_PLAIN_TEXT) and not ending.lstrip(".v")[:1].isdigit():
        raise InputError(
            f"{path} ends in {ending}, but this is written as {kind} file; "
            f"name it {path.with_suffix(_ENDINGS[kind][0])}"
        )


def ascii_lines(comments: Iterable[str]) -> list[str]:
    """The comments of OEM and SPK files are printable ASCII, in lines of limited length."""
    return [line for text in comments for line in textwrap.wrap(re.sub("[^ -~]", "?", text), 240)]


def require_apart(inputs: Iterable[Path | None], outputs: Iterable[Path]) -> None:
    """Refuse to write over a file that the same request reads."""
    read = [path for path in inputs if path and path.exists()]
    for output in filter(Path.exists, outputs):
        if any(map(output.samefile, read)):
            raise InputError(f"{output} is an input, and would be written over; give another --out")

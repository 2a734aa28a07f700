"""Reading text as people save it: packed or not, in the usual encodings, with any line end."""

import io
import lzma
import re
import zipfile
import zlib
from pathlib import Path
from typing import IO, cast

import polars as pl
from charset_normalizer import from_bytes
from fsspec.implementations.local import LocalFileSystem

from gtoc11.errors import InputError

MAX_UNPACKED_BYTES = 1 << 30
_CHUNK_BYTES = 1 << 25
# With more to choose from, short files are misread.
_ENCODINGS = ["utf_8", "utf_16", "utf_16_le", "utf_16_be", "cp1252"]


def _open(path: Path) -> IO[bytes]:
    if path.suffix.lower() != ".zip":
        # fsspec.open would take brackets in the name for a pattern.
        return cast(IO[bytes], LocalFileSystem().open(path.absolute(), compression="infer"))
    # fsspec would take an archive's first entry, even a folder, and pass over the others.
    with zipfile.ZipFile(path) as archive:
        names = [each for each in archive.namelist() if not re.search("^__MACOSX/|/$", each)]
        if len(names) != 1:
            raise InputError(f"{path} holds {len(names)} files; the archive must hold exactly one")
        return archive.open(names[0])


def read_bytes(path: Path) -> bytes:
    """Return a file's content, unpacked as its ending says."""
    content = io.BytesIO()
    try:
        with _open(path) as file:
            while content.write(file.read(_CHUNK_BYTES)):
                if content.tell() > MAX_UNPACKED_BYTES:
                    limit = f"{MAX_UNPACKED_BYTES >> 20} MiB"
                    raise InputError(f"{path} unpacks to more than the limit of {limit}")
    except EOFError:
        raise InputError(f"{path} is cut off: its packed data ends early") from None
    except (OSError, lzma.LZMAError, zipfile.BadZipFile, zlib.error, RuntimeError) as error:
        raise InputError(f"cannot read {path}: {getattr(error, 'strerror', '') or error}") from None
    return content.getvalue()


def decode(content: bytes, path: Path) -> str:
    """Return the text with plain line feeds."""
    matches = from_bytes(content, cp_isolation=_ENCODINGS)  # the best first
    # Rare Chinese letters can rank behind cp1252, though no such text is valid UTF-8 by chance.
    found = min(matches, key=lambda each: each.encoding != "utf_8", default=None)
    if found is None or "\0" in (text := str(found)):
        raise InputError(
            f"{path} is not a text file. Save a spreadsheet as CSV, and let the name of a packed "
            "file end in .xz, .gz or .zip"
        )
    text = text.replace("\r\r\n", "\n").replace("\r\n", "\n").replace("\r", "\n")
    return text.removesuffix("\x1a")


def numbered_lines(text: str, path: Path, max_lines: int) -> pl.DataFrame:
    """Return the lines that are not blank, as columns `line` (from 1) and `text`."""
    if text.count("\n") > max_lines:
        raise InputError(f"{path} has more than the limit of {max_lines:,} lines")
    parts = []
    start = 0
    while start <= len(text):  # in parts, as each step makes a copy
        stop = text.find("\n", start + _CHUNK_BYTES)
        stop = len(text) if stop < 0 else stop
        parts.append(pl.Series("text", [text[start:stop]]).str.split("\n").explode())
        start = stop + 1
    lines = pl.concat(parts).to_frame().with_row_index("line", 1)
    return lines.filter(pl.col("text").str.contains(r'[^\s,;"]'))


def as_number(field: pl.Expr) -> pl.Expr:
    """Read a field, with a Fortran exponent or a typographic minus too; null if it is no number."""
    return field.str.replace_many(["D", "d", "\N{MINUS SIGN}"], ["e", "e", "-"]).cast(
        pl.Float64, strict=False
    )

"""Fetching the official catalogue."""

import hashlib
import lzma
import time
from pathlib import Path

import httpx

from gtoc11.atomic import replacing
from gtoc11.errors import InputError

# The organisers' file, as M. Lopez-Ibanez keeps it. The hash is that of the unpacked text.
CATALOGUE_URL = (
    "https://raw.githubusercontent.com/MLopez-Ibanez/AsteroidRoutingProblem/"
    "4b9de0c72f07acce0d6f3e9039d1aef4906c9bde/Candidate_Asteroids.txt.xz"
)
CATALOGUE_SHA256 = "04cd1b5590f120396c408613ae8c5ef9f96687d46fc169ab43060bb6440e4b4e"
_MAX_BYTES = 32 << 20


def _download(url: str, timeout_s: float) -> bytes:
    deadline_s = time.monotonic() + timeout_s
    content = b""
    try:
        with httpx.stream("GET", url, timeout=timeout_s, follow_redirects=True) as response:
            for chunk in response.raise_for_status().iter_bytes():
                content += chunk
                if time.monotonic() > deadline_s:  # A trickle never trips the socket's own timeout.
                    raise TimeoutError("timed out")
                if len(content) > _MAX_BYTES:
                    raise ValueError("it is far larger than the catalogue")
    except (OSError, ValueError, httpx.HTTPError, httpx.InvalidURL) as error:
        raise InputError(f"cannot fetch {url}: {str(error).splitlines()[0]}") from None
    return content


def fetch(url: str, path: Path, sha256: str, timeout_s: float) -> None:
    """Save the xz file only if its content has the hash; unpacked, unless the name ends in .xz."""
    packed = _download(url, timeout_s)
    try:
        text = lzma.LZMADecompressor().decompress(packed, _MAX_BYTES)
    except lzma.LZMAError as error:
        raise InputError(f"{url} is not the official catalogue, packed by xz: {error}") from None
    if (found := hashlib.sha256(text).hexdigest()) != sha256:
        raise InputError(f"{url} is not the official catalogue: its SHA-256 is {found}")
    with replacing(path) as draft:
        draft.write_bytes(packed if path.suffix.lower() == ".xz" else text)

"""Compiling on another core, during a first run, the kernels that its later stages will need."""

import gc
import hashlib
import os
import subprocess
import sys
import threading
from pathlib import Path

import gtoc11
from gtoc11.compiled.cache import cache_root
from gtoc11.compiled.parallel import core_count


def _marker() -> Path | None:
    """Return the file that says that this version has been compiled."""
    sources = sorted(Path(gtoc11.__file__).parent.rglob("*.py"))
    key = hashlib.sha256(b"".join(path.read_bytes() for path in sources)).hexdigest()[:16]
    return root / "kernels" / f"rehearsed-{key}" if (root := cache_root()) else None


def compile_ahead() -> None:
    if (marker := _marker()) and not marker.exists() and core_count() > 1:
        quiet = subprocess.DEVNULL
        command = [sys.executable, "-P", "-m", __name__]
        _helpers.append(
            subprocess.Popen(
                command, stdin=subprocess.PIPE, stdout=quiet, stderr=quiet, start_new_session=True
            )
        )


_helpers: list[subprocess.Popen[bytes]] = []


def _rehearse() -> None:
    def end_with_parent() -> None:
        os.read(sys.stdin.fileno(), 1)
        os._exit(0)

    threading.Thread(target=end_with_parent, daemon=True).start()
    gc.disable()  # The compiler makes many objects, and this process is short-lived.
    from gtoc11.campaign.fleet.rehearsal import rehearse

    rehearse()
    if marker := _marker():
        marker.touch()
    os._exit(0)


if __name__ == "__main__":
    _rehearse()

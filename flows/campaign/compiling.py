"""Compiling on another core, during a first run, the kernels that its later stages will need."""

import functools
import gc
import os
from pathlib import Path
from subprocess import DEVNULL, Popen

from flows.runtime.children import end_with_parent, start_child
from gtoc11.compiled.cache import cache_root
from gtoc11.compiled.kernel_cache import source_key


def _marker() -> Path:
    """Return the file that says that this version has been compiled."""
    return cache_root() / "kernels" / f"rehearsed-{source_key('gtoc11.campaign.fleet.rehearsal')}"


@functools.cache
def compile_ahead() -> Popen[bytes] | None:
    return None if _marker().exists() else start_child(__name__, stdout=DEVNULL, stderr=DEVNULL)


if __name__ == "__main__":
    end_with_parent()
    gc.disable()  # The compiler makes many objects, and this process is short-lived.
    from gtoc11.campaign.fleet.rehearsal import rehearse

    rehearse()
    _marker().touch()
    os._exit(0)

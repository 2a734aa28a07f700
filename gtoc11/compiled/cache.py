"""The folder for what is slow to make and safe to delete."""

import os
from pathlib import Path

from platformdirs import user_cache_path


def cache_root() -> Path:
    """It may not exist yet. If it cannot be written, each process compiles for itself."""
    chosen = os.environ.get("NUMBA_CACHE_DIR")
    return Path(chosen, "gtoc11") if chosen else user_cache_path("gtoc11")

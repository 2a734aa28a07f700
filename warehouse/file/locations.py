"""Where the warehouse is if the user does not say."""

import os
from pathlib import Path

DEFAULT = Path("gtoc11.duckdb")
DEMO = Path("gtoc11-demo.duckdb")


def to_read(given: Path | None) -> Path:
    """After a demonstration run, the other commands find its warehouse without being told."""
    return given or (DEMO if DEMO.exists() and not os.path.lexists(DEFAULT) else DEFAULT)

"""How the tables fall into parts that change together: by run, by ring, or not at all."""

import functools
import re

from warehouse.statements import statements

WHOLE = 0
RING_TABLES = ("phasing_samples", "opportunities")
OWNERS = {"run_id": "runs", "ring_id": "rings"}  # the table that lists each key's values
_SMALL = ("runs", "sweep_runs")


@functools.cache
def _migrations() -> str:
    return "".join(statements("migrations").values())


def own_tables() -> list[str]:
    """Return the tables of the schema; a user's own are not among them."""
    return re.findall(r"CREATE TABLE (\w+)", _migrations())


@functools.cache
def run_tables() -> list[str]:
    keyed = set(re.findall(r"COMMENT ON COLUMN (\w+)\.run_id ", _migrations()))
    return sorted(keyed - set(_SMALL))


def key_of(table: str) -> str | None:
    return "run_id" if table in run_tables() else "ring_id" if table in RING_TABLES else None

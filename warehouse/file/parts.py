"""How the tables fall into parts that change together: by run, ring or survey, or not at all."""

import functools
import re

from warehouse.statements import statements

WHOLE = 0
RING_TABLES = ("phasing_samples", "opportunities")
# The table that lists each key's values.
OWNERS = {"run_id": "runs", "ring_id": "rings", "survey_id": "surveys"}
_KEYS = dict.fromkeys(RING_TABLES, "ring_id") | {"survey_legs": "survey_id"}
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
    return "run_id" if table in run_tables() else _KEYS.get(table)

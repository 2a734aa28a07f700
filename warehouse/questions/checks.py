"""The data tests of sql/checks/. Each selects the rows that break its rule."""

from collections.abc import Iterator
from pathlib import Path
from typing import NamedTuple

from warehouse.questions.answers import answer
from warehouse.statements import statements


class Check(NamedTuple):
    name: str
    rule: str
    failures: int
    example: dict[str, object]


def run_checks(path: Path) -> Iterator[Check]:
    for name, sql in statements("checks").items():
        with answer(path, sql, {}) as result:
            names, rows = result.rows()
            first = next(rows, None)
            failures = (first is not None) + sum(1 for _ in rows)
        rule = sql.partition("\n")[0].removeprefix("-- ")
        yield Check(name, rule, failures, dict(zip(names, first or (), strict=False)))

"""Saying which run an answer is about, and under which rules."""

from typing import Any, NamedTuple

from warehouse.file.connection import Connection, on_one_line
from warehouse.statements import statement

_OFFICIAL = "GTOC11"


class Remark(NamedTuple):
    text: str
    surprising: bool  # so that Python's callers hear of it too


def run_row(connection: Connection, run_id: object) -> tuple[Any, ...]:
    return connection.execute(statement("pipeline/about_run"), {"run": run_id}).fetchall()[0]


def about_run(connection: Connection, run_id: object, named: bool = True) -> Remark:
    """`named` says that the user chose the run."""
    label, preset, seed, status, rules, latest, latest_status = run_row(connection, run_id)
    title = on_one_line(label[:80]) or f"{preset}, seed {seed}"
    text = f"run {run_id} ({title}{f'; {status}' * (status != 'finished')}), under "
    text += "GTOC11's rules." if rules == _OFFICIAL else f"other rules: {rules}."
    passed_over = not named and latest != run_id
    text += f" The later run {latest} ({latest_status}) has no such result." * passed_over
    return Remark(text, not named and (passed_over or rules != _OFFICIAL))

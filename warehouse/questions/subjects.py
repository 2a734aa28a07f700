"""Saying which run, ring or sweep an answer is about, and under which rules."""

from collections.abc import Iterator, Mapping
from typing import Any, NamedTuple

from warehouse.file.connection import Connection, on_one_line
from warehouse.file.definitions import NamedQuery
from warehouse.statements import statement

_OFFICIAL = "GTOC11"
_RING = (
    "SELECT any_value(a_au), max(run_id) FROM rings LEFT JOIN runs USING (ring_id) "
    "WHERE ring_id = ?"
)


class Remark(NamedTuple):
    text: str
    surprising: bool  # so that Python's callers hear of it too


def _run_row(connection: Connection, run_id: object) -> tuple[Any, ...]:
    return connection.execute(statement("pipeline/about_run"), {"run": run_id}).fetchall()[0]


def about_run(connection: Connection, run_id: object, named: bool = True) -> Remark:
    """`named` says that the user chose the run."""
    label, preset, seed, status, rules, latest, latest_status = _run_row(connection, run_id)
    title = on_one_line(label[:80]) or f"{preset}, seed {seed}"
    text = f"run {run_id} ({title}{f'; {status}' * (status != 'finished')}), under "
    text += "GTOC11's rules." if rules == _OFFICIAL else f"other rules: {rules}."
    passed_over = not named and latest != run_id
    text += f" The later run {latest} ({latest_status}) has no such result." * passed_over
    return Remark(text, not named and (passed_over or rules != _OFFICIAL))


def _about_ring(connection: Connection, ring_id: object, named: bool) -> Remark:
    ((a_au, run_id),) = connection.execute(_RING, [ring_id]).fetchall()
    ring = f"ring {ring_id} ({a_au:g} AU)"
    if run_id is None:
        return Remark(f"{ring}, on which no run has ended.", False)
    run = about_run(connection, run_id, named)
    return run._replace(text=f"{ring}, of {run.text}")


def remarks_on(
    query: NamedQuery,
    given: Mapping[str, object],
    values: Mapping[str, object],
    connection: Connection,
) -> Iterator[Remark]:
    for name, kind, _ in query.parameters:
        named = given.get(name) is not None
        if kind in ("run", "ring"):
            remark = (about_run if kind == "run" else _about_ring)(connection, values[name], named)
            yield remark._replace(text=f"About {remark.text}")
        elif kind in ("sweep", "search", "tour"):
            yield Remark(f"About {kind} {values[name]}.", False)
    runs = [values[name] for name, kind, _ in query.parameters if kind == "run"]
    if len({_run_row(connection, run_id)[4] for run_id in runs}) > 1:
        yield Remark(
            "Warning: their rules differ, so their scores answer different questions.", True
        )

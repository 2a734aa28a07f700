"""Saying which run, ring or sweep an answer is about, and under which rules."""

from collections.abc import Iterator, Mapping

from warehouse.file.connection import Connection
from warehouse.file.definitions import NamedQuery
from warehouse.tables.remarks import Remark, about_run, run_row

_RING = (
    "SELECT any_value(a_au), max(run_id) FROM rings LEFT JOIN runs USING (ring_id) "
    "WHERE ring_id = ?"
)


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
    if len({run_row(connection, run_id)[4] for run_id in runs}) > 1:
        yield Remark(
            "Warning: their rules differ, so their scores answer different questions.", True
        )

"""Letting Prefect's Retry go on with the runs that its flow run started."""

from collections.abc import Callable

from prefect.runtime import flow_run

from warehouse.tables.runs import update_run
from warehouse.tables.store import Store


def started_once(store: Store, start: Callable[[], list[int]]) -> list[int]:
    """Return the runs of this flow run's earlier attempt, or else start them."""
    own = str(flow_run.id)
    sql = "SELECT run_id FROM runs WHERE flow_run_id = $own ORDER BY run_id"
    if earlier := store.frame(sql, own=own)["run_id"].to_list():
        return list(earlier)
    run_ids = start()
    with store.change() as change:
        for run_id in run_ids:
            update_run(change, run_id, flow_run_id=own)
    return run_ids

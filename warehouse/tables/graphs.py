"""The leg graph and the state of the search on it, to and from their tables."""

from typing import NamedTuple

import numpy as np
import polars as pl

from gtoc11.campaign.dispatch.windows import Windows
from gtoc11.campaign.fleet.graph import FROM_EARTH, Graph, Nodes, merged, with_velocities
from gtoc11.impulsive.chains import Chain
from warehouse.tables.change import Change
from warehouse.tables.solutions import window_rows, windows_of
from warehouse.tables.store import Store


class WindowDraft(NamedTuple):
    ring_id: int
    windows: Windows


def store_graph(change: Change, run_id: int, graph: Graph) -> None:
    ids, mjd = graph.nodes
    speeds_km_s = np.sqrt(np.square(graph.velocities).reshape(-1, 2, 3) @ np.ones(3, np.float32))
    rows = pl.DataFrame(
        {
            "from_asteroid_id": np.where(graph.start == FROM_EARTH, 0, ids[graph.start]),
            "asteroid_id": ids[graph.end],
            "departure_mjd": graph.departure_mjd,
            "arrival_mjd": mjd[graph.end],
            "departure_km_s": speeds_km_s[:, 0],
            "arrival_km_s": speeds_km_s[:, 1],
        }
    )
    change.replace(
        "leg_graph", rows.with_columns(pl.col("from_asteroid_id").replace(0, None)), run_id=run_id
    )


def read_nodes(store: Store, run_id: int) -> Nodes:
    rows = store.frame(
        "SELECT asteroid_id, arrival_mjd FROM leg_graph WHERE run_id = $run UNION "
        "SELECT from_asteroid_id, departure_mjd FROM leg_graph "
        "WHERE run_id = $run AND from_asteroid_id > 0",
        run=run_id,
    )
    return merged([Nodes(*(column.to_numpy() for column in rows))])


def read_graph(store: Store, run_id: int, also: Nodes) -> Graph:
    """Return the stored legs with their velocities, which are quicker to solve than to store."""
    nodes = merged([read_nodes(store, run_id), also])
    rows = store.frame("FROM leg_graph WHERE run_id = $run", run=run_id).fill_null(0)
    from_ids = rows["from_asteroid_id"].to_numpy()
    departure_mjd = rows["departure_mjd"].to_numpy()
    start = np.where(from_ids == 0, FROM_EARTH, nodes.find(from_ids, departure_mjd))
    end = nodes.find(rows["asteroid_id"].to_numpy(), rows["arrival_mjd"].to_numpy())
    return with_velocities(
        store.belt(np.unique(nodes.asteroid_ids)), nodes, start, end, departure_mjd
    )


def store_draft(change: Change, run_id: int, stage: str, draft: WindowDraft) -> None:
    rows = window_rows(draft.windows).with_columns(ring_id=draft.ring_id)
    change.replace("window_drafts", rows, run_id=run_id, stage=stage)


def read_draft(store: Store, run_id: int, stage: str) -> WindowDraft | None:
    sql = "FROM window_drafts WHERE run_id = $run AND stage = $stage ORDER BY build_order"
    rows = store.frame(sql, run=run_id, stage=stage)
    return WindowDraft(rows["ring_id"][0], windows_of(rows)) if len(rows) else None


def store_pool(change: Change, run_id: int, earlier: list[Chain], fleet: list[Chain]) -> None:
    used = [chain for chain in fleet if len(chain.asteroid_ids)]
    rows = [
        (n + 1, chain.asteroid_ids.tolist(), chain.epochs_mjd.tolist(), n >= len(earlier))
        for n, chain in enumerate(earlier + used)
    ]
    frame = pl.DataFrame(rows, ["chain", "asteroid_ids", "epochs_mjd", "chosen"], orient="row")
    change.replace("chain_pool", frame, run_id=run_id)


def read_pool(store: Store, run_id: int, chosen: bool) -> list[Chain]:
    sql = "FROM chain_pool WHERE run_id = $run AND chosen = $chosen ORDER BY chain"
    rows = store.frame(sql, run=run_id, chosen=chosen).select("asteroid_ids", "epochs_mjd")
    return [Chain(np.array(ids), np.array(mjd)) for ids, mjd in rows.rows()]

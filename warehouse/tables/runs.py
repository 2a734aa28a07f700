"""The life of a row of `runs`."""

from pathlib import Path

import numpy as np

from gtoc11 import __version__
from gtoc11.campaign.rules import Ring, Scenario
from gtoc11.campaign.solution_file import read_solution
from gtoc11.campaign.verify.verdict import Verdict, verify
from gtoc11.errors import InputError
from warehouse.file.connection import printable
from warehouse.statements import statement
from warehouse.tables.change import Change
from warehouse.tables.solutions import store_legs, store_ships, store_transfers
from warehouse.tables.store import Store

INGESTED = "ingested"
_UNSTORABLE = (
    "unknown-asteroid unknown-station repeat-transfer mission-dates time-order ring-radius"
)


def add_run(
    change: Change,
    *,
    label: str,
    preset: str,
    seed: int,
    settings_json: str,
    ring: Ring,
    scenario: Scenario,
    thrust_type: int = 1,
) -> int:
    row = {
        "label": printable(label),
        "preset": preset,
        "seed": seed,
        "settings": settings_json,
        "thrust_type": thrust_type,
    }
    change.touch("runs")
    change.execute(
        statement("pipeline/add_run"),
        **row,
        run=(run_id := change.new_id("runs", "run_id")),
        version=__version__,
        ring=change.ring_id(ring, scenario),
        scenario=change.scenario_id(scenario),
    )
    return run_id


def update_run(change: Change, run_id: int, **columns: object) -> None:
    assignments = ", ".join(f"{name} = ${name}" for name in columns)
    change.touch("runs")
    change.execute(f"UPDATE runs SET {assignments} WHERE run_id = $run", run=run_id, **columns)


def stage_seconds(store: Store, run_id: int) -> dict[str, float]:
    """Return the finished stages in order."""
    sql = "SELECT stage, seconds FROM stage_times WHERE run_id = $run ORDER BY stage_order"
    return dict(store.frame(sql, run=run_id).rows())


def store_stage_seconds(change: Change, run_id: int, seconds: dict[str, float]) -> None:
    sql = (
        "UPDATE runs SET stage_seconds = map($stages::VARCHAR[], $seconds::DOUBLE[]) WHERE "
        "run_id = $run"
    )
    change.touch("runs")
    change.execute(sql, run=run_id, stages=list(seconds), seconds=list(seconds.values()))


def ingest_solution(
    store: Store, path: Path, label: str, scenario: Scenario
) -> tuple[int, Verdict]:
    """Store anyone's solution file as a run. One that breaks a rule is kept, marked invalid."""
    if store.is_synthetic() is None:
        raise InputError(
            f"{store.path} has no catalogue yet; ingest the solution's catalogue first"
        )
    store.require_masses()
    try:
        solution, notes = read_solution(path, scenario)
    except InputError as error:
        raise InputError(str(error) if str(path) in str(error) else f"{path}: {error}") from None
    moved = np.array([transfer.asteroid_id for transfer in solution.transfers], np.int64)
    visited = np.concatenate([ship.asteroid_ids for ship in solution.ships])
    verdict = verify(solution, store.asteroids(np.append(moved, visited)))
    for fault in verdict.faults:
        if fault.rule in _UNSTORABLE.split():
            raise InputError(
                f"{path} cannot be stored under these rules with this catalogue: {fault}"
            )
    belt = store.belt(np.unique(visited))
    with store.change() as change:
        run_id = add_run(
            change,
            label=label,
            preset=INGESTED,
            seed=0,
            settings_json="{}",
            ring=solution.ring,
            scenario=scenario,
            thrust_type=solution.thrust_type,
        )
        store_ships(change, run_id, "final", solution.ships)
        store_legs(change, run_id, solution.ships, belt)
        store_transfers(change, run_id, solution.transfers)
        status = "finished" if verdict.valid else "invalid"
        update_run(change, run_id, status=status, verified_score=verdict.score)
    store.update_mirror()
    return run_id, verdict._replace(notes=notes + verdict.notes)


def summary(store: Store, run_id: int) -> list[str]:
    """Return a few lines on how the run stands. They hold no text of the user's."""
    seconds = stage_seconds(store, run_id)
    scores = store.frame(statement("pipeline/summary"), run=run_id).to_dicts()
    if not scores:
        return [
            f"Run {run_id} has no verified solution yet; it has finished: "
            f"{', '.join(seconds) or 'nothing'}"
        ]
    row = scores[0]
    belt = " on the synthetic belt, not comparable with the competition" * row["synthetic"]
    if row["scenario_id"] != 1:
        belt += f" under other rules ({row['rules']})"
    standing = "breaks the rules" if row["status"] == "invalid" else "passes our verifier"
    lines = [
        f"Run {run_id}: J = {row['score']:.3f}{belt}; {standing}",
        f"{row['asteroids']} asteroids, lightest station {row['lightest_kg']:.5e} kg, "
        f"{row['dv_km_s']:.2f} km/s, ring {row['ring_au']:.4g} AU",
    ]
    return lines + [f"{sum(seconds.values()):.0f} s in {len(seconds)} stages"] * bool(seconds)


def copy_rows(change: Change, source_run: int, target_run: int, table: str, **only: object) -> None:
    """Put one run's rows of a table in the place of another's."""
    where = "".join(f" AND {name} = ${name}" for name in only)
    rows = f"SELECT * REPLACE ($target AS run_id) FROM {table} WHERE run_id = $run{where}"
    change.delete(table, run_id=target_run, **only)
    change.execute(f"INSERT INTO {table} {rows}", run=source_run, target=target_run, **only)

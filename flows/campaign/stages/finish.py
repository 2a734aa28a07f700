"""From a schedule to a verified solution and its files."""

from concurrent.futures import ThreadPoolExecutor
from contextvars import copy_context
from functools import partial

import numpy as np
import polars as pl

from flows.campaign.solution_files import write_with_settings
from flows.campaign.stages.context import Context
from flows.campaign.stages.ships import describe
from flows.campaign.stages.steering import steered_solution, with_required_transfers
from gtoc11.campaign.dispatch.orders import ORDERS_PER_JOB, ROUNDING_DAYS, fulfil_all, orders_of
from gtoc11.campaign.dispatch.windows import Windows
from gtoc11.campaign.rules import Ring
from gtoc11.campaign.ships.refining import add_manoeuvres
from gtoc11.campaign.solution import Solution, Transfer
from gtoc11.campaign.solution_file import GRADER_LIMIT_BYTES, GRADER_LIMIT_ROWS
from gtoc11.campaign.verify.verdict import Verdict
from gtoc11.campaign.verify.verdict import verify as verify_solution
from gtoc11.compiled.parallel import PythonJob, batches
from gtoc11.errors import NoSolutionError
from gtoc11.events import Ship
from gtoc11.orbits.belt import Belt
from warehouse.figures.report import write_report
from warehouse.questions.reader import PatientReader
from warehouse.tables.runs import copy_rows, update_run
from warehouse.tables.solutions import (
    SCHEDULE_TABLES,
    read_solution,
    read_windows,
    store_legs,
    store_ships,
    store_transfers,
)

SOLUTION_NAME = "Solution.txt"
REPORT_NAME = "report.html"
_VERIFYING_THREADS = 8  # More would only queue for the GIL.


def exact_transfers(
    context: Context, assignments: pl.DataFrame, windows: Windows, ships: list[Ship], ring: Ring
) -> list[Transfer]:
    """Solve each assignment exactly. One that fails is repaired, or else left out."""
    orders = orders_of(assignments, windows, ships, context.scenario)
    belt = context.store.belt(assignments["asteroid_id"].to_numpy())
    parts = batches(len(orders), ORDERS_PER_JOB)
    jobs = [partial(fulfil_all, orders[part], belt, ring, context.scenario) for part in parts]
    flown = [each for batch in context.runner("exact rendezvous", jobs) for each in batch if each]
    return with_required_transfers(context, flown, windows, ships, ring)


def rendezvous(context: Context) -> None:
    """Solve each assignment exactly, and repair those that fail."""
    store, run_id = context.store, context.run_id
    assignments = store.frame("FROM assignments WHERE run_id = $run", run=run_id)
    windows, ring = read_windows(store, run_id), store.ring(context.ring_id)
    transfers = exact_transfers(context, assignments, windows, context.ships("trim")[0], ring)
    if len({transfer.station for transfer in transfers}) < context.scenario.stations:
        raise context.too_poor("a station's only transfers cannot be flown exactly")
    planned_mjd = dict(assignments.select("asteroid_id", "arrival_mjd").rows())
    kept = [each for each in transfers if each.asteroid_id in planned_mjd]
    repaired = sum(each.arrival_mjd != planned_mjd[each.asteroid_id] for each in kept)
    context.notes.append(
        f"{len(transfers)} transfers, {repaired} repaired, {len(assignments) - len(kept)} lost"
    )
    with context.finishing() as change:
        store_transfers(change, run_id, transfers)


def final_ships(
    context: Context, ships: list[Ship], belt: Belt, departure_mjd: dict[int, float]
) -> list[Ship]:
    """Return the cheapest ships found that pass each asteroid in time for its departure."""
    scenario, ids = context.scenario, np.array(list(departure_mjd))
    latest_mjd = np.array(list(departure_mjd.values())) - scenario.activation_days - ROUNDING_DAYS
    move_epochs = context.settings.method != "paper"
    jobs = [
        PythonJob(add_manoeuvres, ship, belt, scenario, ids, latest_mjd, move_epochs)
        for ship in ships
    ]
    return list(context.runner("deep-space manoeuvres", jobs))


def manoeuvres(context: Context) -> None:
    """Add deep-space manoeuvres where they pay, and drop unused flybys."""
    sql = "SELECT asteroid_id, departure_mjd FROM transfers WHERE run_id = $run"
    ships, belt = context.ships("trim")
    ships = final_ships(
        context, ships, belt, dict(context.store.frame(sql, run=context.run_id).rows())
    )
    context.notes.append(describe(ships))
    with context.finishing() as change:
        store_ships(change, context.run_id, "final", ships)
        store_legs(change, context.run_id, ships, belt)


def judge(context: Context, solution: Solution) -> Verdict:
    ids = np.concatenate([ship.asteroid_ids for ship in solution.ships])
    threads = min(context.threads, _VERIFYING_THREADS)
    job = PythonJob(verify_solution, solution, context.store.asteroids(ids), threads)
    return next(iter(context.runner("verifying", [job])))


def _keep_better_source(context: Context, score: float) -> bool:
    """Take the source's solution, less any lost ship, if it is better than the run's own."""
    store, run_id, source = context.store, context.run_id, context.settings.chains_from_run
    sql = "SELECT verified_score, ring_id FROM runs WHERE run_id = $run"
    verified_score, ring_id = store.frame(sql, run=source).row(0)
    if (verified_score or 0.0) <= score:
        return False
    floor = steered_solution(context, read_solution(store, source))
    if floor is None or floor.score <= score:
        return False
    scheduled = len(read_windows(store, source).stations) > 0
    visited = np.concatenate([ship.asteroid_ids for ship in floor.ships])
    belt = store.belt(visited)
    with store.change() as change:
        for table in SCHEDULE_TABLES * scheduled:
            copy_rows(change, source, run_id, table)
        change.want(visited)
        for table in ("assignments", "off_phase_transfers") * scheduled:
            lost = "asteroid_id NOT IN (FROM wanted)"
            change.execute(f"DELETE FROM {table} WHERE run_id = $run AND {lost}", run=run_id)
        store_ships(change, run_id, "final", floor.ships)
        store_legs(change, run_id, floor.ships, belt)
        store_transfers(change, run_id, floor.transfers)
        update_run(change, run_id, ring_id=ring_id, thrust_type=floor.thrust_type)
    context.notes.append(f"run {source}'s own solution is kept")
    return True


def verify(context: Context) -> None:
    """Check the stored solution against every rule."""
    solution = read_solution(context.store, context.run_id)
    verdict = judge(context, solution)
    keeping = context.settings.improve.keep_source
    if keeping and _keep_better_source(context, verdict.score):
        solution = read_solution(context.store, context.run_id)
        verdict = judge(context, solution)
    if not verdict.valid:
        with context.store.change() as change:
            update_run(change, context.run_id, status="invalid", verified_score=0.0)
        raise NoSolutionError(
            f"run {context.run_id} breaks the rules {len(verdict.faults)} time(s), first: "
            f"{verdict.faults[0]}"
        )
    context.notes.append(f"valid, J = {verdict.score:,.2f}")
    with context.finishing() as change:
        update_run(change, context.run_id, verified_score=verdict.score)
        first = pl.DataFrame({"round": [0], "score": [verdict.score], "kept": [True]})
        change.replace("rounds", first, run_id=context.run_id)
    if keeping:
        write_solution_file(context, solution)


def write_solution_file(context: Context, solution: Solution) -> None:
    path = context.out / SOLUTION_NAME
    context.notes += write_with_settings(context.store, context.run_id, solution, path)
    rows = sum(len(each.states) for each in solution.transfers)
    if path.stat().st_size > GRADER_LIMIT_BYTES or rows > GRADER_LIMIT_ROWS:
        context.notes.append("the file is over 100 MB or a million rows, a public grader's limits")


def publish(context: Context) -> None:
    """Write the solution file and the report, side by side."""
    reader = PatientReader(context.store.path)
    report = partial(write_report, reader, context.run_id, context.out / REPORT_NAME)
    with ThreadPoolExecutor(1) as pool:
        reporting = pool.submit(copy_context().run, report)
        write_solution_file(context, read_solution(context.store, context.run_id))
        reporting.result()
    with context.finishing() as change:
        update_run(change, context.run_id, status="finished")

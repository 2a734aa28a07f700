"""Whole commands: start-up, named queries, ingest and verify."""

import shutil
import subprocess
import sys
import tempfile
from functools import partial
from pathlib import Path

from benchmarks.inputs import Inputs, require, timed
from benchmarks.made_up import write_jpl, write_mpcorb
from gtoc11.campaign.solution_file import write_solution
from gtoc11.formats.synthetic import synthetic_catalogue
from warehouse import Reader
from warehouse.dashboard.snapshot import Snapshot
from warehouse.file.definitions import named_queries
from warehouse.file.locations import to_read
from warehouse.file.mirror import renew_mirror
from warehouse.file.parts import run_tables
from warehouse.tables.runs import copy_rows
from warehouse.tables.solutions import read_solution
from warehouse.tables.store import Store

# A small parent starts the command, because a child's peak memory starts at its parent's.
_MEASURE = """
import resource, subprocess, sys, time
started = time.perf_counter()
done = subprocess.run(sys.argv[1:], stdout=subprocess.DEVNULL, stderr=subprocess.DEVNULL)
peak_kib = resource.getrusage(resource.RUSAGE_CHILDREN).ru_maxrss
print(time.perf_counter() - started, peak_kib / 1024, done.returncode)
"""


def _command(*arguments: object, status: int = 0) -> tuple[float, float]:
    """Return a command's seconds and peak MiB."""
    program = [sys.executable, "-c", _MEASURE, Path(sys.executable).with_name("gtoc11"), *arguments]
    seconds, mib, found = map(float, subprocess.check_output(list(map(str, program))).split())
    require(found == status, f"gtoc11 {arguments[0]} ended with {found}")
    return seconds, mib


def _warehouse(inputs: Inputs) -> tuple[Path, int] | None:
    path = to_read(inputs.warehouse)
    if path.exists() and (run := Reader(path).sql("SELECT max(run_id) FROM run_scores").item()):
        return path, run
    print("  skipped: it needs a finished run; use `make run` first, or --warehouse")
    return None


def queries(inputs: Inputs) -> None:
    if (found := _warehouse(inputs)) is None:
        return
    path, run = found
    reader = Reader(path)
    count, asteroid = reader.sql("SELECT count(*), max(asteroid_id) FROM opportunities").row(0)
    print(f"  {count:,} opportunities, {path.stat().st_size / 1e6:.0f} MB")
    for arguments in (["--help"], ["sql", "SELECT 1", "--warehouse", str(path)]):
        print(f"  gtoc11 {arguments[0]}: {min(_command(*arguments)[0] for _ in range(3)):.2f} s")
    known = {"asteroid": asteroid, "station": 3, "ship": 1, "first": run, "leg": 5}
    for name, query in named_queries().items():
        if name == "trade_study" and reader.sql("FROM sweep_runs").is_empty():
            continue
        given = {p.name: known[p.name] for p in query.parameters if p.name in known}
        flags = [f"--param={key}={value}" for key, value in given.items()]
        whole_s = min(_command("query", name, *flags, "--warehouse", path)[0] for _ in range(2))
        print(
            f"  {name}: {timed(partial(reader.query, name, **given), 2)[1]:.2f} s from Python, "
            f"{whole_s:.2f} s as a command"
        )


def ingest(_inputs: Inputs) -> None:
    with tempfile.TemporaryDirectory() as folder:
        for share in (1, 10):
            path = Path(folder) / f"{share}.txt"
            table = synthetic_catalogue(share=share)
            table.write_csv(path, separator="\t", include_header=False)
            seconds, mib = _command("ingest", path, "--warehouse", path.with_suffix(".duckdb"))
            print(f"  {len(table):,} rows: {seconds:.1f} s, {mib:.0f} MiB")


def real_catalogues(_inputs: Inputs) -> None:
    """Read generated files of 1.5 million rows in both real formats."""
    with tempfile.TemporaryDirectory() as folder:
        for name, write in (("MPCORB.DAT", write_mpcorb), ("sbdb.csv", write_jpl)):
            write(path := Path(folder) / name, 1_500_000)
            seconds, mib = _command(
                "ingest", path, "--density", 1800, "--warehouse", f"{path}.duckdb"
            )
            print(f"  {name}, {path.stat().st_size / 1e6:.0f} MB: {seconds:.1f} s, {mib:.0f} MiB")


def legs(inputs: Inputs) -> None:
    if (found := _warehouse(inputs)) is None:
        return
    count, origin = Reader(found[0]).sql("SELECT count(*), max(asteroid_id) FROM asteroids").row(0)
    grid = ["--depart", "97000,97030", "--days", "100,200", "--warehouse", found[0]]
    seconds, mib = min(_command("legs", "--from", origin, *grid) for _ in range(3))
    print(f"  4 by 11 dates to {count:,} asteroids, as a command: {seconds:.1f} s, {mib:.0f} MiB")


def verify(inputs: Inputs) -> None:
    """Ten copies of each transfer break the rule against repeats, but every copy is flown."""
    if (found := _warehouse(inputs)) is None:
        return
    store = Store(found[0])
    solution = read_solution(store, found[1])
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder) / "Solution.txt"
        catalogue = Path(folder) / "catalogue.parquet"
        store.frame("FROM asteroids").write_parquet(catalogue)
        for copies in (1, 10):
            write_solution(solution._replace(transfers=solution.transfers * copies), path)
            seconds, mib = _command(
                "verify", path, "--catalogue", catalogue, status=int(copies > 1)
            )
            print(
                f"  {copies * len(solution.transfers):,} transfers, "
                f"{path.stat().st_size / 1e6:.0f} MB: {seconds:.1f} s, {mib:.0f} MiB"
            )


def mirror(inputs: Inputs) -> None:
    """What one more run costs the mirror and the dashboard's copy, among 5 runs and among 50."""
    if (found := _warehouse(inputs)) is None:
        return
    with tempfile.TemporaryDirectory() as name:
        store = Store(Path(shutil.copy(found[0], Path(name) / "many.duckdb")))
        snapshot = Snapshot(store.path, Path(name))
        for count in (5, 50):
            while len(store.frame("FROM runs")) < count - 1:
                _copy_run(store, found[1])
            whole_s = timed(partial(renew_mirror, store.path, afresh=True))[1]
            snapshot.reader(fresh=True)
            _copy_run(store, found[1])
            print(
                f"  {count} runs, {store.path.stat().st_size / 1e6:.0f} MB: the whole "
                f"mirror {whole_s:.1f} s, "
                f"one more run {timed(partial(renew_mirror, store.path))[1]:.2f} s, "
                f"the dashboard's copy {timed(partial(snapshot.reader, fresh=True))[1]:.2f} s"
            )
            _time_a_run(store.path)


def _time_a_run(mirrored: Path) -> None:
    """Make the same new run on a copy that has no mirror."""
    plain = Path(shutil.copy(mirrored, mirrored.with_name("plain.duckdb")))
    seed = len(Reader(plain).sql("FROM runs")) + 1000
    for name, path in (("without", plain), ("with", mirrored)):
        request = "--warehouse", path, "--seed", seed, "--out", path.with_name("out")
        print(f"    a quick run {name} the mirror: {_command('run', *request)[0]:.1f} s")


def _copy_run(store: Store, run_id: int) -> None:
    with store.change() as change:
        ((new_id,),) = change.execute("SELECT max(run_id) + 1 FROM runs")
        for table in (*run_tables(), "runs"):
            copy_rows(change, run_id, new_id, table)

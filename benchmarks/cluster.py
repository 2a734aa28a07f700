"""A campaign on Dask beside one on threads, and what more workers would make of its tasks."""

import heapq
import resource
import subprocess
import sys
import tempfile
from functools import partial
from itertools import groupby
from pathlib import Path
from typing import Any

from distributed import Client, LocalCluster, get_task_stream

from benchmarks.inputs import Inputs, require, timed

_WORKERS = (8, 32, 128)


def _standard(catalogue: Path, folder: Path, *flags: str) -> bytes:
    folder.mkdir()
    program = Path(sys.executable).with_name("gtoc11")
    request = ["run", "--preset", "standard", "--seed", "31", "--catalogue", str(catalogue), *flags]
    done = subprocess.run([program, *request], cwd=folder, capture_output=True, text=True)
    require(done.returncode == 0 and "Warning" not in done.stderr, done.stderr)
    print(f"  {done.stdout.splitlines()[0]}")
    return (folder / "out/Solution.txt").read_bytes()


def _batches_s(tasks: list[dict[str, Any]]) -> list[list[float]]:
    """Return the times of the tasks. A batch shares its label, and ends before the next."""
    spans = sorted(
        (span["start"], span["stop"] - span["start"], task["key"].rpartition("-")[0])
        for task in tasks
        for span in task["startstops"]
        if span["action"] == "compute" and not task["key"].startswith("shared")
    )
    return [[span[1] for span in batch] for _, batch in groupby(spans, key=lambda span: span[2])]


def _makespan_s(batches_s: list[list[float]], workers: int) -> float:
    total_s = 0.0
    for batch in batches_s:
        free_s = [0.0] * workers
        for seconds in batch:
            heapq.heapreplace(free_s, free_s[0] + seconds)
        total_s += max(free_s)
    return total_s


def cluster(inputs: Inputs) -> None:
    with tempfile.TemporaryDirectory() as name:
        inputs.catalogue.write_parquet(catalogue := Path(name) / "catalogue.parquet")
        run = partial(_standard, catalogue)
        local, threads_s = timed(partial(run, Path(name) / "threads", "--threads", "2"))
        with (
            LocalCluster(2, threads_per_worker=1, dashboard_address="127.0.0.1:0") as workers,
            Client(workers) as client,
            get_task_stream(client) as stream,
        ):
            before_s = sum(resource.getrusage(resource.RUSAGE_CHILDREN)[:2])
            flags = "--dask", workers.scheduler_address
            remote, dask_s = timed(partial(run, Path(name) / "dask", *flags))
            own_s = sum(resource.getrusage(resource.RUSAGE_CHILDREN)[:2]) - before_s
    require(local == remote, "the solutions on threads and on Dask")
    batches_s = _batches_s(stream.data)
    waiting_s = dask_s - _makespan_s(batches_s, 2)
    print(f"  two threads {threads_s:.0f} s, two workers {dask_s:.0f} s")
    print(f"  tasks {_makespan_s(batches_s, 1):.0f} s of work, the coordinator {own_s:.0f} s")
    for count in _WORKERS:
        print(f"  {count} workers, estimated: {waiting_s + _makespan_s(batches_s, count):.0f} s")

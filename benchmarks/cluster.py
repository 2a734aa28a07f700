"""A campaign on Dask beside one on threads, and what more workers would make of its tasks."""

import heapq
import resource
import subprocess
import sys
import tempfile
from functools import partial
from itertools import groupby, pairwise
from pathlib import Path
from statistics import mean
from typing import Any, NamedTuple

from distributed import Client, LocalCluster, get_task_stream

from benchmarks.inputs import Inputs, require, timed
from flows.campaign.settings import make_settings

_WORKERS = (8, 32, 128, 512)


def _standard(catalogue: Path, folder: Path, *flags: str) -> bytes:
    folder.mkdir()
    program = Path(sys.executable).with_name("gtoc11")
    request = ["run", "--preset", "standard", "--seed", "211", "--catalogue", str(catalogue)]
    done = subprocess.run([program, *request, *flags], cwd=folder, capture_output=True, text=True)
    require(done.returncode == 0 and "Warning" not in done.stderr, done.stderr)
    print(f"  {done.stdout.splitlines()[0]}")
    return (folder / "out/Solution.txt").read_bytes()


class _Task(NamedTuple):
    start_s: float
    stop_s: float
    label: str

    @property
    def seconds(self) -> float:
        return self.stop_s - self.start_s


def _batches(stream: list[dict[str, Any]]) -> list[list[_Task]]:
    """A batch shares its label, and ends before the next."""
    tasks = sorted(
        _Task(span["start"], span["stop"], task["key"].rpartition("-")[0])
        for task in stream
        for span in task["startstops"]
        if span["action"] == "compute" and not task["key"].startswith("shared")
    )
    return [list(batch) for _, batch in groupby(tasks, key=lambda task: task.label)]


def _makespan_s(batches: list[list[_Task]], workers: int) -> float:
    total_s = 0.0
    for batch in batches:
        free_s = [0.0] * workers
        for task in batch:
            heapq.heapreplace(free_s, free_s[0] + task.seconds)
        total_s += max(free_s)
    return total_s


def _estimate_starts(batches: list[list[_Task]], waiting_s: float) -> None:
    """Give each search of `record` a worker, by as many starts as that takes.

    They are much like those of `standard`. A step waits for the slowest, and for the coordinator.
    """
    effort = make_settings("record", {}).improve
    steps = [batch for batch in batches if "step" in batch[0].label]
    others = [batch for batch in batches if batch not in steps]
    step_s = max(task.seconds for step in steps for task in step)
    per_search_s = mean(
        (after[0].start_s - max(task.stop_s for task in before)) / len(before)
        for before, after in pairwise(steps)
    )
    # On one worker, a fresh start searches its ships in turn.
    fresh_s = _makespan_s([batch for batch in others if batch[0].label.startswith("ship")], 1)
    print(f"  a search takes up to {step_s:.1f} s, and {per_search_s:.3f} s of the coordinator")
    for workers in _WORKERS:
        starts = workers // effort.searches
        own_s = (2 * starts - 1) * effort.steps * effort.searches * per_search_s
        searching_s = fresh_s + starts.bit_length() * effort.steps * step_s
        total_s = waiting_s + _makespan_s(others, workers) + searching_s + own_s
        print(
            f"  {starts} starts on {workers} workers, estimated: {total_s:.0f} s for one round, "
            f"{waiting_s + own_s:.0f} s of it the coordinator's"
        )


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
    batches = _batches(stream.data)
    waiting_s = dask_s - _makespan_s(batches, 2)
    print(f"  two threads {threads_s:.0f} s, two workers {dask_s:.0f} s")
    print(f"  tasks {_makespan_s(batches, 1):.0f} s of work, the coordinator {own_s:.0f} s")
    for count in _WORKERS:
        print(f"  {count} workers, estimated: {waiting_s + _makespan_s(batches, count):.0f} s")
    _estimate_starts(batches, waiting_s)

import shlex
import signal
import subprocess
import sys

from tests.support import (
    command,
    digest,
    gtoc11,
    held_open,
    listed,
    read_until,
    refusal,
    running,
    wait_until,
)
from warehouse import Reader
from warehouse.questions.checks import run_checks

# Each signal arrives in the stage after the one named.
STOPS = [
    ("prune", signal.SIGKILL), ("opportunities", signal.SIGINT), ("refine", signal.SIGTERM),
    ("dispatch", signal.SIGKILL), ("manoeuvres", signal.SIGKILL), ("verify", signal.SIGINT),
]  # fmt: skip


def test_a_run_stopped_again_and_again_on_one_thread_equals_an_unbroken_one(
    finished, with_server, tmp_path
):
    first, path, lines = (
        command(*finished.request, "--threads", 1, "--out", "elsewhere"),
        tmp_path / "gtoc11.duckdb",
        [],
    )
    arguments = first
    for stage, number in STOPS:
        earlier = {run["id"] for run in listed(with_server, "flow_runs", sort="START_TIME_DESC")}
        with running(arguments, tmp_path, with_server) as process:
            lines += read_until(process, stage)
            process.send_signal(number)
            lines += process.stderr.readlines()
            assert process.wait() == (-number if number == signal.SIGKILL else 128 + number)
        arguments = [*first, "--resume"]
        if number != signal.SIGKILL:
            assert shlex.split(lines[-1]) == arguments
            runs = listed(with_server, "flow_runs", sort="START_TIME_DESC")
            states = [run["state_type"] for run in runs if run["id"] not in earlier]
            assert "CANCELLED" in states
            assert "RUNNING" not in states
        assert [check for check in run_checks(path) if check.failures] == []
    assert "seed was 7, now 8" in refusal("run", "--resume", "--seed", 8, cwd=tmp_path)
    (tmp_path / "other.toml").write_text("search.width = 17")
    assert "search.width was 16, now 17" in refusal(
        "run", "--resume", "--config", "other.toml", cwd=tmp_path
    )
    lines += gtoc11("run", "--resume", cwd=tmp_path).stderr.splitlines()
    stages = [line.split("━")[0] for line in lines if "━" in line]
    assert len(stages) == len(set(stages))
    assert digest(tmp_path / "elsewhere/Solution.txt") == digest(finished.solution)


def test_finished_batches_survive_a_kill_and_open_notebooks_only_delay_a_run(with_server, tmp_path):
    (tmp_path / "few.toml").write_text("prune.max_candidates = 6000")
    arguments, path = (
        command("run", "--config", "few.toml", "--until", "phasing"),
        tmp_path / "gtoc11-demo.duckdb",
    )

    def sampled():
        return Reader(path).sql("SELECT count(*) // 16 FROM phasing_samples").item()

    with running([*arguments, "--threads", "1"], tmp_path, with_server) as process:
        assert "synthetic belt" in read_until(process, "Run 1")[-1]
        with held_open(path, read_only=False):
            read_until(process, "Waiting for another process")
        wait_until(sampled, "the first batch")
        process.kill()
    stored = sampled()
    assert 1000 <= stored < 6000
    with running([*arguments, "--resume"], tmp_path, with_server) as process:
        read_until(process, "Run 1")
        with held_open(path, read_only=True):
            read_until(process, "Waiting for another process")
            assert "another run is working" in refusal("run", cwd=tmp_path)
        assert f"{stored:,} asteroids reused" in read_until(process, "phasing")[-1]
        assert process.wait() == 0
    assert sampled() == 6000


SIGNAL_IN_A_STATEMENT = """
import os, signal, threading
import duckdb, prefect
from flows.runtime.cancelling import cancellable

@prefect.flow(flow_run_name="between stages")
def between_stages():
    with cancellable(), duckdb.connect() as connection:
        threading.Timer(0.5, os.kill, (os.getpid(), signal.SIGTERM)).start()
        connection.execute("SELECT sleep_ms(2000)")

between_stages()
"""


def test_a_signal_during_a_statement_outside_a_stage_cancels_the_flow_run(with_server):
    call = [sys.executable, "-c", SIGNAL_IN_A_STATEMENT]
    subprocess.run(call, env=with_server, capture_output=True, timeout=180, check=False)
    (run,) = listed(with_server, "flow_runs", flow_runs={"name": {"any_": ["between stages"]}})
    assert run["state_type"] == "CANCELLED"

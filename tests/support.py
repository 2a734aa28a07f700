"""What the tests share besides fixtures."""

import fcntl
import hashlib
import io
import json
import logging
import os
import signal
import socket
import subprocess
import sys
import time
import urllib.request
from contextlib import contextmanager, redirect_stderr, redirect_stdout
from pathlib import Path
from types import SimpleNamespace

import numpy as np
import pytest

from flows.commands.main import run_command
from gtoc11.campaign.rules import Ring
from gtoc11.orbits.belt import make_belt
from warehouse.tables.ingest import store_catalogue
from warehouse.tables.store import Store

ROOT = Path(__file__).parent.parent
BIN = Path(sys.executable).parent
RELEASES = ["ff5d973", "e99e7ec", "ea89fe8"]
RING = Ring(1.08, 1.6, 100.0, 5.0)
HOSTILE = (
    "=1+1 <script>window.hacked=1</script><img src=x onerror='window.hacked=1'> '); DROP TABLE "
    'runs; --"'
)
SMALL = """
prune = { max_candidates = 150, reserves = 0 }
search = { width = 16, slice_days = 15.0, hops = 1, variants = 2 }
dispatch = { restarts = 2, steps = 3000, step_days = 30 }
"""
FEW_SHIPS = "scenario = { ships = 3, stations = 4 }\n"
PAPER = """
prune = { max_e = 0.3, max_i_deg = 15.0, min_mass_kg = 1e13, max_candidates = 700 }
search = { width = 8, max_leg_km_s = 2.5, swarm_generations = 30 }
dispatch = { radius_offsets_au = [0.03], restarts = 1, population = 20, generations = 10 }
"""
IMPROVING = (
    SMALL
    + """
improve = { rounds = 1, steps = 1, beams = 2, width = 32, hops = 1, ring_hops = 1, variants = 2 }
"""
)


def needs(present, what):
    if not present:
        (pytest.fail if os.environ.get("CI") else pytest.skip)(f"needs {what}")


def shared(name):
    path = ROOT.parent / "shared" / name
    needs(path.exists(), f"../shared/{name}")
    return path


def command(*arguments):
    return [str(BIN / "gtoc11"), *map(str, arguments)]


def _in_this_process(arguments, cwd):
    """A new process would spend seconds on its imports, its kernels and its Prefect server."""
    out, err, log = io.StringIO(), io.StringIO(), logging.getLogger("gtoc11")
    handlers = {number: signal.getsignal(number) for number in (signal.SIGINT, signal.SIGTERM)}
    with pytest.MonkeyPatch.context() as patch, redirect_stdout(out), redirect_stderr(err):
        patch.chdir(cwd)
        patch.setattr(sys, "argv", arguments)
        patch.setattr(log, "handlers", [logging.StreamHandler()])
        patch.setattr(log, "propagate", False)
        with pytest.raises(SystemExit) as ended:
            run_command()
    for number, handler in handlers.items():
        signal.signal(number, handler)
    return subprocess.CompletedProcess(arguments, ended.value.code, out.getvalue(), err.getvalue())


def gtoc11(*arguments, status=0, cwd=".", **options):
    """Run the command, and insist on its exit status and on no traceback.

    With any option of `subprocess.run`, such as `env`, it gets a process of its own.
    """
    if options:
        options = {"timeout": 600, "cwd": cwd, "capture_output": True, "text": True} | options
        done = subprocess.run(command(*arguments), **options)
    else:
        done = _in_this_process(command(*arguments), cwd)
    assert "Traceback" not in done.stderr, done.stderr
    assert done.returncode == status, done.stdout + done.stderr
    return done


def refusal(*arguments, **options):
    done = gtoc11(*arguments, status=2, **options)
    assert done.stdout == ""
    return done.stderr


def digest(path):
    """pytest would take hours to explain how two large files differ."""
    return hashlib.sha256(path.read_bytes()).hexdigest()


def belt_of(catalogue):
    return make_belt(
        catalogue["asteroid_id"].to_numpy(), np.ascontiguousarray(catalogue.to_numpy()[:, 1:])
    )


def stored(catalogue, folder):
    store_catalogue(store := Store(folder / "gtoc11.duckdb", create=True), catalogue, "a file")
    return store


def wait_until(condition, what, seconds=180):
    deadline = time.monotonic() + seconds
    while not (result := condition()):
        assert time.monotonic() < deadline, f"gave up waiting for {what}"
        time.sleep(0.2)
    return result


def answers(url):
    try:
        with urllib.request.urlopen(url, timeout=5):
            return True
    except OSError:
        return False


@contextmanager
def background(arguments, **options):
    process = subprocess.Popen(
        list(map(str, arguments)),
        **{"stdout": subprocess.DEVNULL, "stderr": subprocess.DEVNULL, **options},
    )
    try:
        yield process
    finally:
        process.terminate()
        try:
            process.communicate(timeout=15)
        except subprocess.TimeoutExpired:
            process.kill()
            process.wait()


@contextmanager
def dashboard(*arguments, program=BIN / "gtoc11", **options):
    port = free_port()
    with background([program, "dashboard", "--port", port, *arguments], **options):
        wait_until(lambda: answers(f"http://127.0.0.1:{port}/_stcore/health"), "the dashboard")
        yield f"http://127.0.0.1:{port}"


@contextmanager
def held_open(warehouse, read_only):
    """Hold the file open in another process, as a notebook would, once a run at work lets go."""
    script = f"""
import duckdb, sys, time
deadline = time.monotonic() + 120
while True:
    try:
        connection = duckdb.connect(sys.argv[1], read_only={read_only})
        break
    except duckdb.IOException as error:
        if "lock" not in str(error) or time.monotonic() > deadline:
            raise
        time.sleep(0.01)
print(flush=True)
input()
"""
    with background(
        [sys.executable, "-c", script, warehouse], stdin=subprocess.PIPE, stdout=subprocess.PIPE
    ) as holder:
        assert holder.stdout.readline() == b"\n"
        yield


@contextmanager
def running(arguments, folder, environment=None):
    with background(
        arguments, cwd=folder, env=environment, stderr=subprocess.PIPE, text=True
    ) as process:
        yield process


def read_until(process, start):
    lines = []
    for line in process.stderr:
        lines.append(line)
        if line.startswith(start):
            return lines
    raise AssertionError(f"the run ended before {start!r}: {lines}")


def as_on_a_mac(folder):
    """Return an environment without heyoka, pygmo and Linux's own calls, behind a SOCKS proxy."""
    folder.mkdir(exist_ok=True)
    (folder / "sitecustomize.py").write_text(
        "import os, sys\n"
        "sys.modules.update(heyoka=None, pygmo=None)\n"
        "del os.sched_getaffinity, os.sched_setaffinity\n"
    )
    return {
        **os.environ,
        "PYTHONPATH": f"{folder}:{ROOT}",
        "ALL_PROXY": f"socks5://127.0.0.1:{free_port()}",
    }


def listed(environment, kind, **filters):
    """Ask the tests' Prefect server."""
    request = urllib.request.Request(
        f"{environment['PREFECT_API_URL']}/{kind}/filter",
        json.dumps(filters).encode(),
        {"Content-Type": "application/json"},
    )
    with urllib.request.urlopen(request, timeout=30) as response:
        return json.load(response)


def once(log, run):
    """Let the first worker run a command, and give its output to all."""
    with log.with_suffix(".lock").open("w") as lock:
        fcntl.flock(lock, fcntl.LOCK_EX)
        if not log.exists():
            done = run()
            log.write_text(json.dumps({"stdout": done.stdout, "stderr": done.stderr}))
    return SimpleNamespace(**json.loads(log.read_text()))


def free_port() -> int:
    with socket.socket() as probe:
        probe.bind(("127.0.0.1", 0))
        return int(probe.getsockname()[1])

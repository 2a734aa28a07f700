"""Seeded random scenarios over all the allowed ranges. Each must end valid, or explain itself."""

import math
import subprocess
import sys
import tempfile
from collections.abc import Mapping
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from benchmarks.inputs import Inputs, require
from flows.campaign.settings import ScenarioSettings, make_settings
from flows.campaign.settings_files import write_config
from gtoc11.errors import InputError
from warehouse import Reader

_SEEDS = range(1, 25)
_EFFORT = {
    "ring": {"a_au": "auto"},
    "prune": {"max_candidates": 300},
    "search": {"width": 8, "slice_days": 20.0, "hops": 0, "variants": 0},
    "dispatch": {"restarts": 1, "steps": 1000, "step_days": 30},
}
_END_SHARE = 0.12  # of the draws, at each end of a range
_UNDELIVERED = "SELECT count(*), count(*) - count(station) FROM visits"


class Outcome(NamedTuple):
    score: float | None
    explanation: str
    failed_percent: float  # of the samples
    flybys: int
    undelivered: int


def _draw(rng: np.random.Generator, low: float, high: float) -> float:
    """Favour small values, as a logarithm would, and both ends."""
    share = float(np.clip(rng.uniform(-_END_SHARE, 1.0 + _END_SHARE), 0.0, 1.0))
    value = low * (high / low) ** share if low else high * share**3
    return min(max(value, low), high)


def random_settings(seed: int) -> dict[str, Any]:
    """Return settings whose rules do not contradict each other."""
    rng = np.random.default_rng(seed)
    while True:
        rules: dict[str, float] = {}
        for name, field in ScenarioSettings.model_fields.items():
            low, high = field.metadata[0].ge, field.metadata[1].le
            value = _draw(rng, low, high)
            rules[name] = round(value) if field.annotation is int else float(f"{value:.4g}")
        rules["max_launch_km_s"] = round(float(np.clip(rng.uniform(-1.0, 16.0), 0.0, 15.0)), 1)
        rules["start"] = math.floor(rng.uniform(51_544, 200_000))
        rules["end"] = rules["start"] + math.ceil(
            365.25 * max(_draw(rng, 2, 60), _draw(rng, 2, 60))
        )
        try:
            make_settings("quick", settings := _EFFORT | {"scenario": rules})
        except InputError:
            continue
        return settings


def attempt(settings: Mapping[str, Any], catalogue: Path, folder: Path, **options: Any) -> Outcome:
    """Run a campaign as a user would, and verify its file."""

    def gtoc11(*arguments: object) -> subprocess.CompletedProcess[str]:
        command = list(map(str, [Path(sys.executable).with_name("gtoc11"), *arguments]))
        return subprocess.run(command, cwd=folder, capture_output=True, text=True, **options)

    write_config(settings, folder / "scenario.toml", "benchmarks")
    done = gtoc11("run", "--catalogue", catalogue.absolute(), "--config", "scenario.toml")
    last_line = done.stderr.splitlines()[-1]
    reader = Reader(folder / "gtoc11.duckdb")
    status, score = reader.query("runs").select("status", "score").row(0)
    require(status in ("finished", "failed"), f"the run is {status}: {last_line}")
    if status == "finished":
        verdict = gtoc11("verify", "out/Solution.txt", "--config", "out/Solution.toml")
        require(verdict.returncode == 0, verdict.stdout + verdict.stderr)
    failed = reader.query("failed_solves")["failed_percent"].to_numpy().max(initial=0.0)
    return Outcome(
        score, last_line * (status == "failed"), failed, *reader.sql(_UNDELIVERED).row(0)
    )


def scenarios(inputs: Inputs) -> None:
    with tempfile.TemporaryDirectory() as name:
        inputs.catalogue.write_parquet(catalogue := Path(name) / "catalogue.parquet")
        for seed in _SEEDS:
            (folder := Path(name) / str(seed)).mkdir()
            settings = random_settings(seed)
            rules = ", ".join(f"{key} {value:g}" for key, value in settings["scenario"].items())
            print(f"  seed {seed}: {rules}", flush=True)
            found = attempt(settings, catalogue, folder)
            print(
                f"    {found.explanation or f'valid, J = {found.score:,.6g}'}; "
                f"{found.failed_percent:.2f} % of the samples failed, and {found.undelivered} of "
                f"{found.flybys} flybys are not delivered",
                flush=True,
            )

"""Measure docs/results.md: python -m benchmarks.results [NAME ...]. `make results` runs it.

A measurement gives rows of the page's tables, each of which replaces the row with the same first
cell. A benchmark's printed lines replace its block.
"""

import json
import os
import re
import subprocess
import sys
import tempfile
import time
from collections.abc import Callable, Iterator
from contextlib import chdir
from functools import partial
from pathlib import Path
from statistics import mean
from typing import NamedTuple

import numpy as np
import polars as pl

from benchmarks.closing import closing
from benchmarks.inputs import require
from benchmarks.low_thrust import low_thrust
from gtoc11 import read_catalogue
from gtoc11.formats.header import COLUMNS
from warehouse import Reader

_ROOT = Path(__file__).parent.parent
_PAGE, _SHARED = _ROOT / "docs/results.md", _ROOT.parent / "shared"
_PROGRAM = Path(sys.executable).with_name("gtoc11")
_NAME = "Candidate_Asteroids.txt.xz"
_CATALOGUE = _ROOT / _NAME if (_ROOT / _NAME).exists() else _SHARED / "data" / _NAME
_NEAR_EARTH = _SHARED / "data/NEA.txt.xz"
_NEED_SHARED = (
    "sweep", "winners", "gtoc4", "gtoc4_stop", "lucy",
    "whole_flights", "low_thrust_legs", "surveys", "electric_survey",
)  # fmt: skip
_SEEDS = {"quick": range(271, 276), "standard": range(281, 284), "record": range(245, 247)}
_SEEDS["paper"] = range(11, 12)
_STEPS = ("search", "epochs", "impulses", "trim", "final")
_GTOC4 = "--launch 2015,2025 --years 10 --max-launch 4 --no-planets --preset standard"
_BEST_TOUR = """
SELECT *, dv_km_s + day_price_km_s * (end_mjd - first_launch_mjd) AS cost_km_s,
    (SELECT count(*) FROM tour_events AS e WHERE e.tour_id = t.tour_id AND kind = 'manoeuvre'
        AND e.cost_km_s > 0.001) AS manoeuvres
FROM tours AS t JOIN tour_searches USING (search_id)
WHERE flybys <= $most ORDER BY tour_id DESC LIMIT 1
"""
Rows = Iterator[tuple[str, list[str]]]  # each with the name of its table


class Done(NamedTuple):
    folder: Path
    seconds: float
    gib: float
    output: str

    @property
    def reader(self) -> Reader:
        return Reader(self.folder / "gtoc11.duckdb")


def _call(*command: object, folder: Path | None = None) -> Done:
    """Run a command, in a new folder unless one is given."""
    folder = folder or Path(tempfile.mkdtemp(dir="."))
    started_s = time.perf_counter()
    with subprocess.Popen(list(map(str, command)), cwd=folder, stdout=subprocess.PIPE) as process:
        output = process.stdout.read().decode() if process.stdout else ""
        _, status, usage = os.wait4(process.pid, 0)
    require(status == 0, f"{command} failed: {output[-999:]}")
    return Done(folder, time.perf_counter() - started_s, usage.ru_maxrss / 2**20, output)


def _ask_referee(name: str, *arguments: object, folder: Path) -> None:
    if (referee := _SHARED / "tools" / name).exists():
        _call(sys.executable, referee, *arguments, folder=folder)
    else:
        print(f"There is no {name}, so only our own verifier has checked this.")


def _campaign(*flags: object, catalogue: Path = _CATALOGUE) -> Done:
    done = _call(_PROGRAM, "run", "--catalogue", catalogue, *flags)
    print(done.output.splitlines()[0], f"{done.seconds:.1f} s", flush=True)
    _ask_referee(
        "referee.py", "out/Solution.txt", catalogue, "out/Solution.toml", folder=done.folder
    )
    return done


def _span(values: list[float], form: str) -> str:
    return " to ".join(dict.fromkeys(format(each, form) for each in (min(values), max(values))))


def _score_row(title: str, seeds: range, runs: list[Done]) -> tuple[str, list[str]]:
    last = [each.reader.sql("FROM run_scores ORDER BY run_id").row(-1, named=True) for each in runs]
    scores = [each["score"] for each in last]
    average = f", mean {mean(scores):,.0f}" if len(runs) > 2 else ""
    return "scores", [
        title,
        _span(list(seeds), "d"),
        _span(scores, ",.2f") + average,
        _span([each["asteroids"] for each in last], "d"),
        _span([each.seconds for each in runs], ".0f") + " s",
        f"{max(each.gib for each in runs):.1f} GiB",
    ]


def _cores_row(title: str, *arguments: object) -> tuple[Done, tuple[str, list[str]]]:
    request = *arguments, "--catalogue", _CATALOGUE, "--threads", 16
    done = _call(sys.executable, _SHARED / "tools/cores.py", _PROGRAM, *request)
    seconds = json.loads(done.output)["seconds_on_cores"]
    return done, ("cores", [title, *(f"{seconds['2'] / seconds[n]:.1f}" for n in ("4", "8", "16"))])


def scores(preset: str) -> Rows:
    runs = [_campaign("--preset", preset, "--seed", seed) for seed in _SEEDS[preset]]
    yield _score_row(title := f"`{preset}`", _SEEDS[preset], runs)
    reader = runs[0].reader
    steps = reader.query("delta_v_by_step").rows_by_key("step", named=True, unique=True)
    yield "steps", [title, *("{asteroids} / {dv_km_s:.2f}".format(**steps[n]) for n in _STEPS)]
    yield (
        "losses",
        [title, *(f"{n:.2f} %" for n in reader.query("score_losses")["lost_percent"][1:])],
    )
    if preset != "paper" and _SHARED.exists():
        wide, row = _cores_row(title, "run", "--preset", preset, "--seed", _SEEDS[preset][0])
        files = [(each.folder / "out/Solution.txt").read_bytes() for each in (wide, runs[0])]
        require(files[0] == files[1], "the solutions on two threads and on sixteen")
        yield row


def sweep() -> Rows:
    yield _cores_row("A sweep of eight `quick` runs", "sweep", "--seeds", "1,2,3,4,5,6,7,8")[1]


def winners() -> Rows:
    first = _call(_PROGRAM, "ingest", _CATALOGUE, "--solution", _SHARED / "data/winners_ships.txt")
    done = _call(_PROGRAM, "improve", "--rounds", 1, folder=first.folder)
    _ask_referee("referee.py", "out/Solution.txt", _CATALOGUE, folder=done.folder)
    yield _score_row("The winners' ships, after `improve --rounds 1`", range(1, 2), [done])


def other_problems() -> Rows:
    for factor in (1, 2):
        settings = f"scenario.thrust_m_s2 = {factor}e-4\nring.a_au = 'auto'"
        (config := Path("thrust.toml").absolute()).write_text(settings)
        row = _campaign("--config", config).reader.sql("FROM run_scores").row(0, named=True)
        yield (
            "others",
            [f"A thrust of {factor}e-4 m/s²", f"{row['score']:,.0f}", f"{row['ring_au']} AU"],
        )
    table = read_catalogue(_CATALOGUE).select(COLUMNS)
    masses_kg = 1e12 * 10 ** (0.6 * np.random.default_rng(8).exponential(1.25, len(table)))
    path = Path("uneven.txt").absolute()
    table.with_columns(mass_kg=masses_kg).write_csv(path, separator="\t", include_header=False)
    runs = [_campaign("--seed", seed, catalogue=path).reader for seed in (51, 52, 53)]
    millions = [each.sql("SELECT score / 1e6 FROM run_scores").item() for each in runs]
    yield "others", ["Uneven masses, seeds 51 to 53", f"{_span(millions, '.2f')} million", ""]


def _tour_row(title: str, catalogue: Path, flags: str, counts: tuple[int, int]) -> list[str]:
    done = _call(_PROGRAM, "tour", "--catalogue", catalogue, *flags.split())
    tours = done.reader.query("tour_front")
    front = dict(tours.select("flybys", "dv_km_s").rows())
    shown = tours.filter(tours["flybys"].is_in([*counts, max(front)]))["tour_id"]
    _ask_referee("tour_referee.py", "gtoc11.duckdb", *shown, folder=done.folder)
    levels = (f"{n} for {front[n]:.3f}" if n in front else "" for n in (*counts, max(front)))
    return [title, *levels, f"{done.seconds:.0f} s", f"{done.gib:.1f} GiB"]


def tours() -> Rows:
    for model, flag in (("two-body", "--no-planets"), ("planets", "")):
        for year in (2035, 2041):
            flags = f"--launch {year} --years 7 --dv 2 {flag}"
            yield "tours", _tour_row(f"{year}, {model}", _CATALOGUE, flags, (12, 22))


def gtoc4() -> Rows:
    flags = f"{_GTOC4} --dv 22.186"
    yield "tours", _tour_row("GTOC4", _SHARED / "data/GTOC4_asteroids.txt", flags, (24, 48))


def _mission_row(
    title: str, catalogue: Path, *flags: object, flybys: int = 1000
) -> tuple[str, list[str]]:
    """Report the best tour with at most so many flybys."""
    done = _call(_PROGRAM, "tour", "--catalogue", catalogue, *flags)
    best = done.reader.sql(_BEST_TOUR, most=flybys).row(0, named=True)
    _ask_referee("tour_referee.py", "gtoc11.duckdb", best["tour_id"], folder=done.folder)
    print(done.reader.query("tour_front").select("flybys", "dv_km_s").rows()[-8:], flush=True)
    found = "{flybys} for {dv_km_s:.3f}".format(**best)
    if best["day_price_km_s"]:
        found += "; with its days {cost_km_s:.2f}".format(**best)
    counts = (str(best[name]) for name in ("assists", "manoeuvres"))
    return "missions", [title, found, *counts, f"{done.seconds:.0f} s", f"{done.gib:.1f} GiB"]


def lucy() -> Rows:
    targets, sequence = _SHARED / "data/lucy_targets.csv", _SHARED / "cases/lucy_sequence.csv"
    yield _mission_row("Lucy's sequence", targets, "--sequence", sequence, "--max-launch", 5.4)
    flags = "--launch 2021,2022 --years 12 --dv 3 --max-launch 5.4 --assists earth"
    yield _mission_row("Lucy's asteroids in no order", targets, *flags.split())


def routing() -> Rows:
    flags = (
        "--rendezvous all --launch 95739,96469 --years 20 --dv 1000 --max-launch 0 "
        "--day-price 0.0666667 --sun-au 0.1, --no-planets"
    )
    for count in (10, 15, 20):
        ids = ",".join(map(str, np.random.default_rng(42).integers(1, 83454, size=count)))
        chosen = "--targets", f"SELECT unnest([{ids}]) AS asteroid_id", "--require", ids
        yield _mission_row(f"Routing, {count} asteroids", _CATALOGUE, *chosen, *flags.split())


def belt_missions() -> Rows:
    for title, flags in {
        "The belt by assists": "--years 10 --max-launch 3.5 --assists venus,earth,mars",
        "The belt with a camera": "--years 7 --max-declination 28.5 --max-phase 90 --quiet-days 10",
    }.items():
        yield _mission_row(title, _CATALOGUE, "--launch", 2038, "--dv", 2, *flags.split())


def gtoc4_stop() -> Rows:
    flags = f"{_GTOC4} --dv 26.167 --rendezvous last".split()
    catalogue = _SHARED / "data/GTOC4_asteroids.txt"
    yield _mission_row("GTOC4 with its rendezvous", catalogue, *flags, flybys=49)


def whole_flights() -> Rows:
    yield "whole_flights", list(closing(_NEAR_EARTH))


def low_thrust_legs() -> Rows:
    yield from (("low_thrust", row) for row in low_thrust(_SHARED / "data/low_thrust_legs.tsv"))


def _survey_row(title: str, catalogue: Path, *flags: str) -> tuple[str, list[str]]:
    grid = ["--depart", "2030,2034", "--days", "60,720", "--revolutions", "1", "--no-planets"]
    folder = _call(_PROGRAM, "ingest", catalogue).folder
    done = _call(_PROGRAM, "survey", *grid, *flags, folder=folder)
    _call(_PROGRAM, "check", folder=folder)
    counts = done.reader.query("surveys").select("targets", "reached_targets", "legs").row(0)
    cost = f"{done.seconds:.0f} s", f"{done.gib:.1f} GiB"
    return "surveys", [title, *(f"{count:,}" for count in counts), *cost]


def surveys() -> Rows:
    yield _survey_row("Impulsive", _NEAR_EARTH)
    table = read_catalogue(_NEAR_EARTH).select(COLUMNS[:-1])
    copies = pl.concat(
        table.with_columns(mean_anomaly_deg=(pl.col("mean_anomaly_deg") + 36 * n) % 360)
        for n in range(10)
    )
    copies.with_columns(asteroid_id=pl.int_range(1, pl.len() + 1)).write_csv("tenfold.csv")
    yield _survey_row("Impulsive, ten times the targets", Path("tenfold.csv").absolute())


def electric_survey() -> Rows:
    yield _survey_row("Electric", _NEAR_EARTH, "--engine", "0.09,3100,1200", "--max-launch", "3")


def benchmark(name: str) -> Rows:
    request = "-m", "benchmarks", name, "--catalogue", _CATALOGUE
    lines = _call(sys.executable, *request, folder=_ROOT).output.strip().splitlines()
    yield name, [line.strip() for line in lines[1:]]


MEASUREMENTS: dict[str, Callable[[], Rows]] = {
    **{preset: partial(scores, preset) for preset in _SEEDS},
    **{each.__name__: each for each in (sweep, winners, other_problems, tours, gtoc4)},
    **{each.__name__: each for each in (lucy, routing, belt_missions, gtoc4_stop)},
    **{each.__name__: each for each in (whole_flights, low_thrust_legs, surveys, electric_survey)},
    **{name: partial(benchmark, name) for name in ("lambert", "transfers", "planets")},
}


def with_row(page: str, table: str, cells: list[str], commit: str) -> str:
    """Put a row into the table after `<!-- table -->`, or fill the block of text there."""
    found = re.search(rf"<!-- {table} -->\n(.*?)(?=\n\n|\n\Z)", page, re.DOTALL)
    assert found, f"the page has no table {table}"
    lines = found[1].splitlines()
    if lines[0].startswith("```"):
        lines = ["```text", *cells, f"(commit {commit})", "```"]
    else:
        keys = [line.split("|")[1].strip() for line in lines]
        place = keys.index(cells[0]) if cells[0] in keys else len(lines)
        lines[place : place + 1] = [f"| {' | '.join([*cells, commit])} |"]
    return page[: found.start(1)] + "\n".join(lines) + page[found.end(1) :]


def main(names: list[str]) -> None:
    if unknown := set(names) - set(MEASUREMENTS):
        sys.exit(f"There is no measurement {unknown.pop()}; choose from {', '.join(MEASUREMENTS)}")
    if not _CATALOGUE.exists():
        sys.exit("This needs the official catalogue: run `gtoc11 fetch-catalogue` in the checkout")
    commit = _call("git", "rev-parse", "--short=7", "HEAD", folder=_ROOT).output.strip()
    for name in names or MEASUREMENTS:
        if name in _NEED_SHARED and not _SHARED.exists():
            print(f"{name} is passed over, as it needs ../shared.")
            continue
        with tempfile.TemporaryDirectory() as folder, chdir(folder):
            for table, cells in MEASUREMENTS[name]():
                print(table, cells, flush=True)
                _PAGE.write_text(with_row(_PAGE.read_text("utf-8"), table, cells, commit), "utf-8")


if __name__ == "__main__":
    main(sys.argv[1:])

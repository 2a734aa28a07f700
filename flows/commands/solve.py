"""Commands that run a campaign's flows. Each parses its options, calls its flow, and prints."""

import re
import shlex
import sys
from functools import partial
from pathlib import Path
from typing import Annotated, Any

from typer import Argument, Option

from flows.commands.options import (
    ChainsFrom,
    Config,
    Dask,
    OptionalCatalogue,
    Out,
    PresetName,
    RunId,
    Seed,
    Threads,
    Warehouse,
    WithoutShip,
    prepare_flow,
)
from gtoc11.errors import InputError
from gtoc11.seeds import check_seed


def _changes(
    config: Path | None, chains_from: int | None = None, without_ship: list[int] | None = None
) -> dict[str, Any]:
    from flows.campaign.settings_files import read_config

    flags = {"chains_from_run": chains_from, "without_ships": without_ship}
    return (read_config(config) if config else {}) | {k: v for k, v in flags.items() if v}


def _print_outcome(warehouse: Path, run_id: int, published: bool) -> None:
    from flows.campaign.runs import load_run
    from warehouse.tables.runs import summary
    from warehouse.tables.store import Store

    print(*summary(store := Store(warehouse), run_id), sep="\n")
    if published:
        out = load_run(store, run_id).out
        out = out.relative_to(Path.cwd()) if out.is_relative_to(Path.cwd()) else out
        print(f"Wrote {out / 'Solution.txt'} and {out / 'report.html'}")


def run(
    catalogue: OptionalCatalogue = None,
    preset: PresetName = None,
    config: Config = None,
    warehouse: Warehouse = None,
    out: Annotated[
        Path | None, Option(help="The folder for Solution.txt and report.html. [default: out]")
    ] = None,
    seed: Annotated[
        int | None, Option(help="The seed of every random choice. [default: 1]")
    ] = None,
    label: Annotated[str, Option(help="A name for the run.")] = "",
    resume: Annotated[bool, Option("--resume", help="Go on with the latest run.")] = False,
    until: Annotated[str | None, Option(metavar="STAGE", help="Stop after this stage.")] = None,
    chains_from: ChainsFrom = None,
    without_ship: WithoutShip = None,
    threads: Threads = None,
    dask: Dask = None,
) -> None:
    """Go from a catalogue to a verified solution.

    Example: gtoc11 run --preset standard --catalogue Candidate_Asteroids.txt.xz
    """
    prepare_flow(dask, out if resume else out or Path("out"))
    from flows.campaign.settings import make_settings

    make_settings(preset or "quick", changes := _changes(config, chains_from, without_ship))
    check_seed(seed or 0)
    from flows.campaign.runs import load_run
    from flows.commands.terminal import in_terminal
    from flows.pipeline import campaign
    from warehouse.tables.catalogues import to_work_in
    from warehouse.tables.store import Store

    path = to_work_in(warehouse, catalogue)
    latest = load_run(Store(path), None).run_id if resume else None
    call = partial(campaign, catalogue, preset, changes or None, seed, label, path, out, latest)
    again = shlex.join(sys.argv if resume else [*sys.argv, "--resume"])
    farewell = f"Stopped; all finished work is stored. To go on:\n  {again}"
    run_id = in_terminal(partial(call, until, threads, dask), farewell)
    _print_outcome(path, run_id, published=until in (None, "publish"))


def sweep(
    vary: Annotated[
        list[str] | None,
        Option(metavar="SETTING=A,B", help="A setting and its values. Repeat it for a grid."),
    ] = None,
    seeds: Annotated[
        str | None, Option(metavar="N,N", help="The seeds for each combination. [default: 1]")
    ] = None,
    catalogue: OptionalCatalogue = None,
    preset: PresetName = None,
    config: Config = None,
    warehouse: Warehouse = None,
    out: Annotated[
        Path | None, Option(help="The folder for the runs' folders and study.html. [default: out]")
    ] = None,
    resume: Annotated[bool, Option("--resume", help="Go on with the latest sweep.")] = False,
    chains_from: ChainsFrom = None,
    without_ship: WithoutShip = None,
    threads: Threads = None,
    dask: Dask = None,
) -> None:
    """Run a campaign for each combination of some settings.

    Example: gtoc11 sweep --vary scenario.thrust_m_s2=1e-4,2e-4 --vary ring.a_au=auto
    """
    if resume and any((vary, seeds, preset, config, out, chains_from, without_ship)):
        raise InputError("--resume keeps the sweep's own settings, seeds and --out")
    if not re.fullmatch(r"\d+(, *\d+)*", seeds or "1"):
        raise InputError(f"--seeds takes whole numbers such as 1,2,3, not {seeds!r}")
    prepare_flow(dask, None if resume else out or Path("out"))
    from flows import pipeline
    from flows.campaign.sweeping import cases_of, parse_vary
    from flows.commands.terminal import in_terminal
    from warehouse import Reader
    from warehouse.questions.output import write_table
    from warehouse.tables.catalogues import to_work_in
    from warehouse.tables.store import Store
    from warehouse.tables.sweeps import sweep_of

    path = to_work_in(warehouse, catalogue)
    call = partial(pipeline.sweep, catalogue=catalogue, warehouse=path, threads=threads, dask=dask)
    if resume:
        call = partial(call, resume_sweep=sweep_of(Store(path), None))
    else:
        numbers = [int(seed) for seed in (seeds or "1").split(",")]
        varied, changes = parse_vary(vary or []), _changes(config, chains_from, without_ship)
        cases_of(preset := preset or "quick", changes, varied, numbers)
        call = partial(
            call, numbers, preset=preset, settings=changes, vary=varied, out=out or "out"
        )
    runs = in_terminal(
        call, "Stopped; all finished work is stored. `gtoc11 sweep --resume` goes on."
    )
    study = Reader(path).query("trade_study", sweep=sweep_of(Store(path), runs[0]))
    write_table(study.columns, study.rows(), sys.stdout)


def improve(
    run: RunId = None,
    minutes: Annotated[float | None, Option(help="End after about so many minutes.")] = None,
    rounds: Annotated[
        int | None, Option(min=0, help="Or after so many rounds. [default: 3]")
    ] = None,
    config: Config = None,
    without_ship: WithoutShip = None,
    seed: Seed = 1,
    warehouse: Warehouse = None,
    out: Out = Path("out"),
    threads: Threads = None,
    dask: Dask = None,
) -> None:
    """Make any stored run better, in a new run that never scores less.

    Example: gtoc11 improve --run 1 --minutes 3
    """
    prepare_flow(dask, out)
    from flows import pipeline
    from flows.campaign.runs import load_run
    from flows.commands.terminal import in_terminal
    from warehouse.file.locations import to_read
    from warehouse.tables.store import Store

    store, changes = Store(to_read(warehouse)), _changes(config, None, without_ship)
    call = partial(
        pipeline.improve, run, minutes, rounds, changes, seed, store.path, out, threads, dask
    )
    farewell = (
        f"Stopped; every verified gain is stored, and in {out}. `gtoc11 run --resume` goes on."
    )
    _print_outcome(store.path, own := in_terminal(call, farewell), published=True)
    if minutes:
        settings = load_run(store, own).settings
        flags = [("--run", settings.chains_from_run), ("--rounds", settings.improve.rounds)]
        flags += [("--seed", seed), *(("--without-ship", ship) for ship in without_ship or [])]
        places = [pair for pair in (("--config", config), ("--warehouse", warehouse)) if pair[1]]
        again = shlex.join(str(word) for pair in (*flags, *places) for word in pair)
        print("To repeat it: gtoc11 improve", again)


def stage(
    name: Annotated[str, Argument(help="The stage, such as dispatch.")],
    run: RunId = None,
    warehouse: Warehouse = None,
    out: Out = Path("out"),
    threads: Threads = None,
    dask: Dask = None,
) -> None:
    """Run one stage of a run, after any that it lacks. A finished one is repeated in a copy.

    Example: gtoc11 stage improve
    """
    prepare_flow(dask)
    from flows.commands.terminal import in_terminal
    from flows.pipeline import STAGE_FLOWS
    from warehouse.file.locations import to_read

    if name not in STAGE_FLOWS:
        raise InputError(f"there is no stage {name!r}; choose from {', '.join(STAGE_FLOWS)}")
    call = partial(STAGE_FLOWS[name], path := to_read(warehouse), run, out, threads, dask)
    run_id = in_terminal(call, "Stopped; the same command does this stage again.")
    _print_outcome(path, run_id, published=False)


def tune(
    catalogue: OptionalCatalogue = None,
    config: Config = None,
    warehouse: Warehouse = None,
    out: Annotated[
        Path | None,
        Option(help="The file to write, for `run --preset paper --config`. [default: tuned.toml]"),
    ] = None,
    population: Annotated[int, Option(min=4, max=4000, help="Candidates in each generation.")] = 16,
    generations: Annotated[int, Option(min=0, max=10_000, help="Generations after the first.")] = 6,
    seed: Seed = 1,
    threads: Threads = None,
    dask: Dask = None,
) -> None:
    """Tune the paper's first-leg time, leg time and ring radius with its GA.

    Example: gtoc11 tune --catalogue Candidate_Asteroids.txt.xz --out tuned.toml
    """
    from flows.campaign.settings import make_settings
    from flows.campaign.settings_files import is_users_own
    from gtoc11.formats.outputs import require_apart, require_ending

    make_settings("paper", changes := _changes(config))
    if is_users_own(file := out or Path("tuned.toml")):
        require_apart([config, catalogue], [file])
        if out is None:
            raise InputError(f"{file} is your own file; name it in --out to write over it")
    require_ending(file, "TOML")
    prepare_flow(dask, file.parent)
    from flows.campaign import tuning
    from flows.commands.terminal import in_terminal

    effort = population, generations, seed, threads, dask
    print(in_terminal(partial(tuning.tune, catalogue, warehouse, changes, file, *effort)))
    print(f"To use it: gtoc11 run --preset paper --config {shlex.quote(str(file))}")


def serve(warehouse: Warehouse = None) -> None:
    """Register the flows as deployments with your Prefect server, and run what it triggers.

    Example: PREFECT_API_URL=http://127.0.0.1:4200/api gtoc11 serve
    """
    from flows.commands.deployments import serve_all

    serve_all(warehouse)

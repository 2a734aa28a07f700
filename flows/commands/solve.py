"""Commands that run flows."""

import re
import shlex
import sys
import time
from contextlib import suppress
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
    Threads,
    Warehouse,
    WithoutShip,
)
from flows.commands.terminal import in_terminal, open_while_importing, require_scheduler
from gtoc11.errors import InputError, PoorCatalogueError


def _changes(
    config: Path | None, chains_from: int | None = None, without_ship: list[int] | None = None
) -> dict[str, Any]:
    from flows.campaign.settings_files import read_config

    flags = {"chains_from_run": chains_from, "without_ships": without_ship}
    return (read_config(config) if config else {}) | {k: v for k, v in flags.items() if v}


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
    started: list[int] = []

    def work() -> None:
        from flows.campaign.settings import make_settings
        from flows.runtime.progress import say
        from gtoc11.atomic import ensure_writable
        from gtoc11.seeds import check_seed

        changes = _changes(config, chains_from, without_ship)
        settings = make_settings(preset or "quick", changes)
        check_seed(seed or 0)
        if out or not resume:
            ensure_writable(out or Path("out"))
        require_scheduler(dask)
        if until is not None and not resume:
            from flows.campaign.runs import stages_until

            stages_until(settings, until)
        store = open_while_importing(warehouse, catalogue, create=not resume)
        from flows.campaign import runs as planning
        from flows.runtime.head_start import SHARED_STAGES, work_ahead
        from flows.runtime.server import prefect_server
        from warehouse.file.connection import keep_open
        from warehouse.tables.runs import summary

        with store.claimed(), keep_open(store.path):
            if resume:
                started.append(planning.run_to_resume(store, preset, changes or None, seed, label))
            else:
                started.append(
                    planning.start_run(
                        store, preset or "quick", changes, 1 if seed is None else seed, label
                    )
                )
            folder = planning.output_folder(store, started[0], out)
            say(
                f"Run {started[0]} in {store.path}"
                + ", on the synthetic belt" * bool(store.is_synthetic())
            )
            if dask is None:
                with planning.failing_if_poor(store, started[0]):
                    work_ahead(store, started[0], (*SHARED_STAGES, "graph"), until, threads)
            from flows.pipeline import campaign

            with prefect_server():
                campaign(
                    warehouse=store.path,
                    resume_run=started[0],
                    until=until,
                    threads=threads,
                    dask=dask,
                )
            lines = summary(store, started[0])
        print(*lines, sep="\n")
        if until in (None, "publish"):
            print(f"Wrote {folder / 'Solution.txt'} and {folder / 'report.html'}")

    def farewell() -> str:
        command = shlex.join([*sys.argv, *["--resume"] * (bool(started) and not resume)])
        return f"Stopped; all finished work is stored. To go on:\n  {command}"

    in_terminal(work, farewell)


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

    def work() -> None:
        from flows.campaign import sweeping
        from flows.runtime.head_start import SHARED_STAGES, work_ahead
        from flows.runtime.server import prefect_server
        from gtoc11.atomic import ensure_writable
        from warehouse import Reader
        from warehouse.questions.output import write_table

        if resume and any((vary, seeds, preset, config, out, chains_from, without_ship)):
            raise InputError("--resume keeps the sweep's own settings, seeds and --out")
        if not resume:
            if not re.fullmatch(r"\d+(, *\d+)*", seeds or "1"):
                raise InputError(f"--seeds takes whole numbers such as 1,2,3, not {seeds!r}")
            numbers = [int(seed) for seed in (seeds or "1").split(",")]
            cases = sweeping.cases_of(
                preset or "quick",
                _changes(config, chains_from, without_ship),
                sweeping.parse_vary(vary or []),
                [],
                numbers,
            )
            ensure_writable(out or Path("out"))
        require_scheduler(dask)
        store = open_while_importing(warehouse, catalogue, create=not resume)
        with store.claimed():
            if not resume:
                first, *_ = sweeping.start_sweep(
                    store, preset or "quick", cases, out or Path("out")
                )
            if (sweep_id := store.frame("SELECT max(sweep_id) FROM sweep_runs").item()) is None:
                raise InputError(f"{store.path} has no sweep to resume")
            if not resume and dask is None:
                with suppress(PoorCatalogueError):  # The flow will meet it again, and report it.
                    work_ahead(store, first, SHARED_STAGES, None, threads)
            from flows import pipeline

            with prefect_server():
                pipeline.sweep(
                    warehouse=store.path, resume_sweep=sweep_id, threads=threads, dask=dask
                )
        study = Reader(store.path).query("trade_study", sweep=sweep_id)
        write_table(study.columns, study.rows(), sys.stdout)

    in_terminal(
        work, lambda: "Stopped; all finished work is stored. `gtoc11 sweep --resume` goes on."
    )


def improve(
    run: Annotated[
        int | None, Option(min=1, help="The run to improve. [default: the latest]")
    ] = None,
    minutes: Annotated[float | None, Option(help="End after about so many minutes.")] = None,
    rounds: Annotated[
        int | None, Option(min=0, help="Or after so many rounds. [default: 3]")
    ] = None,
    config: Config = None,
    without_ship: WithoutShip = None,
    seed: Annotated[int, Option(min=0, help="The seed of every random choice.")] = 1,
    warehouse: Warehouse = None,
    out: Out = Path("out"),
    threads: Threads = None,
    dask: Dask = None,
) -> None:
    """Make any stored run better, in a new run that never scores less.

    Example: gtoc11 improve --run 1 --minutes 3
    """
    began_s = time.monotonic()

    def work() -> None:
        from flows.campaign import runs as planning
        from flows.campaign.improving import start_improvement
        from flows.runtime.progress import say
        from gtoc11.atomic import ensure_writable
        from warehouse.file.locations import to_read
        from warehouse.tables.runs import summary
        from warehouse.tables.store import Store

        ensure_writable(out)
        require_scheduler(dask)
        with (store := Store(to_read(warehouse))).claimed():
            own = start_improvement(
                store, run, minutes, rounds, _changes(config, None, without_ship), seed
            )
            say(f"{planning.load_run(store, own).title.capitalize()}, in {store.path}")
            source = planning.load_run(store, own).settings.chains_from_run
            say(f"It starts from {store.about_run(source)}")
            from flows import pipeline
            from flows.runtime.server import prefect_server

            with prefect_server():
                left = minutes and max(minutes - (time.monotonic() - began_s) / 60.0, 1e-6)
                pipeline.improve(
                    resume_run=own,
                    minutes=left,
                    warehouse=store.path,
                    out=out,
                    threads=threads,
                    dask=dask,
                )
        print(*summary(store, own), sep="\n")
        print(f"Wrote {out / 'Solution.txt'} and {out / 'report.html'}")
        settings = planning.load_run(store, own).settings
        again = [
            "--run",
            settings.chains_from_run,
            "--rounds",
            settings.improve.rounds,
            "--seed",
            seed,
        ]
        again += ["--config", config] * bool(config) + ["--warehouse", warehouse] * bool(warehouse)
        again += [word for ship in without_ship or [] for word in ("--without-ship", ship)]
        if minutes:
            print("To repeat it: gtoc11 improve", shlex.join(map(str, again)))

    in_terminal(
        work,
        lambda: (
            f"Stopped; every verified gain is stored, and in {out}. `gtoc11 run --resume` goes on."
        ),
    )


def stage(
    name: Annotated[str, Argument(help="The stage, such as dispatch.")],
    run: Annotated[int | None, Option(help="The run. [default: the latest]")] = None,
    warehouse: Warehouse = None,
    out: Out = Path("out"),
    threads: Threads = None,
    dask: Dask = None,
) -> None:
    """Run one stage of a run. A finished stage is repeated in a copy of the run.

    Example: gtoc11 stage improve
    """

    def work() -> None:
        from flows.campaign.runs import load_run
        from flows.pipeline import STAGE_FLOWS
        from flows.runtime.server import prefect_server
        from warehouse.file.locations import to_read
        from warehouse.tables.runs import summary
        from warehouse.tables.store import Store

        if name not in STAGE_FLOWS:
            raise InputError(f"there is no stage {name!r}; choose from {', '.join(STAGE_FLOWS)}")
        store = Store(to_read(warehouse))
        run_id = load_run(store, run).run_id
        print(f"About {store.about_run(run_id)}", file=sys.stderr)
        with store.claimed(), prefect_server():
            print(
                *summary(store, STAGE_FLOWS[name](store.path, run_id, out, threads, dask)), sep="\n"
            )

    in_terminal(work, lambda: "Stopped; the same command does this stage again.")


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
    seed: Annotated[int, Option(min=0, help="The seed of the GA.")] = 1,
    threads: Threads = None,
    dask: Dask = None,
) -> None:
    """Tune the paper's first-leg time, leg time and ring radius with its GA.

    Example: gtoc11 tune --catalogue Candidate_Asteroids.txt.xz --out tuned.toml
    """

    def work() -> None:
        from gtoc11.campaign.paper.evolution import require_pygmo

        require_pygmo()
        from flows.campaign import tuning
        from flows.campaign.dotted import overlaid
        from flows.campaign.resolving import resolved
        from flows.campaign.settings import make_settings
        from flows.campaign.settings_files import is_users_own, write_config
        from flows.runtime.server import prefect_server
        from gtoc11.atomic import ensure_writable
        from gtoc11.formats.outputs import require_apart, require_ending
        from warehouse.tables.catalogues import open_for_work

        changes = _changes(config)
        make_settings("paper", changes)
        file = out or Path("tuned.toml")
        if is_users_own(file):
            require_apart([config, catalogue], [file])
            if out is None:
                raise InputError(f"{file} is your own file; name it in --out to write over it")
        require_ending(file, "TOML")
        ensure_writable(file.parent)
        store = open_for_work(warehouse, catalogue)
        with store.claimed(), prefect_server():
            best = tuning.tune(
                store.path,
                resolved(store, "paper", changes),
                population,
                generations,
                seed,
                threads,
                dask,
            )
        legs = {name: best[name] for name in ("first_leg_days", "leg_days")}
        tuned = overlaid(changes, {"search": legs, "ring": {"a_au": best["ring_au"]}})
        write_config(tuned, file, "tune")
        print(
            ", ".join(f"{name} {value:.6g}" for name, value in best.items())
            + " (synthetic belt)" * bool(store.is_synthetic())
        )
        print(f"To use it: gtoc11 run --preset paper --config {shlex.quote(str(file))}")

    in_terminal(work)


def serve(warehouse: Warehouse = None) -> None:
    """Register the flows as deployments with your Prefect server, and run what it triggers.

    Example: PREFECT_API_URL=http://127.0.0.1:4200/api gtoc11 serve
    """
    from flows.commands.deployments import serve_all

    serve_all(warehouse)

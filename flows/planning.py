"""Deciding which run a request means, before any flow starts. Prefect is not needed here."""

import json
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
import polars as pl

from flows.dotted import differences, flattened, overlaid
from flows.settings import RingSettings, ScenarioSettings, Settings, check_seed, make_settings
from flows.stages.context import Context
from flows.stages.methods import METHODS, copy_results, is_due, kind_of, stages_of, work_of
from gtoc11.atomic import ensure_writable
from gtoc11.compiled.arrays import Ints
from gtoc11.compiled.parallel import Runner
from gtoc11.errors import InputError, PoorCatalogueError
from gtoc11.scenario import GTOC11, Ring, Scenario
from gtoc11.shortfalls import too_poor
from warehouse.file.connection import printable
from warehouse.questions.conditions import excluded_ids
from warehouse.statements import statement
from warehouse.tables.runs import INGESTED, add_run, stage_seconds, store_stage_seconds, update_run
from warehouse.tables.store import Change, Store

DEFAULT_OUT = Path("out")
_DEFAULT_ROUNDS = 3
_SHORT_ROUNDS = {"steps": 2, "searches": 4, "checks": 4, "keep_source": True}


class Run(NamedTuple):
    run_id: int
    label: str
    preset: str
    seed: int
    settings: Settings
    ring_id: int
    out: Path

    @property
    def title(self) -> str:
        return f"run {self.run_id}: {self.label[:80] or f'{self.preset}, seed {self.seed}'}"


def load_run(store: Store, run_id: int | None) -> Run:
    """Return a run of ours; the latest if none is named."""
    sql = statement("pipeline/find_run")
    rows = store.frame(sql, ingested=INGESTED, run=run_id).to_dicts()
    if not rows:
        raise InputError(
            f"{store.path} has no campaign{'' if run_id is None else f' with run id {run_id}'}; "
            "`gtoc11 run` starts one"
        )
    row = rows[0]
    return Run(
        run_id=row["run_id"],
        label=row["label"],
        preset=row["preset"],
        seed=row["seed"],
        settings=Settings.model_validate_json(row["settings"]),
        ring_id=row["ring_id"],
        out=Path(row["out_folder"] or DEFAULT_OUT),
    )


def _inherited(store: Store, source: int) -> dict[str, Any]:
    """Return the ring, the rules and the steering of a run whose ships are taken over."""
    sql = "FROM runs SEMI JOIN run_scores USING (run_id) WHERE run_id = $run"
    if (rows := store.frame(sql, run=source)).is_empty():
        raise InputError(
            f"there is no run {source} with ships to dispatch; `gtoc11 query runs` lists the runs"
        )
    ring = store.ring(rows["ring_id"][0])
    ring = ring._replace(raan_deg=ring.raan_deg % 360.0, phase_deg=ring.phase_deg % 360.0)
    wishes = Settings.model_validate_json(rows["settings"][0])
    return {
        "ring": ring._asdict(),
        "scenario": ScenarioSettings.changes_for(store.scenario(source)),
        "prune": {"where": wishes.prune.where},
        "search": {"require": wishes.search.require},
        "without_ships": wishes.without_ships,
    }


def _check_ships_fit(old: Scenario, new: Scenario, source: int) -> None:
    tighter = {
        "ships": new.ships < old.ships,
        "start": new.start_mjd > old.start_mjd,
        "end": new.end_mjd < old.end_mjd,
        "max_launch_km_s": new.max_launch_km_s < old.max_launch_km_s,
        "max_flyby_km_s": new.max_flyby_km_s < old.max_flyby_km_s,
    }
    for name in filter(tighter.get, tighter):
        raise InputError(f"the ships of run {source} would break a tighter scenario.{name}")


def _best_radius_au(store: Store, ring: RingSettings, scenario: Scenario) -> float:
    found = store.frame(
        statement("pipeline/best_radius"),
        i_deg=ring.i_deg,
        raan_deg=ring.raan_deg,
        thrust=scenario.thrust_m_s2,
        burn=scenario.burn_per_s,
        useful_days=0.95 * scenario.mission_days - scenario.activation_days,
    )
    if found.is_empty():
        raise too_poor(scenario, "too few asteroids have a mass and lie within 6 AU")
    return float(found.item())


def _names_radius(changes: dict[str, Any]) -> bool:
    return "ring.a_au" in dict(flattened(changes))


def resolved(store: Store, preset: str, changes: dict[str, Any]) -> Settings:
    """Return the settings with all that they leave to the warehouse filled in.

    Ships that are taken over keep their ring, rules and steering, unless the settings name others.
    """
    if isinstance(source := changes.get("chains_from_run"), int) and source > 0:
        inherited = _inherited(store, source)
        settings = make_settings(preset, overlaid(inherited, changes))
        settings.without_ships = sorted({*settings.without_ships, *inherited["without_ships"]})
    else:
        settings = make_settings(preset, changes)
    settings.search.require = [store.asteroid_id(str(each)) for each in settings.search.require]
    scenario = settings.scenario.rules()
    if source:
        _check_ships_fit(store.scenario(source), scenario, source)
        if not set(settings.without_ships) < set(range(1, scenario.ships + 1)):
            raise InputError(f"the lost ships must be some, but not all, of 1 to {scenario.ships}")
    # A preset's radius is tuned for GTOC11, and that of a run suits its own rules.
    suited = store.scenario(source) if source else GTOC11
    if settings.ring.a_au == "auto":
        settings.ring.a_au = _best_radius_au(store, settings.ring, scenario)
    elif scenario != suited and not _names_radius(changes):
        best_au = _best_radius_au(store, settings.ring, scenario)
        if best_au != _best_radius_au(store, settings.ring, suited):
            settings.ring.a_au = best_au
    METHODS[settings.method].check_installed()
    return settings


def exclusions_of(store: Store, settings: Settings) -> Ints:
    """Return the asteroids that the user's condition leaves out, if all required ones can count."""
    excluded = excluded_ids(store.path, settings.prune.where)
    required = store.belt(np.array(settings.search.require, np.int64))
    for id_ in np.intersect1d(required.ids, excluded):
        raise InputError(f"asteroid {id_} of search.require does not meet prune.where")
    for id_ in required.ids[np.isnan(required.mass_kg)]:
        raise InputError(f"asteroid {id_} of search.require has no known mass")
    return excluded


def add_campaign(
    change: Change,
    preset: str,
    settings: Settings,
    excluded: Ints,
    seed: int,
    label: str,
    ring: Ring | None = None,
) -> int:
    check_seed(seed)
    run_id = add_run(
        change,
        label=label,
        preset=preset,
        seed=seed,
        settings_json=settings.model_dump_json(),
        ring=ring or settings.ring.ring(),
        scenario=settings.scenario.rules(),
    )
    if settings.prune.where.strip():
        update_run(change, run_id, prune_where=settings.prune.where)
        change.insert("exclusions", pl.DataFrame({"asteroid_id": excluded}), run_id=run_id)
    return run_id


def start_run(store: Store, preset: str, changes: dict[str, Any], seed: int, label: str) -> int:
    settings = resolved(store, preset, changes)
    excluded = exclusions_of(store, settings)
    with store.change() as change:
        return add_campaign(change, preset, settings, excluded, seed, label)


def start_improvement(
    store: Store,
    source: int | None,
    minutes: float | None,
    rounds: int | None,
    changes: dict[str, Any],
    seed: int,
) -> int:
    """Add the run that takes over another's solution, the latest if none is named."""
    named = changes.get("improve")
    if (
        sum(
            each is not None
            for each in (minutes, rounds, named.get("rounds") if isinstance(named, dict) else None)
        )
        > 1
    ):
        raise InputError("give only one of --minutes, --rounds and improve.rounds")
    if (minutes is not None and not 0.0 < minutes <= 10_000.0) or (rounds or 0) < 0:
        raise InputError("--minutes must be above 0 and at most 10000, and --rounds at least 0")
    if fixed := {"method", "chains_from_run", "scenario"} & set(changes):
        raise InputError(
            f"the setting {fixed.pop()} cannot change in an improvement; "
            "`gtoc11 run --chains-from` allows it"
        )
    if (source := source or store.frame("SELECT max(run_id) FROM run_scores").item()) is None:
        raise InputError(f"{store.path} has no run with ships yet; `gtoc11 run` makes one")
    count = 1 if minutes else _DEFAULT_ROUNDS if rounds is None else rounds
    own = {"chains_from_run": source, "improve": {**_SHORT_ROUNDS, "rounds": count}}
    return start_run(store, "standard", overlaid(own, changes), seed, f"run {source} improved")


def add_round(store: Store, run_id: int) -> str:
    """Give the run one more round, and return its stage."""
    settings = load_run(store, run_id).settings
    settings.improve.rounds += 1
    with store.change() as change:
        update_run(change, run_id, settings=settings.model_dump_json())
    return f"improve {settings.improve.rounds}"


def output_folder(store: Store, run_id: int, out: Path | None) -> Path:
    """Return the folder for a run's files: the given one, which it remembers, or else its own."""
    folder = out or load_run(store, run_id).out
    ensure_writable(folder)
    if out is not None:
        with store.change() as change:
            update_run(change, run_id, out_folder=printable(str(out.absolute())))
    return folder


def run_to_resume(
    store: Store,
    preset: str | None,
    changes: dict[str, Any] | None,
    seed: int | None,
    label: str,
    run_id: int | None = None,
) -> int:
    """Return the run, if all that the request names agrees with how it was started."""
    run = load_run(store, run_id)
    stored = {"preset": run.preset, "seed": run.seed, **json.loads(run.settings.model_dump_json())}
    asked = {"preset": preset or run.preset, "seed": run.seed if seed is None else seed}
    stored["label"] = run.label
    asked["label"] = printable(label) or run.label
    if changes is not None and asked["preset"] == run.preset:
        radius = {} if _names_radius(changes) else {"ring": {"a_au": run.settings.ring.a_au}}
        asked |= resolved(store, run.preset, overlaid(radius, changes)).model_dump()
    if found := differences(stored, asked):
        raise InputError(f"run {run.run_id} cannot resume with other settings: {'; '.join(found)}")
    return run.run_id


def place_stage(store: Store, run: Run, kind: str) -> tuple[Run, str]:
    """Return the run and the name under which a stage is to work.

    A stage that has finished is repeated in a copy of the run, so that no result is lost.
    """
    stages = stages_of(run.settings)
    done = stage_seconds(store, run.run_id)
    if kind == "improve" and kind in work_of(run.settings) and "verify" in done and "prune" in done:
        return run, f"improve {1 + sum(kind_of(stage) == kind for stage in done)}"
    if kind not in map(kind_of, stages):
        raise InputError(
            f"run {run.run_id} has no stage {kind} to run now; its stages are {', '.join(stages)}"
        )
    before = stages[: [*map(kind_of, stages)].index(kind)]
    if kind == "search" and "graph" in before and "graph" not in done:
        before.remove("graph")  # The stage builds one for itself.
    if missing := [stage for stage in before if is_due(stage, done)]:
        raise InputError(f"run {run.run_id} needs its stage {missing[0]} before {kind}")
    if kind not in done or kind == "publish":
        return run, kind
    sql = "SELECT ring_id FROM ring_trials WHERE run_id = $run ORDER BY rowid LIMIT 1"
    first_ring = (
        store.frame(sql, run=run.run_id)["ring_id"].to_list()
        if kind in ("phasing", "opportunities", "dispatch")
        else []
    )
    ring = (
        store.ring((first_ring or [run.ring_id])[0])
        if {"refine", "dispatch"} & set(before)
        else run.settings.ring.ring()
    )
    excluded = store.ids("FROM exclusions WHERE run_id = $run", run=run.run_id)
    with store.change() as change:
        copy_id = add_campaign(
            change, run.preset, run.settings, excluded, run.seed, run.label, ring
        )
        copy_results(change, run.run_id, copy_id, before)
        store_stage_seconds(
            change, copy_id, {stage: done[stage] for stage in before if stage in done}
        )
    return load_run(store, copy_id), kind


def stages_until(settings: Settings, last: str | None) -> list[str]:
    stages = stages_of(settings)
    if last is not None and last not in stages:
        raise InputError(
            f"there is no stage {last!r} to stop after; this run has {', '.join(stages)}"
        )
    return stages[: stages.index(last) + 1] if last else stages


def context_of(
    store: Store, run: Run, stage: str, out: Path, threads: int, runner: Runner, notes: list[str]
) -> Context:
    done = stage_seconds(store, run.run_id)
    done.pop(stage, None)
    return Context(
        store=store,
        run_id=run.run_id,
        ring_id=run.ring_id,
        settings=run.settings,
        run_seed=run.seed,
        stage=stage,
        seconds_before=done,
        out=out,
        threads=threads,
        runner=runner,
        notes=notes,
    )


@contextmanager
def failing_if_poor(store: Store, run_id: int) -> Iterator[None]:
    """Mark the run as failed if the catalogue proves too poor, since resuming would not help."""
    try:
        yield
    except PoorCatalogueError:
        with store.change() as change:
            update_run(change, run_id, status="failed")
        store.update_mirror()
        raise

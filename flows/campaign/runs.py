"""Starting a run, and finding the one that a request means."""

import json
from pathlib import Path
from typing import Any, NamedTuple

import polars as pl

from flows.campaign.dotted import differences, overlaid
from flows.campaign.methods import stages_of
from flows.campaign.resolving import exclusions_of, names_radius, resolved
from flows.campaign.settings import Settings
from gtoc11.atomic import ensure_writable
from gtoc11.campaign.rules import Ring
from gtoc11.compiled.arrays import Ints
from gtoc11.errors import InputError
from gtoc11.seeds import check_seed
from warehouse.file.connection import printable
from warehouse.statements import statement
from warehouse.tables.change import Change
from warehouse.tables.runs import INGESTED, add_run, update_run
from warehouse.tables.store import Store

DEFAULT_OUT = Path("out")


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
    rows = store.frame(statement("pipeline/find_run"), ingested=INGESTED, run=run_id).to_dicts()
    if not rows:
        which = "" if run_id is None else f" with run id {run_id}"
        raise InputError(f"{store.path} has no campaign{which}; `gtoc11 run` starts one")
    row = rows[0] | {"out": Path(rows[0]["out_folder"] or DEFAULT_OUT)}
    row["settings"] = Settings.model_validate_json(row["settings"])
    return Run(*(row[name] for name in Run._fields))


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


def start_run(
    store: Store,
    preset: str,
    changes: dict[str, Any],
    seed: int,
    label: str,
    until: str | None = None,
) -> int:
    stages_until(settings := resolved(store, preset, changes), until)
    excluded = exclusions_of(store, settings)
    with store.change() as change:
        return add_campaign(change, preset, settings, excluded, seed, label)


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
        radius = {} if names_radius(changes) else {"ring": {"a_au": run.settings.ring.a_au}}
        asked |= resolved(store, run.preset, overlaid(radius, changes)).model_dump()
    if found := differences(stored, asked):
        raise InputError(f"run {run.run_id} cannot resume with other settings: {'; '.join(found)}")
    return run.run_id


def stages_until(settings: Settings, last: str | None) -> list[str]:
    stages = stages_of(settings)
    if last is not None and last not in stages:
        raise InputError(
            f"there is no stage {last!r} to stop after; this run has {', '.join(stages)}"
        )
    return stages[: stages.index(last) + 1] if last else stages

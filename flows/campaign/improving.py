"""A run that takes over another's solution, and its rounds."""

from typing import Any

from flows.campaign.dotted import overlaid
from flows.campaign.runs import load_run, start_run
from gtoc11.errors import InputError
from warehouse.tables.runs import update_run
from warehouse.tables.store import Store

_DEFAULT_ROUNDS = 3
_SHORT_ROUNDS = {"steps": 2, "searches": 4, "checks": 4, "last_legs": 28_000, "keep_source": True}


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
    limits = minutes, rounds, named.get("rounds") if isinstance(named, dict) else None
    if sum(each is not None for each in limits) > 1:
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

"""Which stages each method runs, and what each kind of stage leaves behind."""

from collections.abc import Callable, Collection
from functools import partial
from itertools import product
from typing import NamedTuple

from flows.campaign.settings import Settings
from flows.campaign.stages import belt, finish, graph, improve, paper, prices, ships, steering
from flows.campaign.stages.context import Context
from gtoc11.campaign.paper.evolution import require_pygmo
from gtoc11.compiled.arrays import Ints
from warehouse.tables.change import Change
from warehouse.tables.runs import copy_rows
from warehouse.tables.solutions import SCHEDULE_TABLES, SHIP_TABLES

Work = Callable[[Context], None]


class Stage(NamedTuple):
    description: str
    tables: tuple[str, ...] = ()  # with rows of the run that this stage writes
    steps: tuple[str, ...] = ()  # of the ships that it writes


_TRIALS = ("ring_trials", "dispatch_progress", "first_allocations", "rebalancing")
STAGES = {
    "prune": Stage("Choose the candidate asteroids.", ("prune_ranks", "candidates")),
    "phasing": Stage("Solve sixteen minimum-time transfers to the ring for each asteroid."),
    "opportunities": Stage("Find the departures that meet a station."),
    "graph": Stage("Build the graph of Lambert legs.", ("target_ranks", "leg_graph", "chain_pool")),
    "search": Stage("Search for the ships' chains of flybys.", ("lambert_legs",), ("search",)),
    "refine": Stage("Refine the epochs and the flyby impulses.", (), ("epochs", "impulses")),
    "adopt": Stage(
        "Take over the final ships of another run.", ("lambert_legs", "leg_graph"), ("impulses",)
    ),
    "dispatch": Stage(
        "Give the visited asteroids to the stations.",
        (*SCHEDULE_TABLES, *_TRIALS),
        ("pool", "trim"),
    ),
    "rendezvous": Stage("Solve each transfer exactly.", ("transfers", "transfer_states")),
    "manoeuvres": Stage("Add deep-space manoeuvres where they pay.", ("ship_states",), ("final",)),
    "verify": Stage("Check the solution against every rule.", ("rounds",)),
    "improve": Stage("Search again, and keep the result if it is better."),
    "publish": Stage("Write the solution file and the report."),
}


class Method(NamedTuple):
    """The stages in order: to the ships, then to a solution."""

    beginning: dict[str, Work]
    ending: dict[str, Work]
    check_installed: Callable[[], object] = lambda: None


def _transfers_of(wanted: Callable[[Context], Ints]) -> dict[str, Work]:
    return {
        "phasing": partial(belt.phasing, wanted=wanted),
        "opportunities": partial(belt.opportunities, wanted=wanted),
    }


_ADOPTING = {"adopt": ships.adopt, **_transfers_of(belt.visited_ids)}
# Rounds search the whole belt again.
_ADOPTING_TO_IMPROVE = {
    "adopt": ships.adopt,
    "prune": steering.prune,
    **_transfers_of(Context.candidates),
}
METHODS = {
    "prices": Method(
        beginning={
            "prune": steering.prune,
            **_transfers_of(Context.candidates),
            "graph": graph.graph,
            "search": graph.search,
            "refine": graph.refine,
        },
        ending={
            "dispatch": prices.dispatch,
            "rendezvous": finish.rendezvous,
            "manoeuvres": partial(finish.manoeuvres, move_epochs=True),
            "verify": finish.verify,
            "improve": improve.improve,
            "publish": finish.publish,
        },
    ),
    "paper": Method(
        beginning={
            "prune": steering.prune,
            "search": paper.search,
            "refine": paper.refine,
            **_transfers_of(belt.visited_ids),
        },
        ending={
            "dispatch": paper.dispatch,
            "rendezvous": finish.rendezvous,
            "manoeuvres": partial(finish.manoeuvres, move_epochs=False),
            "verify": finish.verify,
            "publish": finish.publish,
        },
        check_installed=require_pygmo,
    ),
}


def work_of(settings: Settings) -> dict[str, Work]:
    """Return the work of each kind of stage that a run may have, in order."""
    method = METHODS[settings.method]
    adopting = _ADOPTING_TO_IMPROVE if settings.improve.rounds else _ADOPTING
    return (adopting if settings.chains_from_run else method.beginning) | method.ending


def stages_of(settings: Settings) -> list[str]:
    """Return the run's stages in order. Rounds are named "improve 1" and so on."""
    rounds = [f"improve {number}" for number in range(1, settings.improve.rounds + 1)]
    return [
        name for kind in work_of(settings) for name in (rounds if kind == "improve" else [kind])
    ]


def kind_of(stage: str) -> str:
    return stage.partition(" ")[0]


def copy_results(change: Change, source_run: int, target_run: int, stages: list[str]) -> None:
    """Give one run what these stages have left in another."""
    for kind in dict.fromkeys(map(kind_of, stages)):
        copy_rows(change, source_run, target_run, "window_drafts", stage=kind)
        for table in STAGES[kind].tables:
            copy_rows(change, source_run, target_run, table)
        for table, step in product(SHIP_TABLES, STAGES[kind].steps):
            copy_rows(change, source_run, target_run, table, step=step)


def is_due(stage: str, done: Collection[str]) -> bool:
    """A run of format 5 or older has searched without a graph, and needs none afterwards."""
    return stage not in done and not (stage == "graph" and "search" in done)

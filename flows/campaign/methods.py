"""The methods, each as its list of stages. docs/method.md explains them."""

from collections.abc import Callable, Collection
from functools import partial
from typing import NamedTuple

from flows.campaign.settings import Settings
from flows.campaign.stages import belt, finish, graph, improve, paper, prices, ships, steering
from flows.campaign.stages.context import Context
from warehouse.tables.solutions import SCHEDULE_TABLES, SHIP_TABLES

DESCRIPTIONS = {
    "prune": "Choose the candidate asteroids.",
    "phasing": "Solve sixteen minimum-time transfers to the ring for each asteroid.",
    "opportunities": "Find the departures that meet a station.",
    "graph": "Build the graph of Lambert legs.",
    "search": "Search for the ships' chains of flybys.",
    "refine": "Add required asteroids and the best flyby impulses; the paper's moves epochs too.",
    "adopt": "Take over the final ships of another run.",
    "dispatch": "Give the visited asteroids to the stations.",
    "rendezvous": "Solve each transfer exactly.",
    "manoeuvres": "Add deep-space manoeuvres where they pay.",
    "verify": "Check the solution against every rule.",
    "improve": "Search again, and keep the result if it is better.",
    "publish": "Write the solution file and the report.",
}


class Stage(NamedTuple):
    """What it reads and writes are tables, or as in `flybys:final` their rows of one step."""

    kind: str
    work: Callable[[Context], None]
    reads: list[str]
    writes: list[str]


def _ships(*steps: str) -> list[str]:
    return [f"{table}:{step}" for step in steps for table in SHIP_TABLES]


_GRAPH = ["target_ranks", "leg_graph", "chain_pool", "window_drafts:graph"]
_FIRST_FLEET = [*_ships("search"), "lambert_legs", "window_drafts:search"]
_TRIALS = ["ring_trials", "dispatch_progress", "first_allocations", "rebalancing"]
_FLEET, _REFINED = _ships("impulses"), _ships("epochs", "impulses")
_SCHEDULE = [*SCHEDULE_TABLES, *_TRIALS, *_ships("pool", "trim")]
_TRANSFERS, _FINAL = ["transfers", "transfer_states"], [*_ships("final"), "ship_states"]
_VERIFIED = [*_FINAL, *_TRANSFERS, "rounds"]

_PRUNE = Stage("prune", steering.prune, ["asteroids"], ["prune_ranks", "candidates"])
_PHASING = Stage("phasing", belt.phasing, ["candidates"], ["phasing_samples"])
_MATCHING = Stage("opportunities", belt.opportunities, ["phasing_samples"], ["opportunities"])
_VISITED_ONLY = [
    _PHASING._replace(work=partial(belt.phasing, wanted=belt.visited_ids), reads=_FLEET),
    _MATCHING._replace(work=partial(belt.opportunities, wanted=belt.visited_ids)),
]
_ADOPT = Stage("adopt", ships.adopt, [], [*_FLEET, "lambert_legs", "leg_graph"])
_FLYING = [
    Stage("rendezvous", finish.rendezvous, ["assignments", *_ships("trim")], _TRANSFERS),
    Stage("manoeuvres", finish.manoeuvres, ["transfers", *_ships("trim")], _FINAL),
    Stage("verify", finish.verify, [*_FINAL, *_TRANSFERS], ["rounds"]),
]
_PUBLISH = Stage("publish", finish.publish, _VERIFIED, [])

METHODS = {
    "prices": [
        _PRUNE,
        _PHASING,
        _MATCHING,
        Stage("graph", graph.graph, ["candidates", "phasing_samples", "opportunities"], _GRAPH),
        Stage("search", graph.search, [*_GRAPH, "phasing_samples"], _FIRST_FLEET),
        Stage("refine", graph.refine, _FIRST_FLEET, _REFINED),
        Stage(
            "dispatch",
            prices.dispatch,
            [*_FLEET, "window_drafts:search", "phasing_samples"],
            _SCHEDULE,
        ),
        *_FLYING,
        Stage(
            "improve",
            improve.improve,
            [*_GRAPH, "phasing_samples", *_VERIFIED],
            [*_GRAPH, *_VERIFIED],
        ),
        _PUBLISH,
    ],
    "paper": [
        _PRUNE,
        Stage("search", paper.search, ["candidates"], _FIRST_FLEET),
        Stage("refine", paper.refine, _FIRST_FLEET, _REFINED),
        *_VISITED_ONLY,
        Stage("dispatch", paper.dispatch, [*_FLEET, "opportunities"], _SCHEDULE),
        *_FLYING,
        _PUBLISH,
    ],
}


def method_of(settings: Settings) -> dict[str, Stage]:
    """Return a run's stages by kind. Ships that are taken over replace all before `dispatch`."""
    stages = METHODS[settings.method]
    if settings.chains_from_run:
        # Rounds search the whole belt again.
        transfers = [_PRUNE, _PHASING, _MATCHING] if settings.improve.rounds else _VISITED_ONLY
        stages = [_ADOPT, *transfers, *stages[[each.kind for each in stages].index("dispatch") :]]
    return {each.kind: each for each in stages}


def stages_of(settings: Settings) -> list[str]:
    """Return the names of a run's stages in order. Rounds are "improve 1" and so on."""
    rounds = [f"improve {number}" for number in range(1, settings.improve.rounds + 1)]
    return [
        name for kind in method_of(settings) for name in (rounds if kind == "improve" else [kind])
    ]


def kind_of(stage: str) -> str:
    return stage.partition(" ")[0]


def is_due(stage: str, done: Collection[str]) -> bool:
    """A run of format 3 has searched without a graph, and needs none afterwards."""
    return stage == "publish" or not (stage in done or (stage == "graph" and "search" in done))

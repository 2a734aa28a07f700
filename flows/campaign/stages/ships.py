"""Storing the first fleet, whichever method found it."""

import numpy as np

from flows.campaign.stages.context import Context
from flows.campaign.stages.steering import steered_ships, with_required
from gtoc11.campaign.rules import Ring
from gtoc11.campaign.ships.building import build_ship
from gtoc11.errors import InputError
from gtoc11.events import Ship
from gtoc11.impulsive.chains import Chain, visited_ids
from warehouse.statements import statement
from warehouse.tables.graphs import WindowDraft, store_draft
from warehouse.tables.runs import copy_rows, update_run
from warehouse.tables.solutions import read_ships, store_legs, store_ships


def describe(ships: list[Ship]) -> str:
    return (
        f"{sum(len(ship.asteroid_ids) for ship in ships)} flybys, "
        f"{sum(ship.dv_km_s for ship in ships):.2f} km/s"
    )


def store_first_fleet(
    context: Context, chains: list[Chain], draft: WindowDraft | None = None
) -> None:
    chains = [chain for chain in chains if len(chain.asteroid_ids)]
    if len(ids := visited_ids(chains)) < context.scenario.stations:
        raise context.too_poor(f"the ships can reach only {len(ids)} asteroids")
    belt = context.store.belt(ids)
    ships = [build_ship(chain, belt, context.scenario, optimal=False) for chain in chains]
    context.notes.append(describe(ships))
    with context.finishing() as change:
        store_ships(change, context.run_id, "search", ships)
        store_legs(change, context.run_id, ships, belt)
        if draft:
            store_draft(change, context.run_id, "search", draft)


def store_refined(context: Context, chains: list[Chain], ring: Ring) -> None:
    chains = with_required(context, chains, ring)
    belt = context.store.belt(visited_ids(chains))
    braking = [build_ship(chain, belt, context.scenario, optimal=False) for chain in chains]
    ships = [build_ship(chain, belt, context.scenario) for chain in chains]
    context.notes.append(describe(ships))
    with context.finishing() as change:
        store_ships(change, context.run_id, "epochs", braking)
        store_ships(change, context.run_id, "impulses", ships)
        store_legs(change, context.run_id, ships, belt)
        update_run(change, context.run_id, ring_id=change.ring_id(ring, context.scenario))


def adopt(context: Context) -> None:
    """Take over the final ships of another run."""
    source = context.settings.chains_from_run
    ships = read_ships(context.store, source, "final")
    ids = np.concatenate([ship.asteroid_ids for ship in ships])
    if len(ids) < context.scenario.stations or len(np.unique(ids)) < len(ids):
        raise InputError(
            f"the ships of run {source} must visit an asteroid for each station, and none twice"
        )
    ships = steered_ships(context, ships)
    ids = np.concatenate([ship.asteroid_ids for ship in ships])
    if len(ids) < context.scenario.stations:
        raise context.too_poor(f"only {len(ids)} flybys of run {source} are left")
    belt = context.store.belt(ids)
    context.notes.append(f"{describe(ships)}, from run {source}")
    with context.finishing() as change:
        store_ships(change, context.run_id, "impulses", ships)
        store_legs(change, context.run_id, ships, belt)
        if context.settings.improve.rounds:
            copy_rows(change, source, context.run_id, "leg_graph")
            change.execute(statement("pipeline/exclude_legs"), run=context.run_id)

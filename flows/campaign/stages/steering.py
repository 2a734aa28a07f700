"""What the user asks of a run: asteroids to leave out or to deliver, and ships that are lost."""

from functools import partial

import numpy as np

from flows.campaign.stages.belt import choose_candidates, ensure_opportunities, ensure_samples
from flows.campaign.stages.context import Context
from gtoc11.campaign.dispatch.orders import ROUNDING_DAYS
from gtoc11.campaign.dispatch.windows import Windows
from gtoc11.campaign.rules import Ring
from gtoc11.campaign.score import dv_price_kg
from gtoc11.campaign.ships.building import build_ship
from gtoc11.campaign.ships.detours import with_detour, without_flybys
from gtoc11.campaign.ships.launches import SHORTEST_DAYS
from gtoc11.campaign.solution import Solution, Transfer
from gtoc11.campaign.transfers.edelbaum import arrival_mass_kg, edelbaum_days
from gtoc11.campaign.transfers.rendezvous import (
    shortest_rendezvous,
    window_dates_mjd,
)
from gtoc11.errors import PoorCatalogueError
from gtoc11.events import Ship
from gtoc11.impulsive.chains import Chain, chain_of, visited_ids

# Of a required asteroid's departures, this share stays open after its flyby, since the windows
# will rule out most.
_SPARE_SHARE = 0.4


def _cannot_deliver(asteroid_id: int, cause: str) -> PoorCatalogueError:
    return PoorCatalogueError(
        f"asteroid {asteroid_id} of search.require cannot be delivered: {cause}"
    )


def latest_flybys_mjd(context: Context, ring_id: int) -> dict[int, float]:
    """Return when each required asteroid should be passed at the latest, or explain why never."""
    ids, latest_mjd = context.required_ids, {}
    if len(ids):
        ensure_samples(context, ring_id, ids)
        ensure_opportunities(context, ring_id, ids)
    sql = (
        "SELECT quantile_disc(departure_mjd, $share) FROM opportunities "
        "WHERE ring_id = $ring AND asteroid_id = $id AND departure_mjd > $first"
    )
    scenario = context.scenario
    first_mjd = scenario.start_mjd + SHORTEST_DAYS + scenario.activation_days
    for id_ in ids.tolist():
        given = {"share": 1.0 - _SPARE_SHARE, "ring": ring_id, "id": id_, "first": first_mjd}
        if (departure_mjd := context.store.frame(sql, None, **given).item()) is None:
            orbits = context.store.belt(np.array([id_])).orbits
            (days,) = edelbaum_days(orbits, context.store.ring(ring_id), scenario.thrust_m_s2)
            raise _cannot_deliver(
                id_,
                f"no transfer meets a station in time. It needs about {days:.0f} days, and its "
                f"mass and the mission allow {scenario.longest_transfer_days:.0f}",
            )
        latest_mjd[id_] = departure_mjd - scenario.activation_days
    return latest_mjd


def with_required(context: Context, chains: list[Chain], ring: Ring) -> list[Chain]:
    """Return a chain for each ship that is not lost, with detours to the required asteroids."""
    if not len(required := context.required_ids):
        return chains
    scenario = context.scenario
    chains = chains + [Chain.unused()] * (len(context.ship_places) - len(chains))
    belt = context.store.belt(np.union1d(visited_ids(chains), required))
    days = edelbaum_days(belt.orbits, ring, scenario.thrust_m_s2)
    mass_kg = arrival_mass_kg(belt.mass_kg, days, scenario)
    dvs_km_s = [build_ship(chain, belt, scenario).dv_km_s for chain in chains]
    worth_km_s = mass_kg / (dv_price_kg(mass_kg.sum(), dvs_km_s, scenario.ships) or 1.0)
    worth_km_s[belt.rows_of(required)] = np.inf
    for id_, mjd in latest_flybys_mjd(context, context.ring_id_of(ring)).items():
        if (found := with_detour(chains, belt, scenario, id_, mjd, worth_km_s)) is None:
            raise _cannot_deliver(id_, f"no ship can pass it by MJD {mjd:.0f}")
        chains = found
    return chains


def with_required_transfers(
    context: Context, transfers: list[Transfer], windows: Windows, ships: list[Ship], ring: Ring
) -> list[Transfer]:
    """Search all windows for any required asteroid that the dispatcher could not place."""
    transfers, placed = list(transfers), [each.asteroid_id for each in transfers]
    flyby_mjd = {visit["body"]: visit["mjd"] for ship in ships for visit in ship.flybys}
    for id_ in np.setdiff1d(context.required_ids, placed).tolist():
        earliest_mjd = flyby_mjd[id_] + context.scenario.activation_days + ROUNDING_DAYS
        asteroid = context.store.belt(np.array([id_]))
        search = partial(shortest_rendezvous, asteroid, ring, context.scenario)
        jobs = [
            partial(search, int(station), window_dates_mjd(opens_mjd, closes_mjd), earliest_mjd)
            for station, opens_mjd, closes_mjd in zip(*windows[:3], strict=True)
            if closes_mjd > earliest_mjd
        ]
        if not (found := list(filter(None, context.runner(f"asteroid {id_}", jobs)))):
            flyby = f"its flyby at MJD {flyby_mjd[id_]:.0f}"
            raise _cannot_deliver(id_, f"no transfer after {flyby} ends in a station's window")
        transfers.append(max(found, key=lambda each: each.arrival_mass_kg))
    return sorted(transfers, key=lambda each: each.asteroid_id)


def steered_ships(context: Context, ships: list[Ship]) -> list[Ship]:
    """Return another run's ships without the lost ones and the excluded asteroids."""
    excluded, scenario = context.excluded_ids(), context.scenario
    ships = ships + [Ship.unused()] * (scenario.ships - len(ships))
    kept = [ships[place] for place in context.ship_places]
    before = list(map(chain_of, kept))
    belt = context.store.belt(np.union1d(visited_ids(before), context.required_ids))
    chains = [without_flybys(chain, belt, scenario, excluded) for chain in before]
    chains = with_required(context, chains, context.store.ring(context.ring_id))
    rebuilt = [
        ship if new is old else build_ship(new, belt, scenario)
        for ship, old, new in zip(kept, before, chains, strict=True)
    ]
    return context.in_places(rebuilt, Ship.unused())


def steered_solution(context: Context, solution: Solution) -> Solution | None:
    """Return a solution without the lost ships' part, or None if it disobeys the other wishes."""
    ships = context.in_places(
        [solution.ships[place] for place in context.ship_places], Ship.unused()
    )
    visited = np.concatenate([ship.asteroid_ids for ship in ships])
    transfers = [each for each in solution.transfers if each.asteroid_id in visited]
    delivered = np.isin(context.required_ids, [each.asteroid_id for each in transfers]).all()
    if not delivered or np.isin(visited, context.excluded_ids()).any():
        return None
    return solution._replace(ships=ships, transfers=transfers)


def prune(context: Context) -> None:
    """Choose the candidates, once each required asteroid is known to be able to arrive."""
    latest_flybys_mjd(context, context.ring_id)
    choose_candidates(context)

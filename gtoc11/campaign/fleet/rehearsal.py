"""The search and what follows it, on a few made-up asteroids, so that their kernels get compiled.

Transfers come late here, since a run starts by compiling their shooting.
"""

import numpy as np

from gtoc11.campaign.dispatch.annealing import anneal
from gtoc11.campaign.dispatch.arrivals import fleet_arrivals
from gtoc11.campaign.dispatch.assignment import assign
from gtoc11.campaign.dispatch.packing import pack
from gtoc11.campaign.dispatch.windows import date_grid
from gtoc11.campaign.fleet.corridors import corridor_nodes
from gtoc11.campaign.fleet.graph import Nodes, build_graph, limits_like, merged
from gtoc11.campaign.fleet.network import make_network
from gtoc11.campaign.fleet.plans import Plan, route_unused_ships, with_chains, with_ships_annealed
from gtoc11.campaign.fleet.shortlist import regrets_for
from gtoc11.campaign.rules import GTOC11, Ring
from gtoc11.campaign.ships.building import build_ship
from gtoc11.campaign.ships.launches import all_launches, launch_limits
from gtoc11.campaign.ships.refining import add_manoeuvres, refine_epochs
from gtoc11.campaign.ships.sliced_beam import Beam, search_chain
from gtoc11.campaign.transfers.phasing import Sampled, sample_phasing
from gtoc11.campaign.transfers.rendezvous import solve_exactly
from gtoc11.campaign.verify.flight import compare, fly
from gtoc11.compiled.parallel import in_turn
from gtoc11.events import numbers_of
from gtoc11.formats.synthetic import synthetic_catalogue
from gtoc11.impulsive.values import staircases
from gtoc11.orbits.belt import Belt, make_belt
from gtoc11.verify.reference import coasts

_RING = Ring(1.1, 0.0, 0.0, 0.0)


def _rehearse_transfers(asteroid: Belt) -> None:
    sampled = Sampled(asteroid, sample_phasing(asteroid.orbits, _RING, GTOC11), _RING, GTOC11)
    dates_mjd = np.tile(date_grid(GTOC11, 30.0).dates_mjd, (GTOC11.stations, 1))
    arrivals = fleet_arrivals(sampled, np.full(1, GTOC11.start_mjd), dates_mjd, in_turn)
    station, mjd, guess = arrivals.select("station", "arrival_mjd", "guess").row(0)
    solve_exactly(asteroid, _RING, GTOC11, station, mjd, np.array(guess))


def rehearse() -> None:
    table = synthetic_catalogue(share=0.005).to_numpy()
    belt = make_belt(table[:, 0], table[:, 1:])
    rows = np.arange(len(table))
    limits = launch_limits(GTOC11, 3.0)
    values = staircases(
        len(rows), rows, np.full(len(rows), GTOC11.start_mjd + 2000.0), np.ones(len(rows))
    )
    found = search_chain(
        belt, values, all_launches(belt, 20.0, limits, in_turn), Beam(GTOC11, 8, 20.0, price_kg=0.3)
    )
    assert found.best is not None
    layout = anneal(arrivals := np.ones((2, 20, 8), np.float32), 1, 10, [0]).layout

    nodes = merged([Nodes(found.asteroid_ids, found.flyby_mjd)])
    graph = build_graph(belt, nodes, limits_like([found.best], belt, 2.0), limits, in_turn)
    network = make_network(graph, GTOC11)
    masses = np.ones((2, len(network.body)), np.float32)
    plan = Plan([], np.empty(0), np.empty((2, 2), np.int64), np.ones(2), 1.0)
    plan = route_unused_ships(with_chains(plan, [found.best], belt, GTOC11), network, masses[0])
    regrets_for(graph, GTOC11, 4.0 * masses[0], plan.chains)
    with_ships_annealed(plan, network, masses, 1, np.random.default_rng(0))
    corridor_nodes([found.best], belt, _RING, GTOC11, 20.0, 1)

    _rehearse_transfers(belt.only(found.best.asteroid_ids[:1]))
    chain, _ = refine_epochs(found.best, belt, GTOC11, values, 0.3)
    assign(np.ones((4, 2)), 100, [0], in_turn)
    ship = build_ship(chain, belt, GTOC11)
    ship = add_manoeuvres(ship, belt, GTOC11, chain.asteroid_ids[:1], chain.epochs_mjd[1:2], True)
    coasts(ship.leaving_states()[:1], np.ones(1))
    pack(arrivals, 1, layout, np.zeros(8, np.int64), 1, [0])
    compare(ends := numbers_of(ship.events[[0, -1]]), fly(ends, 1))

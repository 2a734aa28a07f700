"""Annealing the ships on a network, for fixed windows.

A move routes one ship with a toll on the others' asteroids, then routes again those that it has
displaced. It is judged by J of the relaxed assignment, with the stations' prices settled anew.
"""

import math
from copy import deepcopy
from typing import NamedTuple

import numpy as np

from gtoc11.campaign.dispatch.prices import Pricer, make_pricer, settle_prices
from gtoc11.campaign.fleet.network import Network
from gtoc11.campaign.fleet.routes import BANNED, NONE, Labels, best_route, make_labels, trace
from gtoc11.campaign.score import DV_SCALE_KM_S
from gtoc11.compiled.arrays import Floats, Ints, Singles
from gtoc11.compiled.jit import helper, int64, kernel
from gtoc11.compiled.lanes import WIDTH
from gtoc11.impulsive.chains import Chain

_MOST_DISPLACED = 3
_DAMPING = 0.1
_PRECIOUS_KM_S = 3.0  # No toll keeps a ship from an asteroid that is worth more.
_TOLLS = (0.1, 1.3)  # the range of the share that others' asteroids lose; from 1 they are banned
_TOLL_RISE = 0.2  # for the first displaced ship, unless it may take nothing back
_BANNING_SHARE = 0.7  # of the moves, in which it may not
_TAKING_BARS = (-1.3, 0.2)  # A precious asteroid may be taken if its normal draw lies below.
_PRICE_STEPS, _FIRST_PRICE_STEPS = 40, 300
GIANT_HEADROOM = 1.25  # A route counts a giant for this much of today's station.
# Columns of a move's uniform draws.
_SHIP, _TOLL, _NOISE, _OFFSET, _TABU, _ACCEPT, _TAKING, _DRAWS = range(8)
_HEATS = (4e-4, 5e-5)  # the first and last loss that a move may bring, as shares of J
_SPREAD = 0.05  # the noise on the values


class Routes(NamedTuple):
    """Ships as routes on one network, with the prices that go with them."""

    nodes: Ints  # [ship, flyby], from last to first
    flybys: Ints
    dv_km_s: Floats
    launch_mjd: Floats
    prices: Floats
    totals: Floats  # the bound on the lightest station, and the mass that one km/s is worth

    def chains(self, network: Network) -> list[Chain]:
        routes = [nodes[:count][::-1] for nodes, count in zip(self.nodes, self.flybys, strict=True)]
        return [
            Chain(network.nodes.asteroid_ids[route], np.append(mjd, network.nodes.mjd[route]))
            for route, mjd in zip(routes, self.launch_mjd, strict=True)
        ]


def fleet_on(
    network: Network, chains: list[Chain], dvs_km_s: Floats, prices: Floats, room: int
) -> Routes:
    """Place a chain for every ship, used or not, whose flybys are nodes of the network."""
    nodes = np.zeros((len(chains), room), np.int64)
    for route, chain in zip(nodes, chains, strict=True):
        route[: len(chain.asteroid_ids)] = network.nodes.find(
            chain.asteroid_ids, chain.epochs_mjd[1:]
        )[::-1]
    return Routes(
        nodes=nodes,
        flybys=np.array([len(chain.asteroid_ids) for chain in chains]),
        dv_km_s=np.array(dvs_km_s, float),
        launch_mjd=np.array([chain.epochs_mjd[0] for chain in chains], float),
        prices=np.array(prices, float),
        totals=np.zeros(2),
    )


class _Workspace(NamedTuple):
    network: Network
    masses: Singles  # [window, node]: the best arrival after that flyby
    labels: Labels
    pricer: Pricer
    columns: Singles  # [window, flyby of the fleet]
    best: Floats  # by flyby of the fleet: its heaviest arrival
    steady_prices: Floats
    worth: Singles  # by node, at the steady prices
    values: Singles
    owner: Ints  # by asteroid
    noise: Singles  # normal draws, twice as many as there are asteroids


@helper
def _between(ends: tuple[float, float], share: float) -> float:
    return ends[0] + (ends[1] - ends[0]) * share


@helper
def _copy(target: Routes, source: Routes) -> None:
    for ship, count in enumerate(source.flybys):
        target.flybys[ship] = count
        target.dv_km_s[ship] = source.dv_km_s[ship]
        target.launch_mjd[ship] = source.launch_mjd[ship]
        for n in range(count):
            target.nodes[ship, n] = source.nodes[ship, n]
    for window, price in enumerate(source.prices):
        target.prices[window] = price
    target.totals[0], target.totals[1] = source.totals[0], source.totals[1]


@helper
def _level(best: Floats, stations: int) -> tuple[float, int]:
    """Return `level_kg` of these masses, and how many lie above it."""
    level, giants = math.inf, 0
    for _ in range(stations):
        rest, above = 0.0, 0
        for mass in best:
            above += mass > level
            rest += 0.0 if mass > level else mass
        if above >= stations or (above == giants and level < math.inf):
            break
        level, giants = rest / (stations - above), above
    return level, giants


@helper
def _judge(work: _Workspace, fleet: Routes, needed: float, steps: int) -> float:
    """Settle the fleet's prices, and return its lightest station over the penalty of its ships."""
    columns = work.columns
    stations = len(columns)
    columns.fill(0.0)
    work.best.fill(0.0)
    used, penalty, slope = 0, 0.0, 0.0
    for ship, count in enumerate(fleet.flybys):
        factor = 1.0 + fleet.dv_km_s[ship] / DV_SCALE_KM_S
        penalty += factor * factor
        slope += 2.0 * factor / (DV_SCALE_KM_S * len(fleet.flybys))
        for n in range(count):
            for window in range(stations):
                columns[window, used] = work.masses[window, fleet.nodes[ship, n]]
                work.best[used] = max(work.best[used], columns[window, used])
            used += 1
    level, giants = _level(work.best, stations)
    for window in range(stations if giants else 0):
        for n in range(used):
            columns[window, n] = min(columns[window, n], level)
    bound = 0.0
    if level > 0.0:
        bound = settle_prices(work.pricer, columns, fleet.prices, needed * penalty, steps)
    fleet.totals[0], fleet.totals[1] = bound, (stations - giants) * bound * slope / penalty
    return bound / penalty


@helper
def _appraise(work: _Workspace, fleet: Routes, damping: float) -> None:
    """Move the steady prices toward the fleet's, and value every node at them."""
    cap = np.float32(GIANT_HEADROOM * fleet.totals[0])
    work.worth.fill(0.0)
    for window, price in enumerate(fleet.prices):
        work.steady_prices[window] += damping * (price - work.steady_prices[window])
        factor = np.float32(work.steady_prices[window] / fleet.totals[1])
        masses = work.masses[window]
        for node in range(len(masses)):
            work.worth[node] = max(work.worth[node], factor * min(masses[node], cap))


@helper
def _claim(work: _Workspace, fleet: Routes, ship: int) -> None:
    for n in range(fleet.flybys[ship]):
        work.owner[work.network.body[fleet.nodes[ship, n]]] = ship


@helper
def _reroute(
    work: _Workspace, fleet: Routes, ship: int, draw: Floats, toll: float, spread: float
) -> None:
    """Give a ship its best route. Another's asteroid loses the share `toll` of its worth.

    Of those that are precious it may take only a random few, or it would take them all.
    """
    network = work.network
    offset = int(draw[_OFFSET] * len(work.owner))
    taking_bar = _between(_TAKING_BARS, draw[_TAKING])
    # Delta-v weighs more on a ship that has spent more.
    dv_weight = (DV_SCALE_KM_S + fleet.dv_km_s.mean()) / (DV_SCALE_KM_S + fleet.dv_km_s[ship])
    for body, owner in enumerate(work.owner):
        work.owner[body] = NONE if owner == ship else owner
    for node, body in enumerate(network.body):
        noise = work.noise[offset + body]
        value = dv_weight * work.worth[node] * (1.0 + spread * noise)
        if work.owner[body] != NONE:
            banned = toll >= 1.0 or (work.worth[node] > _PRECIOUS_KM_S and noise > taking_bar)
            value = BANNED if banned else value * (1.0 - toll)
        work.values[node] = value
    last = best_route(network, work.labels, work.values)
    fleet.flybys[ship], fleet.dv_km_s[ship], fleet.launch_mjd[ship] = trace(
        network, work.labels, last, fleet.nodes[ship]
    )
    _claim(work, fleet, ship)


@helper
def _displaced(work: _Workspace, fleet: Routes) -> int:
    for ship, count in enumerate(fleet.flybys):
        for n in range(count):
            if work.owner[work.network.body[fleet.nodes[ship, n]]] != ship:
                return ship
    return NONE


@helper
def _move(work: _Workspace, fleet: Routes, draw: Floats) -> bool:
    """Change the fleet, and say whether its ships share no asteroid."""
    work.owner.fill(NONE)
    for ship in range(len(fleet.flybys)):
        _claim(work, fleet, ship)
    ship = int64(draw[_SHIP] * len(fleet.flybys))
    toll = _between(_TOLLS, draw[_TOLL])
    spread = _SPREAD * (2.0 * draw[_NOISE])
    for turn in range(_MOST_DISPLACED + 1):
        _reroute(work, fleet, ship, draw, toll, spread)
        ship = _displaced(work, fleet)
        if ship == NONE:
            return True
        toll = 1.0 if turn or draw[_TABU] < _BANNING_SHARE else toll + _TOLL_RISE
        spread = 0.0
    return False


@kernel
def _anneal(
    work: _Workspace, fleets: tuple[Routes, Routes, Routes], draws: Floats, heat: Floats
) -> float:
    current, trial, best = fleets
    merit = best_merit = _judge(work, current, 0.0, int64(_FIRST_PRICE_STEPS))
    _copy(best, current)
    if merit <= 0.0:
        return 0.0
    _appraise(work, current, 1.0)
    for step in range(len(draws)):
        _copy(trial, current)
        if not _move(work, trial, draws[step]):
            continue
        needed = merit * (1.0 + heat[step] * math.log(1.0 - draws[step, _ACCEPT]))
        new_merit = _judge(work, trial, needed, int64(_PRICE_STEPS))
        if new_merit > needed:
            merit = new_merit
            _copy(current, trial)
            _appraise(work, current, _DAMPING)
        if merit > best_merit:
            best_merit = merit
            _copy(best, current)
    return best_merit


def anneal_fleet(
    network: Network, masses: Singles, fleet: Routes, moves: int, rng: np.random.Generator
) -> tuple[Routes, float]:
    """Return the best fleet met, and its lightest station over the penalty of its ships."""
    shape = (len(masses), -(-fleet.nodes.size // WIDTH) * WIDTH)
    bodies = int(network.body.max(initial=0)) + 1
    work = _Workspace(
        network=network,
        masses=masses,
        labels=make_labels(network),
        pricer=make_pricer(*shape),
        columns=np.zeros(shape, np.float32),
        best=np.zeros(shape[1]),
        steady_prices=np.ones(len(masses)),
        worth=np.zeros(len(network.body), np.float32),
        values=np.zeros(len(network.body), np.float32),
        owner=np.zeros(bodies, np.int64),
        noise=rng.standard_normal(2 * bodies, np.float32),
    )
    fleets = deepcopy(fleet), deepcopy(fleet), deepcopy(fleet)
    merit = _anneal(work, fleets, rng.random((moves, _DRAWS)), np.geomspace(*_HEATS, moves))
    return fleets[-1], merit

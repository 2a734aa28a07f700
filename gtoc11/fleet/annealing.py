"""Annealing the ships on a network, for fixed windows.

A move routes one ship with a toll on the others' asteroids, then routes again those that it has
displaced. It is judged by J of the relaxed assignment, with the stations' prices settled anew.
"""

import math
from copy import deepcopy
from typing import NamedTuple

import numpy as np

from gtoc11.compiled.arrays import Floats, Ints, Singles
from gtoc11.compiled.jit import helper, int64, kernel
from gtoc11.compiled.lanes import WIDTH
from gtoc11.dispatch.prices import Pricer, make_pricer, settle_prices
from gtoc11.fleet.network import Network
from gtoc11.fleet.routes import BANNED, NONE, Labels, best_route, make_labels, trace
from gtoc11.motherships.chains import Chain
from gtoc11.scenario import DV_SCALE_KM_S

_MOST_DISPLACED = 3
_DAMPING = 0.1
_DEAR_KM_S = 3.0  # No toll keeps a ship from an asteroid that is worth more.
GIANT_HEADROOM = 1.25  # A route counts a giant for this much of today's station.
# Columns of a move's uniform draws.
_SHIP, _TOLL, _NOISE, _OFFSET, _TABU, _ACCEPT, _GREED, _DRAWS = range(8)


class Fleet(NamedTuple):
    """Ships as routes on one network, with the prices that go with them."""

    nodes: Ints  # [ship, flyby], from last to first
    flybys: Ints
    dv_km_s: Floats
    launch_mjd: Floats
    prices: Floats
    totals: Floats  # the bound on the lightest station, and the mass that one km/s is worth

    def copy(self) -> "Fleet":
        return deepcopy(self)

    def chains(self, network: Network) -> list[Chain]:
        routes = [nodes[:count][::-1] for nodes, count in zip(self.nodes, self.flybys, strict=True)]
        return [
            Chain(network.nodes.asteroid_ids[route], np.append(mjd, network.nodes.mjd[route]))
            for route, mjd in zip(routes, self.launch_mjd, strict=True)
        ]


def fleet_on(
    network: Network, chains: list[Chain], dvs_km_s: Floats, prices: Floats, room: int
) -> Fleet:
    """Place a chain for every ship, used or not, whose flybys are nodes of the network."""
    nodes = np.zeros((len(chains), room), np.int64)
    for route, chain in zip(nodes, chains, strict=True):
        route[: len(chain.asteroid_ids)] = network.nodes.find(
            chain.asteroid_ids, chain.epochs_mjd[1:]
        )[::-1]
    return Fleet(
        nodes=nodes,
        flybys=np.array([len(chain.asteroid_ids) for chain in chains]),
        dv_km_s=np.array(dvs_km_s, float),
        launch_mjd=np.array([chain.epochs_mjd[0] for chain in chains], float),
        prices=np.array(prices, float),
        totals=np.zeros(2),
    )


class _Bench(NamedTuple):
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
def _copy(target: Fleet, source: Fleet) -> None:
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
def _judge(bench: _Bench, fleet: Fleet, needed: float, steps: int) -> float:
    """Settle the fleet's prices, and return its lightest station over the penalty of its ships."""
    columns = bench.columns
    stations = len(columns)
    columns.fill(0.0)
    bench.best.fill(0.0)
    used, penalty, slope = 0, 0.0, 0.0
    for ship, count in enumerate(fleet.flybys):
        factor = 1.0 + fleet.dv_km_s[ship] / DV_SCALE_KM_S
        penalty += factor * factor
        slope += 2.0 * factor / (DV_SCALE_KM_S * len(fleet.flybys))
        for n in range(count):
            for window in range(stations):
                columns[window, used] = bench.masses[window, fleet.nodes[ship, n]]
                bench.best[used] = max(bench.best[used], columns[window, used])
            used += 1
    level, giants = _level(bench.best, stations)
    for window in range(stations if giants else 0):
        for n in range(used):
            columns[window, n] = min(columns[window, n], level)
    bound = (
        settle_prices(bench.pricer, columns, fleet.prices, needed * penalty, steps)
        if level > 0.0
        else 0.0
    )
    fleet.totals[0], fleet.totals[1] = bound, (stations - giants) * bound * slope / penalty
    return bound / penalty


@helper
def _appraise(bench: _Bench, fleet: Fleet, damping: float) -> None:
    """Move the steady prices toward the fleet's, and value every node at them."""
    cap = np.float32(GIANT_HEADROOM * fleet.totals[0])
    bench.worth.fill(0.0)
    for window, price in enumerate(fleet.prices):
        bench.steady_prices[window] += damping * (price - bench.steady_prices[window])
        factor = np.float32(bench.steady_prices[window] / fleet.totals[1])
        masses = bench.masses[window]
        for node in range(len(masses)):
            bench.worth[node] = max(bench.worth[node], factor * min(masses[node], cap))


@helper
def _claim(bench: _Bench, fleet: Fleet, ship: int) -> None:
    for n in range(fleet.flybys[ship]):
        bench.owner[bench.network.body[fleet.nodes[ship, n]]] = ship


@helper
def _reroute(
    bench: _Bench, fleet: Fleet, ship: int, draw: Floats, toll: float, spread: float
) -> None:
    """Give a ship its best route. Another's asteroid loses the share `toll` of its worth.

    Of those that are dear it may take only a random few, or it would take them all.
    """
    network = bench.network
    offset = int(draw[_OFFSET] * len(bench.owner))
    greed = 1.5 * draw[_GREED] - 1.3
    # Delta-v weighs more on a ship that has spent more.
    thrift = (DV_SCALE_KM_S + fleet.dv_km_s.mean()) / (DV_SCALE_KM_S + fleet.dv_km_s[ship])
    for body, owner in enumerate(bench.owner):
        bench.owner[body] = NONE if owner == ship else owner
    for node, body in enumerate(network.body):
        noise = bench.noise[offset + body]
        value = thrift * bench.worth[node] * (1.0 + spread * noise)
        if bench.owner[body] != NONE:
            banned = toll >= 1.0 or (bench.worth[node] > _DEAR_KM_S and noise > greed)
            value = BANNED if banned else value * (1.0 - toll)
        bench.values[node] = value
    last = best_route(network, bench.labels, bench.values)
    fleet.flybys[ship], fleet.dv_km_s[ship], fleet.launch_mjd[ship] = trace(
        network, bench.labels, last, fleet.nodes[ship]
    )
    _claim(bench, fleet, ship)


@helper
def _displaced(bench: _Bench, fleet: Fleet) -> int:
    for ship, count in enumerate(fleet.flybys):
        for n in range(count):
            if bench.owner[bench.network.body[fleet.nodes[ship, n]]] != ship:
                return ship
    return NONE


@helper
def _move(bench: _Bench, fleet: Fleet, draw: Floats, spread: float) -> bool:
    """Change the fleet, and say whether its ships share no asteroid."""
    bench.owner.fill(NONE)
    for ship in range(len(fleet.flybys)):
        _claim(bench, fleet, ship)
    ship = int64(draw[_SHIP] * len(fleet.flybys))
    toll = 0.1 + 1.2 * draw[_TOLL]
    spread *= 2.0 * draw[_NOISE]
    for turn in range(_MOST_DISPLACED + 1):
        _reroute(bench, fleet, ship, draw, toll, spread)
        ship = _displaced(bench, fleet)
        if ship == NONE:
            return True
        toll = 1.0 if turn or draw[_TABU] < 0.7 else toll + 0.2
        spread = 0.0
    return False


@kernel
def _anneal(
    bench: _Bench, fleets: tuple[Fleet, Fleet, Fleet], draws: Floats, heat: Floats, spread: float
) -> float:
    current, trial, best = fleets
    merit = best_merit = _judge(bench, current, 0.0, int64(300))
    _copy(best, current)
    if merit <= 0.0:
        return 0.0
    _appraise(bench, current, 1.0)
    for step in range(len(draws)):
        _copy(trial, current)
        if not _move(bench, trial, draws[step], spread):
            continue
        needed = merit * (1.0 + heat[step] * math.log(1.0 - draws[step, _ACCEPT]))
        new_merit = _judge(bench, trial, needed, int64(40))
        if new_merit > needed:
            merit = new_merit
            _copy(current, trial)
            _appraise(bench, current, _DAMPING)
        if merit > best_merit:
            best_merit = merit
            _copy(best, current)
    return best_merit


class Heat(NamedTuple):
    """The losses of J that moves may bring, as shares of it, and the noise on the values."""

    first: float = 4e-4
    last: float = 5e-5
    spread: float = 0.05


def anneal_fleet(
    network: Network,
    masses: Singles,
    fleet: Fleet,
    moves: int,
    heat: Heat,
    rng: np.random.Generator,
) -> tuple[Fleet, float]:
    """Return the best fleet met, and its lightest station over the penalty of its ships."""
    shape = (len(masses), -(-fleet.nodes.size // WIDTH) * WIDTH)
    bodies = int(network.body.max(initial=0)) + 1
    bench = _Bench(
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
    best = fleet.copy()
    heats = np.geomspace(heat.first, heat.last, moves)
    merit = _anneal(
        bench, (fleet.copy(), fleet.copy(), best), rng.random((moves, _DRAWS)), heats, heat.spread
    )
    return best, merit

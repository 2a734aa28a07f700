"""The leg graph, and the routes through it."""

import numpy as np
import pytest

from benchmarks.peer import pykep
from gtoc11.campaign.dispatch.windows import date_grid
from gtoc11.campaign.fleet.frontier import Frontier, Start, calendar_of, distance
from gtoc11.campaign.fleet.graph import (
    FROM_EARTH,
    LegLimits,
    Nodes,
    build_graph,
    merged,
    nodes_of,
    part_of,
)
from gtoc11.campaign.fleet.network import make_network
from gtoc11.campaign.fleet.plans import Plan, with_chains
from gtoc11.campaign.fleet.routes import BANNED, best_chain, make_labels
from gtoc11.campaign.fleet.shortlist import leg_regrets, regrets_for, shortlist_legs
from gtoc11.campaign.rules import GTOC11
from gtoc11.campaign.ships.building import build_ship
from gtoc11.campaign.ships.launches import LAUNCH_MJD, all_launches, launch_limits
from gtoc11.campaign.ships.search_space import SearchSpace
from gtoc11.campaign.ships.sliced_beam import Beam
from gtoc11.campaign.verify.ships import check_ship
from gtoc11.compiled.parallel import in_turn, on_threads
from gtoc11.constants import DAY_S, MU_KM3_S2
from gtoc11.impulsive.chains import Chain
from gtoc11.impulsive.values import staircases
from gtoc11.orbits.kepler import states_along
from tests.support import belt_of
from warehouse import Reader

LIMITS, LAUNCH = LegLimits(3.5, Beam(GTOC11, 1, 15.0).max_leg_days), launch_limits(GTOC11, 3.0)


@pytest.fixture(scope="module")
def belt(catalogue):
    return belt_of(catalogue)


@pytest.fixture(scope="module")
def found(belt):
    """A beam for which every asteroid is worth 1 km/s."""
    rows = np.arange(len(belt.ids))
    values = staircases(len(rows), rows, np.full(len(rows), 100_000.0), np.ones(len(rows)))
    space = SearchSpace(belt, values, all_launches(belt, 15.0, LAUNCH, in_turn))
    return space.search(Beam(GTOC11, 32, 15.0), 1.0)


@pytest.fixture(scope="module")
def graph(belt, found):
    return build_graph(
        belt, merged([Nodes(found.asteroid_ids, found.flyby_mjd)]), LIMITS, LAUNCH, in_turn
    )


def test_the_graph_has_the_cheap_legs_that_pykep_finds_and_no_others(belt, graph):
    ids, mjd = graph.nodes
    states = states_along(belt.orbits, belt.rows_of(ids), mjd)
    counted = 0
    for a in range(0, len(mjd), 25):
        theirs = {}
        for b in np.flatnonzero((mjd > mjd[a]) & (mjd <= mjd[a] + LIMITS.days) & (ids != ids[a])):
            arc = pykep.lambert_problem(
                states[a, :3], states[b, :3], (mjd[b] - mjd[a]) * DAY_S, MU_KM3_S2, False, 0
            )
            relative = np.array([arc.v0[0] - states[a, 3:], arc.v1[0] - states[b, 3:]])
            if np.linalg.norm(relative, axis=1).max() < LIMITS.speed_km_s:
                theirs[b] = relative.ravel()
        ours = dict(
            zip(graph.end[graph.start == a], graph.velocities[graph.start == a], strict=True)
        )
        for b, relative in ours.items():
            assert relative == pytest.approx(theirs.pop(b), abs=1e-5)
        for relative in theirs.values():  # The filter may drop a leg that leaves near the limit.
            assert np.linalg.norm(relative[:3]) > 0.8 * LIMITS.speed_km_s
        counted += len(ours)
    assert counted > 100


def test_fast_legs_do_not_make_the_graph_explode(belt):
    rng = np.random.default_rng(1)
    nodes = merged([Nodes(rng.choice(belt.ids, 3000), rng.uniform(97_000, 98_000, 3000))])
    graph = build_graph(belt, nodes, LegLimits(25.0, 800.0), LAUNCH, on_threads(2))
    assert 60 < np.sum(graph.start != FROM_EARTH) / 3000 < 130


def test_the_best_route_is_legal_costs_what_it_says_and_matches_the_beam(
    catalogue, belt, found, graph
):
    network = make_network(graph, GTOC11)
    values = np.ones(len(network.body), np.float32)
    chain, dv_km_s = best_chain(network, make_labels(network), values)
    ship = build_ship(chain, belt, GTOC11)
    elements = {int(row[0]): row[1:] for row in catalogue.to_numpy()}
    assert list(check_ship(1, ship, elements, GTOC11)) == []
    assert len(set(chain.asteroid_ids)) == len(chain.asteroid_ids) > 10
    assert dv_km_s == pytest.approx(ship.dv_km_s, abs=0.05)
    beams = len(found.best.asteroid_ids) - build_ship(found.best, belt, GTOC11).dv_km_s
    assert len(chain.asteroid_ids) - ship.dv_km_s > beams - 0.1

    values[np.isin(network.nodes.asteroid_ids, chain.asteroid_ids[3:6])] = BANNED
    other, _ = best_chain(network, make_labels(network), values)
    assert len(other.asteroid_ids)
    assert not set(other.asteroid_ids) & set(chain.asteroid_ids[3:6])


def route_km_s(graph, worth_km_s=1.0):
    network = make_network(graph, GTOC11)
    values = np.full(len(network.body), worth_km_s, np.float32)
    chain, dv_km_s = best_chain(network, make_labels(network), values)
    return worth_km_s * len(chain.asteroid_ids) - dv_km_s


@pytest.mark.slow
def test_the_beam_loses_little_of_the_best_route_through_all_that_it_kept(belt):
    """It only estimates legs, and takes arrivals within 0.25 km/s of each other for one."""
    rows = np.arange(len(belt.ids))
    values = staircases(len(rows), rows, np.full(len(rows), 98_200.0), np.ones(len(rows)))
    space = SearchSpace(belt, values, all_launches(belt, 15.0, LAUNCH, in_turn))
    losses_km_s = []
    for season in space.by_season(4, np.random.default_rng(1)):
        found = season.search(Beam(GTOC11, 96, 15.0, leaders=96), 1.0)
        nodes = merged([Nodes(found.asteroid_ids, found.flyby_mjd)])
        graph = build_graph(belt, nodes, LIMITS._replace(per_node=999), LAUNCH, in_turn)
        theirs = np.isin(graph.departure_mjd, season.launches[:, LAUNCH_MJD])
        graph = part_of(graph, theirs | (graph.start != FROM_EARTH), nodes)
        beams_km_s = len(found.best.asteroid_ids) - build_ship(found.best, belt, GTOC11).dv_km_s
        losses_km_s.append(route_km_s(graph) - beams_km_s)
    assert max(losses_km_s) < 0.25


def plain_regrets(graph, values):
    """The same passes, leg by leg and with no way left out."""
    ids = np.append(graph.nodes.asteroid_ids, 0)
    leaving, arriving = graph.velocities[:, :3], graph.velocities[:, 3:]
    escapes, brakes = (np.maximum(np.linalg.norm(v, axis=1) - 2, 0) for v in (leaving, arriving))

    def turns_km_s(first, second):
        change = np.linalg.norm(leaving[second] - arriving[first], axis=1)
        back = ids[graph.start[first]] == ids[graph.end[second]]
        return np.where(back, np.inf, np.maximum(change, brakes[first] + escapes[second]))

    launches = graph.start == FROM_EARTH
    before = np.where(launches, np.minimum(4 - escapes, 0), -np.inf)
    for leg in np.flatnonzero(~launches):
        ways = np.flatnonzero(graph.end == graph.start[leg])
        best = np.max(before[ways] - turns_km_s(ways, [leg]), initial=-np.inf)
        before[leg] = best + values[graph.start[leg]]
    after = np.zeros(len(before))
    for leg in reversed(range(len(after))):
        ways = np.flatnonzero(graph.start == graph.end[leg])
        best = np.max(after[ways] - turns_km_s([leg], ways), initial=-brakes[leg])
        after[leg] = best + values[graph.end[leg]]
    return (before + after).max() - (before + after)


@pytest.mark.parametrize("ships", [[0, 1], [0] * 9 + [1]], ids=["two", "more than the lanes"])
def test_regrets_are_those_of_plain_dynamic_programming_for_the_keenest_ship(graph, ships):
    values = np.random.default_rng(2).uniform(0.7, 1.3, (2, len(graph.nodes.mjd)))
    ours = leg_regrets(graph, GTOC11, values[ships].astype(np.float32))
    plain = np.minimum(*(plain_regrets(graph, each) for each in values))
    assert np.all(ours >= np.minimum(plain, 1e5) - 1e-3)  # Ways that lag far are left out.
    assert np.sum(plain < 0.5) > 50
    assert ours[plain < 0.5] == pytest.approx(plain[plain < 0.5], abs=1e-3)


def test_a_shortlist_keeps_the_best_route(graph, found):
    worth = np.ones(len(graph.nodes.mjd), np.float32)
    regrets = regrets_for(graph, GTOC11, worth, [found.best])
    few = shortlist_legs(graph, regrets, [found.best], len(graph.end) // 4)
    assert 0 < len(few.end) <= len(graph.end) // 4
    assert route_km_s(few) == pytest.approx(route_km_s(graph), abs=0.05)


def test_a_ship_gives_up_the_asteroids_of_an_earlier_one(belt, found):
    ids, mjd = found.best
    plan = Plan([], np.empty(0), np.zeros((2, 12), int), np.ones(12), 1.0)
    plan = with_chains(plan, [Chain(ids[:1], mjd[:2]), found.best, found.best], belt, GTOC11)
    assert [chain.asteroid_ids.tolist() for chain in plan.chains[:3]] == [
        ids[:1].tolist(),
        ids[1:].tolist(),
        [],
    ]
    assert plan.dvs_km_s[1] == build_ship(plan.chains[1], belt, GTOC11).dv_km_s


def test_the_frontier_leaves_explored_windows_for_others_that_are_nearly_as_good():
    grid = date_grid(GTOC11, 10)
    closes = np.linspace(330, len(grid.dates_mjd) - 1, 12).astype(int)

    def start(order, merit):
        layout = np.array([order, closes])
        return Start(Plan([], np.empty(0), layout, np.ones(12), 1.0, merit=merit), nodes_of([]))

    order = np.arange(12)
    best, twin = start(order, 1.0), start(order, 0.9999)
    unlike, poor = start((order + 6) % 12, 0.995), start((order + 3) % 12, 0.9)
    first, same, other = (calendar_of(grid, each.plan.layout) for each in (best, twin, unlike))
    assert distance(first, same) == 0.0
    assert 0.5 < distance(first, other) <= 1.0
    frontier = Frontier(grid, twin)
    frontier.add([poor, unlike, best])
    assert [frontier.take().plan.merit for _ in range(3)] == [1.0, 0.995, 1.0]
    assert frontier.best is best


def test_the_stored_legs_are_those_of_the_best_fleet_and_of_real_arcs(finished):
    reader = Reader(finished.warehouse)
    flown = reader.sql(
        "SELECT asteroid_id, flyby_mjd FROM flybys WHERE step = 'final' ORDER BY ALL"
    )
    assert (
        reader.sql("SELECT asteroid_id, arrival_mjd FROM lambert_legs ORDER BY ALL").rows()
        == flown.rows()
    )
    legs = reader.sql("FROM leg_graph ORDER BY hash(asteroid_id, departure_mjd) LIMIT 10")
    assert len(legs) == 10
    for leg in legs.rows(named=True):
        (again,) = (
            reader.legs(
                leg["from_asteroid_id"] or 0,
                leg["asteroid_id"],
                depart=leg["departure_mjd"],
                days=leg["arrival_mjd"] - leg["departure_mjd"],
            )
            .select("departure_km_s", "arrival_km_s")
            .rows()
        )
        assert again == pytest.approx((leg["departure_km_s"], leg["arrival_km_s"]), abs=1e-4)

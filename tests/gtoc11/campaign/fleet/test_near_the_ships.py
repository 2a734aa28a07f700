"""Corridors, other endings, and what a beam knows of a ship's future."""

import numba
import numpy as np
import pytest

from gtoc11.campaign.dispatch.windows import date_grid
from gtoc11.campaign.fleet import corridors
from gtoc11.campaign.fleet.corridors import corridor_nodes
from gtoc11.campaign.fleet.graph import FROM_EARTH, Graph, Nodes, limits_like
from gtoc11.campaign.fleet.problem import Problem
from gtoc11.campaign.fleet.shortlist import favouring_variety
from gtoc11.campaign.rules import GTOC11
from gtoc11.campaign.ships.building import build_ship
from gtoc11.campaign.ships.launches import LAUNCH_MJD, ROW, all_launches, launch_limits
from gtoc11.campaign.ships.outlook import make_outlook, stray_km_s
from gtoc11.campaign.ships.search_space import SearchSpace
from gtoc11.campaign.ships.sliced_beam import Beam
from gtoc11.campaign.transfers.edelbaum import arrival_mass_kg, edelbaum_days
from gtoc11.campaign.transfers.phasing import Sampled
from gtoc11.compiled.parallel import in_turn
from gtoc11.constants import AU_KM
from gtoc11.impulsive.chains import Chain
from gtoc11.impulsive.paths import coasts_of
from gtoc11.impulsive.values import staircases
from gtoc11.orbits.belt import make_belt
from gtoc11.orbits.kepler import states_at
from tests.support import RING, belt_of

BEAM, LAUNCH = Beam(GTOC11, 32, 15.0), launch_limits(GTOC11, 3.0)


def alike(count):
    return staircases(count, np.arange(count), np.full(count, 100_000.0), np.ones(count))


@pytest.fixture(scope="module")
def space(catalogue):
    belt = belt_of(catalogue)
    return SearchSpace(belt, alike(len(belt.ids)), all_launches(belt, 15.0, LAUNCH, in_turn))


@pytest.fixture(scope="module")
def chain(space):
    return space.search(BEAM, 1.0).best


def test_a_corridor_holds_what_a_plain_search_of_every_slice_finds(space, chain):
    belt = space.belt
    promise_kg = arrival_mass_kg(belt.mass_kg, edelbaum_days(belt.orbits, RING, 1e-4), GTOC11)
    weights = promise_kg / np.median(promise_kg[belt.rows_of(chain.asteroid_ids)])
    reach_km = corridors._REACH_AU * AU_KM * np.sqrt(weights.clip(max=corridors._MOST_PROMISE))
    speed_km_s = limits_like([chain], belt, 2.0).speed_km_s
    expected = set()
    for arc in coasts_of(build_ship(chain, belt, GTOC11)):
        for mjd in GTOC11.start_mjd + 15.0 * np.arange(480):
            if arc.first_mjd < mjd <= arc.last_mjd:
                apart = (states_at(belt.orbits, mjd) - arc.state_at(mjd)).reshape(-1, 2, 3)
                near = np.linalg.norm(apart, axis=2) < np.c_[reach_km, 0 * reach_km + speed_km_s]
                expected |= {(id_, mjd) for id_ in belt.ids[near.all(axis=1)]}

    nodes = corridor_nodes([chain, Chain.unused()], belt, RING, GTOC11, 15.0, 100)
    assert {id_ for id_, _ in expected} - set(chain.asteroid_ids)
    assert {
        node for node in zip(*nodes, strict=True) if node[1] <= chain.epochs_mjd[-1]
    } == expected
    nearest = corridor_nodes([chain], belt, RING, GTOC11, 15.0, 1)
    assert len(nearest.mjd) == len(chain.asteroid_ids)
    assert np.isin(nearest.asteroid_ids, chain.asteroid_ids).mean() > 0.8


def test_a_beam_from_a_ships_middle_finds_an_ending_that_joins_its_head(space, chain):
    flyby = len(chain.asteroid_ids) // 2
    tail = space.branching(chain, flyby, BEAM).search(BEAM, 1.0).best
    assert tail.asteroid_ids[0] == chain.asteroid_ids[flyby]
    assert tail.epochs_mjd[1] == chain.epochs_mjd[flyby + 1]
    joined = Chain(
        np.append(chain.asteroid_ids[:flyby], tail.asteroid_ids),
        np.append(chain.epochs_mjd[: flyby + 1], tail.epochs_mjd[1:]),
    )
    assert len(set(joined.asteroid_ids)) == len(joined.asteroid_ids)
    old, new = (
        len(each.asteroid_ids) - build_ship(each, space.belt, GTOC11).dv_km_s
        for each in (chain, joined)
    )
    assert new > old - 0.5


@pytest.mark.parametrize("count", [1, 4, 7])
def test_seasons_split_the_launches_and_each_has_an_early_one(space, count):
    seasons = space.by_season(count, np.random.default_rng(count))
    assert sum(len(each.launches) for each in seasons) == len(space.launches)
    assert max(each.launches[:, LAUNCH_MJD].min() for each in seasons) < GTOC11.start_mjd + 250.0


def test_an_orbit_costs_more_the_further_it_strays_from_the_belt():
    def belt(a_au, e, i_deg, angles_deg):
        columns = np.broadcast_arrays(95739.0, a_au, e, i_deg, *angles_deg, 1.0)
        return make_belt(np.arange(len(columns[0])), np.column_stack(columns))

    rng = np.random.default_rng(1)
    group = belt(rng.normal(2.4, 0.15, 3000), 0.1, 3.0, rng.uniform(0, 360, (3, 3000)))
    outlook = make_outlook(group.orbits, alike(3000), 2.0)
    compiled = numba.njit(stray_km_s)

    def costs_km_s(*elements):
        states = states_at(belt(*elements, rng.uniform(0, 360, (3, 4))).orbits, 96000.0)
        return np.array([compiled(outlook, tuple(each[:3]), tuple(each[3:])) for each in states])

    assert costs_km_s(2.4, 0.0, 0.0).max() < 0.002
    for rising in (
        costs_km_s([2.5, 2.8, 3.2, 30.0], 0.0, 0.0),
        costs_km_s(2.4, [0.05, 0.15, 0.3, 0.9], 0.0),
        costs_km_s(2.4, 0.0, [1.0, 4.0, 9.0, 60.0]),
    ):
        assert (np.diff(rising) > 0.0).all()
        assert 1.2 < rising[-1] < 1.4


def test_a_worse_twin_falls_behind_another_pair_of_asteroids():
    nodes = Nodes(np.array([1, 2, 2, 3]), np.array([0.0, 10.0, 20.0, 30.0]))
    graph = Graph(nodes, np.array([FROM_EARTH, 0, 0, 0]), np.arange(4), None, None)
    raised = favouring_variety(graph, np.array([0.0, 0.0, 0.1, 0.2], np.float32), 10)
    assert raised == pytest.approx([0.0, 0.0, 0.3, 0.2])


def test_launches_keep_their_asteroids_when_a_problem_gains_others(space):
    whole = Sampled(space.belt, np.zeros(len(space.belt.ids)), RING, GTOC11)
    part = whole.take(slice(1, None, 3))
    launches = all_launches(part.belt, 15.0, LAUNCH, in_turn)
    problem = Problem(part, launches, LAUNCH, BEAM, date_grid(GTOC11, 30.0), 16, space.belt)
    ids = space.belt.ids[problem.with_samples(whole).launches[:, ROW].astype(int)]
    assert ids.tolist() == part.belt.ids[launches[:, ROW].astype(int)].tolist() != []

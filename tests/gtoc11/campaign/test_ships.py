import numpy as np
import pytest
from scipy.optimize import minimize

from benchmarks.peer import pykep
from gtoc11.campaign.paper.beam import PaperBeam, search_ship
from gtoc11.campaign.paper.swarms import swarm_epochs
from gtoc11.campaign.rules import GTOC11
from gtoc11.campaign.ships.building import build_ship, lambert_legs
from gtoc11.campaign.ships.launches import all_launches, launch_limits
from gtoc11.campaign.ships.refining import add_manoeuvres, refine_epochs
from gtoc11.campaign.ships.search_space import SearchSpace
from gtoc11.campaign.ships.sliced_beam import Beam
from gtoc11.campaign.transfers.edelbaum import arrival_mass_kg, edelbaum_days
from gtoc11.campaign.verify.ships import check_ship
from gtoc11.compiled.parallel import in_turn, on_threads
from gtoc11.constants import DAY_S, MU_KM3_S2
from gtoc11.events import numbers_of
from gtoc11.impulsive.impulses import best_flyby_velocity
from gtoc11.impulsive.values import staircases, value_at
from gtoc11.orbits.kepler import states_at
from tests.support import RING, belt_of

PRICE_KG = 3e13


@pytest.fixture(scope="module")
def space(catalogue):
    belt = belt_of(catalogue)
    days = edelbaum_days(belt.orbits, RING, 1e-4)
    values = staircases(
        len(days),
        np.arange(len(days)),
        GTOC11.end_mjd - 30 - days,
        arrival_mass_kg(belt.mass_kg, days, GTOC11),
    )
    return SearchSpace(belt, values, all_launches(belt, 15.0, launch_limits(GTOC11, 3.0), in_turn))


@pytest.fixture(scope="module")
def chain(space):
    return space.search(Beam(GTOC11, 64, 15.0), PRICE_KG).best


@pytest.fixture(scope="module")
def faults(catalogue):
    elements = {int(row[0]): row[1:] for row in catalogue.to_numpy()}
    return lambda ship: list(check_ship(1, ship, elements, GTOC11))


def test_the_pair_of_impulses_is_as_good_as_scipys():
    def cost(p, a, b):
        return np.linalg.norm(p - a) + np.linalg.norm(b - p)

    ball = {"type": "ineq", "fun": lambda p: 4.0 - p @ p}
    for a, b in np.random.default_rng(1).normal(0, 1.8, (300, 2, 3)):
        ours = np.array(best_flyby_velocity(tuple(a), tuple(b), 2.0 - 1e-8))
        theirs = minimize(cost, np.zeros(3), (a, b), constraints=ball, tol=1e-10).x
        assert np.linalg.norm(ours) <= 2.0
        assert cost(ours, a, b) <= cost(theirs * min(1, 2 / np.linalg.norm(theirs)), a, b) + 1e-7


def test_a_staircase_gives_the_best_transfer_that_can_still_start():
    rng = np.random.default_rng(2)
    rows, departure_mjd, kg = (
        rng.integers(0, 30, 200),
        rng.uniform(0, 1000, 200),
        rng.uniform(1, 9, 200),
    )
    values = staircases(32, rows, departure_mjd, kg)
    for row, mjd in zip(rng.integers(0, 32, 500), rng.uniform(0, 1000, 500), strict=True):
        assert value_at(values, row, mjd) == kg[(rows == row) & (departure_mjd >= mjd)].max(
            initial=0
        )


def test_the_sliced_beam_gives_a_long_legal_chain_without_banned_asteroids(space, chain, faults):
    assert len(set(chain.asteroid_ids)) == len(chain.asteroid_ids) > 12
    assert faults(build_ship(chain, space.belt, GTOC11)) == []
    other = space.without(chain.asteroid_ids).search(Beam(GTOC11, 16, 15.0), PRICE_KG).best
    assert not set(other.asteroid_ids) & set(chain.asteroid_ids)


def test_refined_epochs_are_better_and_their_merit_is_true(space, chain, faults):
    def merit(each):
        rows = space.belt.rows_of(each.asteroid_ids)
        kg = sum(
            value_at(space.values, *flyby) for flyby in zip(rows, each.epochs_mjd[1:], strict=True)
        )
        return kg / PRICE_KG - build_ship(each, space.belt, GTOC11).dv_km_s

    refined, claimed = refine_epochs(chain, space.belt, GTOC11, space.values, PRICE_KG)
    assert claimed == pytest.approx(merit(refined), abs=1e-8)
    assert claimed > merit(chain) + 0.05
    assert faults(build_ship(refined, space.belt, GTOC11)) == []


@pytest.mark.parametrize("move_epochs", [False, True])
def test_manoeuvres_save_delta_v_and_drop_unused_flybys(space, chain, faults, move_epochs):
    ship, used = (
        build_ship(chain, space.belt, GTOC11),
        np.delete(np.arange(len(chain.asteroid_ids)), [5, -1]),
    )
    ids, flyby_mjd = chain.asteroid_ids[used], chain.epochs_mjd[1:][used]
    better = add_manoeuvres(ship, space.belt, GTOC11, ids, flyby_mjd + 3.0, move_epochs)
    assert better.asteroid_ids.tolist() == ids.tolist()
    assert better.dv_km_s < ship.trimmed(ids).dv_km_s - 0.01
    assert np.all(better.flyby_mjd <= flyby_mjd + 3.0)
    assert np.array_equal(better.flyby_mjd, flyby_mjd) != move_epochs
    assert faults(better) == []


def test_the_paper_beam_keeps_its_cuts_on_any_number_of_threads(space, faults):
    beam = PaperBeam(GTOC11, 20, 349.0, (150.0, 180.0, 210.0), 2.0, 20.0)
    chain, _, dv_km_s = search_ship(space.belt, RING, GTOC11.start_mjd, beam, in_turn)
    ship = build_ship(chain, space.belt, GTOC11, optimal=False)
    assert set(np.diff(chain.epochs_mjd[1:])) <= {150, 180, 210}
    assert ship.dv_km_s == pytest.approx(dv_km_s)
    assert 5.0 < dv_km_s <= 20.0
    assert faults(ship) == []
    assert np.array_equal(
        search_ship(space.belt, RING, GTOC11.start_mjd, beam, on_threads(3))[0].asteroid_ids,
        chain.asteroid_ids,
    )
    assert (
        build_ship(
            swarm_epochs(chain, space.belt, GTOC11, 100, [1]), space.belt, GTOC11, optimal=False
        ).dv_km_s
        < dv_km_s
    )


def test_the_paper_beams_shortcut_misses_no_leg_that_pykep_finds(space):
    """At width 1 each leg must be the best of all that pass the cuts."""
    belt, days = space.belt, edelbaum_days(space.belt.orbits, RING, 1e-4)
    chain, _, _ = search_ship(
        belt, RING, GTOC11.start_mjd, PaperBeam(GTOC11, 1, 349.0, (200.0,), 3.0, 100.0), in_turn
    )
    assert len(chain.asteroid_ids) > 3
    mass_kg, rows = arrival_mass_kg(belt.mass_kg, days, GTOC11), belt.rows_of(chain.asteroid_ids)
    so_far = build_ship(chain, belt, GTOC11, optimal=False).trimmed(chain.asteroid_ids[:2])
    here, indices = numbers_of(so_far.events[-1:])[0], np.zeros(len(days))
    for row, state in enumerate(states_at(belt.orbits, chain.epochs_mjd[3])):
        arc = pykep.lambert_problem(here[1:4], state[:3], 200 * DAY_S, MU_KM3_S2, False, 0)
        km_s = np.linalg.norm(arc.v0[0] - here[4:7]) + max(
            np.linalg.norm(arc.v1[0] - state[3:]) - 2, 0
        )
        if km_s <= 3.0 and row not in rows[:2]:
            indices[row] = (mass_kg[rows[:2]].sum() + mass_kg[row]) / (
                1 + (so_far.dv_km_s + km_s) / 50
            ) ** 2
    assert np.argmax(indices) == rows[2]
    assert lambert_legs(chain, belt)[2, :2].tolist() == chain.epochs_mjd[2:4].tolist()

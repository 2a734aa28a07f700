"""The relaxed assignment's prices, and the beam that rounds it."""

import numpy as np
import pytest

from gtoc11.campaign.dispatch import assignment
from gtoc11.campaign.dispatch.assignment import assign, in_units, loads, relax
from gtoc11.campaign.dispatch.prices import make_pricer, settle_prices
from gtoc11.campaign.dispatch.rounding import round_by_beam
from gtoc11.compiled.parallel import in_turn


def arrivals(seed, asteroids=360, stations=12):
    rng = np.random.default_rng(seed)
    shares = 1.0 - rng.exponential(0.25, (asteroids, stations))
    return in_units(rng.uniform(0.5, 1.5, (asteroids, 1)) * np.where(shares > 0.5, shares, 0.0))[0]


@pytest.mark.parametrize("seed", range(4))
def test_every_station_reaches_a_goal_just_under_the_bound(seed):
    relaxed = relax(mass := arrivals(seed))
    goal = relaxed.bound_kg - 0.05
    assert loads(mass, (mass * relaxed.prices).argmax(axis=1)).min() < goal - 0.2
    assert goal <= loads(mass, round_by_beam(mass, relaxed.prices, goal)).min() <= relaxed.bound_kg


def test_the_beam_beats_annealing(monkeypatch):
    mass = arrivals(9)
    by_beam = loads(mass, assign(mass, 5000, [1], in_turn)).min()
    monkeypatch.setattr(assignment, "_SHORTFALLS", (-100.0,))  # No beam reaches that goal.
    assert 0.99 * by_beam < loads(mass, assign(mass, 5000, [1], in_turn)).min() < by_beam


@pytest.mark.parametrize(("asteroids", "stations"), [(2, 2), (7, 3), (40, 36), (3000, 2)])
def test_any_shape_gets_windows_that_its_asteroids_can_use(asteroids, stations):
    mass = arrivals(1, asteroids, stations)
    window_of = assign(mass, 500, [1], in_turn)
    used = np.flatnonzero(window_of != assignment.UNUSED)
    assert (mass[used, window_of[used]] > 0.0).all()
    assert 0.0 < loads(mass, window_of).min() <= relax(mass).bound_kg + 1e-6


def test_a_starved_station_is_noticed_although_its_price_was_nil():
    masses = np.ones((3, 16), np.float32)
    masses[2] = 0.0
    prices = np.array([1.5, 1.5, 1e-3])
    assert settle_prices(make_pricer(*masses.shape), masses, prices, 1.0, 25) < 1.0

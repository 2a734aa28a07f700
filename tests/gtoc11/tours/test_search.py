"""The search for tours and its verifier, without a warehouse."""

import math
from itertools import pairwise, permutations

import numpy as np
import pytest
from scipy.optimize import minimize

import gtoc11
from gtoc11.compiled.parallel import in_turn, on_threads
from gtoc11.constants import AU_KM, DAY_S, MU_KM3_S2
from gtoc11.errors import InputError, NoSolutionError
from gtoc11.events import Kind
from gtoc11.orbits.belt import EARTH, orbit_rows
from gtoc11.orbits.ephemeris import unchanging
from gtoc11.orbits.kepler import states_along
from gtoc11.tours.effort import TourEffort
from gtoc11.tours.flying import faults_of
from gtoc11.tours.problem import Targets, TourProblem
from gtoc11.tours.search import search_front
from gtoc11.tours.targets import reachable
from gtoc11.tours.tour import Tour, TourRules

FIRST_MJD = 62502.0
RULES = TourRules(FIRST_MJD, FIRST_MJD + 60.0, 600.0, 4.0, 3.0)
SMALL = TourEffort(10_000, 92.0, 32, 64, 1, 20, 1, 20)


def near_earth(count, seed=1):
    low, high = [FIRST_MJD, 0.9, 0.05, 0, 0, 0, 0], [FIRST_MJD, 1.5, 0.3, 6, 360, 360, 360]
    elements = np.random.default_rng(seed).uniform(low, high, (count, 7))
    return Targets(10 * np.arange(1, count + 1), elements, np.ones(count))


def sky_of(targets, rules):
    targets = reachable(targets, rules, None, 10_000)
    return TourProblem(rules, targets, unchanging(orbit_rows(targets.elements)))


def cost_km_s(tour, rules):
    return tour.costs_km_s(rules.max_launch_km_s).sum()


@pytest.fixture(scope="module")
def problem():
    return sky_of(near_earth(300), RULES)


@pytest.fixture(scope="module")
def front(problem):
    return search_front(problem, SMALL, 1, in_turn).tours


def test_the_front_has_every_count_and_is_the_same_on_any_threads(problem, front):
    assert [len(tour.flybys) for tour in front] == list(range(1, len(front) + 1))
    assert len(front) >= 6
    again = search_front(problem, SMALL, 1, on_threads(3)).tours
    assert [tour.events.tobytes() for tour in again] == [tour.events.tobytes() for tour in front]


def nearest_km(start_km, leaving_km_s, end_km):
    """An arc passes its perihelion if its true anomaly wraps round."""
    h = np.cross(start_km, leaving_km_s)
    e = np.cross(leaving_km_s, h) / MU_KM3_S2 - start_km / np.linalg.norm(start_km, axis=1)[:, None]
    first, last = (
        np.arctan2((np.cross(h, e) * r).sum(1) / np.linalg.norm(h, axis=1), (e * r).sum(1))
        % math.tau
        for r in (start_km, end_km)
    )
    perihelion_km = (h * h).sum(1) / MU_KM3_S2 / (1.0 + np.linalg.norm(e, axis=1))
    return np.where(last < first, perihelion_km, np.linalg.norm([start_km, end_km], axis=2).min(0))


def exhaustive_km_s(orbits, rules, count):
    """Try every order of the asteroids on every date of a grid, and descend from the best."""
    launches = np.linspace(rules.first_launch_mjd, rules.last_launch_mjd, 3)
    grid = np.union1d(launches, np.arange(rules.first_launch_mjd, rules.end_mjd, 8.0))
    orbits, size = np.vstack([orbits, EARTH]), len(grid)

    def arcs(a, b, first_mjd, last_mjd):
        start = states_along(orbits, np.broadcast_to(a, len(first_mjd)).copy(), first_mjd)
        end = states_along(orbits, np.broadcast_to(b, len(last_mjd)).copy(), last_mjd)
        found = gtoc11.lamberts(
            start[:, :3], end[:, :3], np.maximum(last_mjd - first_mjd, 1e-3) * DAY_S
        )
        too_near = nearest_km(start[:, :3], found[0], end[:, :3]) < rules.sun_au[0] * AU_KM
        return np.where(too_near[:, None], np.nan, found[0]), found[1], start[:, 3:]

    def exact_km_s(mjd, order):
        mjd = np.append(np.clip(mjd[0], *launches[[0, -1]]), mjd[1:])
        mjd = np.minimum(mjd, mjd[0] + rules.days)
        leaving, arriving, home = arcs([-1, *order[:-1]], order, mjd[:-1], mjd[1:])
        launch = max(np.linalg.norm(leaving[0] - home[0]) - rules.max_launch_km_s, 0.0)
        return np.nan_to_num(
            launch + np.linalg.norm(leaving[1:] - arriving[:-1], axis=1).sum(), nan=1e9
        )

    tables = {
        pair: [
            each.reshape(size, size, 3)
            for each in arcs(*pair, grid.repeat(size), np.tile(grid, size))
        ]
        for pair in permutations([-1, *range(len(orbits) - 1)], 2)
    }
    starts = []
    for order in permutations(range(len(orbits) - 1), count):
        leaving, arriving, home = tables[-1, order[0]]
        cost = np.maximum(np.linalg.norm(leaving - home, axis=2) - rules.max_launch_km_s, 0.0)
        cost[grid > rules.last_launch_mjd], steps = np.inf, []
        for pair in pairwise(order):
            leaving, onward, _ = tables[pair]
            total = np.nan_to_num(
                cost[..., None] + np.linalg.norm(leaving[None] - arriving[:, :, None], axis=3),
                nan=np.inf,
            )
            cost, arriving = total.min(axis=0), onward
            steps.append(total.argmin(axis=0))
        cost = np.where(
            grid <= rules.first_launch_mjd + rules.days, np.nan_to_num(cost, nan=np.inf), np.inf
        )
        places = list(np.unravel_index(cost.argmin(), cost.shape))
        for step in steps[::-1]:
            places.insert(0, step[places[0], places[1]])
        starts.append((cost.min(), grid[places], order))
    best = sorted(starts, key=lambda start: start[0])[:4]
    options = {"xatol": 0.01, "fatol": 1e-4}
    return min(
        minimize(
            exact_km_s,
            mjd,
            (order,),
            "Nelder-Mead",
            options=options | {"initial_simplex": mjd + 4.0 * np.eye(count + 2, count + 1)},
        ).fun
        for _, mjd, order in best
    )


@pytest.mark.parametrize("seed", [1, 2, 3])
@pytest.mark.slow
def test_the_front_of_five_asteroids_is_that_of_an_exhaustive_search(seed):
    rules = TourRules(FIRST_MJD, FIRST_MJD + 16.0, 440.0, 25.0, 1.0)
    targets = near_earth(5, seed)
    found = search_front(
        sky_of(targets, rules), TourEffort(10, 92.0, 32, 128, 1, 100, 1, 60), 1, in_turn
    ).tours
    ours = {len(tour.flybys): cost_km_s(tour, rules) for tour in found}
    truth = {
        count: exhaustive_km_s(orbit_rows(targets.elements), rules, count) for count in (1, 2, 3, 4)
    }
    affordable = {count: km_s for count, km_s in truth.items() if km_s <= rules.dv_km_s}
    assert len(affordable) >= 2
    for count, km_s in affordable.items():  # A manoeuvre between flybys can do better still.
        assert ours.get(count, math.inf) <= km_s + 0.005, (ours, truth)


@pytest.mark.parametrize(
    "changes",
    [
        {"gap_days": 110.0},
        {"max_flyby_km_s": 3.0},
        {"sun_au": (0.95, 1.15)},
        {"max_launch_km_s": 0.0},
        {"required_ids": (70, 1230)},
        {"dv_km_s": 0.0},
        {"days": 90.0, "last_launch_mjd": FIRST_MJD},
    ],
    ids=str,
)
@pytest.mark.slow
def test_each_rule_binds_and_is_obeyed(front, changes):
    problem = sky_of(near_earth(300), RULES._replace(**changes))
    assert faults_of(problem._replace(targets=near_earth(300)), front[-1])
    tours = search_front(problem, SMALL, 1, in_turn).tours
    assert [fault for tour in tours for fault in faults_of(problem, tour)] == []


@pytest.mark.slow
def test_values_draw_the_tours_to_them_and_their_unit_does_not_matter(front):
    values = np.random.default_rng(5).lognormal(0.0, 1.5, 300)
    targets = near_earth(300)._replace(values=values)
    plain, scaled = (
        search_front(sky_of(targets._replace(values=values * unit), RULES), SMALL, 1, in_turn).tours
        for unit in (1.0, 2.0**40)
    )
    worth = [values[tour.asteroid_ids // 10 - 1].sum() for tour in (*plain, front[-1])]
    assert np.all(np.diff(worth[:-1]) > 0.0)
    assert np.all(np.diff([cost_km_s(tour, RULES) for tour in plain]) > 0.0)
    assert worth[-2] > 1.5 * worth[-1]
    assert scaled[-1].asteroid_ids.tolist() == plain[-1].asteroid_ids.tolist()


@pytest.mark.parametrize(
    ("field", "place", "change", "fault"),
    [
        ("r_km", (2, 0), 30.0, "off its coast"),
        ("dv_km_s", (1, 0), 1e-4, "off its coast"),
        ("v_km_s", (0, 0), 1e-3, "from where it should"),
        ("body", -1, 10, "misses asteroid"),
        ("body", -1, 1, "is no target"),
        ("kind", 0, Kind.START - Kind.LAUNCH, "must be its start"),
        ("dv_km_s", (-1, 0), 9.0, "it needs"),
        ("mjd", 1, -900.0, "out of order"),
        ("r_km", (1, 1), math.nan, "not finite"),
    ],
)
def test_the_verifier_finds_each_damage(problem, front, field, place, change, fault):
    events = front[-1].events.copy()
    events[field][place] += change
    assert fault in str(faults_of(problem, Tour(events)))


@pytest.mark.parametrize(
    ("changes", "cause"),
    [
        ({"sun_au": (1.1, 3.0)}, "the ship starts 0.98"),
        ({"required_ids": (10, 20, 30), "gap_days": 300.0}, "do not fit"),
        ({"required_ids": (11,)}, "not among the targets"),
        ({"required_ids": (10,)}, "required asteroid 10 lies between"),
    ],
)
def test_rules_that_cannot_be_met_are_explained(changes, cause):
    targets = near_earth(5)
    targets.elements[0, 1] = 40.0
    with pytest.raises(InputError, match=cause):
        reachable(targets, RULES._replace(**changes), None, 10)


def test_finding_nothing_is_explained():
    with pytest.raises(NoSolutionError, match="no tour was found"):
        search_front(
            sky_of(near_earth(3), RULES._replace(days=20.0, dv_km_s=0.01)), SMALL, 1, in_turn
        )

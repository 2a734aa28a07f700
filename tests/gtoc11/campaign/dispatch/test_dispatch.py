from concurrent.futures import ThreadPoolExecutor

import highspy
import numpy as np
import polars as pl
import pytest
from scipy import sparse
from scipy.optimize import linprog

from gtoc11.campaign.dispatch.annealing import AnnealingEffort, anneal
from gtoc11.campaign.dispatch.arrivals import in_windows, mass_matrix
from gtoc11.campaign.dispatch.assignment import assign, loads, relax
from gtoc11.campaign.dispatch.highs import Programme, maximise
from gtoc11.campaign.dispatch.schedule import draft_windows, fit_windows
from gtoc11.campaign.dispatch.windows import CLOSE, ORDER, date_grid
from gtoc11.campaign.paper import dispatcher as paper
from gtoc11.campaign.paper.evolution import genetic, populate, swarm
from gtoc11.campaign.rules import GTOC11
from gtoc11.campaign.score import score
from gtoc11.compiled.parallel import in_turn
from gtoc11.errors import NoSolutionError


def random_masses(rng, count):
    return (
        rng.uniform(2e13, 9e13, (count, 1))
        * rng.uniform(0.7, 1, (count, 12))
        * (rng.random((count, 12)) < 0.6)
    )


def dual_bound_kg(mass_kg):
    """The dual, by scipy: the least sum of asteroid values over prices that add up to 1."""
    count = len(mass_kg)
    rows = np.hstack(
        [np.vstack([np.diag(row / 1e14) for row in mass_kg]), -np.repeat(np.eye(count), 12, axis=0)]
    )
    return (
        1e14
        * linprog(
            [0] * 12 + [1] * count, rows, np.zeros(len(rows)), [[1] * 12 + [0] * count], [1]
        ).fun
    )


def random_arrivals(rng, asteroids, each):
    ids = np.repeat(np.arange(1, asteroids + 1), each)
    arrival_mjd = rng.choice(date_grid(GTOC11, 30.0).dates_mjd[50:], len(ids))
    columns = {
        "asteroid_id": ids,
        "station": rng.integers(1, 13, len(ids)),
        "arrival_mjd": arrival_mjd,
    }
    table = pl.DataFrame({**columns, "arrival_mass_kg": rng.uniform(2e13, 9e13, len(ids))})
    return table.unique(list(columns), maintain_order=True)


@pytest.mark.parametrize("seed", range(2))
def test_an_assignment_comes_near_its_bound_and_never_over(seed):
    mass_kg = random_masses(np.random.default_rng(seed), 120)
    bound_kg, window_of = relax(mass_kg).bound_kg, assign(mass_kg, 10_000, [seed], in_turn)
    assert bound_kg == pytest.approx(dual_bound_kg(mass_kg))
    assert 0.97 * bound_kg < loads(mass_kg, window_of).min() <= bound_kg


@pytest.mark.parametrize("seed", range(6))
def test_the_bound_of_annealed_windows_is_that_of_their_own_dates(seed):
    rng = np.random.default_rng(seed)
    shape, gap = (5, 90, 48), 1 + seed % 3
    table = (rng.random(shape) * (rng.random(shape) < 0.08)).astype(np.float32)
    table[:, : 7 * seed] = 0.0
    layout, prices, bound = anneal(table, gap, 500, [seed])
    spans = zip(layout[ORDER], np.append(0, layout[CLOSE, :-1] + gap), layout[CLOSE], strict=True)
    masses = np.array([table[station, a : b + 1].max(axis=0) for station, a, b in spans])
    assert bound == pytest.approx((masses.T * prices).max(axis=1).sum() / 5, rel=1e-5)


def test_annealed_windows_keep_their_gaps_and_their_bound_is_the_programmes():
    arrivals = random_arrivals(np.random.default_rng(3), 100, 150)
    grid = date_grid(GTOC11, 30.0)

    def plan(steps):
        draft = draft_windows(arrivals, grid, 12, AnnealingEffort(2, steps), [1], in_turn)
        return fit_windows(arrivals, grid, draft, steps, [1], in_turn)

    rough, planned = plan(4), plan(4000)
    windows = planned.windows
    assert sorted(windows.stations) == list(range(1, 13))
    assert np.all(windows.opens_mjd[1:] - windows.closes_mjd[:-1] >= 90)
    assert planned.bound_kg == pytest.approx(
        dual_bound_kg(
            mass_matrix(in_windows(arrivals, windows), "asteroid_id", np.arange(1, 101), 12)
        )
    )
    assert planned.bound_kg > rough.bound_kg


def test_the_papers_dispatcher_gives_a_legal_schedule_with_the_score_it_claims():
    rng = np.random.default_rng(4)
    rows = random_arrivals(rng, 200, 80).sort("station", "arrival_mjd")
    ends = pl.DataFrame(
        {
            "asteroid_id": range(1, 201),
            "ship": np.repeat(np.arange(1, 11), 20),
            "dv_km_s": np.tile(np.arange(20.0), 10),
        }
    )
    outcome, history = paper.optimise(paper.make_table(rows, ends, 1.1, GTOC11), 20, 10, [1])
    chosen, windows = rows[outcome.entries], paper.windows_of(rows[outcome.entries])

    def lightest_kg(part):
        return part.group_by("station").sum()["arrival_mass_kg"].min()

    dvs_km_s = ends.join(chosen, on="asteroid_id").group_by("ship").max()["dv_km_s"]
    assert chosen["asteroid_id"].is_unique().all()
    assert np.all(windows.opens_mjd[1:] - windows.closes_mjd[:-1] >= 90)
    assert (
        history[-1]
        == outcome.scores[0]
        == pytest.approx(score(lightest_kg(chosen), 1.1, dvs_km_s, 10))
    )
    assert lightest_kg(chosen) > lightest_kg(rows[outcome.first_entries])


@pytest.mark.parametrize("method", [genetic, swarm])
def test_both_optimisers_find_the_top_of_a_bowl(method):
    def fitness(members):
        return -((members - [0.3, -1.0, 2.0]) ** 2).sum(axis=1)

    rng, bounds = np.random.default_rng(5), np.array([[-5.0] * 3, [5.0] * 3])
    best = method(fitness, bounds, populate(fitness, rng.uniform(*bounds, (30, 3))), 60, rng)
    assert best.members[0] == pytest.approx([0.3, -1.0, 2.0], abs=0.15)


def test_the_users_own_highs_and_ours_do_not_disturb_each_other():
    def users_solve():
        solver = highspy.Highs()
        solver.setOptionValue("output_flag", False)
        solver.setOptionValue("threads", 3)
        solver.maximize(solver.addVariable(ub=1))
        return solver.getModelStatus()

    mass_kg = random_masses(np.random.default_rng(0), 30)
    with ThreadPoolExecutor(1) as users_thread:
        assert users_thread.submit(users_solve).result() == highspy.HighsModelStatus.kOptimal
        assert users_thread.submit(relax, mass_kg).result().bound_kg == pytest.approx(
            dual_bound_kg(mass_kg)
        )
        assert users_thread.submit(users_solve).result() == highspy.HighsModelStatus.kOptimal


def test_a_failure_of_highs_is_named():
    one = np.ones(1)
    with pytest.raises(NoSolutionError, match="Infeasible"):
        maximise(Programme(one, one, sparse.csr_array([[1.0]]), 2 * one, 3 * one))


def test_one_giant_fills_one_station_and_no_more():
    mass_kg = np.full((23, 12), 1e14)
    mass_kg[0] = 1e20
    assert relax(mass_kg).bound_kg == pytest.approx(2e14)
    assert loads(mass_kg, assign(mass_kg, 1000, [1], in_turn)).min() == 2e14

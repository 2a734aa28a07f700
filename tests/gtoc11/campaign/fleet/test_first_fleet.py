"""Losses that only a dense belt shows. Each test also brings its fault back, to see it."""

import numpy as np
import polars as pl
import pytest

from flows.campaign.settings import make_settings
from flows.campaign.stages.graph import effort_of
from gtoc11.campaign.dispatch.annealing import AnnealingEffort
from gtoc11.campaign.dispatch.windows import date_grid
from gtoc11.campaign.fleet import method, plans
from gtoc11.campaign.fleet.first_fleet import enough_ships, first_plan, first_ships
from gtoc11.campaign.fleet.problem import Problem
from gtoc11.campaign.rules import GTOC11
from gtoc11.campaign.ships import sliced_beam
from gtoc11.campaign.ships.launches import all_launches, launch_limits
from gtoc11.campaign.ships.sliced_beam import Beam
from gtoc11.campaign.transfers.phasing import Sampled, sample_phasing
from gtoc11.compiled.parallel import in_turn
from gtoc11.errors import InputError
from gtoc11.formats.catalogue import read_with_masses
from gtoc11.impulsive.beam import offers
from gtoc11.impulsive.chains import visited_ids
from gtoc11.impulsive.values import staircases
from tests.support import RING, belt_of, shared

LAUNCH = launch_limits(GTOC11, 3.0)


@pytest.fixture(scope="module")
def belt():
    table = read_with_masses(shared("data/Candidate_Asteroids.txt.xz"))
    inner = pl.col("a_au").is_between(2.1, 2.6), pl.col("i_deg") < 6, pl.col("e") < 0.2
    return belt_of(table.filter(inner).gather_every(4))


@pytest.fixture(scope="module")
def launches(belt):
    return all_launches(belt, 15.0, LAUNCH, in_turn)


def worth(value_kg, until_mjd):
    rows = np.arange(len(value_kg))
    return staircases(len(rows), rows, np.full(len(rows), until_mjd), value_kg)


def test_the_beam_keeps_the_arrivals_that_the_next_leg_needs(belt, launches, monkeypatch):
    values, beam = worth(np.ones(len(belt.ids)), 101_000.0), Beam(GTOC11, 256, 15.0, price_kg=1.0)

    def dearer_arrivals_on_the_best_chain():
        tree = sliced_beam._grow(belt, values, launches, beam)
        node, count = tree.score.argmax(), 0
        while node >= 0:
            own = slice(node - node % beam.width, node - node % beam.width + beam.width)
            count += tree.score[own][tree.row[own] == tree.row[node]].max() > tree.score[node]
            node = tree.parent[node]
        return count

    assert dearer_arrivals_on_the_best_chain() >= 2
    monkeypatch.setattr(offers, "_TWIN_KM_S", 100.0)  # Each asteroid keeps only its cheapest.
    assert dearer_arrivals_on_the_best_chain() == 0


@pytest.fixture(scope="module")
def problem(belt, launches):
    sampled = Sampled(belt, sample_phasing(belt.orbits, RING, GTOC11), RING, GTOC11)
    beam, grid = Beam(GTOC11, 32, 15.0), date_grid(GTOC11, 30.0)
    return Problem(sampled, launches, LAUNCH, beam, grid, 40, belt)


def with_giants(problem):
    count = len(problem.visitable.ids)
    giant = np.arange(count) % (count // 30) == 0
    belt = problem.visitable._replace(mass_kg=np.where(giant, 1e16, 1e13))
    return problem._replace(sampled=problem.sampled._replace(belt=belt), visitable=belt), giant


def first_graph(problem, revisits):
    effort = effort_of(make_settings("quick", {"search": {"revisits": revisits}}))
    values = worth(0.4 * problem.visitable.mass_kg, 101_000.0)
    effort = effort._replace(windows=AnnealingEffort(1, 2000))
    fleet, legs = method.find_first_graph(problem, values, effort, [1], in_turn)
    return method.plan_for(problem, fleet), legs


@pytest.mark.slow
def test_revisits_bring_new_asteroids_into_the_graph_and_lose_nothing(problem):
    (plain, old), (revisited, new) = first_graph(problem, 0), first_graph(problem, 4)
    assert len(np.setdiff1d(new.nodes.asteroid_ids, old.nodes.asteroid_ids)) >= 10
    assert revisited.score(RING.a_au) >= plain.score(RING.a_au)


@pytest.mark.slow
def test_only_a_belt_with_giants_gets_more_hops(problem):
    even, uneven = (
        method._narrow(each, *first_graph(each, 0), method.WORKING_LEGS)[2]
        for each in (problem, with_giants(problem)[0])
    )
    assert even == 1
    assert uneven >= 4


@pytest.mark.slow
def test_no_one_ship_tours_all_the_giants(problem, monkeypatch):
    problem, giant = with_giants(problem)
    belt = problem.visitable
    plan = first_plan(
        problem, worth(0.4 * belt.mass_kg, 101_000.0), AnnealingEffort(1, 2000), [1], in_turn
    )

    def most_on_one_ship():
        chains, _ = first_ships(problem, plan, [1], in_turn)
        return max(giant[belt.rows_of(chain.asteroid_ids)].sum() for chain in chains)

    ours = most_on_one_ship()
    monkeypatch.setattr(plans, "_VALUE_CAPS_KM_S", (1e9, 1e9))
    assert ours <= 0.6 * giant.sum() < most_on_one_ship()


@pytest.mark.slow
def test_too_dear_a_delta_v_does_not_leave_a_station_empty(problem):
    values = worth(0.4 * problem.visitable.mass_kg, 101_000.0)
    plan = first_plan(problem, values, AnnealingEffort(1, 2000), [1], in_turn)

    def reached(search, factor):
        dear = plan._replace(km_s_worth=factor * plan.km_s_worth)
        return len(np.unique(visited_ids(search(problem, dear, [1], in_turn)[0])))

    assert reached(first_ships, 6.0) < GTOC11.stations < reached(enough_ships, 6.0)
    with pytest.raises(InputError, match="the ships can reach only"):
        reached(enough_ships, 1000.0)

"""The main method as one function, with no warehouse round it."""

import tomllib

import numpy as np
import pytest

from flows.campaign.settings import make_settings
from flows.campaign.stages.graph import effort_of
from gtoc11.campaign.dispatch.arrivals import Sampled
from gtoc11.campaign.dispatch.windows import date_grid
from gtoc11.campaign.fleet.method import solve_campaign
from gtoc11.campaign.fleet.problem import Problem
from gtoc11.campaign.rules import GTOC11
from gtoc11.campaign.ships.launches import all_launches, launch_limits
from gtoc11.campaign.ships.sliced_beam import Beam
from gtoc11.campaign.transfers.phasing import sample_phasing
from gtoc11.campaign.verify.verdict import verify
from gtoc11.compiled.parallel import on_threads
from gtoc11.impulsive.values import staircases
from tests.support import IMPROVING, RING, belt_of


@pytest.mark.slow
def test_solve_campaign_returns_a_valid_solution(catalogue):
    belt = belt_of(catalogue.filter(catalogue["i_deg"] < 5, catalogue["a_au"] < 2.6).head(150))

    def sampler(ring, ids):
        own = belt.only(ids)
        return Sampled(own, sample_phasing(own.orbits, ring, GTOC11), ring, GTOC11)

    limits, rows = launch_limits(GTOC11, 3.0), np.arange(len(belt.ids))
    launches = all_launches(belt, 15.0, limits, runner := on_threads(2))
    problem = Problem(
        sampler(RING, belt.ids),
        launches,
        limits,
        Beam(GTOC11, 16, 15.0),
        date_grid(GTOC11, 30),
        16,
        belt,
    )
    values = staircases(len(rows), rows, np.full(len(rows), 101_000.0), 0.4 * belt.mass_kg)
    effort = effort_of(make_settings("quick", tomllib.loads(IMPROVING)))
    solution = solve_campaign(problem, values, sampler, effort, 1, runner)
    verdict = verify(solution, catalogue)
    assert verdict.faults == []
    assert verdict.score > 0.0

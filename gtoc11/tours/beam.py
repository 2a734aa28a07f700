"""One beam search for tours: from one start, at one price of delta-v."""

import math
from typing import NamedTuple

import numpy as np

from gtoc11.compiled.arrays import Bools, Floats
from gtoc11.compiled.lanes import WIDTH
from gtoc11.impulsive.beam.belt_grid import BeltGrid, make_belt_grid
from gtoc11.impulsive.beam.coasting import SHIP_ROWS
from gtoc11.impulsive.beam.offers import make_offers
from gtoc11.impulsive.beam.scanning import make_scanner
from gtoc11.impulsive.values import Values
from gtoc11.tours import launches
from gtoc11.tours.cones import CONE_SIZE
from gtoc11.tours.front import Scale
from gtoc11.tours.harvest import Harvest
from gtoc11.tours.launches import RECORD_SIZE, Start, Trials
from gtoc11.tours.limits import dearest_draft_km_s, flight_rules, limits_of
from gtoc11.tours.passes import Scan
from gtoc11.tours.plan import Draft
from gtoc11.tours.problem import TourProblem
from gtoc11.tours.sweep import CoastingShips, Search, Sweep, Tree, grow_tree

_DRIFT_AU = 0.045
_LONGEST_IMPULSE = 2.0  # in flybys
_CAMPAIGN_WORTH_KM_S, _MOST_TWIN_KM_S = 1.4, 0.3
_QUIET_LEGS = 2.1  # A leg needs so many times the quiet days.


class Job(NamedTuple):
    start: Start
    worth_km_s: float  # of a good target
    paid_km_s: float  # The launch may cost this much without falling behind for it.
    width: int
    insistent: bool = True  # It seeks required asteroids before all others.
    opening: bool = False  # It also looks for ways to a further assist.


def _pace_days(problem: TourProblem) -> tuple[float, float]:
    """Return the slice and the longest leg. Near-Earth asteroids move fast; few come by seldom."""
    _, a_au, e = problem.targets.elements[:, :3].T
    near_earth = np.median(a_au * (1.0 - e)) < 1.4
    longest_days = (400.0 if near_earth else 800.0) * (1.0 if len(a_au) > 1000 else 2.5)
    longest_days += problem.rules.stay_days + problem.rules.quiet_days
    return min(4.0 if near_earth else 8.0, problem.rules.days / 16.0), min(
        longest_days, problem.rules.days
    )


def _grid(problem: TourProblem, scale: Scale, required: Bools, worth_km_s: float) -> BeltGrid:
    """A required asteroid is worth so much that a ship that has passed it leads the beam."""
    usual_km_s = problem.targets.values * (worth_km_s / scale.unit)
    bonus_km_s = 2.0 * worth_km_s + problem.rules.dv_km_s / max(required.sum(), 1)
    km_s = usual_km_s + bonus_km_s * required
    values = Values(np.arange(len(km_s) + 1), np.full(len(km_s), math.inf), km_s)
    grid = make_belt_grid(problem.ephemeris.orbits[0], values, 1.0, 0.0)
    second_km_s = max(usual_km_s.max(), worth_km_s) if required.any() else np.quantile(km_s, 0.99)
    grid.tier_shares[1:] = (
        np.array([second_km_s, min(np.quantile(km_s, 0.9), second_km_s)]) / km_s.max()
    )
    grid.tier_shares[1:] = np.minimum(1.0001 * grid.tier_shares[1:], 1.0)
    return grid


def _trials(problem: TourProblem, scale: Scale, job: Job, sweep: Sweep, seed: list[int]) -> Trials:
    rng, (first_mjd, last_mjd) = np.random.default_rng(seed), job.start.window_mjd
    if not job.start.openings:
        dates = math.ceil((last_mjd - first_mjd) / sweep.slice_days) + 1
        speed_km_s = sweep.rules.launch_km_s + sweep.paid_km_s
        return launches.trial_launches(problem, (first_mjd, last_mjd), dates, speed_km_s, rng)
    records = (trials := launches.trial_assists(problem, job.start, rng)).records
    scores = records[:, launches.VALUE] * job.worth_km_s / scale.unit - records[:, launches.DV]
    records[:, launches.SCORE] = scores - scores.max()
    return trials


def _sweep(problem: TourProblem, job: Job) -> Sweep:
    rules, limits, (first_mjd, last_mjd) = (
        problem.rules,
        limits_of(problem.rules),
        job.start.window_mjd,
    )
    slice_days, openings = _pace_days(problem)[0], job.start.openings
    end_mjd = max((each.plan.mjd[0] for each in openings), default=last_mjd) + rules.days
    flight = flight_rules(rules, first_mjd, last_mjd, end_mjd)
    flight = flight._replace(gap_days=max(flight.gap_days, _QUIET_LEGS * rules.quiet_days))
    if stops := rules.rendezvous == "all":
        flight = flight._replace(flyby_km_s=0.0, gap_days=max(flight.gap_days, 2.0 * slice_days))
    return Sweep(
        rules=flight,
        most_km_s=dearest_draft_km_s(rules),
        paid_km_s=0.0
        if openings
        else min(job.paid_km_s, limits.most_launch_km_s - limits.free_km_s),
        quiet_days=float(rules.quiet_days),
        stay_days=float(rules.stay_days) if stops else -1.0,
        slice_days=slice_days,
        slices=math.ceil((end_mjd - first_mjd) / slice_days) + 1,
        width=math.ceil(job.width / WIDTH) * WIDTH,
        worth_km_s=job.worth_km_s,
    )


def _prepare(problem: TourProblem, scale: Scale, job: Job, seed: list[int]) -> Search:
    sweep, count, earth_km = _sweep(problem, job), len(problem.targets.ids), np.zeros(3)
    nodes, ring = sweep.slices * sweep.width, int(_pace_days(problem)[1] / sweep.slice_days) + 2
    tree = Tree(
        row=np.zeros(nodes, np.int32),
        parent=np.zeros(nodes, np.int32),
        mjd=np.zeros(nodes),
        dv_km_s=np.full(nodes, math.inf, np.float32),
        arriving_km_s=np.zeros((nodes, 3), np.float32),
        last_mjd=np.zeros(nodes),
        value=np.zeros(nodes),
        required=np.zeros(nodes, np.int16),
    )

    def coasting(records: Floats, cones: Floats, impulse_km_s: float) -> CoastingShips:
        scan = Scan(
            ships=np.ones((SHIP_ROWS, len(records) + 3 * WIDTH), np.float32),
            scanner=make_scanner(
                count, len(records), impulse_km_s, sweep.rules.flyby_km_s, _DRIFT_AU
            ),
            half_slice_days=0.5 * sweep.slice_days,
            cones=cones,
            limits=limits_of(problem.rules),
            earth_km=earth_km,
            node=np.full(len(records), -1, np.int32),
            rows=tree.row,
            parents=tree.parent,
        )
        return CoastingShips(scan, records)

    required = np.isin(problem.targets.ids, problem.rules.required_ids)
    grid = _grid(problem, scale, required & job.insistent, job.worth_km_s)
    impulse_km_s = min(_LONGEST_IMPULSE * float(grid.values.value_kg.max()), sweep.most_km_s)
    trials = _trials(problem, scale, job, sweep, seed)
    offers = make_offers(count, job.worth_km_s / _CAMPAIGN_WORTH_KM_S)
    slices_mjd = sweep.rules.first_launch_mjd + sweep.slice_days * np.arange(
        sweep.slices, dtype=float
    )
    return Search(
        sweep=sweep,
        ephemeris=problem.ephemeris,
        earth_km=problem.planet_states(0, slices_mjd),
        values=problem.targets.values,
        required=required,
        grid=grid,
        offers=offers._replace(twin_km_s=min(offers.twin_km_s, _MOST_TWIN_KM_S)),
        tree=tree,
        trials=coasting(trials.records, trials.cones, max(trials.spacing_km_s, impulse_km_s)),
        flying=coasting(
            np.zeros((ring * sweep.width, RECORD_SIZE)), np.zeros((0, CONE_SIZE)), impulse_km_s
        ),
        alive=np.zeros(ring, np.int64),
    )


def search_tours(problem: TourProblem, scale: Scale, job: Job, seed: list[int]) -> list[Draft]:
    """Return the cheapest few tours of each level, and perhaps ways to a further assist."""
    search = _prepare(problem, scale, job, seed)
    grow_tree(search, np.zeros(search.sweep.width, np.int32))
    harvest = Harvest(problem, search, job.start)
    return harvest.tours(scale) + (harvest.openings() if job.opening else [])

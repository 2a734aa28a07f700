"""Orbits under the planets beside REBOUND, and tours with ten times the work."""

from functools import partial

import numpy as np

from benchmarks.inputs import Inputs, require, timed
from benchmarks.peer_integrator import rebound_states
from gtoc11.compiled.arrays import Floats
from gtoc11.compiled.parallel import batches, on_threads
from gtoc11.constants import YEAR_DAYS
from gtoc11.orbits.belt import orbit_rows
from gtoc11.orbits.ephemeris import unchanging
from gtoc11.orbits.kepler import states_at
from gtoc11.orbits.planets import planets_for
from gtoc11.orbits.pull import TOLERANCE_KM, pulled_states
from gtoc11.tours.effort import EFFORTS
from gtoc11.tours.problem import Targets, TourProblem
from gtoc11.tours.search import search_front
from gtoc11.tours.targets import reachable
from gtoc11.tours.tour import TourRules

_PER_SIMULATION, _JUDGED = 4000, 200
_YEAR_2030_MJD = 62502.0


def _elements(inputs: Inputs, count: int) -> Floats:
    table = inputs.catalogue.to_numpy()[:, 1:8]
    return np.ascontiguousarray(table[np.linspace(0, len(table) - 1, count).astype(int)])


def _pull(elements: Floats, last_mjd: float, tolerance_km: float = TOLERANCE_KM) -> Floats:
    planets_for(elements[:, 0], last_mjd)  # once, not on each thread
    work = partial(pulled_states, dates_mjd=np.array([last_mjd]), tolerance_km=tolerance_km)
    jobs = [partial(work, elements[part]) for part in batches(len(elements), 1000)]
    return np.concatenate([each.states[0] for each in on_threads(2)("orbits", jobs)])


def _median_km(a: Floats, b: Floats) -> float:
    return float(np.median(np.linalg.norm(a[:, :3] - b[:, :3], axis=1)))


def _whfast(starts: Floats, first_mjd: float, last_mjd: float, step_days: float) -> Floats:
    work = partial(rebound_states, first_mjd=first_mjd, last_mjd=last_mjd, moon=False)
    parts = batches(len(starts), _PER_SIMULATION)
    jobs = [partial(work, starts[part], step_days=step_days) for part in parts]
    return np.concatenate(list(on_threads(2)("orbits", jobs)))


def planets(inputs: Inputs) -> None:
    """Each side's error is against its own converged answer, as their planets differ."""
    elements = _elements(inputs, len(inputs.catalogue))
    first_mjd = float(elements[0, 0])
    last_mjd, starts = first_mjd + 16 * YEAR_DAYS, states_at(orbit_rows(elements), first_mjd)
    pulled_states(elements[:1], np.array([first_mjd + 1.0]))  # to load the kernels
    ours, seconds = timed(partial(_pull, elements, last_mjd))
    judged = slice(None, None, len(elements) // _JUDGED)
    exact = _pull(elements[judged].copy(), last_mjd, 1e-4)
    print(f"  ours, with its table: {seconds:.2f} s, {_median_km(ours[judged], exact):.0f} km")
    theirs = rebound_states(starts[judged], first_mjd, last_mjd, moon=False)
    print(f"  IAS15 ends {_median_km(exact, theirs):.0f} km from ours")
    require(_median_km(exact, theirs) < 1e5, "REBOUND's asteroids are elsewhere")
    for step_days in (10.0, 7.5):
        found, seconds = timed(partial(_whfast, starts, first_mjd, last_mjd, step_days))
        error_km = _median_km(found[judged], theirs)
        print(f"  WHFast, {step_days:g} days: {seconds:.2f} s, {error_km:.0f} km")
    for count, years in ((8000, 16), (80_000, 16), (80_000, 1.6)):
        work = partial(_pull, _elements(inputs, count), first_mjd + years * YEAR_DAYS)
        print(f"  {count:,} asteroids over {years} years: {timed(work)[1]:.2f} s")


def tours(inputs: Inputs) -> None:
    for count, launch_years in ((8000, 0.25), (80_000, 0.25), (8000, 2.5)):
        rules = TourRules(
            _YEAR_2030_MJD, _YEAR_2030_MJD + launch_years * YEAR_DAYS, 7 * YEAR_DAYS, 2.0
        )
        listed = Targets(np.arange(1, count + 1), _elements(inputs, count), np.ones(count))
        targets = reachable(listed, rules, None, count)
        sky = TourProblem(rules, targets, unchanging(orbit_rows(targets.elements)))
        front, seconds = timed(partial(search_front, sky, EFFORTS["quick"], 1, on_threads(2)))
        print(
            f"  {count:,} asteroids, {launch_years} launch years: {seconds:.0f} s, "
            f"{len(front.tours[-1].flybys)} flybys"
        )

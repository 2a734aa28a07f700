"""Tables of fixed-arrival transfers, and the set work on them."""

from functools import partial

import numpy as np
import polars as pl

from gtoc11.campaign.dispatch.windows import Windows
from gtoc11.campaign.rules import Ring, Scenario
from gtoc11.campaign.score import level_kg
from gtoc11.campaign.transfers.edelbaum import arrival_mass_kg
from gtoc11.campaign.transfers.matching import ARRIVAL_MJD, DEPARTURE_MJD, ROW, STATION, guess_at
from gtoc11.campaign.transfers.off_phase import GUESS, Continuation, fixed_arrivals
from gtoc11.campaign.transfers.phasing import Sampled, sample_phasing
from gtoc11.compiled.arrays import Floats, Ints
from gtoc11.compiled.parallel import Runner, batches, on_spare_threads
from gtoc11.lowthrust.shooting import GUESS_SIZE
from gtoc11.orbits.belt import Belt

_FOR_FLEET = Continuation(days=260.0, stride_days=30.0, mass_share=0.6)
# Planning flight times are good to a fraction of a day, so a plan leaves this much slack.
SLACK_DAYS = 0.3
_ASTEROIDS_PER_JOB, _SAMPLES_PER_JOB = 24, 50


def sample_in_parts(orbits: Floats, ring: Ring, scenario: Scenario) -> Floats:
    """Solve the phasing samples, in parts that idle threads can take."""
    parts = batches(len(orbits), _SAMPLES_PER_JOB)
    jobs = [partial(sample_phasing, orbits[part], ring, scenario) for part in parts]
    return np.concatenate(on_spare_threads("samples", jobs))


def transfer_frame(belt: Belt, scenario: Scenario, found: Floats) -> pl.DataFrame:
    """Name the columns of phase matches or of fixed arrivals, and add the arrival mass."""
    rows = found[:, ROW].astype(np.int64)
    days = found[:, ARRIVAL_MJD] - found[:, DEPARTURE_MJD]
    frame = pl.DataFrame(
        {
            "asteroid_id": belt.ids[rows],
            "station": found[:, STATION].astype(np.int64),
            "departure_mjd": found[:, DEPARTURE_MJD],
            "arrival_mjd": found[:, ARRIVAL_MJD],
            "arrival_mass_kg": arrival_mass_kg(belt.mass_kg[rows], days, scenario),
        }
    )
    if found.shape[1] > GUESS:
        frame = frame.with_columns(guess=pl.Series(np.ascontiguousarray(found[:, GUESS:])))
    return frame.filter(pl.col("arrival_mass_kg") > 0)


def _solve_batch(
    part: Sampled, dates_mjd: Floats, earliest_mjd: Floats, cap_kg: float
) -> pl.DataFrame:
    found = fixed_arrivals(part, dates_mjd, earliest_mjd, _FOR_FLEET.for_ring(part.ring), cap_kg)
    return transfer_frame(part.belt, part.scenario, found)


def fleet_arrivals(
    visited: Sampled, flyby_mjd: Floats, dates_mjd: Floats, runner: Runner
) -> pl.DataFrame:
    """Return what visited asteroids can deliver; `dates_mjd` has a row for each station."""
    cap_kg = level_kg(visited.belt.mass_kg, visited.scenario.stations)
    earliest_mjd = flyby_mjd + visited.scenario.activation_days + SLACK_DAYS
    jobs = [
        partial(_solve_batch, visited.take(part), dates_mjd, earliest_mjd[part], cap_kg)
        for part in batches(len(flyby_mjd), _ASTEROIDS_PER_JOB)
    ]
    return pl.concat(runner("off-phase transfers", jobs))


def in_windows(arrivals: pl.DataFrame, windows: Windows) -> pl.DataFrame:
    inside = pl.col("arrival_mjd").is_between("opens_mjd", "closes_mjd")
    joined = arrivals.join(windows.frame().drop("price"), on="station", maintain_order="left")
    return joined.filter(inside).drop("opens_mjd", "closes_mjd")


def best_per_window(arrivals: pl.DataFrame) -> pl.DataFrame:
    """Keep each asteroid's heaviest arrival in each window."""
    ranked = arrivals.sort("asteroid_id", "window", "arrival_mass_kg", "arrival_mjd")
    return ranked.unique(["asteroid_id", "window"], keep="last", maintain_order=True)


def mass_matrix(best: pl.DataFrame, owner: str, owners: Ints, stations: int) -> Floats:
    """Spread rows into [owner, window]; `owners` is sorted and holds all values of that column."""
    mass_kg = np.zeros((len(owners), stations))
    rows = np.searchsorted(owners, best[owner].to_numpy())
    np.maximum.at(mass_kg, (rows, best["window"].to_numpy()), best["arrival_mass_kg"].to_numpy())
    return mass_kg


def with_guesses(matches: pl.DataFrame, sampled: Sampled) -> pl.DataFrame:
    """Add to each phase match the interpolated guess from which its exact solve starts."""
    guesses = np.empty((len(matches), GUESS_SIZE))
    rows = sampled.belt.rows_of(matches["asteroid_id"].to_numpy())
    for row, departure_mjd, guess in zip(rows, matches["departure_mjd"], guesses, strict=True):
        guess_at(sampled.belt.orbits[row], sampled.samples[row], departure_mjd, guess)
    return matches.with_columns(guess=pl.Series(guesses))

"""Our kernels beside their peers."""

from functools import partial

import numpy as np

import gtoc11
from benchmarks.inputs import RING, Inputs, require, timed
from benchmarks.peer import pykep
from benchmarks.peer_shooting import PeerShooter
from benchmarks.slow_search import slow_shortest_days
from gtoc11.campaign.rules import GTOC11
from gtoc11.campaign.transfers.phasing import TOF_DAYS, sample_phasing
from gtoc11.campaign.transfers.rendezvous import shortest_rendezvous
from gtoc11.compiled.arrays import Floats
from gtoc11.constants import DAY_S, MU_KM3_S2
from gtoc11.formats.header import COLUMNS
from gtoc11.lowthrust.shooting import DEPARTURE
from gtoc11.orbits.kepler import states_at

_QUESTIONS = 300


def _belt_legs(inputs: Inputs) -> tuple[Floats, Floats, Floats]:
    """Return legs of 40 to 400 days that end up to about 0.2 AU from where a coast would."""
    orbits = inputs.promising(20_000).orbits
    rng = np.random.default_rng(1)
    days = np.linspace(40.0, 400.0, 20)
    starts = np.tile(states_at(orbits, GTOC11.start_mjd)[:, :3], (len(days), 1))
    ends = np.concatenate([states_at(orbits, GTOC11.start_mjd + span)[:, :3] for span in days])
    tof_s = np.repeat(days, len(orbits)) * DAY_S
    order = rng.permutation(len(tof_s))
    return (
        starts[order],
        (ends + rng.normal(0.0, 0.5, ends.shape) * tof_s[:, None])[order],
        tof_s[order],
    )


def lambert(inputs: Inputs) -> None:
    r1, r2, tof_s = _belt_legs(inputs)
    problems = list(zip(r1.tolist(), r2.tolist(), tof_s.tolist(), strict=True))

    def peer() -> list[tuple[list[float], list[float]]]:
        return [
            (arc.v0[0], arc.v1[0])
            for a, b, t in problems
            for arc in [pykep.lambert_problem(a, b, t, MU_KM3_S2, False, 0)]
        ]

    def peer_unkept() -> None:
        for a, b, t in problems:
            arc = pykep.lambert_problem(a, b, t, MU_KM3_S2, False, 0)
            _ = arc.v0[0], arc.v1[0]

    # Keeping the peer's many small lists would charge it for Python's garbage collector.
    theirs = np.reshape(peer(), (-1, 6))
    peer_s = timed(peer_unkept, 3)[1]
    print(f"  pykep: {1e6 * peer_s / len(tof_s):.2f} us a solve, {len(tof_s):,} problems")
    single_s = timed(lambda: all(gtoc11.lambert(*problem) for problem in problems), 3)[1]
    print(
        f"  gtoc11.lambert: {1e6 * single_s / len(tof_s):.2f} us a call, "
        f"{single_s / peer_s:.2f} of pykep's time"
    )
    for threads in (1, 2):
        arcs, ours_s = timed(partial(gtoc11.lamberts, r1, r2, tof_s, threads=threads), 5)
        worst_km_s = np.abs(np.hstack([arcs.v1_km_s, arcs.v2_km_s]) - theirs).max()
        require(worst_km_s < 1e-7, f"{worst_km_s} km/s")
        print(
            f"  gtoc11.lamberts, {threads} thread(s): {1e6 * ours_s / len(tof_s):.3f} us, "
            f"{peer_s / ours_s:.1f} times faster, within {worst_km_s:.0e} km/s"
        )


def _peer_samples(peer: PeerShooter, orbits: Floats, ours: Floats, from_neighbour: bool) -> Floats:
    """The peer starts each asteroid, and starts again after a failure, from our own answer."""
    days = np.full(ours.shape[:2], np.nan)
    for row, samples in enumerate(ours):
        last = samples[0, :6], np.nan
        for n, sample in enumerate(samples):
            guess = (
                last if from_neighbour and np.isfinite(last[1]) else (sample[:6], sample[TOF_DAYS])
            )
            if np.isfinite(guess[1]):
                last = peer.solve(orbits[row], sample[DEPARTURE], *guess)
                days[row, n] = last[1]
    return days


def transfers(inputs: Inputs) -> None:
    many = inputs.promising(24_000).orbits[::12].copy()
    sample_phasing(many[:1], RING, GTOC11)
    samples, seconds = timed(partial(sample_phasing, many, RING, GTOC11))
    days = samples[:, :, TOF_DAYS]
    print(
        f"  ours: {1e3 * seconds / days.size:.3f} ms a solve over {days.size:,}, "
        f"{100 * np.isnan(days).mean():.3f} % failed"
    )
    orbits = many[::40].copy()
    samples, ours_s = timed(partial(sample_phasing, orbits, RING, GTOC11), 3)
    exact = _peer_samples(PeerShooter(RING, 1e-12), orbits, samples, False)
    error_days = np.nanpercentile(np.abs(samples[:, :, TOF_DAYS] - exact), [50, 90])
    require(error_days[1] < 1.0, f"{error_days} days")
    print(
        f"  ours on {exact.size} solves: error {error_days[0]:.3f} d (median), "
        f"{error_days[1]:.3f} d (90 %)"
    )
    for tolerance in (1e-3, 1e-4, 1e-5):
        theirs, peer_s = timed(
            partial(_peer_samples, PeerShooter(RING, tolerance), orbits, samples, True)
        )
        error_days = np.nanpercentile(np.abs(theirs - exact), [50, 90])
        print(
            f"  peer at tolerance {tolerance:.0e}: {1e3 * peer_s / exact.size:.2f} ms, error "
            f"{error_days[0]:.3f} d, "
            f"{error_days[1]:.3f} d, {100 * np.isnan(theirs).mean():.1f} % failed; ours is "
            f"{peer_s / ours_s:.1f} times faster"
        )


def branches(inputs: Inputs) -> None:
    """Random questions of `gtoc11 transfer`, beside a slow search that shares none of its code."""
    belt = inputs.promising(24_000)
    rng = np.random.default_rng(8)
    peer = PeerShooter(RING, 1e-8)
    ours, theirs = np.full((2, _QUESTIONS), np.inf)
    for n in range(_QUESTIONS):
        asteroid = belt.take(rng.integers(len(belt.ids), size=1))
        station = int(rng.integers(1, 13))
        arrival_mjd = rng.uniform(98_000.0, 103_044.0)
        if found := shortest_rendezvous(
            asteroid, RING, GTOC11, station, np.array([arrival_mjd]), GTOC11.start_mjd
        ):
            ours[n] = arrival_mjd - found.departure_mjd
        elements = inputs.catalogue.filter(asteroid_id=asteroid.ids[0]).select(COLUMNS[1:]).row(0)
        theirs[n] = slow_shortest_days(peer, np.array(elements), RING, station, arrival_mjd, 100)
        if ours[n] > theirs[n] + 0.05:
            print(f"  missed: {asteroid.ids[0]} {station} {arrival_mjd}: {ours[n]}, {theirs[n]}")
    print(
        f"  of {_QUESTIONS} questions, ours is longer in {np.sum(ours > theirs + 0.05)}, the slow "
        f"search in {np.sum(theirs > ours + 0.05)}; neither finds a way in "
        f"{np.isinf(np.minimum(ours, theirs)).sum()}"
    )

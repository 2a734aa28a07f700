import json
import math

import numpy as np
import polars as pl
import pytest

from benchmarks.peer_shooting import PeerShooter
from benchmarks.slow_search import slow_shortest_days
from gtoc11.campaign.dispatch.annealing import AnnealingEffort
from gtoc11.campaign.dispatch.arrivals import fleet_arrivals, transfer_frame, with_guesses
from gtoc11.campaign.dispatch.orders import Order, failing_ids, fulfil, orders_of
from gtoc11.campaign.dispatch.schedule import draft_windows, fill_flyably, fill_windows
from gtoc11.campaign.dispatch.windows import date_grid
from gtoc11.campaign.fleet.timetable import estimate_timetable
from gtoc11.campaign.rules import GTOC11, Ring
from gtoc11.campaign.solution import MJD, ROW_SIZE, Solution
from gtoc11.campaign.transfers.matching import match_phases
from gtoc11.campaign.transfers.phasing import TOF_DAYS, Sampled, sample_phasing
from gtoc11.campaign.transfers.rendezvous import (
    _interpolation_drift_km,
    shortest_rendezvous,
    solve_exactly,
)
from gtoc11.campaign.verify.transfers import check_transfers
from gtoc11.compiled.parallel import in_turn
from gtoc11.events import EVENT, Kind, Ship
from gtoc11.formats.catalogue import read_with_masses
from gtoc11.lowthrust.shooting import DEPARTURE
from gtoc11.orbits.belt import MOTION_RAD_DAY
from tests.support import RING, belt_of, gtoc11, refusal, shared

GRID = date_grid(GTOC11, 30.0)
EVERY_DATE_MJD = np.tile(GRID.dates_mjd, (12, 1))
# The ring of the organisers' example solution.
EXAMPLE_RING = Ring(1.16410197870057, 3.89658830412257, 161.547472062733, 5.0)


@pytest.fixture(scope="module")
def near(catalogue):
    return catalogue.filter(pl.col("a_au") < 2.6, pl.col("i_deg") < 8).head(300)


@pytest.fixture(scope="module")
def sampled(near):
    belt = belt_of(near)
    return Sampled(belt, sample_phasing(belt.orbits, RING, GTOC11), RING, GTOC11)


def faults_of(transfers, catalogue):
    elements = {int(row[0]): row[1:] for row in catalogue.to_numpy()}
    return list(
        check_transfers(Solution([Ship.unused()] * 10, RING, 1, transfers, GTOC11), elements)
    )


def test_samples_solve_the_problem_as_heyoka_derives_it(sampled):
    peer, errors_days = PeerShooter(RING, 1e-11), []
    assert np.isnan(sampled.samples[:, :, TOF_DAYS]).mean() < 0.002
    for n in range(40):
        sample = sampled.samples[n, n % 16]
        _, days = peer.solve(
            sampled.belt.orbits[n], sample[DEPARTURE], sample[:6], sample[TOF_DAYS]
        )
        errors_days.append(abs(days - sample[TOF_DAYS]))
    assert np.median(errors_days) < 0.1
    assert np.max(errors_days) < 3.0


def test_a_circular_orbit_in_the_rings_plane_takes_the_same_time_at_every_phase(near):
    flat = near.head(1).with_columns(e=0.0, i_deg=0.0, a_au=2.5)
    days = sample_phasing(belt_of(flat).orbits, Ring(1.0, 0.0, 0.0, 0.0), GTOC11)[0, :, TOF_DAYS]
    spiral_days = 29.78469 * (1 - 2.5**-0.5) / 1e-7 / 86400
    assert np.ptp(days) < 0.1
    assert spiral_days < days[0] < 1.25 * spiral_days


def test_interpolated_opportunities_lie_near_exact_transfers_that_verify(sampled, near):
    matches = transfer_frame(
        sampled.belt, GTOC11, match_phases(sampled.belt.orbits, sampled.samples, RING, GTOC11)
    )
    assert matches["station"].n_unique() == 12
    rows = with_guesses(matches.sample(40, seed=1), sampled).rows()
    exact = [
        solve_exactly(sampled.belt.only([id_]), RING, GTOC11, station, mjd, guess)
        for id_, station, _, mjd, _, guess in rows
    ]
    errors_days = [abs(t.departure_mjd - row[2]) for t, row in zip(exact, rows, strict=True) if t]
    assert len(errors_days) >= 38
    assert np.median(errors_days) < 0.5
    assert faults_of([t for t in exact if t], near) == []


def test_no_opportunity_is_drawn_through_a_failed_sample(sampled):
    orbits, samples = sampled.belt.orbits[:2], sampled.samples[:2].copy()
    before = match_phases(orbits, samples, RING, GTOC11)
    samples[0, 5, TOF_DAYS] = samples[1, :, TOF_DAYS] = np.nan
    after = match_phases(orbits, samples, RING, GTOC11)
    assert set(after[:, 0]) == {0}

    def beside_sample_5(matches):
        place = (matches[:, 2] - GTOC11.start_mjd) * orbits[0, MOTION_RAD_DAY] * 16 / math.tau % 16
        return (matches[:, 0] == 0) & (abs(place - 5) < 1)

    assert beside_sample_5(before).any()
    assert not beside_sample_5(after).any()
    assert len(after) == np.sum(before[:, 0] == 0) - beside_sample_5(before).sum()


def test_off_phase_transfers_respect_the_flyby_and_verify(sampled, near):
    part = sampled.take(slice(0, 5))
    arrivals = fleet_arrivals(part, np.full(5, GTOC11.start_mjd + 3000), EVERY_DATE_MJD, in_turn)
    assert arrivals["departure_mjd"].min() >= GTOC11.start_mjd + 3030
    rows = arrivals.sample(15, seed=2).rows()
    exact = [
        solve_exactly(part.belt.only([id_]), RING, GTOC11, station, mjd, guess)
        for id_, station, _, mjd, _, guess in rows
    ]
    assert [t.departure_mjd for t in exact] == pytest.approx([row[2] for row in rows], abs=2.0)
    assert faults_of(exact, near) == []


def test_estimates_lie_near_the_solved_flight_times(sampled):
    part = sampled.take(slice(0, 12))
    table = estimate_timetable(part, GRID)
    solved = fleet_arrivals(part, np.full(12, GTOC11.start_mjd), EVERY_DATE_MJD, in_turn)
    solved = solved.with_columns(days=pl.col("arrival_mjd") - pl.col("departure_mjd"))
    estimates = table.tof_days[
        part.belt.rows_of(solved["asteroid_id"].to_numpy()),
        solved["station"].to_numpy() - 1,
        np.searchsorted(GRID.dates_mjd, solved["arrival_mjd"].to_numpy()),
    ]
    errors = abs(estimates / solved["days"].to_numpy() - 1)
    near = np.isfinite(errors)  # Far from a phase match there is no estimate.
    assert near.sum() > 0.4 * len(solved) > 1000
    assert np.median(errors[near]) < 0.03


@pytest.mark.slow
def test_an_order_that_fails_is_repaired_inside_its_window_or_given_up(sampled, near):
    order = Order(
        int(sampled.belt.ids[0]), 4, 101_000.0, np.full(8, np.nan), 97_000.0, 100_700.0, 101_300.0
    )
    repaired = fulfil(order, sampled.belt, RING, GTOC11)
    assert order.opens_mjd <= repaired.arrival_mjd <= order.closes_mjd
    assert faults_of([repaired], near) == []
    assert fulfil(order._replace(earliest_mjd=101_000.0), sampled.belt, RING, GTOC11) is None


@pytest.mark.slow
def test_an_arrival_that_cannot_be_flown_is_replaced_at_dispatch(sampled):
    visited, events = sampled.take(slice(24)), np.zeros(24, EVENT)
    events["kind"], events["body"] = Kind.FLYBY, visited.belt.ids
    events["mjd"] = GTOC11.start_mjd + 400
    ships, arrivals = (
        [Ship(events)],
        fleet_arrivals(visited, events["mjd"].copy(), EVERY_DATE_MJD, in_turn),
    )
    windows = draft_windows(arrivals, GRID, 12, AnnealingEffort(1, 500), [1], in_turn)
    first = fill_windows(arrivals, windows, ships, 500, [1], in_turn)
    asteroid_id, station = first.select("asteroid_id", "station").row(0)
    guesses = arrivals["guess"].to_numpy().copy()
    guesses[(arrivals["asteroid_id"] == asteroid_id) & (arrivals["station"] == station)] = np.nan
    spoilt = arrivals.with_columns(guess=pl.Series(guesses))
    chosen = fill_flyably(spoilt, windows, ships, visited, 500, [1], in_turn)
    assert chosen["station"].n_unique() == 12
    assert chosen.filter(asteroid_id=asteroid_id, station=station).is_empty()
    assert failing_ids(orders_of(chosen, windows, ships, GTOC11), visited, in_turn) == []
    events["mjd"] = chosen["departure_mjd"].max()
    assert len(failing_ids(orders_of(chosen, windows, ships, GTOC11), visited, in_turn)) == len(
        chosen
    )


def test_the_organisers_flight_times_are_met_or_beaten():
    belt = belt_of(read_with_masses(shared("data/Candidate_Asteroids.txt.xz")))
    ends = pl.read_csv(shared("data/accepted_transfer_ends.tsv"), separator="\t").partition_by(
        "asteroid_id"
    )
    assert len(ends) == 6
    for rows in ends:
        found = shortest_rendezvous(
            belt.only(rows["asteroid_id"]),
            EXAMPLE_RING,
            GTOC11,
            rows["station"][0],
            rows["mjd"][1:].to_numpy(),
            GTOC11.start_mjd,
        )
        assert found.departure_mjd > rows["mjd"][0] - 0.01


@pytest.mark.slow
def test_the_transfer_command():
    request = [
        "transfer",
        "--catalogue",
        shared("data/Candidate_Asteroids.txt.xz"),
        "--asteroid",
        81885,
        "--station",
        2,
    ]
    request += ["--ring", ",".join(map(str, EXAMPLE_RING)), "--arrive"]
    answer = json.loads(gtoc11(*request, 102133, "--json").stdout)
    assert answer["tof_days"] == pytest.approx(102133 - 100873.474038281, abs=0.01)
    assert answer["arrival_mass_kg"] == pytest.approx(53306633401712.8, rel=1e-4)
    assert "cannot meet station 2" in gtoc11(*request, "2122-01-01", status=1).stderr
    assert "Julian" in refusal(*request, 2502133.5)


@pytest.mark.parametrize(
    ("asteroid_id", "station", "mjd", "days"),
    [
        (83357, 6, 102099.0, 1402.958),
        (55444, 6, 102099.0, 1322.597),
        (12760, 7, 99725.008173, 1568.474),
        (78489, 2, 99845.29653, 1775.738),
    ],
)
@pytest.mark.slow
def test_branches_that_no_phase_match_leads_to(asteroid_id, station, mjd, days):
    asteroid = belt_of(read_with_masses(shared("data/Candidate_Asteroids.txt.xz"))).only(
        [asteroid_id]
    )
    found = shortest_rendezvous(
        asteroid, Ring(1.12, 1.3, 110.0, 0.0), GTOC11, station, np.array([mjd]), GTOC11.start_mjd
    )
    assert found.arrival_mjd - found.departure_mjd == pytest.approx(days, abs=0.01)


@pytest.mark.slow
def test_a_flat_circle_reaches_every_station_of_a_flat_ring_as_a_slow_search_does(near):
    flat = near.head(1).with_columns(e=0.0, i_deg=0.0, a_au=2.2)
    ring = Ring(1.12, 0.0, 0.0, 0.0)
    peer = PeerShooter(ring, 1e-8)
    for station in range(1, 13):
        found = shortest_rendezvous(
            belt_of(flat), ring, GTOC11, station, np.array([102099.0]), GTOC11.start_mjd
        )
        slow_days = slow_shortest_days(peer, flat.to_numpy()[0, 1:], ring, station, 102099.0, 10)
        assert 1090 < found.arrival_mjd - found.departure_mjd < min(slow_days + 0.05, 1600)


@pytest.mark.parametrize("thrust_m_s2", [3e-5, 1e-3])
def test_samples_hold_at_both_ends_of_the_range_of_thrust(sampled, thrust_m_s2):
    orbits = sampled.belt.orbits[:20]
    samples = sample_phasing(
        orbits, RING, GTOC11._replace(thrust_m_s2=thrust_m_s2, start_mjd=66154.0)
    )
    peer = PeerShooter(RING, 1e-11, thrust_m_s2)
    errors_days = [
        abs(peer.solve(orbit, each[DEPARTURE], each[:6], each[TOF_DAYS])[1] - each[TOF_DAYS])
        for orbit, each in zip(orbits, samples[:, 3], strict=True)
    ]
    assert np.isnan(samples[:, :, TOF_DAYS]).mean() < 0.01
    assert np.nanmedian(errors_days) < 0.5


@pytest.mark.parametrize("ring_au", [0.65, 2.7])
def test_few_samples_fail_at_the_strongest_thrust(sampled, ring_au):
    scenario = GTOC11._replace(thrust_m_s2=1e-3)
    samples = sample_phasing(sampled.belt.orbits[:25], RING._replace(a_au=ring_au), scenario)
    assert np.isnan(samples[:, :, TOF_DAYS]).mean() < 0.01


def test_transfers_of_ten_thousand_days_verify(near):
    scenario = GTOC11._replace(thrust_m_s2=2e-5, burn_per_s=0.0, end_mjd=117_654.0)
    belt, ring = belt_of(near.top_k(12, by="a_au").sort("asteroid_id")), RING._replace(a_au=0.65)
    sampled = Sampled(belt, sample_phasing(belt.orbits, ring, scenario), ring, scenario)
    matches = transfer_frame(
        belt, scenario, match_phases(belt.orbits, sampled.samples, ring, scenario)
    )
    plans = with_guesses(matches.unique("asteroid_id", keep="first", maintain_order=True), sampled)
    flown = [
        solve_exactly(belt.only(np.array([id_])), ring, scenario, station, mjd, guess)
        for id_, station, mjd, guess in plans.drop("departure_mjd", "arrival_mass_kg").rows()
    ]
    flown = [each for each in flown if each]
    assert len(flown) >= 10
    assert min(each.arrival_mjd - each.departure_mjd for each in flown) > 9000
    elements = {int(row[0]): row[1:] for row in near.to_numpy()}
    assert list(check_transfers(Solution([], ring, 1, flown, scenario), elements)) == []


def test_the_drift_of_a_quartic_thrust_is_that_of_its_constant_fourth_difference():
    rows = np.zeros((104, ROW_SIZE))
    rows[:, MJD] = days = np.arange(104.0)
    rows[:, 7:10] = 1e-12 * np.outer(days**4 / 24 + days**3, [0.6, 0.0, 0.8])
    step_km_s = 1e-15 * 86_400 / 720
    expected_km = 3.0 * 86_400 * step_km_s * (11 * 100 * 101 / 2 + 30 * 100)
    assert _interpolation_drift_km(rows) == pytest.approx(expected_km, rel=1e-6)

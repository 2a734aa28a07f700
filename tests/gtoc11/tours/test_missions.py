"""Assists, stops, a return, a launcher and a camera: the search obeys, and the verifier sees."""

import math
import tempfile
from functools import cache
from pathlib import Path

import numpy as np
import polars as pl
import pytest

from benchmarks.peer import pykep
from gtoc11 import InputError, find_tours
from gtoc11.compiled.parallel import in_turn, on_threads
from gtoc11.constants import DAY_S, MU_KM3_S2
from gtoc11.events import Kind
from gtoc11.formats.catalogue import checked_frame
from gtoc11.formats.header import COLUMNS
from gtoc11.tours import frames
from gtoc11.tours.closings import COST, closings
from gtoc11.tours.effort import TourEffort
from gtoc11.tours.flying import faults_of
from gtoc11.tours.request import TourRequest
from gtoc11.tours.resolving import make_problem, resolve
from gtoc11.tours.rules import rules_of
from gtoc11.tours.search import search_front
from gtoc11.tours.sequence import read_sequence
from gtoc11.tours.tour import Step
from tests.gtoc11.tours.test_search import near_earth

SMALL = TourEffort(10_000, 92.0, 32, 64, 1, 60, 1, 40, 1e6, 8, 1)
USUAL = {"first_launch": "2030-01-01", "last_launch": "2030-03-01", "years": 2, "dv_km_s": 6}
TWO_BODY = {"planets": False, "max_launch_km_s": 3}
MISSIONS = {
    "camera": TWO_BODY
    | {"max_c3_km2_s2": 6, "max_declination_deg": 15, "max_phase_deg": 70, "quiet_days": 12}
    | {"min_elongation_deg": 55, "max_earth_au": 1.2, "max_flyby_km_s": 9},
    "samples": TWO_BODY
    | {"rendezvous": "all", "stay_days": 40, "max_entry_km_s": 11.4, "years": 4, "dv_km_s": 9},
    "last": TWO_BODY | {"rendezvous": "last", "day_price_km_s": 0.001},
    "home": TWO_BODY | {"max_entry_km_s": 12, "min_gap_days": 60},
    "last and home": TWO_BODY | {"rendezvous": "last", "max_entry_km_s": 13, "stay_days": 10},
}
# Galileo's way to Jupiter, with a month around each of NASA's dates.
GALILEO = """kind,body,first,last
launch,Earth,1989-10-12,1989-11-21
assist,Venus,1990-01-26,1990-02-25
assist,Earth,1990-11-23,1990-12-23
assist,Earth,1992-11-23,1992-12-23
flyby,Jupiter,1995-11-22,1995-12-22
"""


def rocks(count=200):
    targets = near_earth(count)
    return pl.from_numpy(targets.elements, list(COLUMNS[1:-1])).with_columns(
        asteroid_id=targets.ids, uncertainty=0, rounding_km=0.0
    )


def front_of(problem, tours):
    return frames.front_of(problem, tours, checked_frame(rocks()))


def problem_of(**given):
    request = TourRequest(**given)
    return make_problem(resolve(rocks(), request, rules_of(request, int), "quick"), in_turn, [])


@cache
def searched(name):
    problem = problem_of(**USUAL | MISSIONS[name])
    return problem, search_front(problem, SMALL, 1, on_threads(2)).tours


@cache
def galileos_flight():
    with tempfile.TemporaryDirectory() as folder:
        (path := Path(folder, "a.csv")).write_text(GALILEO)
        problem = problem_of(sequence=path, max_launch_km_s=4.2, launch_period_days=4)
    return problem, search_front(problem, SMALL, 1, in_turn).tours


@pytest.fixture
def galileo():
    return galileos_flight()


def events_of(name):
    return front_of(*searched(name)).events


def test_a_launchers_and_a_cameras_rules_hold_on_a_whole_front():
    events = events_of("camera")
    flybys, launches = events.filter(kind="flyby"), events.filter(kind="launch")
    assert flybys["tour_id"].value_counts()["count"].max() >= 4
    assert launches["excess_km_s"].max() ** 2 <= 6
    assert launches["declination_deg"].abs().max() <= 15
    assert flybys["phase_deg"].max() <= 70
    assert flybys["elongation_deg"].min() >= 55
    assert flybys["earth_au"].max() <= 1.2
    pairs = flybys.join(events.filter(pl.col("cost_km_s") > 1e-9, kind="manoeuvre"), on="tour_id")
    assert (pairs["mjd"] - pairs["mjd_right"]).abs().min() >= 12
    assert flybys["cost_km_s"].max() < 1e-9


@pytest.mark.parametrize(
    ("name", "pattern", "visits"),
    [
        ("samples", "launch( arrival departure)+ return", 1),
        ("last", "launch( flyby)* arrival", 4),
        ("home", "launch( flyby)+ return", 4),
        ("last and home", "launch( flyby)* arrival departure return", 2),
    ],
)
def test_every_tour_has_the_stops_and_the_end_that_were_asked_for(name, pattern, visits):
    events = events_of(name).filter(pl.col("kind") != "manoeuvre")
    kinds = events.group_by("tour_id").agg(pl.col("kind").str.join(" "))["kind"]
    assert kinds.str.contains(f"^{pattern}$").all()
    assert len(searched(name)[1][-1].visits) >= visits


def test_a_mission_is_the_same_on_any_threads():
    problem, tours = searched("last")
    again = search_front(problem, SMALL, 1, in_turn).tours
    assert [each.events.tobytes() for each in again] == [each.events.tobytes() for each in tours]


def test_a_dear_day_shortens_the_tour_and_is_no_part_of_its_delta_v():
    rules = USUAL | TWO_BODY | {"rendezvous": "all", "dv_km_s": 30}
    cheap, dear = (
        front_of(problem, search_front(problem, SMALL, 1, in_turn).tours).tours.row(0, named=True)
        for price in (0.0, 0.1)
        for problem in [problem_of(**rules, day_price_km_s=price).among(np.array([10]))]
    )
    assert dear["end_mjd"] < cheap["end_mjd"] - 30
    assert cheap["dv_km_s"] < dear["dv_km_s"] < 30


def test_galileo_is_costed_as_she_flew(galileo):
    """NASA gives 16,100 km at Venus and 303 km at the last Earth, and little delta-v."""
    front = front_of(*galileo)
    assists = front.events.filter(tour_id=len(front.tours), kind="assist")
    assert front.tours["dv_km_s"][-1] < 0.15
    assert assists["excess_km_s"].to_list() == pytest.approx([6.2, 8.9, 8.9], abs=1.3)
    assert assists["altitude_km"][0] == pytest.approx(16_100, rel=0.4)
    assert 300 <= assists["altitude_km"][-1] < 1500
    days = front.tours.drop_nulls("period_day")["launch_mjd"].floor()
    assert days.diff().drop_nulls().to_list() == [1, 1, 1]
    assert front.tours["flybys"].max() == 0


@pytest.mark.parametrize(
    ("name", "changes", "fault"),
    [
        ("camera", {"max_c3_km2_s2": 0.01}, "a C3 of"),
        ("camera", {"max_declination_deg": 0.001}, "a declination of"),
        ("camera", {"max_phase_deg": 20.0}, "a phase angle of"),
        ("camera", {"min_elongation_deg": 160.0}, "an elongation of"),
        ("camera", {"max_earth_au": 0.1}, "AU from Earth"),
        ("camera", {"quiet_days": 150.0}, "days from a flyby"),
        ("camera", {"rendezvous": "last"}, "does not stop"),
        ("camera", {"max_entry_km_s": 20.0}, "must end with a return"),
        ("last", {"rendezvous": "all"}, "does not stop"),
        ("last", {"rendezvous": None}, "does not stop"),
        ("samples", {"stay_days": 1000.0}, "stays only"),
        ("samples", {"max_entry_km_s": 11.075}, "atmosphere at"),
        ("samples", {"max_entry_km_s": None}, "must end with a return"),
        ("galileo", {"min_altitude_km": 2000.0}, "km high"),
        ("galileo", {"max_c3_km2_s2": 9.0}, "a C3 of"),
        ("galileo", {"max_declination_deg": 0.001}, "a declination of"),
        ("galileo", {"revolutions": -1}, "revolutions"),
        ("galileo", {"sequence": (), "max_assists": 2}, "has 3 assists"),
        ("galileo", {"sequence": (), "assist_ids": (0,)}, "body -2 may give no assist"),
        ("galileo", {"sequence": (Step(Kind.LAUNCH, 0, 0.0, 1e6),)}, "not those of the sequence"),
        ("galileo", {"sequence": (Step(Kind.LAUNCH, 0, 0.0, 1.0),)}, "outside its dates"),
    ],
    ids=str,
)
def test_the_verifier_refuses_a_tour_that_breaks_each_rule(request, name, changes, fault):
    problem, tours = request.getfixturevalue(name) if name == "galileo" else searched(name)
    assert faults_of(problem, tours[-1]) == []
    stricter = problem._replace(rules=problem.rules._replace(**changes))
    assert fault in str(faults_of(stricter, tours[-1]))


@pytest.mark.parametrize(
    ("name", "kind", "field", "change", "fault"),
    [
        ("galileo", Kind.ASSIST, "dv_km_s", 0.001, "has an impulse"),
        ("galileo", Kind.ASSIST, "body", -2, "at body -4 is"),
        ("galileo", Kind.ASSIST, "mjd", -1e-4, "not at its periapsis"),
        ("galileo", Kind.ASSIST, "r_km", 0.02, "off its coast"),
        ("galileo", Kind.LAUNCH, "r_km", 1.0, "km high"),
        ("galileo", Kind.LAUNCH, "v_km_s", 0.001, "Earth's velocity"),
        ("galileo", Kind.ASSIST, "body", 12, "no target for an event"),
        ("samples", Kind.ARRIVAL, "dv_km_s", 0.001, "does not move with"),
        ("samples", Kind.DEPARTURE, "v_km_s", 0.001, "does not move with"),
        ("samples", Kind.DEPARTURE, "kind", Kind.MANOEUVRE - Kind.DEPARTURE, "does not pair"),
        ("samples", Kind.ARRIVAL, "kind", Kind.RETURN - Kind.ARRIVAL, "after its return"),
        ("samples", Kind.RETURN, "r_km", 100.0, "misses body 0"),
    ],
)
def test_the_verifier_finds_each_damaged_event(request, name, kind, field, change, fault):
    problem, tours = request.getfixturevalue(name) if name == "galileo" else searched(name)
    events = tours[-1].events.copy()
    events[field][np.argmax(events["kind"] == kind)] += change
    assert fault in str(faults_of(problem, tours[-1]._replace(events=events)))


@pytest.mark.slow
def test_assists_take_a_weak_launch_to_a_belt_that_it_cannot_reach_alone(catalogue):
    rules = {"max_launch_km_s": 3.8, "least_sun_au": 0.6}
    belt = catalogue.filter(pl.col("a_au") * (1 - pl.col("e")) > 2.1).head(1500)
    request = TourRequest(
        **USUAL | rules | {"years": 6, "last_launch": "2031-12-31", "dv_km_s": 0.8}
    )
    with pytest.raises(InputError, match="can be reached"):
        find_tours(belt.filter(pl.col("a_au") * (1 - pl.col("e")) > 2.3), 2030, 6, 0.8, **rules)
    request.assists = ["venus", "earth", "mars"]
    listed = belt.with_columns(uncertainty=0, rounding_km=0.0)
    problem = make_problem(resolve(listed, request, rules_of(request, int), "quick"), in_turn, [])
    best = front_of(problem, search_front(problem, SMALL, 1, on_threads(2)).tours).tours.row(
        -1, named=True
    )
    assert best["flybys"] >= 3
    assert 1 <= best["assists"] <= 3


def read(tmp_path, text, encoding="utf-8"):
    (path := tmp_path / "a.csv").write_bytes(text.encode(encoding))
    return read_sequence(path, int, 0.0, lambda *_: 1.0)


@pytest.mark.parametrize(
    ("text", "encoding"),
    [
        (GALILEO.replace("\n", "\r\n"), "utf-8-sig"),
        (GALILEO.replace(",", "\t"), "utf-16"),
        (GALILEO.replace(",", ";").upper(), "cp1252"),
        ("# Galileo\n\n" + GALILEO.replace(",", " , ") + ",,,\n", "utf-8"),
        (GALILEO.replace(",", "   "), "utf-8"),
        ('"' + GALILEO.strip().replace(",", '","').replace("\n", '",\n"') + '"', "utf-8"),
        ("\n".join(",".join(row.split(",")[::-1]) for row in GALILEO.split()), "utf-8"),
    ],
)
def test_a_sequence_is_read_as_people_save_it(tmp_path, text, encoding):
    assert read(tmp_path, text, encoding) == read(tmp_path, GALILEO)


@pytest.mark.parametrize(
    ("old", "new", "cause"),
    [
        ("kind,", "type,", "just the columns"),
        ("last\n", "last,dv\n", "just the columns"),
        ("assist,Venus", "swing,Venus", r"line 3 \(row 2\): the kind 'swing'"),
        ("Venus", "Pluto", r"row 2\): an assist needs"),
        ("launch,Earth", "launch,Mars", "must be at Earth"),
        ("launch,Earth", "assist,Earth", "the first row"),
        ("assist,Venus", "flyby,Venus", "ends the tour"),
        ("assist,Venus", "arrival,Venus", "only at an asteroid"),
        ("assist,Venus", "arrival,7", r"row 3\): an arrival needs a departure"),
        ("assist,Earth", "flyby,7", r"row 4\): .* only once"),
        ("flyby,Jupiter", "assist,Jupiter", "must end with"),
        ("1990-01-26,", "", "has 3 fields"),
        ("1990-02-25", "1990-02-30", r"row 2\)"),
        ("1990-01-26", "1990-03-26", "from earlier to later"),
        ("1992-11-23,1992-12-23", "1990-01-01,1990-02-01", r"row 4\): its dates end too soon"),
        ("1995-12-22", "2095-12-22", "longer than 50 years"),
    ],
)
def test_a_wrong_sequence_names_its_cause_and_its_row(tmp_path, old, new, cause):
    with pytest.raises(InputError, match=cause):
        read(tmp_path, GALILEO.replace(old, new))


@pytest.mark.parametrize(
    ("rules", "cause"),
    [
        ({"assists": "earth,moon"}, "not 'moon'"),
        ({"assists": "earth", "planets": False}, "need the real planets"),
        ({"assists": "venus", "least_sun_au": 0.9}, "Venus stays 0.72"),
        ({"max_assists": 2}, "--max-assists does not apply"),
        ({"min_altitude_km": 500}, "--min-altitude does not apply"),
        ({"stay_days": 5, "rendezvous": "last"}, "--stay does not apply"),
        ({"stay_days": 800, "rendezvous": "all", "max_entry_km_s": 12}, "do not fit"),
        ({"max_phase_deg": 90, "rendezvous": "all"}, "--max-phase does not apply"),
        ({"max_c3_km2_s2": 9, "start": "a.oem"}, "--max-c3 does not apply"),
        ({"launch_period_days": 5}, "--launch-period does not apply"),
        ({"sequence": "a.csv"}, "--launch does not apply"),
        ({"max_entry_km_s": 11}, "from 11.1 to 100"),
        ({"rendezvous": "first"}, "'last' or 'all'"),
        ({"revolutions": 1.5}, "whole number from 0 to 10"),
        ({"day_price_km_s": math.nan}, "from 0 to 1"),
        ({"max_earth_au": 0.01}, "Earth never sees"),
    ],
    ids=str,
)
def test_rules_that_contradict_or_cannot_be_met_are_refused(catalogue, rules, cause):
    with pytest.raises(InputError, match=cause):
        find_tours(catalogue.filter(pl.col("e") < 0.1, pl.col("a_au") > 2), 2030, 2, 5, **rules)


@pytest.mark.parametrize("seed", range(4))
def test_the_way_home_is_the_cheapest_of_pykeps_arcs(seed):
    problem = problem_of(**USUAL | MISSIONS["home"] | {"years": 4})
    mjd = np.array([62502.0])
    ship = problem.planet_states(0, mjd + 20)
    ship[0, 3:] += np.random.default_rng(seed).normal(0.0, 0.6, 3)
    dates_mjd = mjd + 8.125 * np.arange(1, 124)
    least_km_s = min(
        math.dist(leaving, ship[0, 3:])
        for date, earth in zip(dates_mjd, problem.planet_states(0, dates_mjd), strict=True)
        for leaving in pykep.lambert_problem(
            ship[0, :3], earth[:3], (date - mjd[0]) * DAY_S, MU_KM3_S2, multi_revs=2
        ).v0
    )
    found = closings(problem, 0, mjd, ship, mjd + 1000, False)
    assert found[0, COST] == pytest.approx(least_km_s, abs=1e-9)

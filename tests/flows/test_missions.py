"""Real missions from the terminal, with their tables, files and pages."""

import lzma
import shutil
from types import SimpleNamespace

import duckdb
import numpy as np
import polars as pl
import pytest
import spiceypy as spice
from oem import OrbitEphemerisMessage
from playwright.sync_api import expect
from polars.testing import assert_frame_equal

from gtoc11 import find_tours, read_catalogue
from gtoc11.tours.geometry import angles_deg
from tests.flows.test_tours import refereed
from tests.support import dashboard, gtoc11, once, refusal, shared
from warehouse import Reader

LAUNCHER = "--max-launch", 5.4, "--max-declination", 28.5
SAMPLE_RETURN = """kind,body,first,last
launch,Earth,2021-09-16,2022-11-15
arrival,Dinkinesh,2023-01-01,2024-06-01
departure,Dinkinesh,2023-06-01,2025-06-01
return,Earth,2025-01-01,2027-01-01
"""


def fly_both(folder):
    options = {"cwd": folder}
    gtoc11("ingest", shared("data/lucy_targets.csv"), **options)
    (folder / "samples.csv").write_text(SAMPLE_RETURN)
    rules = "--stay", 90, "--max-entry", 12, "--out", "samples"
    gtoc11("tour", "--sequence", "samples.csv", *rules, **options)
    sequence = "--sequence", shared("cases/lucy_sequence.csv")
    return gtoc11("tour", *sequence, *LAUNCHER, "--launch-period", 5, **options)


@pytest.fixture(scope="module")
def flown(shared_folder):
    (folder := shared_folder / "missions").mkdir(exist_ok=True)
    done = once(folder / "done.json", lambda: fly_both(folder))
    return SimpleNamespace(warehouse=folder / "gtoc11.duckdb", folder=folder, done=done)


def test_lucy_costs_what_the_real_one_does_on_each_day_of_her_period(flown):
    """The real Lucy's path has 1.71 km/s after its launch."""
    reader = Reader(flown.warehouse)
    (best,), period = reader.query("tour_front").to_dicts(), reader.query("launch_period")
    assert (best["flybys"], best["assists"]) == (7, 3)
    assert 1.6 < best["dv_km_s"] <= 1.70
    assert period["period_day"].to_list() == [1, 2, 3, 4, 5]
    assert period["launch_date"].diff().drop_nulls().dt.total_days().to_list() == [1] * 4
    assert period["dv_km_s"].is_between(1.6, 1.72).all()
    for text in ("The launch period", "altitude_km", "c3_km2_s2", "elongation_deg", "Patroclus"):
        assert text in flown.done.stdout
    assert reader.query("searches")["best_tour_id"][-1] == best["tour_id"]
    assert pl.read_csv(flown.folder / "out/tours.csv")["tour_id"].n_unique() == 6
    gtoc11("check", "--warehouse", flown.warehouse)


def test_the_itineraries_give_the_referees_figures(flown):
    verdicts, reader = refereed(flown.warehouse), Reader(flown.warehouse)
    samples, lucy = reader.query("tour_itinerary", tour=1), reader.query("tour_itinerary")
    assert verdicts[0]["entry_km_s"] == pytest.approx(samples["entry_km_s"][-1], abs=1e-3)
    assert verdicts[0]["stay_days"] == pytest.approx(samples["stay_days"].max())
    assert samples["stay_days"].max() >= 90
    assert not any(verdict["patched"] for verdict in verdicts)
    assert samples["altitude_km"][[0, -1]].to_list() == pytest.approx([300, 125], abs=0.01)
    assert samples["name"][-1] == "Earth"
    lowest_km = lucy.filter(kind="assist")["altitude_km"].min()
    assert verdicts[-1]["altitude_km"] == pytest.approx(lowest_km, abs=0.1)
    assert verdicts[-1]["declination_deg"] == pytest.approx(abs(lucy["declination_deg"][0]))
    assert verdicts[-1]["phase_deg"] == pytest.approx(lucy["phase_deg"].max(), abs=0.1)


@pytest.mark.parametrize("folder", ["samples", "out"])
def test_the_oem_file_joins_up_through_assists_and_stays(flown, folder):
    path = flown.folder / folder / "tour.oem"
    segments = [list(each.states) for each in OrbitEphemerisMessage.open(path)]
    gaps_km = [segments[n][-1].position - each[0].position for n, each in enumerate(segments[1:])]
    assert np.linalg.norm(gaps_km, axis=1).max() < 0.01
    assert ("assist Earth" if folder == "out" else "departure Dinkinesh") in path.read_text()


def test_export_writes_lucy_and_her_asteroids_for_spice(flown, tmp_path):
    request = "export", "--tour", 7, "--warehouse", flown.warehouse, "--out", tmp_path / "a.bsp"
    done = gtoc11(*request, "--spacecraft", -49, "--with-asteroids")
    assert "Body 2000617 is Patroclus" in done.stderr
    flybys = Reader(flown.warehouse).front().events.filter(tour_id=7, kind="flyby")
    with spice.KernelPool([str(tmp_path / "a.bsp")]):
        for id_, mjd in flybys.select("body_id", "mjd").rows():
            state, _ = spice.spkgeo(-49, (mjd - 51544.5) * 86400, "J2000", 2_000_000 + id_)
            assert np.linalg.norm(state[:3]) < 1.0
    found = Reader(flown.warehouse).encounters(tmp_path / "a.bsp", 1e-6)
    assert found["asteroid_id"].equals(flybys["body_id"], check_names=False)
    assert "SPICE gives ships negative ids" in refusal(*request, "--spacecraft", 399)
    assert "applies to a .bsp" in refusal(*request, "--out", "a.oem", "--spacecraft", -1)


def test_python_costs_the_same_sequence(flown):
    rules = {"sequence": flown.folder / "samples.csv", "stay_days": 90, "max_entry_km_s": 12}
    front = find_tours(read_catalogue(shared("data/lucy_targets.csv")), **rules)
    stored = Reader(flown.warehouse).sql("FROM tour_events WHERE tour_id = 1 ORDER BY event")
    assert_frame_equal(front.events, stored, check_exact=True)


@pytest.mark.parametrize(
    "damage",
    [
        "tour_searches SET min_altitudes_km = [1000]",
        "tour_searches SET max_assists = 2",
        "tour_searches SET stay_days = 3000",
        "tour_searches SET max_entry_km_s = 11.1 WHERE search_id = 1",
        "tour_searches SET max_c3_km2_s2 = 1",
        "tour_searches SET max_declination_deg = 0.01",
        "tour_searches SET max_phase_deg = 90",
        "tour_searches SET min_elongation_deg = 170",
        "tour_searches SET max_earth_au = 2",
        "tour_searches SET quiet_days = 10",
        "tour_events SET kind = 'manoeuvre' WHERE kind = 'departure'",
    ],
)
def test_the_checks_know_each_rule(flown, tmp_path, damage):
    with duckdb.connect(shutil.copy(flown.warehouse, tmp_path)) as plain:
        plain.execute(f"UPDATE {damage}")
    assert "tours" in gtoc11("check", cwd=tmp_path, status=1).stdout


def test_a_wrong_sequence_is_refused_by_its_row(flown, tmp_path):
    shutil.copy(flown.warehouse, tmp_path)
    request = "tour", "--sequence", "a.csv"
    (tmp_path / "a.csv").write_text(SAMPLE_RETURN.replace("Dinkinesh", "Dinkinish"))
    assert "(row 2): there is no asteroid Dinkinish" in refusal(*request, cwd=tmp_path)
    assert "(row 3): its dates end too soon" in refusal(*request, "--stay", 1000, cwd=tmp_path)
    assert "from 1 to 120" in refusal(*request, "--launch-period", 121, cwd=tmp_path)
    lucy = "tour", "--sequence", shared("cases/lucy_sequence.csv"), "--min-elongation", 100
    assert "row 3 of the sequence" in gtoc11(*lucy, cwd=tmp_path, status=2).stderr
    assert "needs --launch" in refusal("tour", cwd=tmp_path)


def test_the_report_and_the_page_show_the_assists_and_the_period(flown, page):
    page.goto((flown.folder / "out/tours.html").as_uri())
    for text in (
        "The launch period",
        "up to 3 assists at Earth",
        "Altitude (km)",
        "C3 (km²/s²)",
        "turned by",
    ):
        expect(page.get_by_text(text).first).to_be_visible()
    with dashboard("--warehouse", flown.warehouse) as address:
        page.goto(f"{address}/tours?tour=3")
        for text in ("Tour 3, seen from", "The launch period", "The assists, each in"):
            expect(page.get_by_text(text).first).to_be_visible()
        page.goto(f"{address}/tours?tour=1")
        expect(page.get_by_text("returns to Earth at 12 km/s")).to_be_visible()


@pytest.mark.slow
def test_lucys_asteroids_in_no_order_give_her_order():
    rules = {"max_launch_km_s": 5.4, "assists": ["earth"]}
    front = find_tours(
        read_catalogue(shared("data/lucy_targets.csv")), (2021, 2022), 12, 3, **rules
    )
    visited = front.events.filter(tour_id=7, kind="flyby")["asteroid_id"].to_list()
    assert visited == [152830, 52246, 3548, 15094, 11351, 21900, 617]
    assert front.tours["dv_km_s"][-1] <= 1.75


@pytest.mark.slow
def test_ten_stops_beat_the_best_run_of_the_routing_problems_authors():
    """López-Ibáñez, Chicano and Gil-Merino stored 346.73 for this instance."""
    ids = np.random.default_rng(42).integers(1, 83454, size=10).tolist()
    catalogue = read_catalogue(shared("data/Candidate_Asteroids.txt.xz"))
    rules = {"rendezvous": "all", "max_launch_km_s": 0, "day_price_km_s": 2 / 30, "planets": False}
    chosen = catalogue.filter(pl.col("asteroid_id").is_in(ids))
    (tour,) = find_tours(chosen, (95739, 96469), 20, 1000, require=ids, **rules).tours.to_dicts()
    assert tour["dv_km_s"] + (tour["end_mjd"] - 95739) * 2 / 30 < 332


def test_stored_tours_gain_their_kinds_and_their_angles(tmp_path):
    path = tmp_path / "gtoc11.duckdb"
    path.write_bytes(lzma.decompress(shared("released/ea89fe8.duckdb.xz").read_bytes()))
    reader = Reader(path)
    events = reader.sql(
        "FROM tour_events JOIN (SELECT tour_id, planets FROM tours) USING (tour_id)"
    )
    assert reader.sql("SELECT bool_and(patched) FROM tours").item()
    reader.front().export(tmp_path / "a.bsp", with_asteroids=True)
    assert events["body_id"].equals(events["asteroid_id"])
    assert set(events.filter(event=1)["kind"]) <= {"launch", "start"}
    for (planets,), flybys in events.filter(kind="flyby").group_by("planets"):
        place = ["x_km", "y_km", "z_km"]
        earth_km = np.vstack([reader.states(0, mjd, planets)[place] for mjd in flybys["mjd"]])
        true_deg = angles_deg(flybys[place].to_numpy() - earth_km, -earth_km)
        assert flybys["elongation_deg"].to_numpy() == pytest.approx(true_deg, abs=0.3)
    gtoc11("check", cwd=tmp_path)

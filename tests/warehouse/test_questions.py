"""States, legs, reasons and paths."""

import io
import math

import duckdb
import numpy as np
import polars as pl
import pytest
from oem import OrbitEphemerisMessage

from benchmarks.peer import pykep
from gtoc11.constants import AU_KM, DAY_S, MU_KM3_S2
from tests.support import gtoc11, refusal
from warehouse import Reader
from warehouse.figures.space import belt

STATE = ["x_km", "y_km", "z_km", "vx_km_s", "vy_km_s", "vz_km_s"]


@pytest.fixture(scope="module")
def reader(finished):
    return Reader(finished.warehouse)


def pykep_state(row, mjd):
    _, epoch_mjd, a_au, e, *angles_deg, _ = row
    i, node, argp, mean = np.radians(angles_deg)
    mean += math.sqrt(MU_KM3_S2 / (a_au * AU_KM) ** 3) * (mjd - epoch_mjd) * DAY_S
    return np.ravel(pykep.par2ic([a_au * AU_KM, e, i, node, argp, pykep.m2f(mean, e)], MU_KM3_S2))


def test_states_in_plain_sql_and_in_python_are_pykeps_at_any_eccentricity(catalogue, tmp_path):
    orbits = catalogue.head(300).with_columns(
        e=pl.Series([0.0, *(1 - np.geomspace(0.001, 0.999, 299))])
    )
    orbits.write_csv(tmp_path / "orbits.csv")
    gtoc11("ingest", "orbits.csv", cwd=tmp_path)
    dates = [59396.0, 95739.0, 103044.25]
    expected = np.array([pykep_state(row, mjd) for row in orbits.rows() for mjd in dates])
    with duckdb.connect(tmp_path / "gtoc11.duckdb", read_only=True) as plain:
        by_sql = plain.execute(
            "SELECT s.* EXCLUDE (reliable) FROM asteroids, unnest(?) AS t(mjd), "
            "LATERAL two_body_state(asteroid_id, mjd) AS s ORDER BY asteroid_id, mjd",
            [dates],
        ).fetchall()
    by_python = (
        Reader(tmp_path / "gtoc11.duckdb").states(None, dates, False).select(STATE).to_numpy()
    )
    for states in (np.array(by_sql), by_python):
        assert abs(states - expected)[:, :3].max() < 1.0
        assert abs(states - expected)[:, 3:].max() < 1e-5


def test_a_porkchop_is_pykeps_and_is_drawn_offline(reader, finished, page, tmp_path):
    target = reader.sql("SELECT min(asteroid_id) FROM asteroids").item()
    grid = [
        "--from",
        "earth",
        "--to",
        target,
        "--depart",
        "96000,96200",
        "--days",
        "200,600",
        "--step",
        50,
        "--warehouse",
        finished.warehouse,
    ]
    legs = pl.read_csv(
        io.StringIO(gtoc11("legs", *grid, "--format", "csv", "--plot", tmp_path / "p.html").stdout)
    )
    assert len(legs) == 5 * 9
    assert (legs["departure_km_s"] + legs["arrival_km_s"]).is_sorted()
    for leg in legs.gather_every(9).rows(named=True):
        start, end = (
            np.array(reader.states(body, leg[date]).select(STATE).row(0))
            for body, date in ((0, "departure_mjd"), (target, "arrival_mjd"))
        )
        arc = pykep.lambert_problem(
            start[:3], end[:3], leg["tof_days"] * DAY_S, MU_KM3_S2, False, 0
        )
        assert leg["departure_km_s"] == pytest.approx(np.linalg.norm(arc.v0[0] - start[3:]))
        assert leg["arrival_km_s"] == pytest.approx(np.linalg.norm(arc.v1[0] - end[3:]))
    page.goto((tmp_path / "p.html").as_uri())
    assert page.locator(".contour").count()
    assert "limit" in refusal("legs", *grid, "--step", 0.001)


def test_the_cheapest_legs_to_the_catalogue_miss_none(reader):
    origin = reader.sql("SELECT min(asteroid_id) FROM asteroids").item()
    grid = {"depart": (97000, 97050), "days": (100, 200), "step_days": 50}
    few, many = (reader.legs(origin, top=top, **grid) for top in (20, 100_000))
    assert len(many) == 6 * (reader.sql("SELECT count(*) FROM asteroids").item() - 1)
    assert few.equals(many.head(20))
    assert reader.legs(origin, few["asteroid_id"][0], **grid).row(0) == few.row(0)


def test_why_tells_how_far_each_asteroid_got(reader):
    examples = {
        "delivered": "FROM transfers",
        "in the graph": "FROM leg_graph ANTI JOIN visits USING (asteroid_id)",
        "not sampled": "FROM asteroids ANTI JOIN candidates USING (asteroid_id) "
        "WHERE a_au < 2.6 AND e < 0.1 AND i_deg < 5",
        "cut": "FROM asteroids WHERE i_deg > 28",
    }
    for reached, source in examples.items():
        asteroid = reader.sql(f"SELECT min(asteroid_id) {source}").item()
        why = reader.query("why", asteroid=asteroid).row(0, named=True)
        assert why["reached"] == reached
        assert why["figure"] > 0


def test_why_gives_the_rank_that_decided(reader):
    heaviest = reader.sql(
        "SELECT asteroid_id FROM prune_ranks ANTI JOIN candidates USING (asteroid_id) "
        "ANTI JOIN leg_graph USING (asteroid_id) ORDER BY promise_kg DESC LIMIT 5"
    )
    for asteroid in heaviest["asteroid_id"]:
        why = reader.query("why", asteroid=asteroid).row(0, named=True)
        assert why["figure"] > why["against"] == len(reader.sql("FROM candidates"))


def test_no_row_or_figure_misstates_its_total(reader):
    losses, score = reader.query("score_losses"), reader.sql("FROM run_scores").row(0, named=True)
    assert losses.filter(level="mass that counts")["mass_kg"].item() == 12 * score["lightest_kg"]
    assert sum(belt(reader, 1).data[0].z) == len(reader.sql("FROM asteroids"))


def test_known_transfers_hold_every_flown_one_and_every_phase_match(reader):
    counts = dict(reader.sql("SELECT kind, count(*) FROM known_transfers GROUP BY kind").rows())
    assert counts["flown"] == len(reader.sql("FROM transfers"))
    assert counts["phase match"] == reader.query("coverage")["opportunities"].sum()
    assert counts["off-phase"] > 0


@pytest.mark.parametrize("kind", ["ship", "asteroid"])
def test_an_independent_reader_opens_an_exported_path(reader, finished, tmp_path, kind):
    moved = reader.sql("SELECT min(asteroid_id) FROM transfers").item()
    number, source = (
        (1, "ship_states WHERE ship = 1")
        if kind == "ship"
        else (moved, f"transfer_states WHERE asteroid_id = {moved}")
    )
    gtoc11(
        "export",
        f"--{kind}",
        number,
        "--out",
        tmp_path / "path.oem",
        "--warehouse",
        finished.warehouse,
    )
    segments = list(OrbitEphemerisMessage.open(tmp_path / "path.oem"))
    assert {segment.metadata["CENTER_NAME"] for segment in segments} == {"SUN"}
    last = list(segments[-1])[-1]
    mjd, x, y, z = reader.sql(f"SELECT mjd, x_km, y_km, z_km FROM {source} ORDER BY mjd").row(-1)
    tilt = math.radians(23.4392911)
    assert last.epoch.mjd == pytest.approx(mjd, abs=1e-6)
    assert last.position == pytest.approx(
        [x, y * math.cos(tilt) - z * math.sin(tilt), y * math.sin(tilt) + z * math.cos(tilt)],
        abs=1.0,
    )
    for segment in segments if kind == "ship" else []:
        first, *_, last = segment
        coasted = pykep.propagate_lagrangian(
            [first.position, first.velocity], (last.epoch - first.epoch).sec, MU_KM3_S2
        )
        assert coasted[0] == pytest.approx(last.position, abs=10.0)


def test_legs_can_be_ranked_by_their_cost_under_the_rules(reader):
    grid = {"depart": (96000, 96600), "days": (150, 800), "step_days": 50}
    by_speed, by_cost = (
        reader.legs("earth", 42, order=order, **grid) for order in ("speed", "cost")
    )
    costs = (by_speed["departure_km_s"] - 6).clip(0) + (by_speed["arrival_km_s"] - 2).clip(0)
    assert by_cost["cost_km_s"].to_list() == pytest.approx(sorted(costs))
    assert reader.legs(0, 42, order="cost", top=3, **grid).equals(by_cost.head(3))
    first = reader.legs(0, 42, depart="2122-03-04", days=365).row(0, named=True)
    assert (first["from_name"], str(first["arrival_date"])) == ("Earth", "2123-03-04")

"""Other rules than the competition's."""

import json
import os
import re
import subprocess
import sys
import tomllib

import numpy as np
import polars as pl
import pytest

from benchmarks.scenarios import attempt, random_settings
from flows.campaign.resolving import resolved
from flows.campaign.settings import make_settings
from flows.campaign.settings_files import read_config
from gtoc11 import InputError
from tests.support import FEW_SHIPS, PAPER, SMALL, gtoc11, refusal, shared
from warehouse import Reader
from warehouse.tables.store import Store

RULES = """
[scenario]
ships = 4
stations = 5
start = 2040-01-01
end = "2054-01-01"
thrust_m_s2 = 2.5e-4
burn_per_s = 8e-9
max_launch_km_s = 5.0
max_flyby_km_s = 1.5
activation_days = 55.0
station_gap_days = 125.0
"""


def assert_answers_name_the_what_if(folder):
    for request in (
        ["query", "fleet"],
        ["query", "why", "--param", "asteroid=5"],
        ["query", "edelbaum_error"],
        ["export", "fleet", "--out", "a.csv"],
        ["export", "--ship", 1, "--out", "a.oem"],
    ):
        assert re.search("run 2 .*other rules: .*ships 4", gtoc11(*request, cwd=folder).stderr)
    assert re.search("COMMENT About run 2 .*other rules", (folder / "a.oem").read_text())
    compared = gtoc11("query", "compare_runs", "--param", "first=1", cwd=folder)
    assert "rules differ" in compared.stderr


@pytest.mark.parametrize(
    ("preset", "settings"), [("quick", SMALL), ("paper", PAPER)], ids=["quick", "paper"]
)
def test_both_methods_obey_every_rule_beside_an_official_run(
    warehouse_copy, catalogue_file, tmp_path, preset, settings
):
    reader = Reader(warehouse_copy)
    official = reader.sql("FROM opportunities WHERE ring_id = 1 ORDER BY ALL")
    (tmp_path / "f.toml").write_text(settings + RULES)
    shown = gtoc11("run", "--preset", preset, "--config", "f.toml", cwd=tmp_path)
    assert "under other rules" in shown.stdout
    referee = [
        sys.executable,
        shared("tools/referee.py"),
        "out/Solution.txt",
        catalogue_file,
        "f.toml",
    ]
    score = json.loads(subprocess.check_output(referee, cwd=tmp_path))["score"]
    assert reader.query("runs")["score"][1] == pytest.approx(score, rel=1e-9)
    assert score > 1.2 * reader.query("runs")["score"][0]
    assert reader.query("score_losses")["score"][-1] == pytest.approx(score)
    assert len(reader.query("station_balance")) == 5
    assert reader.sql("FROM opportunities WHERE ring_id = 1 ORDER BY ALL").equals(official)
    assert "ships 1 to 4" in refusal("query", "ship_itinerary", "--param", "ship=5", cwd=tmp_path)

    unasked = gtoc11("verify", "out/Solution.txt", cwd=tmp_path, status=1).stdout
    assert "has 4 ships" in unasked
    assert "add --config out/Solution.toml" in unasked
    gtoc11("verify", "out/Solution.txt", "--config", "out/Solution.toml", cwd=tmp_path)
    assert read_config(tmp_path / "out/Solution.toml")["method"] == make_settings(preset, {}).method
    assert_answers_name_the_what_if(tmp_path)
    gtoc11("ingest", "--solution", "out/Solution.txt", "--config", "f.toml", cwd=tmp_path)
    assert reader.query("runs")["score"][2] == pytest.approx(score, rel=1e-9)
    gtoc11("check", cwd=tmp_path)
    if preset == "quick":
        for old, new, rule in (
            ("2.5e-4", "2.6e-4", "thrust"),
            ("8e-9", "7e-9", "mass"),
            ("= 5.0", "= 3.0", "launch-speed"),
            ("= 1.5", "= 1.4", "flyby-speed"),
            ("55.0", "400.0", "activation"),
            ("125.0", "500.0", "station-gap"),
            ("2054", "2050", "mission-dates"),
            ("stations = 5", "stations = 6", "arrival"),
        ):
            (tmp_path / "g.toml").write_text(RULES.replace(old, new))
            assert (
                f"[{rule}]"
                in gtoc11(
                    "verify", "out/Solution.txt", "--config", "g.toml", cwd=tmp_path, status=1
                ).stdout
            )


def test_a_sweep_goes_past_a_scenario_that_cannot_be_met_and_compiles_nothing(
    warehouse_copy, tmp_path
):
    (tmp_path / "f.toml").write_text(SMALL + FEW_SHIPS)
    vary = ["--vary", "scenario.max_launch_km_s=0.5,7", "--vary", "ring.a_au=auto"]
    done = gtoc11(
        "sweep",
        *vary,
        "--config",
        "f.toml",
        cwd=tmp_path,
        env=os.environ | {"NUMBA_DEBUG_CACHE": "1"},
    )
    assert "launch is too weak" in done.stderr
    assert "[cache] compiled" not in done.stdout
    reader = Reader(warehouse_copy)
    runs = reader.query("runs")
    assert runs["status"].to_list() == ["finished", "failed", "finished"]
    assert runs["label"][2] == "scenario.max_launch_km_s=7, ring.a_au=auto, seed=1"
    assert 0.9 < runs["ring_au"][2] < 1.3
    study = reader.query("trade_study").filter(setting="scenario.max_launch_km_s")
    assert study.select("value", "score").rows() == [("0.5", None), ("7", runs["score"][2])]
    assert "delivered mass" in (tmp_path / "out/study.html").read_text()


@pytest.mark.parametrize(
    ("rules", "cause"),
    [
        ({"stations": 36, "station_gap_days": 300}, "35 gaps"),
        ({"start": "2040-01-01"}, "2 to 60 years"),
        ({"start": "01/02/2040"}, "ISO date"),
        ({"ships": 41}, "from 1 to 40"),
        ({"thrust": 2e-4}, "did you mean scenario.thrust_m_s2"),
    ],
)
def test_a_wrong_scenario_is_explained(rules, cause):
    with pytest.raises(InputError, match=cause):
        make_settings("quick", {"scenario": rules})


def test_the_unit_of_mass_only_scales_the_score(catalogue, tmp_path):
    (tmp_path / "f.toml").write_text(SMALL + FEW_SHIPS)
    scores = []
    for factor in (1e-6, 1e6):
        catalogue.with_columns(pl.col("mass_kg") * factor).write_parquet(tmp_path / "a.parquet")
        gtoc11(
            "run",
            "--catalogue",
            "a.parquet",
            "--config",
            "f.toml",
            "--warehouse",
            f"{factor}.duckdb",
            cwd=tmp_path,
        )
        scores.append(Reader(tmp_path / f"{factor}.duckdb").query("runs")["score"][0] / factor)
    assert scores[0] == pytest.approx(scores[1], rel=1e-3)


def test_very_uneven_masses_leave_the_delta_v_spread_over_the_ships(catalogue, tmp_path):
    magnitudes = np.random.default_rng(1).exponential(1 / 0.8, len(catalogue))
    uneven = catalogue.with_columns(mass_kg=1e12 * 10 ** (0.6 * magnitudes))
    uneven.write_parquet(tmp_path / "a.parquet")
    (tmp_path / "f.toml").write_text(SMALL.replace("= 150", "= 600"))
    request = ["--catalogue", "a.parquet", "--config", "f.toml", "--until", "refine"]
    gtoc11("run", *request, cwd=tmp_path)
    ships = Reader(tmp_path / "gtoc11.duckdb").sql("FROM chains WHERE step = 'impulses'")
    assert ships["dv_km_s"].max() < 60
    assert (ships["dv_km_s"] > 5).sum() >= 3


@pytest.mark.parametrize("seed", [1, 2, 3])
def test_a_random_scenario_ends_valid_or_explained(catalogue_file, tmp_path, seed):
    found = attempt(random_settings(seed), catalogue_file, tmp_path)
    assert found.score or re.search("cannot fill|too short|too weak", found.explanation)
    assert found.failed_percent < 1.0


def test_the_strongest_thrust_delivers_what_the_ships_visit(catalogue_file, tmp_path):
    rules = {"thrust_m_s2": 1e-3, "burn_per_s": 0, "ships": 2, "stations": 6}
    settings = tomllib.loads(SMALL) | {"scenario": rules, "ring": {"a_au": 0.65}}
    found = attempt(settings, catalogue_file, tmp_path)
    assert found.failed_percent < 1.0
    assert found.undelivered <= 0.15 * found.flybys
    assert "Run 2: J" in gtoc11("run", "--chains-from", 1, cwd=tmp_path).stdout


def test_other_rules_choose_the_radius_unless_the_user_has(warehouse_copy):
    def radius_au(**changes):
        return resolved(Store(warehouse_copy), "quick", changes).ring.a_au

    strong = {"scenario": {"thrust_m_s2": 2e-4}}
    assert radius_au(**strong) == radius_au(**strong, ring={"a_au": "auto"}) < 0.8
    assert radius_au(**strong, chains_from_run=1) < 0.8
    assert radius_au(**strong, ring={"a_au": 1.07}) == radius_au(scenario={"ships": 5}) == 1.07

import json
import subprocess
import sys

import polars as pl
import pytest

from flows.campaign.settings_files import read_config
from tests.support import PAPER, SMALL, gtoc11, refusal, shared
from warehouse import Reader


def test_the_file_the_verifier_and_sql_agree(finished, catalogue_file):
    verdict = json.loads(
        gtoc11("verify", finished.solution, "--catalogue", catalogue_file, "--json").stdout
    )
    reader = Reader(finished.warehouse)
    assert verdict == {
        "valid": True,
        "score": pytest.approx(reader.sql("FROM run_scores")["score"][0], rel=1e-12),
        "faults": [],
        "notes": [],
    }
    assert verdict["score"] > 1000
    assert f"J = {verdict['score']:.3f}" in finished.done.stdout
    assert verdict["score"] == pytest.approx(reader.sql("SELECT max(score) FROM rounds").item())
    assert reader.sql("SELECT lightest_kg <= upper_bound_kg FROM schedules").item()
    assert len(finished.done.stderr.splitlines()) == 1 + len(reader.query("stage_times"))
    gtoc11("check", "--warehouse", finished.warehouse)


@pytest.mark.slow
def test_the_referee_agrees(finished, catalogue_file):
    referee = [sys.executable, shared("tools/referee.py"), finished.solution, catalogue_file]
    verdict = json.loads(subprocess.check_output(referee))
    assert verdict["valid"]
    assert verdict["score"] == pytest.approx(
        Reader(finished.warehouse).query("runs")["score"][0], rel=1e-9
    )


def test_tuning_feeds_the_papers_method(catalogue_file, tmp_path):
    (tmp_path / "small.toml").write_text(PAPER)
    options = {"cwd": tmp_path}
    gtoc11(
        "tune",
        "--catalogue",
        catalogue_file,
        "--config",
        "small.toml",
        "--population",
        4,
        "--generations",
        1,
        **options,
    )
    reader = Reader(tmp_path / "gtoc11.duckdb")
    trials = reader.sql("FROM tuning_trials ORDER BY trial")
    assert trials.row(0)[2:5] == (349, 180, 1.11)
    assert (
        read_config(tmp_path / "tuned.toml")["search"]["leg_days"]
        == trials.sort("campaign_index")["leg_days"][-1]
    )

    assert (
        "passes our verifier"
        in gtoc11("run", "--preset", "paper", "--config", "tuned.toml", **options).stdout
    )
    steps = reader.query("delta_v_by_step")
    assert steps["step"].to_list() == ["search", "epochs", "impulses", "trim", "final"]
    assert steps["dv_km_s"].is_sorted(descending=True)
    assert reader.sql("SELECT count(*) FROM lambert_legs").item() == len(
        reader.sql("FROM flybys WHERE step = 'final'")
    )
    assert reader.sql("SELECT count(DISTINCT ring_id) FROM ring_trials").item() == 2
    report = (tmp_path / "out/report.html").read_text()
    assert all(
        text in report
        for text in ("313 / 243.32", "Rebalancing the stations", "after the first allocation")
    )
    gtoc11("check", cwd=tmp_path)


def test_anyones_solution_can_be_stored_compared_and_dispatched_again(
    finished, catalogue_file, tmp_path
):
    (tmp_path / "small.toml").write_text(SMALL)
    gtoc11("ingest", catalogue_file, "--solution", finished.solution, cwd=tmp_path)
    gtoc11("run", "--chains-from", 1, "--config", "small.toml", cwd=tmp_path)
    figures = (
        Reader(tmp_path / "gtoc11.duckdb")
        .query("compare_runs", first=1, second=2)
        .filter(figure="score")
    )
    assert figures["first"][0] == pytest.approx(
        Reader(finished.warehouse).query("runs")["score"][0], rel=1e-12
    )
    assert figures["second"][0] == pytest.approx(figures["first"][0], rel=0.1)
    gtoc11("check", cwd=tmp_path)


def test_a_solution_that_breaks_a_rule_is_stored_with_no_score(finished, warehouse_copy, tmp_path):
    phase_deg = (
        Reader(warehouse_copy).sql("SELECT phase_deg FROM runs JOIN rings USING (ring_id)").item()
    )
    turned = finished.solution.read_text().replace(f" {phase_deg}\n1\n", f" {phase_deg + 0.5}\n1\n")
    (tmp_path / "broken.txt").write_text(turned)
    assert "breaks the rules" in gtoc11("ingest", "--solution", "broken.txt", cwd=tmp_path).stdout
    assert Reader(warehouse_copy).query("runs").select("status", "score").row(1) == ("invalid", 0)


def test_a_repeated_stage_works_in_a_copy_and_needs_its_inputs(warehouse_copy):
    options, reader = {"cwd": warehouse_copy.parent}, Reader(warehouse_copy)
    before = reader.sql("FROM run_scores")
    assert "repeated as run 2" in gtoc11("stage", "refine", **options).stderr
    ships = [
        reader.sql(
            "SELECT * EXCLUDE run_id FROM flybys WHERE run_id = $n AND step = 'impulses' ORDER "
            "BY ALL",
            n=n,
        )
        for n in (1, 2)
    ]
    assert len(ships[0])
    assert ships[0].equals(ships[1])
    assert reader.sql("FROM run_scores").equals(before)
    gtoc11("stage", "rendezvous", **options)
    assert reader.query("stage_times", run=2)["stage"][-2:].to_list() == ["dispatch", "rendezvous"]
    assert "no stage adopt" in gtoc11("stage", "adopt", status=2, **options).stderr


@pytest.mark.parametrize(("preset", "rows"), [("quick", 5), ("quick", 11), ("paper", 400)])
def test_a_poor_catalogue_is_explained(catalogue, tmp_path, preset, rows):
    catalogue.filter(pl.col("a_au") > 2.1).sample(rows, seed=1).write_csv(tmp_path / "poor.csv")
    message = refusal("run", "--preset", preset, "--catalogue", "poor.csv", cwd=tmp_path)
    assert "cannot fill twelve stations" in message
    assert Reader(tmp_path / "gtoc11.duckdb").query("runs").select("status", "score").row(0) == (
        "failed",
        None,
    )
    assert not (tmp_path / "out/Solution.txt").exists()

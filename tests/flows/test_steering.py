"""Without this asteroid, with that one, and without a ship."""

import duckdb
import pytest

from flows.campaign.settings import make_settings
from flows.campaign.sweeping import cases_of, parse_vary
from tests.support import FEW_SHIPS, IMPROVING, PAPER, SMALL, gtoc11, refusal
from warehouse import Reader


@pytest.fixture
def options(warehouse_copy, tmp_path):
    return {"cwd": tmp_path}


def write_settings(folder, base, where="", require=()):
    text = base.replace("prune = {", f'prune = {{ where = "{where}",')
    (folder / "s.toml").write_text(
        text.replace("search = {", f"search = {{ require = {list(require)},")
    )


@pytest.mark.parametrize(
    ("preset", "base"), [("quick", IMPROVING + FEW_SHIPS), ("paper", PAPER)], ids=["quick", "paper"]
)
def test_a_condition_and_required_asteroids(warehouse_copy, options, tmp_path, preset, base):
    with duckdb.connect(warehouse_copy) as plain:
        plain.execute(
            "CREATE TABLE taboo AS SELECT asteroid_id FROM transfers ORDER BY ALL LIMIT 9"
        )
    reader = Reader(warehouse_copy)
    required = reader.sql(
        "SELECT asteroid_id FROM asteroids ANTI JOIN candidates USING (asteroid_id) "
        "WHERE a_au BETWEEN 2.1 AND 2.6 AND i_deg BETWEEN 6 AND 9 ORDER BY mass_kg LIMIT 2"
    ).to_series()
    where = "asteroid_id NOT IN (FROM taboo)"
    write_settings(tmp_path, base, where, required)
    assert "passes" in gtoc11("run", "--preset", preset, "--config", "s.toml", **options).stdout
    assert reader.sql("FROM flybys SEMI JOIN taboo USING (asteroid_id) WHERE run_id = 2").is_empty()
    assert [reader.query("why", asteroid=id_)["reached"][0] for id_ in required] == [
        "delivered"
    ] * 2
    assert where in reader.query("why", asteroid=reader.sql("FROM taboo").item(0, 0))["reason"][0]
    gtoc11("check", **options)


def test_ships_take_reserves_on_their_way_but_none_that_is_cut(warehouse_copy, options, tmp_path):
    wider = IMPROVING.replace("reserves = 0", "reserves = 5000") + FEW_SHIPS
    write_settings(tmp_path, wider, "asteroid_id % 3 > 0")
    assert "passes" in gtoc11("run", "--config", "s.toml", **options).stdout
    reader = Reader(warehouse_copy)
    others = "FROM flybys ANTI JOIN candidates USING (run_id, asteroid_id) WHERE run_id = $run"
    assert reader.sql(others, run=1).is_empty()
    assert len(reserves := reader.sql(others, run=2)["asteroid_id"]) > 0
    assert (reserves % 3 > 0).all()
    passed_over = reader.sql(
        "SELECT min(asteroid_id) FROM asteroids ANTI JOIN phasing_samples USING (asteroid_id) "
        "WHERE asteroid_id % 3 > 0 AND a_au < 2.6 AND i_deg < 8 AND e < 0.3"
    ).item()
    assert "prune.reserves" in reader.query("why", asteroid=passed_over)["reason"][0]
    gtoc11("check", **options)


def test_a_setting_changes_only_itself():
    usual = make_settings("quick", {}).prune
    assert usual.reserves > 0
    limited = make_settings("quick", {"prune": {"max_candidates": 99}, "search": {"targets": 99}})
    assert limited.prune == usual.model_copy(update={"max_candidates": 99})


def test_wishes_that_cannot_be_met_are_explained(warehouse_copy, options, tmp_path):
    (tmp_path / "private.csv").write_text("a\n1\n")
    steep = (
        Reader(warehouse_copy)
        .sql("SELECT arg_max(asteroid_id, i_deg * a_au) FROM asteroids")
        .item()
    )
    for where, require, cause in (
        ("true); DROP TABLE runs; SELECT (1", [], "only reads"),
        ("asteroid_id IN (FROM 'private.csv')", [], "prune.where cannot be run"),
        ("inclination < 5", [], "inclination"),
        ("e > 1", [], "no asteroid meets"),
        ("asteroid_id <> 7", [7], "does not meet prune.where"),
        ("", [999_999], "no asteroid 999999"),
        ("", [steep], "cannot be delivered: no transfer"),
    ):
        write_settings(tmp_path, SMALL, where, require)
        assert cause in refusal("run", "--config", "s.toml", **options)
    assert "needs --chains-from" in refusal("run", "--without-ship", 3, **options)
    assert "1 to 10" in refusal("improve", "--without-ship", 11, **options)
    assert Reader(warehouse_copy).query("runs")["status"].to_list() == ["finished", "failed"]


def test_a_lost_ship_stays_unused_and_the_rest_is_the_floor(warehouse_copy, options, tmp_path):
    reader = Reader(warehouse_copy)
    floor = reader.sql(
        "SELECT gtoc_score(min(kg), (SELECT ring_au FROM run_scores), "
        "(SELECT list(dv_km_s) FROM fleet() WHERE ship <> 3)) "
        "FROM (SELECT sum(arrival_mass_kg) AS kg FROM deliveries WHERE ship <> 3 GROUP BY station)"
    ).item()
    flown = reader.sql("SELECT min(asteroid_id) FROM deliveries WHERE ship = 5").item()
    write_settings(tmp_path, SMALL, f"asteroid_id <> {flown}")
    gtoc11("run", "--chains-from", 1, "--without-ship", 3, "--config", "s.toml", **options)
    assert reader.query("why", asteroid=flown)["reached"][0] == "cut"
    write_settings(tmp_path, IMPROVING)
    gtoc11("improve", "--run", 1, "--without-ship", 3, "--config", "s.toml", **options)
    for run in (2, 3):
        assert reader.query("fleet", run=run).filter(flybys=0)["ship"].to_list() == [3]
    assert reader.query("runs")["score"][2] >= floor
    gtoc11("check", **options)


def test_a_sweep_over_conditions_keeps_their_commas_and_gives_each_a_folder():
    vary = parse_vary(
        ["prune.where=e < 0.1,e > 0.1,name NOT IN ('a,b', 'c')", "search.require=5,[6,7]"]
    )
    assert vary == {
        "prune.where": ["e < 0.1", "e > 0.1", "name NOT IN ('a,b', 'c')"],
        "search.require": [5, [6, 7]],
    }
    assert len({case.folder for case in cases_of("quick", {}, vary, [1])}) == 6

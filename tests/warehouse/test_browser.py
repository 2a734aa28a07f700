import re
import subprocess
import sys
from urllib.parse import urlencode

import duckdb
import polars as pl
import pytest
from playwright.sync_api import expect

from tests.support import HOSTILE, SMALL, command, dashboard, held_open, running
from warehouse import Reader
from warehouse.dashboard.launch import keep_address_private
from warehouse.file import schema

# Each page, with a text that its last figure shows.
PAGES = {
    "Campaign": "The campaign on 213",
    "Stations": "Asteroids at each station",
    "Ships": "Delta-v of each leg of ship 1",
    "Phasing": "Phase matching",
    "Belt": "The belt, and the asteroids visited",
    "Dispatcher": "What each asteroid loses against its best",
    "Asteroid": "Its known transfers",
    "Porkchop": "Legs from Earth to",
    "Opportunities": "Transfers by arrival date",
}


def wait_for_rerun(page):
    """Until its script ends, a page still shows elements of the one before."""
    expect(page.get_by_test_id("stApp")).to_have_attribute("data-test-script-state", "notRunning")


def go_to(page, name):
    page.get_by_role("link", name=name, exact=True).click()
    expect(page.get_by_role("heading", name=name, exact=True)).to_be_visible()
    wait_for_rerun(page)


def test_the_report_opens_offline_with_its_figures(finished, page):
    errors = []
    page.on("pageerror", errors.append)
    page.goto((finished.out / "report.html").as_uri())
    for text in (
        HOSTILE,
        "313 / 243.32",
        "Ship trajectories",
        "Station mass against arrival date",
        "Phase matching",
        "J against time",
    ):
        expect(page.get_by_text(text).first).to_be_visible()
    expect(page.get_by_role("button", name="Share chart")).to_have_count(0)
    assert errors == []


def test_every_page_works_while_another_process_writes(warehouse_copy, page, tmp_path):
    (tmp_path / "private.txt").write_text("secret")
    heavy = len(
        Reader(warehouse_copy).sql(
            "FROM known_transfers SEMI JOIN runs USING (ring_id) WHERE arrival_mass_kg >= 8e13"
        )
    )
    with dashboard(cwd=tmp_path) as url:
        with held_open(warehouse_copy, read_only=False):
            page.goto(f"{url}/runs")
            expect(page.get_by_text("J against time")).to_be_visible()
            expect(page.get_by_text("Page not found")).to_have_count(0)
            expect(page.locator(".ytick", has_text="<script>")).to_be_visible()
            for name, text in PAGES.items():
                go_to(page, name)
                expect(page.get_by_text(text)).to_be_visible()
                expect(page.get_by_test_id("stException")).to_have_count(0)
            page.get_by_label("Least arrival mass").fill("8e13")
            for _ in range(2):  # first with the filter just typed
                with page.expect_download() as download:
                    page.get_by_role("button", name="Download the heaviest").click()
                assert len(pl.read_csv(download.value.path())) == heavy > 0
                wait_for_rerun(page)
            expect(page.get_by_text(f"{heavy:,} transfers match")).to_be_visible()

            go_to(page, "SQL")
            for sql, shown in (
                ("FROM asteroids", "The first 1,000 rows"),
                ("ship_itinerary ship=99", "no ship 99"),
                ("why asteroid=2010 XA1 run=1", "no asteroid 2010 XA1 in"),
                ("DROP TABLE runs", "read-only"),
                (f"FROM read_text('{tmp_path}/private.txt')", "disabled"),
            ):
                page.locator("textarea").fill(sql)
                page.get_by_role("button", name="Run", exact=True).click()
                expect(page.get_by_text(shown)).to_be_visible()
                wait_for_rerun(page)
            page.locator("textarea").fill("SELECT pi()")
            page.get_by_role("button", name="Run", exact=True).click()
            expect(page.get_by_text("3.141592653589793")).to_be_attached()
            go_to(page, "Belt")
            go_to(page, "SQL")
            expect(page.locator("textarea")).to_have_value("SELECT pi()")
        # This would fail at once if the dashboard held a lock.
        with duckdb.connect(warehouse_copy) as writer:
            writer.execute("UPDATE runs SET label = 'renamed meanwhile'")
        go_to(page, "Runs")
        page.get_by_role("button", name="Refresh").click()
        expect(page.locator(".ytick", has_text="renamed meanwhile")).to_be_visible()


def test_a_sweep_is_watched_live_and_then_studied_and_compared(warehouse_copy, page, tmp_path):
    (tmp_path / "small.toml").write_text(SMALL)
    sweep = command("sweep", "--vary", "scenario.ships=2,3", "--config", "small.toml")
    with dashboard(cwd=tmp_path) as url:
        page.goto(f"{url}/live")
        expect(page.get_by_text("Nothing is at work")).to_be_visible()
        earlier = page.context.browser.new_page()
        earlier.goto(f"{url}/stations")
        expect(earlier).to_have_url(re.compile("run=1"))
        with running(sweep, tmp_path, None) as process:
            expect(page.get_by_role("heading", name=re.compile(r"Run [23]: \w+"))).to_be_visible()
            with held_open(warehouse_copy, read_only=True):
                expect(page.get_by_text(re.compile("The run has waited [3-9] s"))).to_be_visible()
            assert process.wait() == 0
            assert "gtoc11 mirror" in process.stderr.read()
        expect(page.get_by_text("Run 3 has finished, with J = ")).to_be_visible()
        expect(page.get_by_role("link", name="Open run 3")).to_have_attribute("href", "runs?run=3")
        earlier.reload()
        expect(earlier.get_by_text("Asteroids at each station")).to_be_visible()
        expect(earlier.get_by_text("other rules")).to_have_count(0)
        earlier.close()
        go_to(page, "Trade studies")
        expect(page.get_by_text("Sweep 1: scenario.ships")).to_be_visible()
        go_to(page, "Compare")
        expect(page.get_by_text("different rules")).to_be_visible()
        expect(page).to_have_url(re.compile("other=2"))
        expect(page.get_by_text("Station mass against arrival date")).to_have_count(2)
        page.set_viewport_size({"width": 1366, "height": 768})
        go_to(page, "Campaign")
        for text in ("Run 3 has other rules", "The campaign on 213", "Play"):
            expect(page.get_by_text(text)).to_be_in_viewport(ratio=1)
        page.get_by_role("combobox", name="Run").click()
        page.get_by_role("option", name="Run 1").click()
        expect(page).to_have_url(re.compile("run=1"))
        go_to(page, "Stations")
        page.reload()
        expect(page.get_by_text("Asteroids at each station")).to_be_visible()
        expect(page.get_by_text("other rules")).to_have_count(0)


def test_an_address_restores_a_chart_and_filters_and_dark_mode_is_followed(finished, page):
    def shade(selector, style):
        return sum(
            map(
                int,
                re.findall(
                    r"\d+",
                    page.locator(selector).first.evaluate(f"e => getComputedStyle(e).{style}"),
                )[:3],
            )
        )

    page.emulate_media(color_scheme="dark")
    page.goto((finished.out / "report.html").as_uri())
    assert shade("body", "backgroundColor") < 100 < 600 < shade(".gtitle", "fill")
    with dashboard("--warehouse", finished.warehouse) as url:
        asked = {
            "sql": "SELECT station, mass_kg FROM station_masses",
            "chart": "bar",
            "stations": "2,3",
        }
        page.goto(f"{url}/sql?{urlencode(asked)}")
        expect(page.locator(".barlayer .point")).to_have_count(12)
        assert shade(".stApp", "backgroundColor") < 100 < 600 < shade(".xtitle", "fill")
        page.get_by_text("scatter", exact=True).click()
        expect(page.locator(".scatterlayer .point")).to_have_count(12)
        go_to(page, "Opportunities")
        page.reload()
        count = len(
            Reader(finished.warehouse).sql(
                "FROM known_transfers SEMI JOIN runs USING (ring_id) WHERE station IN (2, 3)"
            )
        )
        expect(page.get_by_text(f"{count:,} transfers match")).to_be_visible()
        assert "chart=scatter" in page.url
        page.goto(f"{url}/ships?run=99")
        expect(page.get_by_text("The run in the address does not exist")).to_be_visible()


def test_numbers_sort_as_numbers_while_another_tab_waits_for_its_statement(finished, page):
    with dashboard("--warehouse", finished.warehouse) as url:
        slow = page.context.browser.new_page()
        slow.goto(
            f"{url}/sql?{urlencode({'sql': 'SELECT sum(hash(range)) FROM range(10**12::BIGINT)'})}"
        )
        expect(slow.get_by_role("tab", name="Named queries")).to_be_visible()
        for kind in ("DOUBLE", "DECIMAL(30, 1)"):
            sql = f"SELECT unnest([10.5, 9.5, 1e20])::{kind} AS x"
            page.goto(f"{url}/sql?{urlencode({'sql': sql})}")
            expect(page.get_by_text("3 row(s)")).to_be_visible()
            if kind == "DOUBLE":
                expect(slow.get_by_text("was stopped")).to_have_count(0)
            wait_for_rerun(page)
            cells = page.get_by_test_id("stDataFrame").first.locator("td")
            expect(cells.first).to_have_text("10.5")
            page.get_by_test_id("stDataFrame").first.click(position={"x": 40, "y": 15})
            expect(cells.first).to_have_text("9.5")


def test_live_tells_a_failure_from_a_crash(warehouse_copy, page, tmp_path):
    script = (
        "import os, sys; from pathlib import Path; from warehouse.file import live; "
        "from warehouse.tables.store import Store; store = Store(Path('gtoc11.duckdb'))\n"
        "with store.claimed():\n"
        "  live.announce_stage(store.path, live.Live(1, 'graph', ['graph'])); exec(sys.argv[1])"
    )
    with dashboard(cwd=tmp_path) as url:
        page.goto(f"{url}/live")
        for ending, shown in (
            ("os._exit(9)", "Run 1 crashed or was killed in the stage graph"),
            ("raise OSError('no room')", "no room"),
            ("raise KeyboardInterrupt", "Run 1 was stopped"),
        ):
            subprocess.run(
                [sys.executable, "-c", script, ending], cwd=tmp_path, capture_output=True
            )
            expect(page.get_by_text(shown)).to_be_visible()


def test_the_animation_plays_and_keeps_the_camera(finished, page):
    page.goto((finished.out / "report.html").as_uri())
    plot = page.locator(".js-plotly-plot", has_text="The campaign on")
    plot.scroll_into_view_if_needed()

    def eye():
        return plot.evaluate("plot => plot._fullLayout.scene._scene.getCamera().eye")

    first, box = eye(), plot.bounding_box()
    page.mouse.move(box["x"] + 400, box["y"] + 300)
    page.mouse.down()
    page.mouse.move(box["x"] + 520, box["y"] + 300, steps=3)
    page.mouse.up()
    page.wait_for_timeout(500)
    turned, date = eye(), plot.get_by_text("The campaign on").text_content()
    plot.locator(".updatemenu-button", has_text="Play").click()
    expect(plot.get_by_text(date)).to_have_count(0)
    assert first != pytest.approx(turned, abs=0.1)
    assert eye() == pytest.approx(turned, abs=0.05)


def test_an_absent_and_an_empty_warehouse_explain_themselves(page, tmp_path):
    with dashboard(cwd=tmp_path) as url:
        page.goto(url)
        expect(page.get_by_text("There is no warehouse yet")).to_be_visible()
        schema.create(tmp_path / "gtoc11.duckdb")
        for name in [*PAGES, "Compare", "Live"]:
            go_to(page, name)
            expect(page.get_by_text("Start a campaign with")).to_be_visible()
            expect(page.get_by_test_id("stException")).to_have_count(0)


def test_another_origin_does_not_make_streamlit_look_up_our_address(monkeypatch):
    from streamlit import net_util
    from streamlit.web.server.server_util import is_url_from_allowed_origins

    asked = []
    monkeypatch.setattr(net_util, "get_external_ip", lambda: asked.append("outside"))
    monkeypatch.setattr(net_util, "get_internal_ip", lambda: asked.append("inside"))
    assert not is_url_from_allowed_origins("http://other.invalid")
    assert asked == ["inside", "outside"]
    keep_address_private()
    assert not is_url_from_allowed_origins("http://other.invalid")
    assert len(asked) == 2

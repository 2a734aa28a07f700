import os
import shutil
import tempfile
from types import SimpleNamespace

import pytest
from playwright.sync_api import expect, sync_playwright

from flows.runtime.temporary_server import DATABASE_NAME, blank_database, copy_database
from gtoc11.formats.synthetic import synthetic_catalogue
from tests.support import (
    BIN,
    HOSTILE,
    IMPROVING,
    answers,
    as_on_a_mac,
    background,
    free_port,
    gtoc11,
    needs,
    once,
    wait_until,
)

expect.set_options(timeout=60_000)
# One worker compiles the kernels in the shared campaign while the other compiles those of tours.
# The slowest files follow, so that none of them runs alone at the end.
FIRST = [
    "test_campaign", "test_catalogue", "test_search", "test_missions", "test_whole", "test_legs",
    "test_surveys", "test_tours", "test_docs", "test_steering", "test_deployments", "test_browser",
    "test_interruptions", "test_installation",
]  # fmt: skip


SLOW_FIXTURES = {"with_server", "page"}


@pytest.hookimpl(tryfirst=True)
def pytest_collection_modifyitems(items):
    def place(item):
        return FIRST.index(item.path.stem) if item.path.stem in FIRST else len(FIRST)

    items.sort(key=place)
    for item in items:
        if SLOW_FIXTURES.intersection(item.fixturenames):
            item.add_marker(pytest.mark.slow)


def pytest_configure(config):
    """Keep the tests away from any server that the developer's profile names."""
    home = tempfile.TemporaryDirectory(prefix="prefect-home-")
    config.add_cleanup(home.cleanup)
    os.environ.pop("PREFECT_API_URL", None)
    os.environ["PREFECT_HOME"] = home.name


@pytest.fixture(scope="session")
def catalogue():
    return synthetic_catalogue(seed=3, share=0.06)


@pytest.fixture(scope="session")
def catalogue_file(catalogue, tmp_path_factory):
    path = tmp_path_factory.mktemp("catalogue") / 'it\'s a "belt" <b>.txt'
    catalogue.write_csv(path, separator="\t", include_header=False)
    return path


@pytest.fixture(scope="session")
def shared_folder(tmp_path_factory, worker_id):
    own = tmp_path_factory.getbasetemp()
    return own if worker_id == "master" else own.parent


@pytest.fixture(scope="session")
def finished(catalogue_file, shared_folder):
    """A small campaign on Prefect's temporary server, with hostile names; all workers share it.

    It runs without heyoka and pygmo.
    """
    config, out = shared_folder / "small.toml", shared_folder / "=out 'x' $y"
    warehouse = shared_folder / 'a "ware\'house"; --.duckdb'
    request = ["run", "--catalogue", catalogue_file, "--config", config, "--seed", 7]

    def run():
        config.write_text(IMPROVING)
        places = "--warehouse", warehouse, "--out", out
        return gtoc11(*request, *places, "--label", HOSTILE, env=as_on_a_mac(shared_folder / "mac"))

    done = once(shared_folder / "finished.json", run)
    return SimpleNamespace(
        request=request, warehouse=warehouse, out=out, solution=out / "Solution.txt", done=done
    )


@pytest.fixture
def warehouse_copy(finished, tmp_path):
    return shutil.copy(finished.warehouse, tmp_path / "gtoc11.duckdb")


@pytest.fixture(scope="module")
def with_server(tmp_path_factory):
    """An environment that names a real Prefect server on loopback. Even idle, that takes time."""
    home, port = tmp_path_factory.mktemp("prefect-server"), free_port()
    if blank_database().exists():
        copy_database(blank_database(), home / DATABASE_NAME)
    environment = {
        **os.environ,
        "PREFECT_API_URL": f"http://127.0.0.1:{port}/api",
        "PREFECT_UI_STATIC_DIRECTORY": f"{os.environ['PREFECT_HOME']}/ui",
        "PREFECT_SERVER_REGISTER_BLOCKS_ON_START": "0",
        "PREFECT_SERVER_SERVICES_CANCELLATION_CLEANUP_LOOP_SECONDS": "3",
        "PREFECT_HOME": str(home),
    }
    start = [BIN / "prefect", "server", "start", "--host", "127.0.0.1", "--port", port]
    with background(start, env=environment):
        wait_until(lambda: answers(environment["PREFECT_API_URL"] + "/health"), "Prefect")
        yield environment


@pytest.fixture
def page():
    """A Chromium page. The test fails if the page asks for anything beyond loopback."""
    needs(shutil.which("chromium"), "Chromium")
    outside = []

    def screen(route):
        if route.request.url.startswith(("http://127.0.0.1:", "file:")):
            route.continue_()
        else:
            outside.append(route.request.url)
            route.abort()

    flags = [
        "--disable-quic",
        "--enable-unsafe-swiftshader",
        "--host-resolver-rules=MAP * ~NOTFOUND, EXCLUDE 127.0.0.1",
    ]
    with sync_playwright() as playwright:
        browser = playwright.chromium.launch(executable_path=shutil.which("chromium"), args=flags)
        opened = browser.new_page(viewport={"width": 1300, "height": 900})
        opened.set_default_timeout(90_000)
        opened.route("**/*", screen)
        yield opened
        assert opened.evaluate("window.hacked") is None
        browser.close()
    assert outside == []

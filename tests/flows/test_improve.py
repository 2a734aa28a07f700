import re
import signal
from types import SimpleNamespace

import pytest

from tests.support import (
    FEW_SHIPS,
    IMPROVING,
    SMALL,
    command,
    digest,
    gtoc11,
    read_until,
    refusal,
    running,
)
from warehouse import Reader


@pytest.fixture(scope="module")
def finished(catalogue_file, tmp_path_factory):
    """Every improvement solves all transfers of its source again, so this one has few."""
    folder = tmp_path_factory.mktemp("source")
    (folder / "few.toml").write_text(SMALL + FEW_SHIPS)
    gtoc11("run", "--catalogue", catalogue_file, "--config", "few.toml", cwd=folder)
    return SimpleNamespace(warehouse=folder / "gtoc11.duckdb", solution=folder / "out/Solution.txt")


@pytest.fixture
def options(warehouse_copy, tmp_path):
    (tmp_path / "small.toml").write_text(IMPROVING.replace("rounds = 1", "searches = 1"))
    return {"cwd": tmp_path}


def scores(path):
    return Reader(path).query("runs")["score"].to_list()


def test_a_timed_improvement_never_loses_and_its_rounds_repeat_it(
    warehouse_copy, options, tmp_path
):
    source = Reader(warehouse_copy).sql("FROM transfers ORDER BY ALL")
    done = gtoc11(
        "improve", "--run", 1, "--minutes", 0.15, "--config", "small.toml", "--out", "a", **options
    )
    rounds = re.search(r"--rounds (\d+)", done.stdout + done.stderr)[1]
    gtoc11(
        "improve", "--run", 1, "--rounds", rounds, "--config", "small.toml", "--out", "b", **options
    )
    first, second, third = scores(warehouse_copy)
    assert first <= second == third
    assert digest(tmp_path / "a/Solution.txt") == digest(tmp_path / "b/Solution.txt")
    assert (tmp_path / "a/report.html").exists()
    assert Reader(warehouse_copy).sql("FROM transfers WHERE run_id = 1 ORDER BY ALL").equals(source)
    assert "no run 9" in refusal("improve", "--run", 9, **options)
    gtoc11("check", **options)


def test_an_interrupted_improvement_of_anyones_file_keeps_its_best(
    finished, warehouse_copy, options, tmp_path
):
    (tmp_path / "few.toml").write_text(FEW_SHIPS)
    gtoc11("ingest", "--solution", finished.solution, "--config", "few.toml", **options)
    arguments = command("improve", "--run", 2, "--rounds", 50, "--config", "small.toml")
    with running(arguments, tmp_path) as process:
        read_until(process, "improve 1")
        process.send_signal(signal.SIGINT)
        assert process.wait() == 130
    _, source, improved = scores(warehouse_copy)
    assert improved >= source * (1 - 1e-12)
    verified = gtoc11("verify", "out/Solution.txt", "--config", "few.toml", **options)
    assert f"{improved:.3f}" in verified.stdout


def test_chains_from_obeys_the_rounds_and_their_starts_on_any_number_of_threads(
    warehouse_copy, options, tmp_path
):
    (tmp_path / "small.toml").write_text(
        IMPROVING.replace("rounds = 1", "rounds = 1, starts = 3, searches = 1")
    )
    for threads in (1, 5):
        request = "--chains-from", 1, "--config", "small.toml", "--threads", threads
        gtoc11("run", *request, "--out", threads, **options)
    assert Reader(warehouse_copy).sql("FROM rounds WHERE run_id = 2")["round"].to_list() == [0, 1]
    assert digest(tmp_path / "1/Solution.txt") == digest(tmp_path / "5/Solution.txt")

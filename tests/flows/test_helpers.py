"""A sweep's helper processes."""

import operator
import os
from functools import partial

import pytest

from flows.runtime.helpers import helped, helpers, in_parent
from tests.support import SMALL, gtoc11


def test_a_helper_does_the_job_and_can_ask_its_parent():
    large = os.urandom(3_000_000)
    with helpers(1) as (process,):
        assert helped(os.getpid)() == process.pid
        assert helped(partial(in_parent, os.getpid))() == os.getpid()
        assert helped(partial(operator.add, large, b"!"))() == large + b"!"
    assert process.poll() is not None
    assert helped(os.getpid)() == os.getpid()


@pytest.mark.parametrize("job", [partial(int, "x"), partial(in_parent, partial(int, "x"))])
def test_a_failing_job_gives_its_own_error_and_the_next_its_own_answer(job):
    with helpers(1):
        with pytest.raises(ValueError, match="invalid literal"):
            helped(job)()
        assert helped(partial(int, "7"))() == 7


def test_the_jobs_of_a_killed_helper_are_done_all_the_same():
    with helpers(1) as (process,):
        process.kill()
        assert [helped(os.getpid)() for _ in range(2)] == [os.getpid()] * 2


@pytest.mark.slow
def test_a_sweep_with_helpers_writes_what_a_run_alone_does(finished, catalogue_file, tmp_path):
    (tmp_path / "f.toml").write_text(SMALL + "scenario = { ships = 3, stations = 4 }")
    request = ["--catalogue", catalogue_file, "--config", "f.toml"]
    gtoc11("sweep", *request, "--seeds", "1,2,3", "--threads", 6, cwd=tmp_path)
    gtoc11("run", *request, "--seed", 2, "--warehouse", "one.duckdb", "--threads", 1, cwd=tmp_path)
    swept, alone = tmp_path / "out/ring1-seed2", tmp_path / "out"
    assert (swept / "Solution.txt").read_bytes() == (alone / "Solution.txt").read_bytes()
    tables = [(folder / "report.html").read_text().count("<table>") for folder in (swept, alone)]
    assert tables[0] == tables[1] > 5

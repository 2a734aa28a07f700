"""Parts of a job on the threads of a pool."""

import threading
import weakref
from functools import partial

import numpy as np

from gtoc11.compiled.parallel import lending, on_spare_threads, thread_pool


def test_a_thread_outside_the_pool_hands_over_parts_only_while_it_is_lent_one():
    meeting = threading.Barrier(2, timeout=60)

    def part():
        meeting.wait()
        return threading.get_ident()

    with thread_pool(2) as pool:
        with lending(pool):
            assert len(set(on_spare_threads("", [part, part])) - {threading.get_ident()}) == 2
        assert on_spare_threads("", [threading.get_ident] * 2) == [threading.get_ident()] * 2


def test_a_part_that_no_idle_thread_took_lets_go_of_its_input_at_once():
    def job():
        array = np.arange(4)
        alive = weakref.ref(array)
        sums = on_spare_threads("parts", [partial(np.sum, array), partial(np.max, array)])
        del array
        return sums, alive()

    with thread_pool(1) as pool:
        assert pool.submit(job).result() == ([6, 3], None)

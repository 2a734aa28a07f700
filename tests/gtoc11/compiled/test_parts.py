"""The parts of a job, which idle threads may take."""

import weakref
from functools import partial

import numpy as np

from gtoc11.compiled.parallel import on_spare_threads, thread_pool


def test_a_part_that_no_idle_thread_took_lets_go_of_its_input_at_once():
    def job():
        array = np.arange(4)
        alive = weakref.ref(array)
        sums = on_spare_threads("parts", [partial(np.sum, array), partial(np.max, array)])
        del array
        return sums, alive()

    with thread_pool(1) as pool:
        assert pool.submit(job).result() == ([6, 3], None)

"""A job in parts, so that the arrays which many jobs share travel to a worker once.

Workers import this, and with it `flows`, which switches Prefect's telemetry off.
"""

import pickle
from collections.abc import Callable
from typing import Any, NamedTuple

_LEAST_BYTES = 1 << 17  # Smaller arrays stay in the job.


class Parcel(NamedTuple):
    frame: bytes
    arrays: list[memoryview]


def pack(job: Callable[[], Any]) -> Parcel:
    arrays: list[memoryview] = []

    def stays(buffer: pickle.PickleBuffer) -> bool:
        if (raw := buffer.raw()).nbytes < _LEAST_BYTES:
            return True
        arrays.append(raw)
        return False

    return Parcel(pickle.dumps(job, 5, buffer_callback=stays), arrays)


def hold(chunk: bytes) -> bytes:
    """As a task's result, a chunk can be had again from the scheduler when its worker dies."""
    return chunk


def run_packed(frame: bytes, arrays: list[list[bytes]]) -> Any:
    """Each job gets its own copy, as kernels are compiled for arrays that can be written."""
    return pickle.loads(frame, buffers=[bytearray().join(chunks) for chunks in arrays])()

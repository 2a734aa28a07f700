"""A job in parts, so that the arrays which many jobs share travel to a worker once.

Workers import this, and with it `flows`, which switches Prefect's telemetry off.
"""

import ctypes
import pickle
import platform
from collections.abc import Callable
from functools import cache
from typing import Any, NamedTuple

_LEAST_BYTES = 1 << 17  # Smaller arrays stay in the job.
_M_TRIM_THRESHOLD, _M_MMAP_THRESHOLD = -1, -3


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


@cache
def _reuse_freed_memory() -> None:
    """Dask has glibc hand back every freed array, and faulting the pages in again slows a search.

    These are the limits that glibc would reach by itself.
    """
    if platform.libc_ver()[0] == "glibc":
        mallopt = ctypes.CDLL(None).mallopt
        mallopt(_M_MMAP_THRESHOLD, 32 << 20)
        mallopt(_M_TRIM_THRESHOLD, 64 << 20)


def run_packed(frame: bytes, arrays: list[list[bytes]]) -> Any:
    """Each job gets its own copy, as kernels are compiled for arrays that can be written."""
    _reuse_freed_memory()
    return pickle.loads(frame, buffers=[bytearray().join(chunks) for chunks in arrays])()

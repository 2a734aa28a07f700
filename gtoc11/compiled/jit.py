"""The decorators that compile kernels, and the cache behind them."""

from collections.abc import Callable
from typing import Any, TypeVar, cast

import numba
import numpy as np
from numba.extending import register_jitable

from gtoc11.compiled.cache import cache_root
from gtoc11.compiled.kernel_cache import KernelCache

F = TypeVar("F", bound=Callable[..., Any])

# No fast-math, not even fused multiply-add: where LLVM fuses depends on what was inlined and on the
# order in which kernels were loaded, and the last bit would then differ between processes.
_OPTIONS: dict[str, Any] = {"error_model": "numpy", "no_cfunc_wrapper": True}
# numba compiles a callee again for each literal and each width of integer; this passes one kind.
int64 = cast(Callable[[Any], int], np.int64)
# An unsigned index needs no test for counting from the end.
uint32 = cast(Callable[[Any], int], np.uint32)


def kernel(function: F) -> F:
    """Compile a function that Python may call. It is cached on disk and releases the GIL."""
    compiled: Any = numba.njit(nogil=True, **_OPTIONS)(function)
    compiled._cache = KernelCache(function, cache_root())
    return cast(F, compiled)


def helper(function: F) -> F:
    """Compile a step that only kernels call. It can allocate nothing and counts no references."""
    return cast(F, register_jitable(_nrt=False, **_OPTIONS)(function))


def inline(function: F) -> F:
    """Like `helper`, but always merged into its caller."""
    options = {"_nrt": False, "forceinline": True, **_OPTIONS}
    return cast(F, register_jitable(**options)(function))

"""The decorators that compile kernels, and the cache behind them."""

import functools
import hashlib
import re
from collections.abc import Callable
from pathlib import Path
from typing import Any, TypeVar, cast

import numba
import numpy as np
from numba.core.caching import UserProvidedCacheLocator
from numba.extending import register_jitable

from gtoc11.cache import cache_root

F = TypeVar("F", bound=Callable[..., Any])

_CONFIG: Any = numba.config
_SOURCE_ROOT = Path(__file__).parent.parent
_IMPORT = re.compile(rb"^from (gtoc11\.[\w.]+) import", re.MULTILINE)
# No fast-math, not even fused multiply-add: where LLVM fuses depends on what was inlined and on the
# order in which kernels were loaded, and the last bit would then differ between processes.
_OPTIONS: dict[str, Any] = {"error_model": "numpy"}
# numba compiles a callee again for each literal and each width of integer; this passes one kind.
int64 = cast(Callable[[Any], int], np.int64)


@functools.cache
def _source_key(module: str) -> str:
    """Hash a module with all that it imports: numba alone misses a change in a callee's file."""
    source = (_SOURCE_ROOT / (module.replace(".", "/") + ".py")).read_bytes()
    keys = "".join(_source_key(name.decode()) for name in _IMPORT.findall(source))
    return hashlib.sha256(source + keys.encode()).hexdigest()[:16]


class _ByContent(UserProvidedCacheLocator):
    """Leaves the source's folder out of the key, so that copies of one version compile once."""

    @classmethod
    def get_suitable_cache_subpath(cls, _py_file: str) -> str:
        return f"numba-{numba.__version__}"


def kernel(function: F) -> F:
    """Compile a function that Python may call. It is cached on disk and releases the GIL."""
    root, users_choice = cache_root(), (_CONFIG.CACHE_DIR, _CONFIG.CACHE_LOCATOR_CLASSES)
    if root is not None:
        _CONFIG.CACHE_DIR = str(root / _source_key(function.__module__))
        _CONFIG.CACHE_LOCATOR_CLASSES = f"{__name__}.{_ByContent.__name__}"
    try:
        return cast(F, numba.njit(cache=root is not None, nogil=True, **_OPTIONS)(function))
    finally:
        _CONFIG.CACHE_DIR, _CONFIG.CACHE_LOCATOR_CLASSES = users_choice


def helper(function: F) -> F:
    """Compile a step that only kernels call. It can allocate nothing and counts no references."""
    return cast(F, register_jitable(_nrt=False, no_cfunc_wrapper=True, **_OPTIONS)(function))


def inline(function: F) -> F:
    """Like `helper`, but always merged into its caller."""
    options = {"_nrt": False, "no_cfunc_wrapper": True, "forceinline": True, **_OPTIONS}
    return cast(F, register_jitable(**options)(function))

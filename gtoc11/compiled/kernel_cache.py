"""Compiled kernels on disk, in the place of numba's own cache.

That one trusts its files, numbers them without regard to the processor, and misses a change in a
callee's module. Here each file is named by all that its code depends on, and carries a checksum.
"""

import ast
import functools
import hashlib
import pickle
import sys
from collections.abc import Callable, Iterator
from contextlib import suppress
from importlib.util import resolve_name
from pathlib import Path
from typing import Any

import llvmlite
import numba
import numpy as np
from numba.core import caching, compiler, serialize

from gtoc11.atomic import replacing
from gtoc11.errors import InputError

_SOURCE_ROOT = Path(__file__).parents[2]
_VERSIONS = (sys.version_info[:2], numba.__version__, llvmlite.__version__, np.__version__)
_CHECKSUM_BYTES = 32


def _imports(module: str, source: bytes) -> Iterator[str]:
    """Yield the dotted name of all that may be a module among a module's imports."""
    for node in ast.parse(source).body:
        if isinstance(node, ast.Import):
            yield from (each.name for each in node.names)
        elif isinstance(node, ast.ImportFrom):
            base = resolve_name("." * node.level + (node.module or ""), module.rpartition(".")[0])
            yield from (base, *(f"{base}.{each.name}" for each in node.names))


@functools.cache
def source_key(module: str) -> str:
    """Hash one of our modules with all that it imports. Any other name has no key."""
    path = _SOURCE_ROOT / f"{module.replace('.', '/')}.py"
    if not (module.startswith("gtoc11.") and path.is_file()):
        return ""
    keys = "".join(map(source_key, _imports(module, source := path.read_bytes())))
    return hashlib.sha256(source + keys.encode()).hexdigest()


class KernelCache(caching.NullCache):
    def __init__(self, function: Callable[..., Any], root: Path) -> None:
        self._name = f"{function.__module__}.{function.__qualname__}"
        if function.__closure__:
            raise TypeError(f"{self._name} is made by a factory, whose values no key would cover")
        self._source = source_key(function.__module__)
        self._folder = root / "kernels"

    def _path(self, signature: Any, codegen: Any) -> Path:
        processor = codegen.magic_tuple()
        key = repr((self._source, str(signature), processor, _VERSIONS))
        return self._folder / f"{self._name}-{hashlib.sha256(key.encode()).hexdigest()[:24]}"

    def load_overload(self, sig: Any, target_context: Any) -> Any:
        """Return the compiled code, or None if it is absent or damaged."""
        target_context.refresh()
        try:
            content = self._path(sig, target_context.codegen()).read_bytes()
        except OSError:
            return None
        payload = content[_CHECKSUM_BYTES:]
        if hashlib.sha256(payload).digest() != content[:_CHECKSUM_BYTES]:
            return None
        return compiler.CompileResult._rebuild(target_context, *pickle.loads(payload))

    def save_overload(self, sig: Any, cres: Any) -> None:
        caching._cache_log("[cache] compiled %s", self._name)  # under NUMBA_DEBUG_CACHE
        if cres.library.has_dynamic_globals:  # Such code holds addresses of this process.
            return
        payload = serialize.dumps(cres._reduce())
        # A full folder only costs the next process some time.
        with suppress(InputError), replacing(self._path(sig, cres.codegen)) as draft:
            draft.write_bytes(hashlib.sha256(payload).digest() + payload)

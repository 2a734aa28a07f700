"""pykep, as a peer and an oracle.

pykep 3.0.1 cannot be imported whole (esa/pykep, report 217), and its start-up makes a private copy
of the heyoka library global, which corrupts memory beside the real one. Its compiled core alone has
all that we compare against, and neither fault.
"""

import importlib
import importlib.util
import sys
from typing import Any


def _load_core() -> Any:
    spec = importlib.util.find_spec("pykep")
    if spec is None:
        raise ImportError("pykep is missing; `make install` installs it")
    sys.modules["pykep"] = importlib.util.module_from_spec(spec)
    return importlib.import_module("pykep.core")


pykep = _load_core()

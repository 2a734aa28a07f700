"""Physics and search for the GTOC11 Dyson ring problem.

The names in ``__all__`` are public. The submodules are internal and may change.
"""

from typing import TYPE_CHECKING, Any

from gtoc11.errors import InputError

if TYPE_CHECKING:
    from gtoc11.orbits.arcs import lambert, lamberts

__all__ = ["InputError", "__version__", "lambert", "lamberts"]
__version__ = "0.3.0"


def __getattr__(name: str) -> Any:
    """Import the kernels on first use, so that commands which need none start quickly."""
    if name not in ("lambert", "lamberts"):
        raise AttributeError(f"module 'gtoc11' has no attribute {name!r}")
    from gtoc11.orbits import arcs

    globals()[name] = getattr(arcs, name)
    return globals()[name]

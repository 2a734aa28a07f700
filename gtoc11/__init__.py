"""Physics and search for the GTOC11 Dyson ring problem.

The names in ``__all__`` are public. The submodules are internal and may change.
"""

from importlib import import_module
from typing import TYPE_CHECKING, Any

from gtoc11.errors import InputError

if TYPE_CHECKING:
    from gtoc11.formats.catalogue import read_catalogue
    from gtoc11.lowthrust.legs import low_thrust_legs
    from gtoc11.orbits.arcs import lambert, lamberts
    from gtoc11.tours.finding import find_tours

__all__ = [
    "InputError",
    "__version__",
    "find_tours",
    "lambert",
    "lamberts",
    "low_thrust_legs",
    "read_catalogue",
]
__version__ = "0.3.0"
_MODULES = {
    "find_tours": "tours.finding",
    "lambert": "orbits.arcs",
    "lamberts": "orbits.arcs",
    "low_thrust_legs": "lowthrust.legs",
    "read_catalogue": "formats.catalogue",
}


def __getattr__(name: str) -> Any:
    """Import the kernels on first use, so that commands which need none start quickly."""
    if name not in _MODULES:
        raise AttributeError(f"module 'gtoc11' has no attribute {name!r}")
    globals()[name] = getattr(import_module(f"gtoc11.{_MODULES[name]}"), name)
    return globals()[name]

"""Numbers that carry units, as those of astropy and pint do. Neither is imported."""

from datetime import timedelta
from typing import Any

from gtoc11.errors import InputError

# The units that our names end in, as those libraries spell them. Longer endings come first.
_ENDINGS = {
    "km3_s2": "km**3/s**2",
    "km2_s2": "km**2/s**2",
    "km_s": "km/s",
    "m_s2": "m/s**2",
    "kg_m3": "kg/m**3",
    "km": "km",
    "au": "au",
    "kg": "kg",
    "n": "N",
    "deg": "deg",
    "rad": "rad",
    "days": "day",
    "s": "s",
}
_SECONDS = {"s": 1.0, "day": 86400.0}


def _unit_of(name: str, value: Any) -> str:
    for ending, unit in _ENDINGS.items():
        if f"_{name}".endswith(f"_{ending}"):
            return unit
    raise InputError(f"{name} names no unit, so give a plain number, not {value}")


def _is_duration(value: Any) -> bool:
    return isinstance(value, timedelta) or getattr(getattr(value, "dtype", 0), "kind", "") == "m"


def has_unit(value: Any) -> bool:
    carried = (getattr(value, name, None) for name in ("unit", "units", "sec"))
    return any(each is not None for each in carried) and hasattr(value, "to")


def _from_duration(value: Any, name: str) -> Any:
    import numpy as np

    if (unit := _unit_of(name, value)) not in _SECONDS:
        raise InputError(f"{name} is in {unit}, and cannot be a duration")
    if isinstance(value, timedelta):
        return value.total_seconds() / _SECONDS[unit]
    return np.asarray(value) / np.timedelta64(1, "s") / _SECONDS[unit]


def without_units(value: Any, name: str) -> Any:
    """Return a value, or nested lists of them, in the unit that `name` ends in."""
    if isinstance(value, list | tuple):
        return [
            each if isinstance(each, float | int) else without_units(each, name) for each in value
        ]
    if _is_duration(value):
        return _from_duration(value, name)
    if not has_unit(value):
        return value
    unit = _unit_of(name, value)
    try:
        converted = value.to(unit)
    except (TypeError, ValueError) as error:
        raise InputError(f"{name} must be convertible to {unit}: {error}") from None
    return converted.magnitude if hasattr(converted, "magnitude") else converted.value

"""Nested mappings, and the dotted names of their values."""

from collections.abc import Iterator, Mapping
from typing import Any


def flattened(nested: Mapping[str, Any], prefix: str = "") -> Iterator[tuple[str, Any]]:
    for name, value in nested.items():
        yield from (
            flattened(value, f"{prefix}{name}.")
            if isinstance(value, Mapping)
            else [(prefix + name, value)]
        )


def nested(dotted: Mapping[str, Any]) -> dict[str, Any]:
    """Undo `flattened`."""
    merged: dict[str, Any] = {}
    for name, value in dotted.items():
        for part in reversed(name.split(".")):
            value = {part: value}
        merged = overlaid(merged, value)
    return merged


def overlaid(base: Mapping[str, Any], changes: Mapping[str, Any]) -> dict[str, Any]:
    merged = dict(base)
    for name, value in changes.items():
        both = isinstance(value, Mapping) and isinstance(base.get(name), Mapping)
        merged[name] = overlaid(base[name], value) if both else value
    return merged


def differences(stored: Mapping[str, Any], asked: Mapping[str, Any]) -> list[str]:
    before = dict(flattened(stored))
    return [
        f"{name} was {before.get(name)!r}, now {value!r}"
        for name, value in flattened(asked)
        if before.get(name) != value
    ]

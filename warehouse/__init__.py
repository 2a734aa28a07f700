"""The DuckDB warehouse. `Reader` is public; the submodules are internal and may change."""

from warehouse.reader import Reader

__all__ = ["Reader"]

"""The DuckDB warehouse. `Reader` is public; the submodules are internal and may change."""

from warehouse.questions.reader import Reader

__all__ = ["Reader"]

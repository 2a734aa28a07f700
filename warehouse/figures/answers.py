"""A chart of any query's result."""

from collections import defaultdict
from datetime import date
from decimal import Decimal
from typing import Any

from plotly import graph_objects as go

from gtoc11.errors import InputError
from warehouse.figures.style import blank, plain
from warehouse.questions.reader import BaseReader

KINDS = ("line", "bar", "scatter")
_MOST_SERIES = 50
_NUMBERS = (int, float, Decimal)


def number_columns(columns: dict[str, list[Any]]) -> list[str]:
    return [name for name, values in columns.items() if any(type(v) in _NUMBERS for v in values)]


def _drawable(value: Any) -> Any:
    if type(value) in _NUMBERS:
        return float(value)
    return value if value is None or isinstance(value, date) else plain(value)


def sql_chart(
    reader: BaseReader, sql: str, x: str, y: str, kind: str = "line", series: str = ""
) -> go.Figure:
    columns = reader.sql(sql).to_dict(as_series=False)
    if kind not in KINDS or not {x, y, series or x} <= set(columns):
        raise InputError(f"kind must be one of {KINDS}, and x, y and series of {tuple(columns)}")
    return result_chart(columns, kind, x, y, series)


def result_chart(
    columns: dict[str, list[Any]], kind: str, x: str, y: str, series: str
) -> go.Figure:
    """Draw a trace for each value of the column `series`, if one is named."""
    traces = defaultdict(list)
    for *point, name in zip(columns[x], columns[y], columns[series or x], strict=True):
        traces[plain(name) if series else ""].append(list(map(_drawable, point)))
    if len(traces) > _MOST_SERIES:
        raise InputError(f"{series} has {len(traces)} values; a chart takes {_MOST_SERIES} series")
    figure = blank("", plain(x), plain(y), 360)
    for name, points in traces.items():
        if kind == "line" and not any(isinstance(at, str | None) for at, _ in points):
            points.sort(key=lambda point: point[0])
        xs, ys = zip(*points, strict=True)
        if kind == "bar":
            figure.add_bar(x=xs, y=ys, name=name)
        else:
            figure.add_scatter(x=xs, y=ys, name=name, mode="lines" if kind == "line" else "markers")
    return figure.update_layout(showlegend=bool(series), margin={"t": 20})

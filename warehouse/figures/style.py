"""What all figures share."""

import html
from typing import Any

import polars as pl
from plotly import colors
from plotly import graph_objects as go

from gtoc11.campaign.rules import Scenario
from warehouse.questions.reader import BaseReader
from warehouse.statements import statement

BLUE, ORANGE, GREY = "#2563eb", "#ea580c", "#94a3b8"
# Both would lead outside.
TOOLBAR = {"displaylogo": False, "showSendToCloud": False}
# Figures have no background, and shades that show on a light and on a dark page alike.
INK, _FAINT, _CLEAR = "#6b7a90", "rgba(128, 140, 160, 0.25)", "rgba(0, 0, 0, 0)"
CHART_STYLE = """
.js-plotly-plot :is(.infolayer, .xaxislayer-above, .yaxislayer-above, .scatterlayer) text
    { fill: currentColor !important }
"""
_AXIS = {"gridcolor": _FAINT, "zerolinecolor": _FAINT, "linecolor": _FAINT}
_TEMPLATE = go.layout.Template(
    layout={
        "paper_bgcolor": _CLEAR,
        "plot_bgcolor": _CLEAR,
        "font": {"color": INK},
        "title": {"x": 0.02},
        "modebar": {"bgcolor": _CLEAR, "color": INK, "activecolor": BLUE},
        "xaxis": _AXIS,
        "yaxis": _AXIS,
        "scene": {f"{axis}axis": _AXIS | {"showbackground": False} for axis in "xyz"},
    }
)
SUN = {"color": "#facc15", "size": 9}
PALETTE = [*colors.qualitative.D3, "#4c6fa5", "#d4a017"]


def rows(reader: BaseReader, name: str, **parameters: object) -> pl.DataFrame:
    return reader.sql(statement(f"figures/{name}"), **parameters)


def blank(title: str, x_title: str = "", y_title: str = "", height: int = 420) -> go.Figure:
    return go.Figure(
        layout={
            "template": _TEMPLATE,
            "title": {"text": title, "font": {"size": 16}},
            "xaxis": {"title": x_title, "exponentformat": "e", "automargin": True},
            "yaxis": {"title": y_title, "exponentformat": "e", "automargin": True},
            "colorway": PALETTE,
            "height": height,
            "margin": {"l": 60, "r": 20, "t": 50, "b": 50},
        }
    )


def colour(number: int) -> str:
    """Return the colour of a ship or a station, counted from 1."""
    return str(PALETTE[(number - 1) % len(PALETTE)])


def scenario_of(reader: BaseReader, run: int) -> Scenario:
    sql = "FROM scenarios SEMI JOIN (FROM runs WHERE run_id = $run) USING (scenario_id)"
    return Scenario(*reader.sql(sql, run=run).select(Scenario._fields).row(0))


def plain(text: object) -> str:
    """Plotly reads tags in labels, and names are the user's text."""
    return html.escape(str(text), quote=False)


def asteroid_title(reader: BaseReader, asteroid: int) -> str:
    return plain(
        reader.sql("SELECT asteroid_name($id)", id=asteroid).item() or f"asteroid {asteroid}"
    )


def add_line(figure: go.Figure, x: Any, y: Any, name: str, shade: str, **line: Any) -> go.Figure:
    return figure.add_scatter(x=x, y=y, name=name, mode="lines", line={"color": shade, **line})


def add_points(
    figure: go.Figure, x: Any, y: Any, name: str, shade: Any, text: Any = None, **marker: Any
) -> go.Figure:
    marker = {"color": shade, "size": 5, **marker}
    return figure.add_scatter(x=x, y=y, name=name, text=text, mode="markers", marker=marker)

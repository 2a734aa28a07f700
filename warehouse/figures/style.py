"""What all figures share."""

import polars as pl
from plotly import colors
from plotly import graph_objects as go

from warehouse.reader import Reader
from warehouse.statements import statement

BLUE, ORANGE, GREY = "#2563eb", "#ea580c", "#94a3b8"
PALETTE = [*colors.qualitative.D3, "#1e3a5f", "#d4a017"]


def rows(reader: Reader, name: str, **parameters: object) -> pl.DataFrame:
    return reader.sql(statement(f"figures/{name}"), **parameters)


def blank(title: str, x_title: str = "", y_title: str = "", height: int = 420) -> go.Figure:
    return go.Figure(
        layout={
            "template": "plotly_white",
            "title": {"text": title, "font": {"size": 16}},
            "xaxis": {"title": x_title, "exponentformat": "e", "automargin": True},
            "yaxis": {"title": y_title, "exponentformat": "e", "automargin": True},
            "colorway": PALETTE,
            "height": height,
            "margin": {"l": 60, "r": 20, "t": 50, "b": 50},
        }
    )

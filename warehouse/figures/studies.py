"""Figures of sweeps."""

import polars as pl
from plotly import graph_objects as go
from plotly.subplots import make_subplots

from warehouse.figures.style import blank, colour, plain
from warehouse.questions.reader import BaseReader


def varied_settings(reader: BaseReader, sweep: int) -> list[str]:
    settings = reader.query("trade_study", sweep=sweep).partition_by("setting")
    varied = [each for each in settings if each["value"].n_unique() > 1]
    return [each["setting"][0] for each in varied or settings[:1]]


def trade_study(reader: BaseReader, sweep: int, setting: str | None = None) -> go.Figure | None:
    """Draw J and the delivered mass against a setting, by default the first that is varied."""
    setting = setting or next(iter(varied_settings(reader, sweep)), "")
    if (rows := reader.query("trade_study", sweep=sweep).filter(setting=setting)).is_empty():
        return None
    title = plain(setting)
    figure = make_subplots(cols=2, horizontal_spacing=0.12, figure=blank(f"Sweep {sweep}: {title}"))
    for number, line in enumerate(rows.partition_by("others"), 1):
        numbers = line["value"].cast(pl.Float64, strict=False)
        others = plain(line["others"][0])
        style = {
            "x": list(map(plain, line["value"])) if numbers.has_nulls() else numbers,
            "mode": "lines+markers",
            "line_color": colour(number),
            "name": others,
            "legendgroup": others,
            "row": 1,
        }
        spread = {
            "array": line["best_score"] - line["score"],
            "arrayminus": line["score"] - line["least_score"],
            "thickness": 1,
        }
        figure.add_scatter(y=line["score"], error_y=spread, showlegend=bool(others), col=1, **style)
        figure.add_scatter(y=line["delivered_kg"], showlegend=False, col=2, **style)
    figure.update_xaxes(title=title, exponentformat="e")
    if not (tried := rows["value"].cast(pl.Float64, strict=False)).has_nulls():
        figure.update_xaxes(tickvals=tried.unique().sort())  # There are no 3.2 ships.
    figure.update_yaxes(exponentformat="e", rangemode="tozero", automargin=True)
    return figure.update_layout(yaxis_title="J", yaxis2_title="delivered mass (kg)")

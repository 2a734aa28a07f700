"""Figures of sweeps."""

import polars as pl
from plotly import graph_objects as go
from plotly.subplots import make_subplots

from warehouse.figures.style import blank, colour, plain
from warehouse.questions.reader import Reader


def trade_study(reader: Reader, sweep: int) -> list[go.Figure]:
    """Return, for each varied setting, J and the delivered mass against it."""
    figures = []
    settings = reader.query("trade_study", sweep=sweep).partition_by("setting")
    for rows in [each for each in settings if each["value"].n_unique() > 1] or settings[:1]:
        setting = plain(rows["setting"][0])
        figure = make_subplots(
            cols=2, horizontal_spacing=0.12, figure=blank(f"Sweep {sweep}: {setting}")
        )
        for number, line in enumerate(rows.partition_by("others"), 1):
            numbers = line["value"].cast(pl.Float64, strict=False)
            others = plain(line["others"][0])
            style = {
                "x": list(map(plain, line["value"])) if numbers.has_nulls() else numbers,
                "mode": "lines+markers",
                "line_color": colour(number),
                "name": others,
                "legendgroup": others,
            }
            spread = {
                "array": line["best_score"] - line["score"],
                "arrayminus": line["score"] - line["least_score"],
                "thickness": 1,
            }
            figure.add_scatter(
                y=line["score"], error_y=spread, showlegend=bool(others), **style, row=1, col=1
            )
            figure.add_scatter(y=line["delivered_kg"], showlegend=False, **style, row=1, col=2)
        figure.update_xaxes(title=setting, exponentformat="e")
        if not (tried := rows["value"].cast(pl.Float64, strict=False)).has_nulls():
            figure.update_xaxes(tickvals=tried.unique().sort())  # There are no 3.2 ships.
        figure.update_yaxes(exponentformat="e", rangemode="tozero", automargin=True)
        figures.append(figure.update_layout(yaxis_title="J", yaxis2_title="delivered mass (kg)"))
    return figures

"""Figures of tours, and their report."""

from pathlib import Path
from typing import Any

import numpy as np
import polars as pl
from plotly import graph_objects as go

from gtoc11.constants import AU_KM
from gtoc11.dates import moment_of
from gtoc11.tours.paths import segments_of
from warehouse.figures.assists import hyperbolas
from warehouse.figures.report import Part, write_page
from warehouse.figures.space import plan_view
from warehouse.figures.style import BLUE, GREY, INK, ORANGE, blank, plain
from warehouse.figures.tour_words import doubts_in_words, event_in_words, rules_in_words
from warehouse.questions.fronts import read_tour
from warehouse.questions.reader import BaseReader

_MARKS = {
    "launch": {"color": "#0ea5e9", "size": 13},
    "start": {"color": "#0ea5e9", "size": 13},
    "assist": {"color": "#16a34a", "size": 13, "symbol": "star"},
    "arrival": {"color": ORANGE, "size": 11, "symbol": "square"},
    "departure": {"color": ORANGE, "size": 11, "symbol": "square-open"},
    "return": {"color": "#0ea5e9", "size": 13, "symbol": "diamond"},
    "flyby": {"color": ORANGE, "size": 8},
    "manoeuvre": {"color": INK, "size": 9, "symbol": "triangle-up-open"},
}


def _mark_events(figure: go.Figure, itinerary: pl.DataFrame, x: Any, y: Any) -> go.Figure:
    events = itinerary.with_columns(x=pl.Series(x), y=pl.Series(y))
    for kind, marker in _MARKS.items():
        if len(own := events.filter(kind=kind)):
            texts = [plain(f"{row['date']}: {event_in_words(row)}") for row in own.to_dicts()]
            style = {"mode": "markers", "marker": marker, "name": kind}
            figure.add_scatter(x=own["x"], y=own["y"], text=texts, **style)
    return figure


def front(reader: BaseReader, search: int, tour: int | None = None) -> go.Figure:
    tours = reader.query("tour_front", search=search)
    counted = (tours["value"] == tours["flybys"]).all()
    figure = blank("The front", "flybys" if counted else "value", "delta-v (km/s)", 360)
    picked = (tours["tour_id"] == (tour or tours["tour_id"][-1])).to_numpy()
    figure.add_scatter(
        x=tours["value"],
        y=tours["dv_km_s"],
        customdata=tours.select("tour_id", "flybys").rows(),
        mode="lines+markers",
        line_color=GREY,
        marker={"color": np.where(picked, ORANGE, BLUE), "size": np.where(picked, 14, 9)},
        hovertemplate=(
            "tour %{customdata[0]}: %{customdata[1]} flybys, %{y:.3f} km/s<extra></extra>"
        ),
    )
    return figure.update_yaxes(rangemode="tozero")


def launch_period(reader: BaseReader, search: int, tour: int | None = None) -> go.Figure | None:
    if (days := reader.query("launch_period", search=search)).is_empty():
        return None
    figure = blank("The launch period", "", "delta-v (km/s)", 360)
    picked = (days["tour_id"] == (tour or 0)).to_numpy()
    return figure.add_scatter(
        x=days["launch_date"],
        y=days["dv_km_s"],
        customdata=days.select("tour_id", "c3_km2_s2").rows(),
        mode="lines+markers",
        line_color=GREY,
        marker={"color": np.where(picked, ORANGE, BLUE), "size": np.where(picked, 14, 9)},
        hovertemplate="tour %{customdata[0]}: %{y:.3f} km/s, C3 "
        "%{customdata[1]:.1f}<extra></extra>",
    )


def path(reader: BaseReader, tour: int) -> go.Figure:
    _, flown, planets = read_tour(reader.sql, tour).flight()
    figure = plan_view(reader, None, f"Tour {tour}, seen from ecliptic north")
    x_au, y_au = np.vstack(segments_of(flown, planets))[:, 1:3].T / AU_KM
    line = {"color": BLUE, "width": 1.3}
    figure.add_scatter(x=x_au, y=y_au, line=line, name="path", hoverinfo="skip")
    x_au, y_au, _ = flown.events["r_km"].T / AU_KM
    return _mark_events(figure, reader.query("tour_itinerary", tour=tour), x_au, y_au)


def timeline(reader: BaseReader, tour: int) -> go.Figure:
    itinerary = reader.query("tour_itinerary", tour=tour)
    figure = blank("Timeline", "", "delta-v so far (km/s)", 360)
    dates, spent = list(map(moment_of, itinerary["mjd"])), itinerary["total_dv_km_s"]
    line = {"shape": "hv", "color": BLUE}
    figure.add_scatter(
        x=dates, y=spent, line=line, mode="lines", hoverinfo="skip", showlegend=False
    )
    figure.update_layout(legend={"orientation": "h", "y": -0.15})
    return _mark_events(figure, itinerary, dates, spent)


def write_tour_report(reader: BaseReader, search_id: int, file: Path) -> None:
    search = reader.sql("FROM tour_searches WHERE search_id = $id", id=search_id).row(0, named=True)
    tours = reader.query("tour_front", search=search_id)
    best = tours.row(-1, named=True)
    itinerary = reader.query("tour_itinerary", tour=best["tour_id"])
    synthetic = " on the synthetic belt" * len(reader.sql("FROM catalogue WHERE synthetic"))
    parts: list[Part] = [
        search["label"],
        rules_in_words(search),
        search["targets_sql"],
        doubts_in_words(itinerary),
        front(reader, search_id),
        path(reader, best["tour_id"]),
        timeline(reader, best["tour_id"]),
        hyperbolas(reader, best["tour_id"]),
        itinerary.drop("tour_id", "mjd", "body_id"),
        tours,
    ]
    if period := launch_period(reader, search_id):
        parts += [period, reader.query("launch_period", search=search_id)]
    title = (
        f"Tour search {search_id}: {best['flybys']} flybys for {best['dv_km_s']:.3f} "
        f"km/s{synthetic}"
    )
    write_page(file, title, parts)

"""Figures of flyby tours, and their report."""

from pathlib import Path
from typing import Any

import numpy as np
import polars as pl
from plotly import graph_objects as go

from gtoc11.constants import AU_KM
from gtoc11.dates import moment_of
from gtoc11.tours.geometry import segments_of
from warehouse.figures.report import Part, write_page
from warehouse.figures.space import plan_view
from warehouse.figures.style import BLUE, GREY, INK, ORANGE, blank, plain
from warehouse.questions.paths import read_tour
from warehouse.questions.reader import BaseReader

_MARKS = {
    "launch": {"color": "#0ea5e9", "size": 13},
    "start": {"color": "#0ea5e9", "size": 13},
    "flyby": {"color": ORANGE, "size": 8},
    "manoeuvre": {"color": INK, "size": 9, "symbol": "triangle-up-open"},
}


def _mark_events(figure: go.Figure, itinerary: pl.DataFrame, x: Any, y: Any) -> go.Figure:
    events = itinerary.with_columns(x=pl.Series(x), y=pl.Series(y))
    for kind, marker in _MARKS.items():
        if len(own := events.filter(kind=kind)):
            texts = [
                plain(f"{date}: {name or (f'asteroid {id_}' if id_ else kind)}")
                for date, name, id_ in own.select("date", "name", "asteroid_id").rows()
            ]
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


def path(reader: BaseReader, tour: int) -> go.Figure:
    flown, planets = read_tour(reader, tour)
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


def doubts_in_words(itinerary: pl.DataFrame) -> str:
    """Name the asteroids that the user has taken although their orbits are poorly known."""
    rows = itinerary.filter(reliable=False).select("name", "asteroid_id").rows()
    names = ", ".join(name or f"asteroid {id_}" for name, id_ in rows)
    return f"These orbits are not reliable, so the ship may not find them: {names}." if rows else ""


def rules_in_words(search: dict[str, object]) -> str:
    first, last = (
        f"{moment_of(float(str(search[f'{end}_launch_mjd']))):%Y-%m-%d}"
        for end in ("first", "last")
    )
    parts = [
        f"Leaves {search['start_file'] or 'Earth'} from {first} to {last}",
        f"{search['years']:g} years",
        f"{search['max_dv_km_s']:g} km/s",
        f"{search['max_launch_km_s']:g} km/s free at launch" * (not search["start_file"]),
        f"flybys at {search['max_flyby_km_s']} km/s at most" * bool(search["max_flyby_km_s"]),
        f"{search['min_gap_days']:g} days between flybys" * bool(search["min_gap_days"]),
        f"{search['least_sun_au']:g} "
        f"{f'to {far:g} AU' if (far := search['most_sun_au']) else 'AU or more'} from the Sun",
        f"must pass {search['required_ids']}" * bool(search["required_ids"]),
        f"under the pull of {search['ephemeris']}'s planets"
        if search["planets"]
        else "in two-body motion",
        f"orbits with an uncertainty of up to {search['max_uncertainty']}",
        f"{search['searched_targets']:,} of {search['targets']:,} targets searched",
    ]
    return "; ".join(filter(None, parts)) + "."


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
        itinerary.drop("tour_id", "mjd"),
        tours,
    ]
    title = (
        f"Tour search {search_id}: {best['flybys']} flybys for {best['dv_km_s']:.3f} "
        f"km/s{synthetic}"
    )
    write_page(file, title, parts)

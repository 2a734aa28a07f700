"""Figures of flyby tours, and their report."""

from pathlib import Path

import numpy as np
import polars as pl
from plotly import graph_objects as go

from gtoc11.constants import AU_KM
from gtoc11.dates import moment_of
from gtoc11.events import POSITION
from gtoc11.tours.geometry import segments_of
from warehouse.figures.report import Part, write_figures
from warehouse.figures.space import plan_view
from warehouse.figures.style import BLUE, GREY, INK, ORANGE, blank, plain
from warehouse.questions.reader import Reader
from warehouse.tables.tours import read_tour

_MARKS = {
    "launch": {"color": "#0ea5e9", "size": 13},
    "start": {"color": "#0ea5e9", "size": 13},
    "flyby": {"color": ORANGE, "size": 8},
    "manoeuvre": {"color": INK, "size": 9, "symbol": "triangle-up-open"},
}


def _captions(itinerary: pl.DataFrame) -> list[str]:
    rows = itinerary.select("date", "kind", "name", "asteroid_id").rows()
    return [
        plain(f"{date}: {name or (f'asteroid {id_}' if id_ else kind)}")
        for date, kind, name, id_ in rows
    ]


def front(tours: pl.DataFrame, chosen: int) -> go.Figure:
    counted = (tours["value"] == tours["flybys"]).all()
    figure = blank("The front", "flybys" if counted else "value", "delta-v (km/s)", 360)
    picked = (tours["tour_id"] == chosen).to_numpy()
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


def path(reader: Reader, itinerary: pl.DataFrame) -> go.Figure:
    tour, planets = read_tour(reader, tour_id := itinerary["tour_id"][0])
    figure = plan_view(reader, None, f"Tour {tour_id}, seen from ecliptic north")
    x_au, y_au = np.vstack(segments_of(tour, planets))[:, 1:3].T / AU_KM
    figure.add_scatter(
        x=x_au, y=y_au, line={"color": BLUE, "width": 1.3}, name="path", hoverinfo="skip"
    )
    for kind, marker in _MARKS.items():
        if (own := itinerary["kind"] == kind).any():
            x_au, y_au, _ = tour.events[own.to_numpy(), POSITION].T / AU_KM
            texts = _captions(itinerary.filter(own))
            figure.add_scatter(x=x_au, y=y_au, text=texts, mode="markers", marker=marker, name=kind)
    return figure


def timeline(itinerary: pl.DataFrame) -> go.Figure:
    figure = blank("Timeline", "", "delta-v so far (km/s)", 360)
    dates = pl.Series([moment_of(mjd) for mjd in itinerary["mjd"]])
    spent = itinerary["total_dv_km_s"]
    figure.add_scatter(
        x=dates,
        y=spent,
        line={"shape": "hv", "color": BLUE},
        mode="lines",
        hoverinfo="skip",
        showlegend=False,
    )
    for kind, marker in _MARKS.items():
        if (own := itinerary["kind"] == kind).any():
            texts = _captions(itinerary.filter(own))
            figure.add_scatter(
                x=dates.filter(own),
                y=spent.filter(own),
                text=texts,
                mode="markers",
                marker=marker,
                name=kind,
            )
    return figure.update_layout(legend={"orientation": "h", "y": -0.15})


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


def write_tour_report(reader: Reader, search_id: int, file: Path) -> None:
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
        front(tours, best["tour_id"]),
        path(reader, itinerary),
        timeline(itinerary),
        itinerary.drop("tour_id", "mjd"),
        tours,
    ]
    title = (
        f"Tour search {search_id}: {best['flybys']} flybys for {best['dv_km_s']:.3f} "
        f"km/s{synthetic}"
    )
    write_figures(file, title, parts)

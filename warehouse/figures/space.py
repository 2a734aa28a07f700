"""Figures of where things are."""

from typing import Any

from plotly import graph_objects as go

from warehouse.figures.style import (
    BLUE,
    GREY,
    INK,
    ORANGE,
    SUN,
    add_line,
    add_points,
    asteroid_title,
    blank,
    colour,
    plain,
    rows,
)
from warehouse.questions.reader import BaseReader

_MARKS: dict[str, dict[str, Any]] = {
    "Earth at launch": {"shade": "#0ea5e9", "size": 13},
    "flyby": {"shade": INK},
    "impulse": {"shade": ORANGE, "size": 11, "symbol": "triangle-up-open"},
}


def plan_view(reader: BaseReader, run: int | None, title: str) -> go.Figure:
    figure = blank(title, "x (AU)", "y (AU)", 560)
    figure.add_scatter(x=[0], y=[0], mode="markers", marker=SUN, name="Sun")
    earth = rows(reader, "orbit", asteroid=0)
    add_line(figure, earth["x_au"], earth["y_au"], "Earth's orbit", "#0ea5e9", width=1)
    if len(ring := rows(reader, "ring_points", run=run)):
        add_line(figure, ring["x_au"], ring["y_au"], "ring", INK, dash="dot")
    figure.update_yaxes(scaleanchor="x")
    return figure.update_layout(legend={"orientation": "h", "y": -0.15})


def ship_trajectories(reader: BaseReader, run: int, ship: int | None = None) -> go.Figure:
    figure = plan_view(reader, run, "Ship trajectories, seen from ecliptic north")
    for path in rows(reader, "ship_paths", run=run).partition_by("ship"):
        if ship in (None, n := path["ship"][0]):
            add_line(figure, path["x_au"], path["y_au"], f"ship {n}", colour(n), width=1.2)
    if ship is not None:
        marks = rows(reader, "ship_marks", run=run, ship=ship)
        for kind, marker in _MARKS.items():
            part = marks.filter(kind=kind)
            texts = list(map(plain, part["text"]))
            add_points(figure, part["x_au"], part["y_au"], kind, text=texts, **marker)
    return figure


def asteroid_orbit(reader: BaseReader, asteroid: int, run: int | None = None) -> go.Figure:
    """Draw an orbit, with the transfer from it if the run flies one."""
    figure = plan_view(reader, run, f"The orbit of {asteroid_title(reader, asteroid)}")
    orbit = rows(reader, "orbit", asteroid=asteroid)
    add_line(figure, orbit["x_au"], orbit["y_au"], "its orbit", GREY)
    if len(path := rows(reader, "transfer_path", run=run, asteroid=asteroid)):
        add_line(figure, path["x_au"], path["y_au"], "its transfer", BLUE)
    return figure


def belt(reader: BaseReader, run: int | None = None) -> go.Figure:
    figure = blank(
        "The belt, and the asteroids visited", "semi-major axis (AU)", "inclination (°)", 560
    )
    cells = rows(reader, "belt_density")
    figure.update_layout(
        title_subtitle_text=f"All {cells['asteroids'].sum():,} asteroids; the cells at "
        "the edges include those beyond.",
        margin={"t": 70},
    )
    shades = [[0, "rgba(107, 122, 144, 0.1)"], [1, INK]]
    figure.add_heatmap(
        x=cells["a_au"],
        y=cells["i_deg"],
        z=cells["asteroids"],
        colorscale=shades,
        colorbar={"title": "asteroids", "len": 0.7, "y": 0.35},
    )
    fates = rows(reader, "belt_visits", run=run).partition_by("fate")
    for part, shade in zip(fates, (ORANGE, BLUE), strict=False):
        add_points(figure, part["a_au"], part["i_deg"], part["fate"][0], shade, part["asteroid_id"])
    return figure.update_layout(showlegend=True)

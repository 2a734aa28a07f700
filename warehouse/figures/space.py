"""Figures of where things are."""

from plotly import graph_objects as go

from warehouse.figures.style import (
    BLUE,
    GREY,
    INK,
    ORANGE,
    SUN,
    asteroid_title,
    blank,
    colour,
    plain,
    rows,
)
from warehouse.questions.reader import BaseReader

_MARKS = {
    "Earth at launch": {"color": "#0ea5e9", "size": 13},
    "flyby": {"color": INK, "size": 5},
    "impulse": {"color": ORANGE, "size": 11, "symbol": "triangle-up-open"},
}


def plan_view(reader: BaseReader, run: int | None, title: str) -> go.Figure:
    figure = blank(title, "x (AU)", "y (AU)", 560)
    figure.add_scatter(x=[0], y=[0], mode="markers", marker=SUN, name="Sun")
    earth = rows(reader, "orbit", asteroid=0)
    figure.add_scatter(
        x=earth["x_au"],
        y=earth["y_au"],
        line={"color": "#0ea5e9", "width": 1},
        name="Earth's orbit",
    )
    if len(ring := rows(reader, "ring_points", run=run)):
        figure.add_scatter(
            x=ring["x_au"], y=ring["y_au"], line={"color": INK, "dash": "dot"}, name="ring"
        )
    return figure.update_yaxes(scaleanchor="x").update_layout(
        legend={"orientation": "h", "y": -0.15}
    )


def ship_trajectories(reader: BaseReader, run: int, ship: int | None = None) -> go.Figure:
    figure = plan_view(reader, run, "Ship trajectories, seen from ecliptic north")
    for path in rows(reader, "ship_paths", run=run).partition_by("ship"):
        if ship in (None, number := path["ship"][0]):
            figure.add_scatter(
                x=path["x_au"],
                y=path["y_au"],
                mode="lines",
                line={"width": 1.2, "color": colour(number)},
                name=f"ship {number}",
            )
    if ship is not None:
        marks = rows(reader, "ship_marks", run=run, ship=ship)
        for kind, marker in _MARKS.items():
            part = marks.filter(kind=kind)
            figure.add_scatter(
                x=part["x_au"],
                y=part["y_au"],
                text=list(map(plain, part["text"])),
                mode="markers",
                marker=marker,
                name=kind,
            )
    return figure


def asteroid_orbit(reader: BaseReader, asteroid: int, run: int | None = None) -> go.Figure:
    """Draw an orbit, with the transfer from it if the run flies one."""
    figure = plan_view(reader, run, f"The orbit of {asteroid_title(reader, asteroid)}")
    orbit = rows(reader, "orbit", asteroid=asteroid)
    figure.add_scatter(x=orbit["x_au"], y=orbit["y_au"], line_color=GREY, name="its orbit")
    if len(path := rows(reader, "transfer_path", run=run, asteroid=asteroid)):
        figure.add_scatter(
            x=path["x_au"], y=path["y_au"], mode="lines", line_color=BLUE, name="its transfer"
        )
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
    for part, shade in zip(
        rows(reader, "belt_visits", run=run).partition_by("fate"), (ORANGE, BLUE), strict=False
    ):
        figure.add_scatter(
            x=part["a_au"],
            y=part["i_deg"],
            text=part["asteroid_id"],
            mode="markers",
            marker={"color": shade, "size": 5},
            name=part["fate"][0],
        )
    return figure.update_layout(showlegend=True)

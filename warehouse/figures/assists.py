"""Each assist of a tour, close up."""

import math

import numpy as np
from plotly import graph_objects as go
from plotly.subplots import make_subplots

from gtoc11.compiled.arrays import Floats
from gtoc11.dates import moment_of
from gtoc11.de440 import BODY_IDS, RADII_KM
from gtoc11.events import Kind
from gtoc11.orbits.planets import NAMES, planet_states
from gtoc11.tours.paths import coast_rows, coasts_of
from gtoc11.tours.tour import Tour
from warehouse.figures.style import BLUE, GREY, ORANGE, blank
from warehouse.questions.fronts import read_tour
from warehouse.questions.reader import BaseReader

_COLUMNS, _ROW_PIXELS = 3, 380
_REACH = 5.0  # of a panel, in periapsis radii


def _in_its_plane(tour: Tour, n: int) -> Floats:
    """Return the flown path as hours, and km along and across the ship's way at the periapsis."""
    index, coasts = BODY_IDS.index(tour.events["body"][n]), coasts_of(tour)
    beside = max(k for k in coasts if k < n), min(k for k in coasts if k >= n)
    before, after = (coast_rows(tour, True, k) for k in beside)
    rows = np.vstack([before, after[1:]])
    relative, nearest = rows[:, 1:] - planet_states(index, rows[:, 0]), len(before) - 1
    across, along = (axis / np.linalg.norm(axis) for axis in relative[nearest].reshape(2, 3))
    km = np.linalg.norm(relative[:, :3], axis=1)
    passes = np.cumsum(km > _REACH * km[nearest])
    plane = [
        24.0 * (rows[:, 0] - rows[nearest, 0]),
        relative[:, :3] @ along,
        relative[:, :3] @ across,
    ]
    return np.column_stack(plane)[passes == passes[nearest]][1:]


def hyperbolas(reader: BaseReader, tour: int) -> go.Figure | None:
    front = read_tour(reader.sql, tour)
    flown = front.flight()[1]
    if flown.patched or not len(places := np.flatnonzero(flown.events["kind"] == Kind.ASSIST)):
        return None
    events = front.events[places].to_dicts()
    titles = [
        f"{NAMES[BODY_IDS.index(row['body_id'])]}, {moment_of(row['mjd']):%Y-%m-%d}<br><sup>"
        f"{row['altitude_km']:,.0f} km high, {row['excess_km_s']:.2f} km/s, "
        f"turned by {row['turn_deg']:.1f}°</sup>"
        for row in events
    ]
    rows, columns = math.ceil(len(places) / _COLUMNS), min(len(places), _COLUMNS)
    title = "The assists, each in its own plane; the ship flies to the right"
    figure = blank(title, "", "", _ROW_PIXELS * rows + 40)
    make_subplots(rows, columns, subplot_titles=titles, figure=figure)
    for number, (n, event) in enumerate(zip(places.tolist(), events, strict=True)):
        panel = {"row": number // columns + 1, "col": number % columns + 1}
        hours, x_km, y_km = _in_its_plane(flown, n).T
        disc = RADII_KM[BODY_IDS.index(event["body_id"])] * np.exp(np.linspace(0, 2j * math.pi, 90))
        planet = {"fill": "toself", "line_color": GREY, "hoverinfo": "skip", "mode": "lines"}
        figure.add_scatter(x=disc.real, y=disc.imag, **planet, **panel)
        hover = "%{customdata:+.2f} h from the periapsis<extra></extra>"
        path = {"mode": "lines", "line_color": BLUE, "customdata": hours, "hovertemplate": hover}
        figure.add_scatter(x=x_km, y=y_km, **path, **panel)
        periapsis = {
            "mode": "markers",
            "marker_color": ORANGE,
            "hovertemplate": "periapsis<extra></extra>",
        }
        figure.add_scatter(x=[0.0], y=[y_km.max()], **periapsis, **panel)
        axis = {"zeroline": False, "tickformat": "~s", **panel}
        figure.update_xaxes(title="km", **axis)
        figure.update_yaxes(scaleanchor=f"x{number + 1}", **axis)
    return figure.update_layout(showlegend=False, margin_t=110)

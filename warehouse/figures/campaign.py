"""The campaign as an animation."""

from collections.abc import Iterator
from typing import Any, NamedTuple

import numpy as np
from plotly import graph_objects as go

from gtoc11.compiled.arrays import Floats
from gtoc11.dates import moment_of
from warehouse.figures.style import GREY, INK, ORANGE, SUN, blank, colour, rows, scenario_of
from warehouse.questions.reader import BaseReader

_FRAMES = 101
_FIRST_FRAME = 62  # Ships, transfers and stations are all in sight then.
_SHIP_TRAIL_DAYS, _ASTEROID_TRAIL_DAYS = 600.0, 150.0
_STILL = 2  # traces before those that move


_AXES = ("x_au", "y_au", "z_au")


class _Paths(NamedTuple):
    """Arrays, since a thousand small filters of a frame would take seconds."""

    stations: Floats  # [date, station, position and mass]
    asteroids: Floats  # rows of position, date, arrival and id, in order of id and date
    ships: dict[int, Floats]  # rows of position and date


_MASS = _MJD = 3
_ARRIVAL_MJD, _ID = 4, 5


def _points(points_au: Floats, **style: Any) -> dict[str, Any]:
    x, y, z = points_au[:, :3].T.round(3).copy()
    return {"type": "scatter3d", "x": x, "y": y, "z": z, **style}


def _recent(path: Floats, mjd: float, days: float) -> Floats:
    return path[(path[:, _MJD] >= mjd - days) & (path[:, _MJD] <= mjd)]


def _moving(paths: _Paths, frame: int, mjd: float) -> list[dict[str, Any]]:
    stations = paths.stations[frame]
    sizes = 3 + 8 * stations[:, _MASS] / max(paths.stations[..., _MASS].max(), 1e-300)
    trails = _recent(paths.asteroids, mjd, _ASTEROID_TRAIL_DAYS)
    trails = trails[trails[:, _ARRIVAL_MJD] > mjd]
    heads = np.flatnonzero(np.diff(trails[:, _ID], append=0.0))
    traces = [
        _points(stations, marker={"size": sizes.round(1).tolist()}),
        _points(np.insert(trails, heads + 1, np.nan, axis=0)),
        _points(trails[heads], text=trails[heads, _ID].astype(int).tolist()),
    ]
    for path in paths.ships.values():
        recent = _recent(path, mjd, _SHIP_TRAIL_DAYS)[::-3]
        traces.append(_points(recent, marker={"size": [9] + [0] * (len(recent) - 1)}))
    return traces


def _styles(paths: _Paths) -> Iterator[dict[str, Any]]:
    """Yield how each of the moving traces looks."""
    numbers, ring = list(range(1, paths.stations.shape[1] + 1)), {"color": ORANGE, "line_width": 0}
    yield {"name": "stations, by mass", "mode": "markers+text", "marker": ring, "text": numbers}
    yield {"mode": "lines", "line_color": GREY, "hoverinfo": "skip", "showlegend": False}
    yield {"name": "asteroids under thrust", "mode": "markers", "marker": {"size": 2, "color": INK}}
    for ship in paths.ships:
        head, trail = {"color": colour(ship), "opacity": 1}, {"color": colour(ship), "width": 5}
        yield {"name": f"ship {ship}", "mode": "lines+markers", "marker": head, "line": trail}


def _scene(everything: list[Floats]) -> dict[str, Any]:
    """Return axes that hold every path on every date."""
    x_au, y_au, z_au = np.abs(np.vstack([each[:, :3] for each in everything])).max(axis=0)
    wide_au = 1.04 * max(x_au, y_au)
    high_au = max(1.04 * z_au, 0.2 * wide_au)
    return {
        "xaxis": {"title": "x (AU)", "range": [-wide_au, wide_au], "nticks": 8},
        "yaxis": {"title": "y (AU)", "range": [-wide_au, wide_au], "nticks": 8},
        "zaxis": {"title": "z (AU)", "range": [-high_au, high_au], "nticks": 4},
        "aspectmode": "manual",
        "aspectratio": {"x": 1, "y": 1, "z": high_au / wide_au},
        "camera": {"eye": {"x": 0.45, "y": -1.3, "z": 1.0}, "center": {"x": -0.04, "z": -0.14}},
    }


def _jump(label: str, frames: list[str | None] | None, duration_ms: int = 0) -> dict[str, Any]:
    timing = {"frame": {"duration": duration_ms, "redraw": True}, "transition": {"duration": 0}}
    options = timing | {"mode": "immediate", "fromcurrent": True}
    return {"label": label, "method": "animate", "args": [frames, options]}


def _controls(names: list[str]) -> dict[str, Any]:
    buttons = go.layout.Updatemenu(type="buttons", direction="left", showactive=False)
    buttons.update(buttons=[_jump("Play", None, 150), _jump("Pause", [None])])
    buttons.update(x=0.01, xanchor="left", y=1.0, yanchor="bottom")
    slider = go.layout.Slider(steps=[_jump(name, [name]) for name in names], active=_FIRST_FRAME)
    slider.update(x=0.2, len=0.8, y=0.94, yanchor="bottom", pad_t=0, minorticklen=0)
    slider.update(currentvalue_prefix="The campaign on ")
    return {"updatemenus": [buttons], "sliders": [slider]}


def campaign(reader: BaseReader, run: int) -> dict[str, Any]:
    """Return the figure as a dictionary, since plotly takes a second to check the frames."""
    scenario = scenario_of(reader, run)
    dates_mjd = np.linspace(scenario.start_mjd, scenario.end_mjd, _FRAMES).tolist()
    ring = rows(reader, "ring_points", run=run).select(_AXES).to_numpy()
    stations = rows(reader, "station_track", run=run, dates=dates_mjd).select(*_AXES, "mass_kg")
    trails = rows(reader, "transfer_trails", run=run)
    paths = _Paths(
        stations=stations.to_numpy().reshape(_FRAMES, scenario.stations, -1),
        asteroids=trails.select(*_AXES, "mjd", "arrival_mjd", "asteroid_id").to_numpy(),
        ships={
            path["ship"][0]: path.select(*_AXES, "mjd").to_numpy()
            for path in rows(reader, "ship_paths", run=run).partition_by("ship")
        },
    )
    figure = blank("", height=620)
    figure.add_scatter3d(x=[0], y=[0], z=[0], mode="markers", marker=SUN, name="Sun")
    figure.add_trace(_points(ring, mode="lines", line={"color": INK, "width": 3}, name="ring"))
    for trace, style in zip(
        _moving(paths, _FIRST_FRAME, dates_mjd[_FIRST_FRAME]), _styles(paths), strict=True
    ):
        figure.add_trace(go.Scatter3d(trace).update(**style))
    names = [f"{moment_of(mjd):%Y-%m-%d}" for mjd in dates_mjd]
    moving = list(range(_STILL, len(figure.data)))
    frames = [
        {"name": names[n], "data": _moving(paths, n, mjd), "traces": moving}
        for n, mjd in enumerate(dates_mjd)
    ]
    figure.update_layout(
        scene=_scene([ring, paths.asteroids, *paths.ships.values()]),
        uirevision="keep the camera",
        margin={"l": 0, "r": 0, "b": 0, "t": 60},
        legend={"y": 0.9},
        **_controls(names),
    )
    return {**figure.to_dict(), "frames": frames}

"""Figures of Lambert legs."""

from typing import Any

import polars as pl
from plotly import graph_objects as go

from gtoc11.dates import moment_of
from gtoc11.orbits.bodies import MODELS
from warehouse.figures.style import BLUE, ORANGE, blank, plain
from warehouse.questions.reader import BaseReader

_RANGE_KM_S = 15.0  # The colours end so far above the cheapest leg, so that the valleys show.


def _called(name: str | None, id_: int | None) -> str:
    return name or f"asteroid {id_}"


def _by_cost(legs: pl.DataFrame) -> pl.DataFrame:
    return legs.sort("cost_km_s", pl.col("departure_km_s") + pl.col("arrival_km_s"))


def for_people(legs: pl.DataFrame) -> pl.DataFrame:
    """Return the cheapest under the rules first, with the bodies by name."""
    ends = {"from": ("from_name", "from_asteroid_id"), "to": ("name", "asteroid_id")}
    return _by_cost(legs).select(
        *(
            pl.coalesce(name, pl.col(id_).cast(pl.String)).alias(end)
            for end, (name, id_) in ends.items()
        ),
        "cost_km_s",
        "departure_mjd",
        "arrival_mjd",
        "tof_days",
        "departure_km_s",
        "arrival_km_s",
        "revolutions",
        "branch",
        "reliable",
    )


def porkchop(legs: pl.DataFrame, to_one_body: bool) -> go.Figure:
    """Draw the cost of each departure and flight time under the rules, and star the least."""
    if not len(legs):
        return blank("There is no such leg")
    first = legs.row(0, named=True)
    target = _called(first["name"], first["asteroid_id"]) if to_one_body else "any asteroid"
    title = f"Legs from {_called(first['from_name'], first['from_asteroid_id'])} to {target}"
    figure = blank(plain(title), "departure", "flight time (days)", 560)
    doubt = (
        ""
        if legs["reliable"].all()
        else f" Of these legs, {(~legs['reliable']).sum():,} are not reliable."
    )
    figure.update_layout(
        title_subtitle_text=f"This is {MODELS[first['planets']]}.{doubt}", margin={"t": 70}
    )
    cells = (
        _by_cost(legs)
        .rename({"cost_km_s": "km_s"})
        .unique(["departure_mjd", "tof_days"], keep="first", maintain_order=True)
    )
    dates = [moment_of(mjd) for mjd in cells["departure_mjd"]]
    least_km_s = cells["km_s"][0]
    shades = {
        "colorscale": "Viridis_r",
        "colorbar": {"title": {"text": "delta-v beyond the free speeds (km/s)", "side": "right"}},
    }
    if not to_one_body or min(cells["departure_mjd"].n_unique(), cells["tof_days"].n_unique()) < 2:
        figure.add_scatter(
            x=dates,
            y=cells["tof_days"],
            mode="markers",
            marker={"size": 14, "color": cells["km_s"], **shades},
            text=[
                f"{plain(name or id_)}: {km_s:.3f} km/s"
                for name, id_, km_s in cells.select("name", "asteroid_id", "km_s").rows()
            ],
        )
    else:
        most_km_s = max(min(least_km_s + _RANGE_KM_S, cells["km_s"][-1]), least_km_s + 0.1)
        figure.add_contour(
            x=dates,
            y=cells["tof_days"],
            z=cells["km_s"],
            **shades,
            line={"width": 0.3, "color": BLUE},
            contours={"start": least_km_s, "end": most_km_s, "size": (most_km_s - least_km_s) / 15},
            hovertemplate="%{x}, %{y} days: %{z:.3f} km/s<extra></extra>",
        )
    label = f"{least_km_s:.2f} km/s: {dates[0]:%Y-%m-%d}, {cells['tof_days'][0]:g} days"
    figure.add_scatter(
        x=dates[:1],
        y=cells["tof_days"][:1],
        mode="markers",
        text=label,
        marker={"symbol": "star", "size": 13, "color": ORANGE},
        hoverinfo="text",
        cliponaxis=False,
    )
    # Grey sets off the text of both themes.
    figure.add_annotation(
        x=dates[0],
        y=cells["tof_days"][0],
        text=label,
        showarrow=False,
        yshift=20,
        bgcolor="#7b879b",
    )
    return figure.update_layout(showlegend=False)


def porkchop_between(
    reader: BaseReader, origin: Any, depart: Any, days: Any, target: Any = None, **grid: Any
) -> go.Figure:
    """Take the parameters of `Reader.legs`."""
    return porkchop(
        reader.legs(origin, target, depart=depart, days=days, **grid), target is not None
    )

"""Figures of Lambert legs."""

from typing import Any

import polars as pl
from plotly import graph_objects as go

from gtoc11.dates import moment_of
from gtoc11.orbits.bodies import MODELS
from warehouse.figures.style import BLUE, ORANGE, add_points, blank, plain
from warehouse.questions.reader import BaseReader

_RANGE_KM_S = 15.0  # The colours end so far above the cheapest leg, so that the valleys show.
_SHOWN = ["cost_km_s", "departure_mjd", "arrival_mjd", "tof_days", "departure_km_s", "arrival_km_s"]
_COST_TITLE = "delta-v beyond the free speeds (km/s)"


def _called(name: str | None, id_: int | None) -> str:
    return name or f"asteroid {id_}"


def _by_cost(legs: pl.DataFrame) -> pl.DataFrame:
    return legs.sort("cost_km_s", pl.col("departure_km_s") + pl.col("arrival_km_s"))


def for_people(legs: pl.DataFrame) -> pl.DataFrame:
    """Return the cheapest under the rules first, with the bodies by name."""
    origin = pl.coalesce("from_name", pl.col("from_asteroid_id").cast(pl.String)).alias("from")
    target = pl.coalesce("name", pl.col("asteroid_id").cast(pl.String)).alias("to")
    return _by_cost(legs).select(origin, target, *_SHOWN, "revolutions", "branch", "reliable")


def _add_costs(figure: go.Figure, cells: pl.DataFrame, to_one_body: bool, title: str) -> None:
    shades = {"colorscale": "Viridis_r", "colorbar": {"title": {"text": title, "side": "right"}}}
    dates = [moment_of(mjd) for mjd in cells["departure_mjd"]]
    days, km_s = cells["tof_days"], cells["cost_km_s"]
    if not to_one_body or min(cells["departure_mjd"].n_unique(), days.n_unique()) < 2:
        rows = cells.select("name", "asteroid_id", "cost_km_s").rows()
        texts = [f"{plain(name or id_)}: {cost:.3f} km/s" for name, id_, cost in rows]
        add_points(figure, dates, days, "", km_s, texts, size=14, **shades)
        return
    most_km_s = max(min(km_s[0] + _RANGE_KM_S, km_s[-1]), km_s[0] + 0.1)
    figure.add_contour(x=dates, y=days, z=km_s, **shades).update_traces(
        line={"width": 0.3, "color": BLUE},
        contours={"start": km_s[0], "end": most_km_s, "size": (most_km_s - km_s[0]) / 15},
        hovertemplate="%{x}, %{y} days: %{z:.3f} km/s<extra></extra>",
    )


def porkchop(legs: pl.DataFrame, to_one_body: bool, cost_title: str = _COST_TITLE) -> go.Figure:
    """Draw the cost of each departure and flight time under the rules, and star the least."""
    if not len(legs):
        return blank("There is no such leg")
    cells = _by_cost(legs).unique(["departure_mjd", "tof_days"], keep="first", maintain_order=True)
    best = cells.row(0, named=True)
    target = _called(best["name"], best["asteroid_id"]) if to_one_body else "any asteroid"
    title = f"Legs from {_called(best['from_name'], best['from_asteroid_id'])} to {target}"
    figure = blank(plain(title), "departure", "flight time (days)", 560)
    subtitle = f"This is {MODELS[best['planets']]}."
    if doubtful := (~legs["reliable"]).sum():
        subtitle += f" Of these legs, {doubtful:,} are not reliable."
    _add_costs(figure, cells, to_one_body, cost_title)
    date, days = moment_of(best["departure_mjd"]), best["tof_days"]
    label = f"{best['cost_km_s']:.2f} km/s: {date:%Y-%m-%d}, {days:g} days"
    add_points(figure, [date], [days], "", ORANGE, label, symbol="star", size=13)
    figure.data[-1].update(hoverinfo="text", cliponaxis=False)
    # Grey sets off the text of both themes.
    figure.add_annotation(x=date, y=days, text=label, showarrow=False, yshift=20, bgcolor="#7b879b")
    return figure.update_layout(title_subtitle_text=subtitle, margin={"t": 70}, showlegend=False)


def porkchop_between(
    reader: BaseReader, origin: Any, depart: Any, days: Any, target: Any = None, **grid: Any
) -> go.Figure:
    """Take the parameters of `Reader.legs`."""
    return porkchop(
        reader.legs(origin, target, depart=depart, days=days, **grid), target is not None
    )

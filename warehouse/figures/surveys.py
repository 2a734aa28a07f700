"""Figures of a survey."""

from typing import Any

import polars as pl
from plotly import graph_objects as go

from gtoc11.dates import moment_of
from gtoc11.errors import InputError
from warehouse.figures import legs
from warehouse.figures.style import BLUE, GREY, blank, plain, rows
from warehouse.questions.reader import BaseReader

_MOST_POINTS = 3000


def rules_of(reader: BaseReader, survey: int) -> dict[str, Any]:
    return reader.sql("FROM surveys WHERE survey_id = $id", id=survey).row(0, named=True)


def cost_title(rules: dict[str, Any]) -> str:
    return "propellant (kg)" if rules["thrust_n"] else "departure plus arrival speed (km/s)"


def best_legs(reader: BaseReader, survey: int, **filters: Any) -> pl.DataFrame:
    unset = dict.fromkeys(("first_mjd", "last_mjd", "most_cost", "least_km", "max_uncertainty"))
    return rows(
        reader, "survey_choices", survey=survey, **unset | {"only_reliable": False} | filters
    )


def ranked(best: pl.DataFrame, rules: dict[str, Any]) -> go.Figure:
    """Draw the cheapest targets by their size, or by their dates if no size is known."""
    best, sized = best.head(_MOST_POINTS), best["size_km"].null_count() < len(best)
    title = f"The {len(best):,} cheapest targets"
    figure = blank(title, "diameter (km)" if sized else "departure", cost_title(rules), 380)
    for reliable, name, shade in ((False, "not reliable", GREY), (True, "reliable", BLUE)):
        own = best.filter(reliable=reliable)
        figure.add_scatter(
            x=own["size_km"] if sized else list(map(moment_of, own["departure_mjd"])),
            y=own["cost"],
            text=[plain(name or id_) for name, id_ in own.select("name", "target_id").rows()],
            customdata=own.select(pl.col("target_id").cast(pl.String)).rows(),
            mode="markers",
            marker={"color": shade, "size": 6},
            name=name,
            hovertemplate="%{text}: %{y:.2f}<extra></extra>",
        )
    return figure.update_xaxes(type="log" if sized else "date")


def targets(reader: BaseReader, survey: int) -> go.Figure:
    return ranked(best_legs(reader, survey), rules_of(reader, survey))


def target_porkchop(reader: BaseReader, survey: int, asteroid: int) -> go.Figure:
    """Draw a target's impulsive porkchop on the survey's grid, and ring the stored windows."""
    rules = rules_of(reader, survey)
    sql = "FROM survey_windows WHERE survey_id = $survey AND target_id = $target"
    if (windows := reader.sql(sql, survey=survey, target=asteroid)).is_empty():
        raise InputError(f"survey {survey} has no leg for body {asteroid}")
    found = reader.legs(
        *(asteroid if rules[end] is None else rules[end] for end in ("from_id", "to_id")),
        depart=(rules["first_departure_mjd"], rules["last_departure_mjd"]),
        days=(rules["least_days"], rules["most_days"]),
        step_days=rules["step_days"],
        revolutions=1 if rules["revolutions"] is None else rules["revolutions"],
        max_launch_km_s=0.0,
        max_flyby_km_s=0.0,
        planets=rules["planets"],
    )
    figure = legs.porkchop(found, True, "departure plus arrival speed, by impulses (km/s)")
    unit = "kg" if rules["thrust_n"] else "km/s"
    return figure.add_scatter(
        x=list(map(moment_of, windows["departure_mjd"])),
        y=windows["tof_days"],
        text=[
            f"leg {id_}: {cost:.2f} {unit}" for id_, cost in windows.select("leg_id", "cost").rows()
        ],
        mode="markers",
        marker={"symbol": "circle-open", "size": 11, "color": "#e11d48", "line_width": 2},
        hoverinfo="text",
        cliponaxis=False,
    )

"""Figures of scores, stations and the dispatcher."""

import polars as pl
from plotly import graph_objects as go

from warehouse.figures.style import (
    BLUE,
    GREY,
    ORANGE,
    blank,
    colour,
    plain,
    rows,
    scenario_of,
)
from warehouse.questions.reader import BaseReader

LOSSES_EXPLAINED = (
    "Each row takes one more fact into account, and gives the J that would be left if nothing "
    "further were lost. The percentage is the loss against the row above."
)


def standings(reader: BaseReader, official: bool = True) -> go.Figure | None:
    if not len(table := rows(reader, "standings", official=official)):
        return None
    table = table.with_columns(name=pl.Series([plain(name) for name in table["name"]]))
    title = (
        "Beside the competition's top five"
        if official
        else "Runs on another problem than the competition's"
    )
    figure = blank(title, "J", height=170 + 28 * len(table))
    for part in table.partition_by("source"):
        shade = GREY if part["source"][0] == "GTOC11" else BLUE
        figure.add_bar(
            x=part["score"],
            y=part["name"],
            orientation="h",
            marker_color=shade,
            name=part["source"][0],
            texttemplate="%{x:,.0f}",
        )
    return figure.update_yaxes(categoryorder="array", categoryarray=table["name"].to_list())


def station_timeline(reader: BaseReader, run: int, plan: str = "final") -> go.Figure | None:
    if not len(table := rows(reader, "station_growth", run=run, plan=plan)):
        return None
    title = "Station mass against arrival date" + ", after the first allocation" * (plan == "first")
    figure = blank(title, "arrival", "mass (kg)", 460)
    for part in table.partition_by("station"):
        station = part["station"][0]
        line = {"shape": "hv", "color": colour(station)}
        figure.add_scatter(
            x=part["arrival"],
            y=part["mass_kg"],
            text=part["asteroid_id"],
            mode="lines+markers",
            marker_size=4,
            line=line,
            name=f"station {station}",
        )
    return figure


def station_counts(reader: BaseReader, run: int) -> go.Figure:
    figure = blank("Asteroids at each station", "station", "asteroids")
    for part in rows(reader, "station_counts", run=run).partition_by("plan"):
        figure.add_bar(
            x=part["station"],
            y=part["asteroids"],
            name=part["plan"][0],
            marker_color=BLUE if part["plan"][0] == "final" else GREY,
        )
    return figure.update_xaxes(dtick=1)


def ship_legs(reader: BaseReader, run: int, ship: int) -> go.Figure:
    legs = reader.query("ship_itinerary", run=run, ship=ship)
    figure = blank(f"Delta-v of each leg of ship {ship}", "leg", "km/s", 560)
    return figure.add_bar(
        x=legs["leg"],
        y=legs["dv_km_s"],
        hovertext=legs["asteroid_id"],
        marker_color=colour(ship),
    )


def convergence(reader: BaseReader, run: int) -> go.Figure | None:
    table = rows(reader, "convergence", run=run)
    if len(table) == table["trial"].n_unique():  # A point each is no curve.
        return None
    figure = blank(
        "The dispatcher's convergence",
        "generation (GA, then PSO) or annealing restart",
        "best J so far",
    )
    for part in table.partition_by("trial"):
        figure.add_scatter(
            x=part["iteration"],
            y=part["score"],
            mode="lines",
            line_shape="hv",
            name=part["trial"][0],
            showlegend=True,
        )
    return figure


def radius_sweep(reader: BaseReader, run: int) -> go.Figure | None:
    if len(table := rows(reader, "radius_sweep", run=run)) < 2:
        return None
    figure = blank(
        "The sweep over rings",
        "ring radius (AU)",
        "J, as dispatched",
    )
    for column, shade in (("mean", GREY), ("best", BLUE)):
        planes = [f"i = {i_deg}°" for i_deg in table["i_deg"]]
        figure.add_scatter(
            x=table["a_au"],
            y=table[column],
            text=planes,
            mode="markers",
            marker={"size": 10, "color": shade},
            name=f"{column} try",
        )
    return figure


def rebalancing(reader: BaseReader, run: int) -> go.Figure | None:
    if not len(table := reader.sql("FROM rebalancing WHERE run_id = $run ORDER BY turn", run=run)):
        return None
    figure = blank("Rebalancing the stations", "turn", "mass (kg)")
    figure.add_scatter(x=table["turn"], y=table["mean_kg"], line_color=GREY, name="mean")
    return figure.add_scatter(
        x=table["turn"], y=table["lightest_kg"], line_color=BLUE, name="lightest"
    )


def score_over_time(reader: BaseReader, run: int) -> go.Figure | None:
    if len(table := reader.query("stage_times", run=run).drop_nulls("score")) < 2:
        return None
    figure = blank("J against time", "minutes", "J")
    minutes = table["elapsed_seconds"] / 60
    figure.add_scatter(
        x=minutes,
        y=table["score"].cum_max(),
        mode="lines",
        line={"shape": "hv", "color": BLUE},
        name="best so far",
    )
    return figure.add_scatter(
        x=minutes, y=table["score"], mode="markers", marker_color=ORANGE, name="each round"
    )


def ships_by_step(reader: BaseReader, run: int) -> pl.DataFrame:
    """Return the paper's table: flybys and delta-v of each ship after each step, with totals."""
    columns = {"ship": [*map(str, range(1, scenario_of(reader, run).ships + 1)), "Total", "Paper"]}
    for part in rows(reader, "ships_by_step", run=run).partition_by("step"):
        pairs = [
            *part.select("flybys", "dv_km_s").rows(),
            (part["flybys"].sum(), part["dv_km_s"].sum()),
        ]
        pairs.append(part.select("paper_asteroids", "paper_dv_km_s").row(0))
        columns[part["step"][0]] = [
            "" if count is None else f"{count} / {dv_km_s:.2f}" for count, dv_km_s in pairs
        ]
    usual_rules = not scenario_of(reader, run).changes()
    return pl.DataFrame(columns).filter((pl.col("ship") != "Paper") | usual_rules)

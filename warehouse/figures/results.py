"""Figures of scores, stations and the dispatcher."""

import polars as pl
from plotly import graph_objects as go

from warehouse.figures.style import (
    BLUE,
    GREY,
    ORANGE,
    add_line,
    add_points,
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
    when = ", after the first allocation" if plan == "first" else ""
    figure = blank(f"Station mass against arrival date{when}", "arrival", "mass (kg)", 460)
    for part in table.partition_by("station"):
        n = part["station"][0]
        add_line(figure, part["arrival"], part["mass_kg"], f"station {n}", colour(n), shape="hv")
        figure.data[-1].update(mode="lines+markers", marker_size=4, text=part["asteroid_id"])
    return figure


def station_counts(reader: BaseReader, run: int) -> go.Figure:
    figure = blank("Asteroids at each station", "station", "asteroids")
    for (plan,), part in rows(reader, "station_counts", run=run).group_by(
        "plan", maintain_order=True
    ):
        shade = BLUE if plan == "final" else GREY
        figure.add_bar(x=part["station"], y=part["asteroids"], name=plan, marker_color=shade)
    return figure.update_xaxes(dtick=1)


def ship_legs(reader: BaseReader, run: int, ship: int) -> go.Figure:
    legs = reader.query("ship_itinerary", run=run, ship=ship)
    figure = blank(f"Delta-v of each leg of ship {ship}", "leg", "km/s", 560)
    figure.add_bar(x=legs["leg"], y=legs["dv_km_s"], hovertext=legs["asteroid_id"])
    return figure.update_traces(marker_color=colour(ship))


def convergence(reader: BaseReader, run: int) -> go.Figure | None:
    table = rows(reader, "convergence", run=run)
    if len(table) == table["trial"].n_unique():  # A point each is no curve.
        return None
    x_title = "generation (GA, then PSO) or annealing restart"
    figure = blank("The dispatcher's convergence", x_title, "best J so far")
    for n, part in enumerate(table.partition_by("trial"), 1):
        add_line(figure, part["iteration"], part["score"], part["trial"][0], colour(n), shape="hv")
    return figure.update_layout(showlegend=True)


def radius_sweep(reader: BaseReader, run: int) -> go.Figure | None:
    if len(table := rows(reader, "radius_sweep", run=run)) < 2:
        return None
    figure = blank("The sweep over rings", "ring radius (AU)", "J, as dispatched")
    planes = [f"i = {i_deg}°" for i_deg in table["i_deg"]]
    for column, shade in (("mean", GREY), ("best", BLUE)):
        add_points(figure, table["a_au"], table[column], f"{column} try", shade, planes, size=10)
    return figure


def rebalancing(reader: BaseReader, run: int) -> go.Figure | None:
    if not len(table := reader.sql("FROM rebalancing WHERE run_id = $run ORDER BY turn", run=run)):
        return None
    figure = blank("Rebalancing the stations", "turn", "mass (kg)")
    add_line(figure, table["turn"], table["mean_kg"], "mean", GREY)
    return add_line(figure, table["turn"], table["lightest_kg"], "lightest", BLUE)


def score_over_time(reader: BaseReader, run: int) -> go.Figure | None:
    if len(table := reader.query("stage_times", run=run).drop_nulls("score")) < 2:
        return None
    figure, minutes = blank("J against time", "minutes", "J"), table["elapsed_seconds"] / 60
    add_line(figure, minutes, table["score"].cum_max(), "best so far", BLUE, shape="hv")
    return add_points(figure, minutes, table["score"], "each round", ORANGE, size=6)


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

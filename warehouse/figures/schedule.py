"""Figures of a run's final schedule."""

from plotly import graph_objects as go

from gtoc11.dates import moment_of
from warehouse.figures.style import blank, colour, plain
from warehouse.questions.reader import BaseReader


def windows(reader: BaseReader, run: int) -> go.Figure | None:
    if not len(table := reader.query("schedule", run=run)):
        return None
    figure = blank("The final schedule: windows and arrivals", "arrival", "", 140 + 28 * len(table))
    arrivals = reader.sql(
        "SELECT station, mjd_to_date(arrival_mjd) AS date FROM transfers WHERE run_id = $run",
        run=run,
    )
    for station, opens_mjd, closes_mjd in table.select("station", "opens_mjd", "closes_mjd").rows():
        name = f"station {station}"
        dates = arrivals.filter(station=station)["date"].to_list()
        figure.add_scatter(
            x=[moment_of(opens_mjd), moment_of(closes_mjd)],
            y=[name] * 2,
            mode="lines",
            line={"width": 18, "color": colour(station)},
            opacity=0.35,
            name=name,
        )
        figure.add_scatter(
            x=dates,
            y=[name] * len(dates),
            mode="markers",
            marker={"symbol": "line-ns-open", "size": 11, "color": colour(station)},
            name=name,
        )
    return figure.update_yaxes(autorange="reversed").update_layout(showlegend=False)


def prices(reader: BaseReader, run: int) -> go.Figure | None:
    if len(table := reader.query("schedule", run=run).drop_nulls("price")) < 2:
        return None
    figure = blank(
        "What a kilogram is worth at each station",
        "station, in order of building",
        "price (mean = 1)",
        320,
    )
    figure.add_bar(
        x=table["station"].cast(str),
        y=table["price"],
        marker_color=list(map(colour, table["station"])),
        texttemplate="%{y:.2f}",
    )
    return figure.update_xaxes(type="category")


def losses(reader: BaseReader, run: int) -> go.Figure | None:
    table = reader.query("schedule_losses", run=run)
    if not (table["lost_percent"] > 0.0).any():
        return None
    figure = blank("What each asteroid loses against its best transfer", "arrival", "mass lost (%)")
    return figure.add_scatter(
        x=list(map(moment_of, table["arrival_mjd"])),
        y=table["lost_percent"],
        mode="markers",
        text=[plain(name or id_) for id_, name in table.select("asteroid_id", "name").rows()],
        marker={"size": 6, "color": list(map(colour, table["station"]))},
    )

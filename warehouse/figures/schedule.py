"""Figures of a run's final schedule."""

from plotly import graph_objects as go

from gtoc11.dates import moment_of
from warehouse.figures.style import add_line, add_points, blank, colour, plain
from warehouse.questions.reader import BaseReader


def windows(reader: BaseReader, run: int) -> go.Figure | None:
    if not len(table := reader.query("schedule", run=run)):
        return None
    figure = blank("The final schedule: windows and arrivals", "arrival", "", 140 + 28 * len(table))
    sql = "SELECT station, mjd_to_date(arrival_mjd) AS date FROM transfers WHERE run_id = $run"
    arrivals = reader.sql(sql, run=run)
    for station, *span_mjd in table.select("station", "opens_mjd", "closes_mjd").rows():
        name, shade = f"station {station}", colour(station)
        add_line(figure, list(map(moment_of, span_mjd)), [name] * 2, name, shade, width=18)
        dates = arrivals.filter(station=station)["date"].to_list()
        add_points(figure, dates, [name] * len(dates), name, shade, symbol="line-ns-open", size=11)
    figure.update_traces(opacity=0.35, selector={"mode": "lines"})
    return figure.update_yaxes(autorange="reversed").update_layout(showlegend=False)


def prices(reader: BaseReader, run: int) -> go.Figure | None:
    if len(table := reader.query("schedule", run=run).drop_nulls("price")) < 2:
        return None
    title = "What a kilogram is worth at each station"
    figure = blank(title, "station, in order of building", "price (mean = 1)", 320)
    figure.add_bar(x=table["station"].cast(str), y=table["price"], texttemplate="%{y:.2f}")
    figure.update_traces(marker_color=list(map(colour, table["station"])))
    return figure.update_xaxes(type="category")


def losses(reader: BaseReader, run: int) -> go.Figure | None:
    table = reader.query("schedule_losses", run=run)
    if not (table["lost_percent"] > 0.0).any():
        return None
    figure = blank("What each asteroid loses against its best transfer", "arrival", "mass lost (%)")
    dates, shades = list(map(moment_of, table["arrival_mjd"])), list(map(colour, table["station"]))
    names = [plain(name or id_) for id_, name in table.select("asteroid_id", "name").rows()]
    return add_points(figure, dates, table["lost_percent"], "", shades, names, size=6)

"""Figures of phasing samples and opportunities."""

import math

import polars as pl
from plotly import graph_objects as go

from warehouse.figures.style import (
    BLUE,
    GREY,
    ORANGE,
    add_line,
    add_points,
    asteroid_title,
    blank,
    rows,
)
from warehouse.questions.reader import BaseReader
from warehouse.statements import statement

KINDS = ["phase match", "off-phase", "flown"]
_NO_FILTER = {
    "kinds": KINDS, "stations": [], "min_mass_kg": 0.0, "asteroid": 0,
    "start_mjd": -math.inf, "end_mjd": math.inf,
}  # fmt: skip
_DASHED = {"dash": "dash", "color": GREY}


def phasing_curve(reader: BaseReader, ring: int, asteroid: int) -> go.Figure | None:
    if not len(samples := rows(reader, "phasing_curve", ring=ring, asteroid=asteroid)):
        return None
    title = f"Flight time of {asteroid_title(reader, asteroid)} against departure"
    figure = blank(title, "departure (MJD)", "days")
    found = reader.query("asteroid_opportunities", ring=ring, asteroid=asteroid)
    stations = [f"station {station}" for station in found["station"]]
    add_points(figure, found["departure_mjd"], found["tof_days"], "opportunities", BLUE, stations)
    mjd, days = samples["departure_mjd"], samples["tof_days"]
    add_points(figure, mjd, days, "solved samples", ORANGE, size=9, symbol="diamond-open")
    figure.add_hline(samples["edelbaum_days"][0], line=_DASHED, annotation_text="Edelbaum")
    return figure.update_xaxes(tickformat="d")


def phase_matching(reader: BaseReader, ring: int, asteroid: int) -> go.Figure | None:
    if not len(samples := rows(reader, "phasing_curve", ring=ring, asteroid=asteroid)):
        return None
    title = "Phase matching: station 1 is met at each dashed line"
    figure = blank(title, "lead over station 1 on arrival (°)", "MJD")
    lead_deg = samples["lead_deg"] - 360 * math.floor(samples["lead_deg"][0] / 360)
    for name, shade in (("arrival", ORANGE), ("departure", BLUE)):
        add_line(figure, lead_deg, samples[f"{name}_mjd"], name, shade, shape="spline")
    for turn in range(math.ceil(min(lead_deg) / 360), math.floor(max(lead_deg) / 360) + 1):
        figure.add_vline(360 * turn, line=_DASHED)
    return figure.update_traces(mode="lines+markers").update_yaxes(tickformat="d")


def plan_errors(reader: BaseReader, run: int) -> go.Figure | None:
    if not len(table := rows(reader, "plan_errors", run=run)):
        return None
    title = "Planned transfers against the exact ones"
    figure = blank(title, "exact flight time (days)", "planned less exact (days)")
    days, error_days = table["tof_days"], table["error_days"]
    return add_points(figure, days, error_days, "", BLUE, table["asteroid_id"])


def explore(reader: BaseReader, select: str, rest: str, filters: dict[str, object]) -> pl.DataFrame:
    """Query the known transfers that pass the explorer's filters."""
    return reader.sql(f"SELECT {select} FROM ({statement('figures/explorer')}) {rest}", **filters)


def opportunity_density(
    reader: BaseReader, ring: int, run: int | None = None, **filters: object
) -> go.Figure:
    filters = _NO_FILTER | filters | {"ring": ring, "run": run}
    bins = (
        "mjd_to_date(round(arrival_mjd / 60) * 60) AS arrival, round(arrival_mass_kg / $bin_kg) * "
        "$bin_kg AS mass_kg, count(*) AS n"
    )
    bin_kg = (explore(reader, "max(arrival_mass_kg)", "", filters).item() or 1.0) / 50
    cells = explore(reader, bins, "GROUP BY ALL LIMIT 20000", filters | {"bin_kg": bin_kg})
    figure = blank("Transfers by arrival date and mass", "arrival", "arrival mass (kg)", 380)
    return figure.add_heatmap(
        x=cells["arrival"],
        y=cells["mass_kg"],
        z=cells["n"],
        colorscale=[[0, "rgba(37, 99, 235, 0.15)"], [1, BLUE]],
        colorbar_title="count",
    )

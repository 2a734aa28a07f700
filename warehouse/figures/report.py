"""report.html: one file that opens offline."""

from collections.abc import Sequence
from html import escape
from pathlib import Path
from typing import Any, TypeAlias

import polars as pl
from plotly import graph_objects as go
from plotly.io import to_html
from plotly.offline import get_plotlyjs

from gtoc11.atomic import replacing
from warehouse.figures import results, schedule, space, studies, transfers
from warehouse.figures.campaign import campaign
from warehouse.figures.style import CHART_STYLE, TOOLBAR, scenario_of
from warehouse.figures.tables import number_format, readable
from warehouse.questions.reader import BaseReader, PatientReader
from warehouse.statements import statement

Part: TypeAlias = str | pl.DataFrame | go.Figure | dict[str, Any] | None
_STYLE = """
:root { color-scheme: light dark }
body { font: 15px/1.5 system-ui, sans-serif; color: #0f172a; max-width: 1100px; margin: 2em auto }
h2 { margin-top: 2em; border-bottom: 1px solid #808ca040 }
table { border-collapse: collapse; margin: 1em 0; font-variant-numeric: tabular-nums }
th, td { padding: 0.2em 0.9em; text-align: right; border-bottom: 1px solid #808ca040 }
th { background: #808ca020 }
@media (prefers-color-scheme: dark) { body { color: #e2e8f0; background: #0e1117 } }
"""
_EMBEDDED = {"validate": False, "full_html": False, "include_plotlyjs": False, "auto_play": False}
_LEAD = (
    "Preset {preset}, seed {seed}. {asteroids} asteroids, {dv_km_s:.2f} km/s, lightest station "
    "{lightest_kg:.4e} kg. Ring: {ring_au} AU, i {i_deg}°, RAAN {raan_deg}°, phase {phase_deg}°. "
    "The solution passes our verifier; the organisers' checker is not available."
)


class _Heading(str):
    """Text that begins a section."""


def _cells(column: pl.Series) -> list[str]:
    text = number_format(column) if column.dtype.is_float() else format
    return ["" if value is None else escape(text(value)) for value in column]


def _html(part: Part) -> str:
    if isinstance(part, go.Figure | dict):
        return str(to_html(part, TOOLBAR, **_EMBEDDED))
    if isinstance(part, pl.DataFrame):
        part = readable(part)
        head = "".join(f"<th>{escape(name)}</th>" for name in part.columns)
        body = "".join(
            f"<tr>{''.join(f'<td>{cell}</td>' for cell in row)}</tr>"
            for row in zip(*map(_cells, part), strict=True)
        )
        return f"<table><tr>{head}</tr>{body}</table>"
    tag = "h2" if isinstance(part, _Heading) else "p"
    return f"<{tag}>{escape(part)}</{tag}>" if part else ""


def _sections(reader: BaseReader, run: int, ring: int, official: bool) -> dict[str, list[Part]]:
    asteroid = reader.sql(
        "SELECT arg_max(asteroid_id, arrival_mass_kg) FROM transfers WHERE run_id = $run", run=run
    ).item()
    return {
        "Score": [
            results.standings(reader, official),
            results.score_over_time(reader, run),
            f"Where J is lost. {results.LOSSES_EXPLAINED}",
            reader.query("score_losses", run=run),
        ],
        "Ships": [
            "Asteroids / delta-v in km/s after each step. "
            + "The last row holds the totals of Armellin et al., on the official catalogue."
            * (not scenario_of(reader, run).changes()),
            results.ships_by_step(reader, run),
            reader.query("fleet", run=run),
            space.ship_trajectories(reader, run),
            campaign(reader, run),
            space.belt(reader, run),
        ],
        "Stations": [
            reader.query("station_balance", run=run),
            results.station_timeline(reader, run),
            results.station_counts(reader, run),
        ],
        "Dispatcher": [
            schedule.windows(reader, run),
            schedule.prices(reader, run),
            schedule.losses(reader, run),
            results.station_timeline(reader, run, "first"),
            results.rebalancing(reader, run),
            results.convergence(reader, run),
            results.radius_sweep(reader, run),
        ],
        "Transfers": [
            transfers.phasing_curve(reader, ring, asteroid),
            transfers.phase_matching(reader, ring, asteroid),
            space.asteroid_orbit(reader, asteroid, run),
            transfers.plan_errors(reader, run),
            reader.query("interpolation_error", run=run),
            "Minimum-time solves:",
            reader.query("failed_solves"),
        ],
        "Time": [reader.query("stage_times", run=run)],
    }


def write_report(reader: BaseReader, run: int, path: Path) -> None:
    row = reader.sql(statement("pipeline/summary"), run=run).row(0, named=True)
    title = f"GTOC11 run {run}: J = {row['score']:,.2f}"
    if row["synthetic"]:
        title += " on the synthetic belt"
    if row["scenario_id"] != 1:
        title += f" under other rules ({row['rules']})"
    parts: list[Part] = [row["label"], _LEAD.format(**row)]
    for heading, own in _sections(reader, run, row["ring_id"], row["official"]).items():
        parts += [_Heading(heading), *own]
    write_page(path, title, parts)


def write_page(path: Path, title: str, parts: Sequence[Part]) -> None:
    head = (
        f'<meta charset="utf-8"><title>{escape(title)}</title><link rel="icon" href="data:,">'
        f"<style>{_STYLE}{CHART_STYLE}</style><script>{get_plotlyjs()}</script>"
    )
    body = "".join([f"<h1>{escape(title)}</h1>", *map(_html, parts)])
    page = f'<!doctype html><html lang="en"><head>{head}</head><body>{body}</body></html>'
    with replacing(path) as draft:
        draft.write_text(page, encoding="utf-8")


def write_study(warehouse: Path, sweep: int, path: Path) -> None:
    reader = PatientReader(warehouse)
    settings = studies.varied_settings(reader, sweep)
    parts = [studies.trade_study(reader, sweep, each) for each in settings]
    parts.append(reader.query("trade_study", sweep=sweep))
    write_page(path, f"Trade study: sweep {sweep}", parts)

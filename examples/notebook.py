"""A marimo notebook on the mirror. Start it beside the warehouse, after `gtoc11 mirror`."""

import marimo

app = marimo.App(width="medium")

with app.setup:
    from pathlib import Path

    import duckdb
    import marimo as mo
    from plotly import express as px


@app.cell
def _():
    # The connection stays open: the mirror holds up no run.
    db = duckdb.connect(max(Path().glob("*.mirror/views.duckdb")), read_only=True)
    refresh = mo.ui.refresh(["10s", "1m"])
    mo.hstack([mo.md("# Runs"), refresh])
    return db, refresh


@app.cell
def _(db, refresh):
    _ = refresh.value
    scores = db.sql("SELECT run_label, run_id, score, dv_km_s FROM run_scores ORDER BY run_id").pl()
    labels = dict(scores.select("run_label", "run_id").rows())
    run = mo.ui.dropdown(labels, scores["run_label"][-1], label="Run")
    ship = mo.ui.number(1, 40, 1, 1, label="Ship")
    mo.vstack([scores, mo.hstack([run, ship], justify="start")])
    return run, ship


@app.cell
def _(db, run):
    sql = "FROM deliveries WHERE run_id = ? ORDER BY arrival_time"
    deliveries = db.sql(sql, params=[run.value]).pl()
    mo.ui.plotly(px.line(deliveries, "arrival_time", "station_mass_kg", color="station"))
    return (deliveries,)


@app.cell
def _(db, run, ship):
    itinerary = db.sql("FROM ship_itinerary(?, run := ?)", params=[ship.value, run.value]).pl()
    mo.ui.table(itinerary)
    return (itinerary,)


if __name__ == "__main__":
    app.run()

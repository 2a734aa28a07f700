"""The pages of one run's results. To add a page, write a function and list it in app.py."""

import streamlit as st
from plotly import graph_objects as go

from warehouse.dashboard.address import kept
from warehouse.dashboard.view import NothingYetError, View, chart, table
from warehouse.figures import results, schedule, space
from warehouse.figures.campaign import campaign as animation


def runs(view: View) -> None:
    for official in (True, False):
        chart(results.standings(view.reader, official))
    if not len(listed := view.reader.query("runs")):
        raise NothingYetError("This warehouse has no runs yet.")
    table(listed.drop("synthetic"))
    st.subheader(f"Where run {view.run} loses J", anchor=False)
    st.caption(results.LOSSES_EXPLAINED)
    table(view.reader.query("score_losses", run=view.run))
    chart(results.score_over_time(view.reader, view.run))


def campaign(view: View) -> None:
    chart(go.Figure(animation(view.reader, view.run)))


def stations(view: View) -> None:
    chart(results.station_timeline(view.reader, view.run))
    table(view.reader.query("station_balance", run=view.run))
    chart(results.station_counts(view.reader, view.run))


def ships(view: View) -> None:
    run = view.run
    ship = kept(
        st.radio, "Ship", "ship", 1, options=range(1, view.scenario.ships + 1), horizontal=True
    )
    left, right = st.columns([3, 2])
    with left:
        chart(space.ship_trajectories(view.reader, run, ship))
    with right:
        chart(results.ship_legs(view.reader, run, ship))
    table(view.reader.query("ship_itinerary", run=run, ship=ship))
    st.subheader("Asteroids / km/s after each step", anchor=False)
    table(results.ships_by_step(view.reader, run))


def dispatcher(view: View) -> None:
    reader, run = view.reader, view.run
    if (windows := schedule.windows(reader, run)) is None:
        st.info(f"This run was ingested. `gtoc11 improve --run {run}` gives it a schedule.")
        return
    chart(windows)
    table(reader.query("schedule", run=run))
    chart(schedule.prices(reader, run))
    chart(schedule.losses(reader, run))
    with st.expander("Each asteroid's loss"):
        table(reader.query("schedule_losses", run=run))
    chart(results.score_over_time(reader, run))
    first = [
        draw(reader, run)
        for draw in (results.convergence, results.radius_sweep, results.rebalancing)
    ]
    if any(figure is not None for figure in first):
        st.subheader("How the first schedule was found", anchor=False)
    for figure in first:
        chart(figure)

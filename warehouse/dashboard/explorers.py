"""The pages that ask about the catalogue: its asteroids, their transfers and their legs."""

import io
from datetime import date, timedelta

import polars as pl
import streamlit as st

from gtoc11.dates import moment_of, parse_mjd
from gtoc11.scenario import GTOC11
from warehouse.dashboard.view import SHOWN_ROWS, View, chart, table
from warehouse.figures import legs, space, transfers
from warehouse.questions.output import write_csv

_DOWNLOAD_ROWS = 200_000
_KINDS = ["phase match", "off-phase", "flown"]
_DATES = date(1900, 1, 1), date(2500, 1, 1)


def _say_what_is_covered(view: View, ring: int) -> None:
    counts = view.reader.query("coverage").filter(ring_id=ring).row(0, named=True)
    st.caption(
        f"This ring has samples of {counts['sampled']:,} of the catalogue's "
        f"{counts['asteroids']:,} asteroids. "
        "The others were pruned and have no rows here, although some could arrive. "
        "Off-phase and flown transfers are those of the run in the sidebar, if this is its ring."
    )


def _filters(view: View) -> dict[str, object]:
    ring = view.pick_ring()
    _say_what_is_covered(view, ring["ring_id"])
    kinds = st.multiselect("Kinds", _KINDS, placeholder="all")
    columns = st.columns(3)
    mission = moment_of(ring["start_mjd"]).date(), moment_of(ring["end_mjd"]).date()
    named = columns[2].text_input("Asteroid", placeholder="any")
    first, last = st.slider("Arrival", *mission, mission, format="YYYY-MM-DD")
    return {
        "ring": ring["ring_id"],
        "run": view.chosen_run,
        "kinds": kinds or _KINDS,
        "stations": columns[0].multiselect(
            "Stations", range(1, ring["stations"] + 1), placeholder="all"
        ),
        "min_mass_kg": columns[1].number_input("Least arrival mass (kg)", 0.0, format="%g"),
        "asteroid": view.asteroid_id(named) if named else 0,
        "start_mjd": parse_mjd(str(first)),
        "end_mjd": parse_mjd(str(last)) + 1.0,
    }


def opportunities(view: View) -> None:
    filters = _filters(view)
    count = transfers.explore(view.reader, "count(*)", "", filters).item()

    def heaviest(rows: int) -> pl.DataFrame:
        return view.named(
            transfers.explore(
                view.reader, "*", f"ORDER BY arrival_mass_kg DESC LIMIT {rows}", filters
            )
        )

    def as_csv() -> str:
        frame = heaviest(_DOWNLOAD_ROWS)
        text = io.StringIO()
        write_csv(frame.columns, frame.iter_rows(), text)
        return text.getvalue()

    # Streamlit replaces elements in order. The button goes first, so that it never offers the rows
    # of the previous filters beside the count of the new ones.
    st.download_button(
        f"Download the heaviest {min(count, _DOWNLOAD_ROWS):,} as CSV",
        as_csv,
        "opportunities.csv",
        "text/csv",
        on_click="ignore",
    )
    st.write(f"{count:,} transfers match. The table shows the heaviest {min(count, SHOWN_ROWS):,}.")
    if count:
        chart(transfers.opportunity_density(view.reader, filters))
        table(heaviest(SHOWN_ROWS))


def phasing(view: View) -> None:
    ring = view.pick_ring()["ring_id"]
    asteroid = view.pick_asteroid()
    if (curve := transfers.phasing_curve(view.reader, ring, asteroid)) is None:
        st.info("This asteroid has no samples for this ring. The Asteroid page says why.")
    chart(curve)
    chart(transfers.phase_matching(view.reader, ring, asteroid))


def belt(view: View) -> None:
    view.require_catalogue()
    chart(space.belt(view.reader, view.chosen_run))


def asteroid(view: View) -> None:
    chosen, run = view.pick_asteroid(), view.chosen_run
    if run is not None:
        why = view.reader.query("why", asteroid=chosen, run=run).row(0, named=True)
        st.subheader(f"In run {run}: {why['reached']}", anchor=False)
        st.text(why["reason"][0].upper() + why["reason"][1:] + ".")
    table(view.reader.sql("FROM asteroids WHERE asteroid_id = $id", id=chosen))
    chart(space.asteroid_orbit(view.reader, run, chosen))
    if run is None:
        return
    for title, query in (
        ("Its cheapest legs in the graph", "asteroid_legs"),
        ("Its known transfers", "asteroid_transfers"),
    ):
        if len(found := view.reader.query(query, asteroid=chosen, run=run)):
            st.subheader(title, anchor=False)
            table(found)


def porkchop(view: View) -> None:
    usual = view.usual_asteroid()
    start = moment_of((GTOC11 if view.chosen_run is None else view.scenario).start_mjd).date()
    with st.form("porkchop"):
        top, bottom = st.columns(4), st.columns(4)
        origin = top[0].text_input("From", "earth")
        target = top[1].text_input("To", str(usual), placeholder="any asteroid").strip() or None
        depart = [
            top[2].date_input("First departure", start, *_DATES),
            top[3].date_input("Last departure", start + timedelta(days=1100), *_DATES),
        ]
        days = [
            bottom[0].number_input("Shortest flight (days)", 1, value=100),
            bottom[1].number_input("Longest flight (days)", 1, value=900),
        ]
        step_days = bottom[2].number_input("Step (days)", 1, value=10)
        revolutions = bottom[3].number_input("Revolutions, at most", 0, value=0)
        st.form_submit_button("Draw")
    found = view.reader.legs(
        origin, target, depart=depart, days=days, step_days=step_days, revolutions=revolutions
    )
    chart(legs.porkchop(found, origin, target))
    table(found.head(100))

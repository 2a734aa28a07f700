"""The pages that ask about the catalogue: its asteroids, their transfers and their legs."""

import io
import uuid
from collections.abc import Callable
from datetime import date, timedelta
from functools import partial
from typing import Any

import polars as pl
import streamlit as st

from gtoc11.campaign.rules import GTOC11, Scenario
from gtoc11.dates import FIRST_YEAR, LAST_YEAR, moment_of, parse_mjd
from gtoc11.formats.header import COLUMNS
from gtoc11.formats.reliability import RELIABILITY_COLUMNS
from warehouse.dashboard.address import kept, remember
from warehouse.dashboard.view import MODEL_NAMES, SHOWN_ROWS, View, chart, table
from warehouse.figures import legs, space, transfers
from warehouse.file.connection import reading
from warehouse.questions.output import write_csv
from warehouse.statements import statement
from warehouse.tables.catalogue_kind import catalogue_kind

_DOWNLOAD_ROWS = 200_000
_DATES: dict[str, Any] = {"min_value": date(FIRST_YEAR, 1, 1), "max_value": date(LAST_YEAR, 12, 31)}
_ELEMENTS = COLUMNS[1:-1]


def _say_what_is_covered(view: View, ring: int) -> None:
    counts = view.reader.query("coverage").filter(ring_id=ring).row(0, named=True)
    st.caption(
        f"This ring has samples of {counts['sampled']:,} of the catalogue's "
        f"{counts['asteroids']:,} asteroids. "
        "The others were pruned and have no rows here, although some could arrive. "
        "Off-phase and flown transfers are those of the run above, if this is its ring."
    )


def _filters(view: View) -> dict[str, Any]:
    ring = view.pick_ring()
    _say_what_is_covered(view, ring["ring_id"])
    kinds = kept(st.multiselect, "Kinds", "kinds", [], options=transfers.KINDS, placeholder="all")
    left, middle, right = st.columns(3)
    numbers = range(1, ring["stations"] + 1)
    stations = kept(
        left.multiselect, "Stations", "stations", [], options=numbers, placeholder="all"
    )
    least_kg = kept(
        middle.number_input, "Least arrival mass (kg)", "least_kg", 0.0, min_value=0.0, format="%g"
    )
    named = kept(right.text_input, "Asteroid", "only", "", placeholder="any")
    mission = moment_of(ring["start_mjd"]).date(), moment_of(ring["end_mjd"]).date()
    limits: dict[str, Any] = {"min_value": mission[0], "max_value": mission[1], "value": mission}
    first, last = kept(st.slider, "Arrival", "arrival", mission, format="YYYY-MM-DD", **limits)
    return {
        "ring": ring["ring_id"],
        "run": view.chosen_run,
        "kinds": kinds or transfers.KINDS,
        "stations": stations,
        "min_mass_kg": least_kg,
        "asteroid": view.asteroid_id(named) if named else 0,
        "start_mjd": parse_mjd(str(first)),
        "end_mjd": parse_mjd(str(last)) + 1.0,
    }


def _offer_download(label: str, file_name: str, content: Callable[[], str]) -> None:
    """Streamlit's own button would serve the page as it was before the filter that was just typed.

    A plain button runs the page first, which then presses a hidden one.
    """
    place = st.container()
    if place.button(label, key="download"):
        with place.container(key="prepared"):
            st.download_button("Prepared file", content(), file_name, "text/csv", on_click="ignore")
            script = (
                f"<script>/* {uuid.uuid4()} */ (function press() {{ "
                "const button = document.querySelector('.st-key-prepared button'); "
                "button ? button.click() : setTimeout(press, 50) })()</script>"
            )
            st.html(script, unsafe_allow_javascript=True)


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

    label = f"Download the heaviest {min(count, _DOWNLOAD_ROWS):,} as CSV"
    _offer_download(label, "opportunities.csv", as_csv)
    st.write(f"{count:,} transfers match. The table shows the heaviest {min(count, SHOWN_ROWS):,}.")
    if count:
        chart(transfers.opportunity_density(view.reader, **filters))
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
    row = view.reader.sql("FROM asteroids WHERE asteroid_id = $id", id=chosen)
    table(row.drop(*_ELEMENTS, *RELIABILITY_COLUMNS))  # One table would reach beyond the edge.
    table(row.select(_ELEMENTS))
    table(row.select(RELIABILITY_COLUMNS[::-1]))
    chart(space.asteroid_orbit(view.reader, chosen, run))
    if run is None:
        return
    for title, query in (
        ("Its cheapest legs in the graph", "asteroid_legs"),
        ("Its known transfers", "asteroid_transfers"),
    ):
        if len(found := view.reader.query(query, asteroid=chosen, run=run)):
            st.subheader(title, anchor=False)
            table(found)


def _porkchop_form(start: date, usual: int) -> dict[str, Any]:
    fields: dict[str, tuple[str, Any, dict[str, Any]]] = {
        "from": ("From", "earth", {}),
        "to": ("To", str(usual), {"placeholder": "any asteroid"}),
        "first": ("First departure", start, _DATES),
        "last": ("Last departure", start + timedelta(days=1100), _DATES),
        "shortest": ("Shortest flight (days)", 100, {"min_value": 1}),
        "longest": ("Longest flight (days)", 900, {"min_value": 1}),
        "step": ("Step (days)", 10, {"min_value": 1}),
        "revolutions": ("Revolutions, at most", 0, {"min_value": 0}),
    }
    asked = {}
    with st.form("porkchop"):
        for place, (name, (label, default, limits)) in zip(
            [*st.columns(4), *st.columns(4)], fields.items(), strict=True
        ):
            widgets: dict[type, Any] = {
                str: place.text_input,
                date: place.date_input,
                int: place.number_input,
            }
            pinned = name in ("to", "first", "last")
            asked[name] = kept(
                widgets[type(default)], label, name, default, in_form=True, pinned=pinned, **limits
            )
        models = {str(planets).lower(): name for planets, name in MODEL_NAMES.items()}
        style: dict[str, Any] = {
            "options": models,
            "format_func": models.__getitem__,
            "horizontal": True,
        }
        asked["planets"] = kept(st.radio, "Model", "planets", "none", in_form=True, **style)
        st.form_submit_button("Draw", on_click=partial(remember, *asked))
    return asked


def _porkchop_start(view: View, rules: Scenario) -> tuple[date, int]:
    """Return the first departure and the target that suit the latest work."""
    usual = view.usual_asteroid()
    tours = view.reader.sql(statement("figures/later_tour"), run=view.chosen_run)
    if len(tours):
        return moment_of(tours["first_launch_mjd"][0]).date(), tours["asteroid_id"][0]
    with reading(view.reader.path) as connection:
        about_today = view.chosen_run is None and catalogue_kind(connection).real
    return date.today() if about_today else moment_of(rules.start_mjd).date(), usual


def porkchop(view: View) -> None:
    rules = GTOC11 if view.chosen_run is None else view.scenario
    asked = _porkchop_form(*_porkchop_start(view, rules))
    target = asked["to"].strip() or None
    found = view.reader.legs(
        asked["from"],
        target,
        depart=(asked["first"], asked["last"]),
        days=(asked["shortest"], asked["longest"]),
        step_days=asked["step"],
        revolutions=asked["revolutions"],
        order="cost",
        max_launch_km_s=rules.max_launch_km_s,
        max_flyby_km_s=rules.max_flyby_km_s,
        planets={"true": True, "false": False}.get(asked["planets"]),
        scenario=rules,
    )
    chart(legs.porkchop(found, target is not None))
    table(legs.for_people(found.head(100)))

"""The page of surveys."""

from datetime import timedelta
from functools import partial
from typing import Any

import streamlit as st

from gtoc11.dates import moment_of, parse_mjd
from gtoc11.orbits.bodies import MODELS
from warehouse.dashboard.address import choose, choose_clicked, chosen, kept
from warehouse.dashboard.view import SHOWN_ROWS, View, chart, table
from warehouse.figures import surveys as figures
from warehouse.figures.style import TOOLBAR


def _in_words(rules: dict[str, Any]) -> str:
    ends = {None: "all targets", 0: "Earth"}
    origin, goal = (ends.get(rules[end], f"body {rules[end]}") for end in ("from_id", "to_id"))
    words = f"From {origin} to {goal}, in " + "{least_days:g} to {most_days:g} days"
    if rules["thrust_n"]:
        words += (
            ", with {thrust_n:g} N, {isp_s:g} s, {mass_kg:g} kg and {max_launch_km_s:g} km/s free"
        )
    if rules["surveyed_targets"] < rules["targets"]:
        words += ". Unfinished: {surveyed_targets:,} of {targets:,} targets are done"
    return f"{words.format(**rules)}. This is {MODELS[rules['planets']]}."


def _filters(rules: dict[str, Any]) -> dict[str, Any]:
    size, dates, cost, known, only = st.columns([2, 4, 3, 2, 2], vertical_alignment="bottom")
    number: dict[str, Any] = {"min_value": 0.0, "format": "%g"}
    first, last = (moment_of(rules[f"{end}_departure_mjd"]).date() for end in ("first", "last"))
    span = first, max(last, first + timedelta(days=1))
    limits: dict[str, Any] = {"min_value": span[0], "max_value": span[1], "value": span}
    first, last = kept(dates.slider, "Departure", "departure", span, format="YYYY-MM-DD", **limits)
    most = "Most propellant (kg)" if rules["thrust_n"] else "Most speed in all (km/s)"
    return {
        "first_mjd": parse_mjd(str(first)),
        "last_mjd": parse_mjd(str(last)) + 1.0 - 1e-9,
        "least_km": kept(size.number_input, "Least diameter (km)", "least_km", 0.0, **number),
        "most_cost": kept(cost.number_input, f"{most}; 0 for any", "most", 0.0, **number) or None,
        "max_uncertainty": kept(
            known.selectbox, "Most uncertainty", "uncertainty", 9, options=range(10)
        ),
        "only_reliable": kept(only.checkbox, "Only reliable", "reliable", True),
    }


def _choose_row(key: str, ids: list[int]) -> None:
    for row, _ in st.session_state[key]["selection"]["cells"][:1]:
        choose("target", ids[row])


def surveys(view: View) -> None:
    known = {
        row["survey_id"]: row for row in view.reader.sql("FROM surveys ORDER BY ALL").to_dicts()
    }
    if not known:
        st.info("There is no survey yet. Make one with `gtoc11 survey`, then press Refresh.")
        return
    titles = {id_: f"Survey {id_}: {row['label']}".removesuffix(": ") for id_, row in known.items()}
    style: dict[str, Any] = {"options": titles, "format_func": titles.__getitem__}
    survey = kept(st.selectbox, "Survey", "survey", max(titles), pinned=True, **style)
    st.text(_in_words(known[survey]))
    filters = _filters(known[survey])
    best = figures.best_legs(view.reader, survey, **filters)
    st.write(f"{len(best):,} targets match. Click a row or a point for its porkchop.")
    if best.is_empty():
        return
    ids = best["target_id"].to_list()
    target = next((id_ for id_ in ids if str(id_) == chosen("target")), ids[0])
    key = f"{survey} {filters} {target}"
    table(
        best.head(SHOWN_ROWS).drop("cost"),
        key=f"rows {key}",
        on_select=partial(_choose_row, f"rows {key}", ids),
        selection_mode="single-cell",
        height=280,
    )
    left, right = st.columns([2, 3])
    left.plotly_chart(
        figures.ranked(best, known[survey]).update_layout(height=560, legend={"orientation": "h"}),
        theme=None,
        config=TOOLBAR,
        key=f"points {key}",
        selection_mode="points",
        on_select=partial(choose_clicked, "target", f"points {key}"),
    )
    with right:
        chart(figures.target_porkchop(view.reader, survey, target))

"""The pages that look at several runs, or at one that is still at work."""

import time

import streamlit as st

from warehouse.dashboard.address import kept
from warehouse.dashboard.view import NothingYetError, View, chart, table
from warehouse.figures import results, studies
from warehouse.figures.style import scenario_of
from warehouse.figures.tables import header
from warehouse.file.live import read_live, read_wait

_REFRESH_SECONDS = 2.0


def trade_studies(view: View) -> None:
    sweeps = view.reader.sql("SELECT DISTINCT sweep_id FROM sweep_runs ORDER BY sweep_id DESC")[
        "sweep_id"
    ].to_list()
    if not sweeps:
        st.info("There is no trade study yet. Make one with `gtoc11 sweep`, then press Refresh.")
        return
    sweep = kept(st.selectbox, "Sweep", "sweep", sweeps[0], options=sweeps)
    for figure in studies.trade_study(view.reader, sweep):
        chart(figure)
    table(view.reader.query("trade_study", sweep=sweep))


def compare(view: View) -> None:
    run = view.run
    others = {number: title for number, title in view.run_titles.items() if number != run}
    if not others:
        raise NothingYetError("A comparison needs a second run.")
    other = kept(
        st.selectbox,
        "Compare it with",
        "other",
        max(others),
        strict=False,
        options=others,
        format_func=others.__getitem__,
    )
    if scenario_of(view.reader, other) != view.scenario:
        st.warning("These runs have different rules, so their scores answer different questions.")
    figures = view.reader.query("compare_runs", first=run, second=other)
    table(
        figures.with_columns(figure=figures["figure"].map_elements(header)).rename(
            {"first": f"run_{run}", "second": f"run_{other}"}
        )
    )
    for column, each in zip(st.columns(2), (run, other), strict=True):
        with column:
            st.subheader(f"Run {each}", anchor=False)
            if timeline := results.station_timeline(view.reader, each):
                chart(timeline.update_layout(showlegend=False), f"stations of {each}")
            table(view.reader.query("score_losses", run=each).drop("meaning"))
            table(view.reader.query("fleet", run=each))


@st.fragment(run_every=_REFRESH_SECONDS)
def live(view: View) -> None:
    if wait := read_wait(view.snapshot.source):
        st.warning(
            f"The run has waited {time.time() - wait.since_s:.0f} s for {wait.holder} to close the "
            "warehouse. Point clients that stay connected at the mirror, which `gtoc11 "
            "mirror` makes."
        )
    if (now := read_live(view.snapshot.source)) is None:
        if not wait:
            st.info(
                "No stage is at work. Start a campaign with `gtoc11 run`, and it will show here."
            )
        return
    stages = now.stages + [now.stage] * (now.stage not in now.stages)  # such as one more round
    place = stages.index(now.stage)
    st.subheader(
        f"Run {now.run_id}: {now.stage}" if now.run_id else now.stage.title(), anchor=False
    )
    st.progress(
        place / len(stages),
        f"Stage {place + 1} of {len(stages)}, for {time.time() - now.since_s:.0f} s",
    )
    if now.total:
        st.progress(min(now.done / now.total, 1.0), f"{now.doing}: {now.done:,} of {now.total:,}")
    reader = view.snapshot.reader()
    if len(reader.sql("FROM stage_times WHERE run_id = $run", run=now.run_id)):
        chart(results.score_over_time(reader, now.run_id))
        table(reader.query("stage_times", run=now.run_id))

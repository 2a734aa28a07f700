"""The pages that look at several runs, or at one that is still at work."""

import time

import streamlit as st

from warehouse.dashboard.address import kept
from warehouse.dashboard.view import NothingYetError, View, chart, table
from warehouse.figures import results, studies
from warehouse.figures.style import scenario_of
from warehouse.figures.tables import header
from warehouse.file.live import ENDED, FAILED, KILLED, STOPPED, WORKING, Live, read_live, read_wait

_REFRESH_SECONDS = 2.0


def trade_studies(view: View) -> None:
    sweeps = view.reader.sql("SELECT DISTINCT sweep_id FROM sweep_runs ORDER BY sweep_id DESC")[
        "sweep_id"
    ].to_list()
    if not sweeps:
        st.info("There is no trade study yet. Make one with `gtoc11 sweep`, then press Refresh.")
        return
    sweep = kept(st.selectbox, "Sweep", "sweep", sweeps[0], pinned=True, options=sweeps)
    for setting in studies.varied_settings(view.reader, sweep):
        chart(studies.trade_study(view.reader, sweep, setting))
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
        pinned=True,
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


def _show_outcome(view: View, now: Live) -> None:
    reader = view.snapshot.reader(fresh=True)
    runs = reader.sql(
        "FROM runs LEFT JOIN (SELECT run_id, score FROM run_scores) USING (run_id) WHERE "
        "run_id = $run",
        run=now.run_id,
    )
    run = runs.row(0, named=True) if len(runs) else {"status": "", "score": None}
    what = f"Run {now.run_id}" if now.run_id else "The work on tours or orbits"
    if now.outcome == ENDED and run["status"] == "failed":  # The rest of its sweep went on.
        st.error(f"{what} found no solution.")
    elif now.outcome == ENDED and run["status"] == "unfinished":
        st.info(
            f"{what} ended after the stage {now.stage}, as asked. `gtoc11 run --resume` goes on."
        )
    elif now.outcome == ENDED:
        st.success(
            f"{what} has finished" + (f", with J = {run['score']:,.2f}." if run["score"] else ".")
        )
    else:
        how = {FAILED: "failed", STOPPED: "was stopped", KILLED: "crashed or was killed"}
        st.error(
            f"{what} {how[now.outcome]} in the stage {now.stage}. All finished stages are stored."
        )
        if now.cause:
            st.code(now.cause, language=None, wrap_lines=True)
    if run["score"] is not None:
        st.markdown(f"[Open run {now.run_id}](runs?run={now.run_id})")
    elif len(runs):
        st.markdown(f"[Open run {now.run_id}](sql?sql=stage_times+run%3D{now.run_id})")
    elif now.outcome == ENDED and now.stage == now.stages[-1] and not now.run_id:
        search = reader.sql("SELECT max(search_id) FROM tour_searches").item()
        st.markdown(f"[Open search {search}](tours?search={search})")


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
            st.info("Nothing is at work. Start a campaign with `gtoc11 run`, and it will show.")
        return
    if now.outcome != WORKING:
        _show_outcome(view, now)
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

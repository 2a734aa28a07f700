"""The SQL page."""

from itertools import islice

import polars as pl
import streamlit as st

from warehouse.dashboard.view import SHOWN_ROWS, View
from warehouse.questions.named_queries import named_queries
from warehouse.questions.output import PLAN_COLUMNS
from warehouse.questions.reader import answer
from warehouse.statements import statement

_SQL_SECONDS = 20.0


def _in_full(value: object) -> object:
    """The browser would round a float, and any integer that a float cannot hold."""
    return value if value is None or (type(value) is int and abs(value) < 2**53) else str(value)


def _show_answer(view: View, text: str) -> None:
    name, *words = text.split() or [""]
    named = name in named_queries()
    parameters = (
        {key: value for key, _, value in (word.partition("=") for word in words)} if named else {}
    )
    with answer(
        view.snapshot.path, name if named else text, parameters, named, timeout_s=_SQL_SECONDS
    ) as result:
        names, stream = result.rows()
        rows = list(islice(stream, SHOWN_ROWS + 1))
    if names == PLAN_COLUMNS:
        st.code("\n".join(str(plan) for _, plan in rows), language=None)
        return
    st.caption(
        f"The first {SHOWN_ROWS:,} rows" if len(rows) > SHOWN_ROWS else f"{len(rows):,} row(s)"
    )
    columns = {
        name: [_in_full(row[n]) for row in rows[:SHOWN_ROWS]] for n, name in enumerate(names)
    }
    st.dataframe(pl.DataFrame(columns, strict=False), hide_index=True, placeholder="")


def _show_reference(view: View) -> None:
    tables, queries = st.tabs(["Tables and columns", "Named queries"])
    with tables:
        columns = view.reader.sql(statement("pipeline/dictionary"))
        about = dict(columns.select("table_name", "about").rows())
        chosen = st.selectbox(
            "Table or view", about, format_func=lambda name: f"{name}: {about[name]}"
        )
        st.dataframe(
            columns.filter(table_name=chosen).select(
                Column="column_name", Type="data_type", Meaning="comment"
            ),
            hide_index=True,
        )
    with queries:
        rows = [
            (query.name, " ".join(map(str, query.parameters)), query.description)
            for query in named_queries().values()
        ]
        st.dataframe(
            pl.DataFrame(rows, ["Name", "Parameters", "Answers"], orient="row"),
            hide_index=True,
            height="content",
        )


def sql(view: View) -> None:
    # Streamlit forgets a widget's value when its page is left.
    st.session_state.setdefault(
        "sql box", st.session_state.get("sql text", "SELECT * FROM run_scores")
    )
    label = "One statement that only reads, or a named query, as in `why asteroid=7`"
    text = st.session_state["sql text"] = st.text_area(label, key="sql box", height=140)
    st.button("Run")
    outcome = st.container()
    _show_reference(view)
    with outcome, view.explaining():
        _show_answer(view, text or "")

"""The SQL page."""

import re
from datetime import date
from decimal import Decimal
from itertools import islice
from typing import Any

import polars as pl
import streamlit as st

from gtoc11.errors import InputError
from warehouse.dashboard.address import kept
from warehouse.dashboard.view import SHOWN_ROWS, View, chart, grid
from warehouse.figures.answers import KINDS, number_columns, result_chart
from warehouse.file.definitions import named_queries
from warehouse.questions.answers import answer
from warehouse.questions.output import PLAN_COLUMNS
from warehouse.statements import statement

_SQL_SECONDS = 20.0


def _sortable(name: str, values: list[Any]) -> pl.Series:
    """Keep numbers, dates and truth values as they are, and give anything else as text."""
    kinds = {type(value) for value in values if value is not None}
    if kinds <= {int} and any(abs(value or 0) >= 2**63 for value in values):
        values, kinds = [value if value is None else float(value) for value in values], {float}
    plain = len(kinds) == 1 and kinds <= {int, float, Decimal, bool, date}
    return pl.Series(name, [each if plain or each is None else str(each) for each in values])


def _parameters(text: str) -> dict[str, str]:
    """Read `KEY=VALUE KEY=VALUE`. A value runs up to the next key, or stands in quotes."""
    pair = r"""\s*(\w+)\s*=\s*(?:"([^"]*)"|'([^']*)'|(.*?))(?=\s+\w+\s*=|\s*$)"""
    if rest := re.sub(pair, "", text).strip():
        raise InputError(f"a parameter is written KEY=VALUE, not {rest!r}")
    return {key: "".join(values) for key, *values in re.findall(pair, text)}


def _offer_chart(columns: dict[str, list[Any]]) -> None:
    places = st.columns([3, 2, 2, 2])
    kinds = ["table", *KINDS]
    kind = kept(places[0].radio, "Show as", "chart", "table", options=kinds, horizontal=True)
    if kind == "table":
        return
    if not (numbers := number_columns(columns)):
        st.info("A chart needs a column of numbers.")
        return
    names = list(columns)
    second = next((name for name in numbers if name != names[0]), numbers[0])
    x, y, series = (
        kept(place.selectbox, label, label.lower(), default, strict=False, options=options)
        for place, label, default, options in zip(
            places[1:],
            ("X", "Y", "Series"),
            (names[0], second, ""),
            (names, numbers, ["", *names]),
            strict=True,
        )
    )
    chart(result_chart(columns, kind, x, y, series))


def _show_answer(view: View, text: str) -> None:
    name, rest = [*text.split(maxsplit=1), "", ""][:2]
    named = name in named_queries()
    parameters = _parameters(rest) if named else {}
    with answer(
        view.reader.path, name if named else text, parameters, named, timeout_s=_SQL_SECONDS
    ) as result:
        names, stream = result.rows()
        rows = list(islice(stream, SHOWN_ROWS + 1))
    for remark in result.remarks:
        st.text(remark.text)
    if names == PLAN_COLUMNS:
        st.code("\n".join(str(plan) for _, plan in rows), language=None)
        return
    st.caption(
        f"The first {SHOWN_ROWS:,} rows" if len(rows) > SHOWN_ROWS else f"{len(rows):,} row(s)"
    )
    columns = {name: [row[n] for row in rows[:SHOWN_ROWS]] for n, name in enumerate(names)}
    _offer_chart(columns)
    frame = pl.DataFrame([_sortable(name, values) for name, values in columns.items()])
    grid(frame, {column.name: str for column in frame if column.dtype.is_numeric()})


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
    label = "One statement that only reads, or a named query, as in `why asteroid=7`"
    text = kept(st.text_area, label, "sql", "SELECT * FROM run_scores", height=100)
    st.button("Run")
    outcome = st.container()
    _show_reference(view)
    with outcome, view.explaining():
        _show_answer(view, text or "")

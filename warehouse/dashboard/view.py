"""What a page is given: a reader, and the run that the sidebar has chosen."""

from pathlib import Path
from typing import NamedTuple

import polars as pl
import streamlit as st
from plotly import graph_objects as go

from gtoc11.errors import InputError
from warehouse.reader import Reader
from warehouse.statements import statement


class NothingYetError(InputError):
    """The page needs results that the warehouse does not hold yet."""


class View(NamedTuple):
    reader: Reader
    path: Path
    chosen_run: int | None

    @staticmethod
    def from_sidebar(reader: Reader, path: Path) -> "View":
        scores = reader.sql(
            "SELECT run_id, score, label FROM run_scores ORDER BY run_id DESC"
        ).rows()
        names = {run_id: f"{run_id}: J = {score:,.0f} {label}" for run_id, score, label in scores}
        run = st.sidebar.selectbox("Run", names, format_func=names.__getitem__) if names else None
        if len(reader.sql("FROM catalogue WHERE synthetic")):
            st.sidebar.warning(
                "Synthetic belt: these scores do not compare with the competition's."
            )
        return View(reader, path, run)

    @property
    def run(self) -> int:
        if self.chosen_run is None:
            raise NothingYetError("No run has a solution yet.")
        return self.chosen_run

    def pick_ring(self) -> int:
        """Ask for a ring that has opportunities, and offer the chosen run's first."""
        sql = statement("figures/ring_choices")
        names = {
            key: f"{a} AU, i {i}°, RAAN {node}°, phase {phase}°"
            for key, a, i, node, phase in self.reader.sql(sql, run=self.chosen_run).rows()
        }
        if not names:
            raise NothingYetError("There are no opportunities yet.")
        return int(st.selectbox("Ring", names, format_func=names.__getitem__) or 0)


def chart(figure: go.Figure | None) -> None:
    if figure is not None:
        st.plotly_chart(figure, theme=None, config={"displaylogo": False})


def table(frame: pl.DataFrame) -> None:
    formats = {
        name: st.column_config.NumberColumn(format="%.4e" if name.endswith("_kg") else "%.2f")
        for name, kind in frame.schema.items()
        if kind.is_float()
    }
    st.dataframe(
        frame,
        hide_index=True,
        column_config=formats,
        height="content" if len(frame) <= 14 else "auto",
        placeholder="",
    )

"""What a page is given: a reader, and the run that was chosen above it."""

from collections.abc import Callable, Iterator, Mapping
from contextlib import contextmanager
from typing import Any, NamedTuple

import polars as pl
import streamlit as st
from plotly import graph_objects as go
from streamlit.delta_generator import DeltaGenerator

from gtoc11.campaign.rules import Scenario
from gtoc11.errors import InputError, WrongModelError
from warehouse.dashboard.address import kept
from warehouse.dashboard.snapshot import Copy, Snapshot
from warehouse.figures.style import TOOLBAR, scenario_of
from warehouse.figures.tables import number_format, readable
from warehouse.file.connection import reading
from warehouse.statements import statement
from warehouse.tables.names import find_asteroid

SHOWN_ROWS = 1000
MODEL_NAMES = {None: "By the dates", True: "Real sky", False: "Two-body"}
_PIXELS_PER_LETTER, _WIDEST_PIXELS = 7, 700


class NothingYetError(InputError):
    """The page needs results that the warehouse does not hold yet."""


class View(NamedTuple):
    reader: Copy
    snapshot: Snapshot
    chosen_run: int | None
    run_titles: dict[int, str]

    @staticmethod
    def of(snapshot: Snapshot, fresh: bool, chooser: DeltaGenerator | None) -> "View":
        """Ask for the run in `chooser`, and warn of all that sets its score apart."""
        reader = snapshot.reader(fresh)
        runs = reader.sql(statement("figures/run_choices"))
        titles = dict(runs.select("run_id", "title").rows())
        run = None
        if titles and chooser is not None:
            style: dict[str, Any] = {
                "format_func": titles.__getitem__,
                "label_visibility": "collapsed",
            }
            run = kept(
                chooser.selectbox, "Run", "run", max(titles), pinned=True, options=titles, **style
            )
        warnings = [
            f"Run {run} has other rules than the competition: `{rules}`."
            for rules in runs.filter(pl.col("run_id") == (run or 0), pl.col("rules") != "GTOC11")[
                "rules"
            ]
        ]
        if len(reader.sql("FROM catalogue WHERE synthetic")):
            warnings.append("Synthetic belt: these scores do not compare with the competition's.")
        if warnings:
            st.warning(" ".join(warnings))
        return View(reader, snapshot, run, titles)

    @staticmethod
    @contextmanager
    def explaining() -> Iterator[None]:
        try:
            yield
        except NothingYetError as error:
            st.info(f"{error} Start a campaign with `gtoc11 run`, then press Refresh.")
        except WrongModelError as error:
            cause, planets = error.args
            st.error(f"This cannot be shown. Set the model to {MODEL_NAMES[planets]}.")
            st.code(cause, language=None, wrap_lines=True)
        except InputError as error:
            st.error("This cannot be shown:")
            # Never as Markdown: it may quote the user.
            st.code(str(error), language=None, wrap_lines=True)

    @property
    def run(self) -> int:
        if self.chosen_run is None:
            raise NothingYetError("No run has a solution yet.")
        return self.chosen_run

    @property
    def scenario(self) -> Scenario:
        return scenario_of(self.reader, self.run)

    def pick_ring(self) -> dict[str, Any]:
        """Ask for a ring that has opportunities, and offer the chosen run's first."""
        rings = self.reader.sql(statement("figures/ring_choices"), run=self.chosen_run).to_dicts()
        if not rings:
            raise NothingYetError("There are no opportunities yet.")
        by_id = {ring["ring_id"]: ring for ring in rings}
        style: dict[str, Any] = {"options": by_id, "format_func": lambda id_: by_id[id_]["title"]}
        return by_id[kept(st.selectbox, "Ring", "ring", rings[0]["ring_id"], pinned=True, **style)]

    def asteroid_id(self, text: str) -> int:
        with reading(self.reader.path) as connection:
            return find_asteroid(connection, text)

    def require_catalogue(self) -> None:
        if not len(self.reader.sql("FROM catalogue")):
            raise NothingYetError("This warehouse has no catalogue yet.")

    def usual_asteroid(self) -> int:
        """Return the asteroid to show first: the run's heaviest delivery, or else the heaviest."""
        self.require_catalogue()
        sql = (
            "SELECT coalesce((SELECT arg_max(asteroid_id, arrival_mass_kg) FROM transfers "
            "WHERE run_id = $run), arg_max(asteroid_id, mass_kg), min(asteroid_id)) FROM asteroids"
        )
        return int(self.reader.sql(sql, run=self.chosen_run).item())

    def pick_asteroid(self) -> int:
        label = "Asteroid (id, name or designation)"
        return self.asteroid_id(
            kept(st.text_input, label, "asteroid", str(self.usual_asteroid()), pinned=True)
        )

    def named(self, frame: pl.DataFrame) -> pl.DataFrame:
        """Add the asteroids' names, if the catalogue has any."""
        sql = (
            "SELECT asteroid_id, asteroid_name(a.asteroid_id) AS name FROM asteroids AS a "
            "WHERE asteroid_id IN $ids::BIGINT[]"
        )
        names = self.reader.sql(sql, ids=frame["asteroid_id"].unique().to_list()).drop_nulls()
        return (
            frame.join(names, on="asteroid_id", how="left", maintain_order="left")
            if len(names)
            else frame
        )


def chart(figure: go.Figure | None, key: str | None = None) -> None:
    if figure is not None:
        st.plotly_chart(figure, theme=None, key=key, config=TOOLBAR)


def grid(frame: pl.DataFrame, formats: Mapping[str, Callable[[Any], str]], **options: Any) -> None:
    """Show a table whose numbers read as their `formats` say, and still sort as numbers."""
    config: dict[str, Any] = {}
    for column in frame:
        if column.dtype == pl.Date:
            config[column.name] = st.column_config.DateColumn()
        elif column.dtype == pl.String:  # The browser would size it by a few rows alone.
            letters = column.str.len_chars().to_list()
            pixels = 24 + _PIXELS_PER_LETTER * max([len(column.name), *filter(None, letters)])
            config[column.name] = st.column_config.TextColumn(width=min(pixels, _WIDEST_PIXELS))
    styled = frame.to_pandas(use_pyarrow_extension_array=True).style.format(
        dict(formats), na_rep=""
    )
    options = {"height": "content" if len(frame) <= 14 else "auto"} | options
    st.dataframe(styled, hide_index=True, column_config=config, placeholder="", **options)


def table(frame: pl.DataFrame, **options: Any) -> None:
    frame = readable(frame)
    grid(
        frame,
        {each.name: number_format(each) for each in frame if each.dtype.is_float()},
        **options,
    )

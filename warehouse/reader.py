"""The public reader: all questions, and all figures."""

from typing import TYPE_CHECKING, Any

from warehouse.questions.reader import BaseReader

if TYPE_CHECKING:
    from plotly.graph_objects import Figure


class Reader(BaseReader):
    """Asks a warehouse questions, and returns polars frames and Plotly figures.

    The file is open only while a question is answered, so a notebook never holds up a run.
    Bad SQL, parameters or files raise `gtoc11.InputError`, a ValueError.
    """

    def figure(self, name: str, /, **parameters: Any) -> "Figure":
        """Draw a figure of the reports or the dashboard. A wrong name lists them all.

        As in `query`, a run, ring, sweep, search or tour is the latest unless it is given.
        """
        from warehouse.figures.named import draw  # Plotly is slow to import.

        return draw(self, name, parameters)

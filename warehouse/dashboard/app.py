"""The script that Streamlit runs. Its arguments are the warehouse and a scratch folder."""

import sys
from collections.abc import Callable
from functools import partial
from pathlib import Path
from typing import TypeAlias

import streamlit as st

from warehouse.dashboard import console, explorers, pages, studies, surveys, tours
from warehouse.dashboard.address import write_address
from warehouse.dashboard.snapshot import Snapshot
from warehouse.dashboard.view import NothingYetError, View
from warehouse.figures.style import CHART_STYLE

Page: TypeAlias = Callable[[View], None]
SECTIONS: dict[str, dict[str, Page]] = {
    "All runs": {
        "Runs": pages.runs,
        "Live": studies.live,
        "Compare": studies.compare,
        "Trade studies": studies.trade_studies,
    },
    "This run": {
        "Campaign": pages.campaign,
        "Stations": pages.stations,
        "Ships": pages.ships,
        "Dispatcher": pages.dispatcher,
    },
    "Questions": {
        "Tours": tours.tours,
        "Surveys": surveys.surveys,
        "Asteroid": explorers.asteroid,
        "Porkchop": explorers.porkchop,
        "Opportunities": explorers.opportunities,
        "Phasing": explorers.phasing,
        "Belt": explorers.belt,
        "SQL": console.sql,
    },
}


_WITHOUT_A_RUN = ("Live", "Trade studies", "Tours", "Surveys", "SQL")
_STYLE = """
[data-testid="stMainBlockContainer"] { padding: 2.6rem 2.5rem 4rem }
.st-key-prepared { display: none }
"""


@st.cache_resource(show_spinner=False)
def _snapshot(warehouse: str, folder: str) -> Snapshot:
    return Snapshot(Path(warehouse), Path(folder))


def _show(title: str, page: Page, snapshot: Snapshot) -> None:
    """Whatever says which answer this is stands above the page."""
    heading, chooser, button = st.columns([3, 6, 1.3], vertical_alignment="center")
    heading.header(title, anchor=False)
    fresh = button.button("Refresh", width="stretch")
    with View.explaining():
        if not snapshot.source.exists():
            raise NothingYetError("There is no warehouse yet.")
        page(View.of(snapshot, fresh, None if title in _WITHOUT_A_RUN else chooser))
    write_address()


def main() -> None:
    st.set_page_config(page_title="gtoc11", layout="wide")
    st.html(f"<style>{_STYLE}{CHART_STYLE}</style>")
    snapshot = _snapshot(*sys.argv[1:3])
    menu = {
        section: [
            st.Page(
                partial(_show, title, page, snapshot),
                title=title,
                url_path=title.lower().replace(" ", "-"),
            )
            for title, page in members.items()
        ]
        for section, members in SECTIONS.items()
    }
    # The default page has no address of its own, so a hidden one leads to /runs.
    first = menu["All runs"]
    first.append(
        st.Page(
            partial(st.switch_page, first[0], query_params=st.query_params.to_dict()),
            title="gtoc11",
            default=True,
            visibility="hidden",
        )
    )
    st.navigation(menu, expanded=True).run()


if __name__ == "__main__":
    main()

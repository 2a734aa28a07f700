"""The page of flyby tours."""

import streamlit as st

from warehouse.dashboard.address import choose, choose_clicked, chosen, kept
from warehouse.dashboard.view import View, chart, table
from warehouse.figures import tours as figures
from warehouse.figures.assists import hyperbolas
from warehouse.figures.style import TOOLBAR
from warehouse.figures.tour_words import doubts_in_words, rules_in_words


def tours(view: View) -> None:
    searches = {
        row["search_id"]: row
        for row in view.reader.sql("FROM tour_searches ORDER BY ALL").to_dicts()
    }
    if not searches:
        st.info("There is no tour yet. Search for some with `gtoc11 tour`, then press Refresh.")
        return
    left, right = st.columns(2)
    titles = {
        id_: f"Search {id_}: {row['label'] or row['preset']}" for id_, row in searches.items()
    }
    # A tour in the address says which search is meant.
    sql = "SELECT search_id FROM tours WHERE tour_id::VARCHAR = $tour"
    if len(own := view.reader.sql(sql, tour=chosen("tour"))):
        choose("search", own.item())
    search = kept(
        left.selectbox,
        "Search",
        "search",
        max(titles),
        pinned=True,
        options=titles,
        format_func=titles.__getitem__,
    )
    front = view.reader.query("tour_front", search=search)
    names = {
        id_: f"Tour {id_}: {flybys} flybys, {dv_km_s:.3f} km/s"
        for id_, flybys, dv_km_s in front.select("tour_id", "flybys", "dv_km_s").rows()[::-1]
    }
    best, period = max(names, default=0), view.reader.query("launch_period", search=search)
    names |= {
        id_: f"Tour {id_}: launch on {date}, {dv_km_s:.3f} km/s"
        for id_, date, dv_km_s in period.select("tour_id", "launch_date", "dv_km_s").rows()
    }
    label = "Tour (or click the front)"
    tour = kept(
        right.selectbox,
        label,
        "tour",
        best or max(names),
        pinned=True,
        options=names,
        format_func=names.__getitem__,
    )
    st.text(rules_in_words(searches[search]))
    itinerary = view.reader.query("tour_itinerary", tour=tour)
    if doubts := doubts_in_words(itinerary):
        st.text(doubts)
    left, right = st.columns(2)
    with left:
        key = f"front {tour}"
        choices = figures.launch_period(view.reader, search, tour)
        choices = choices or figures.front(view.reader, search, tour)
        st.plotly_chart(
            choices.update_layout(height=280),
            theme=None,
            config=TOOLBAR,
            key=key,
            selection_mode="points",
            on_select=lambda: choose_clicked("tour", key),
        )
        chart(figures.timeline(view.reader, tour).update_layout(height=280))
    with right:
        chart(figures.path(view.reader, tour))
    if assists := hyperbolas(view.reader, tour):
        chart(assists)
    table(itinerary.drop("tour_id", "mjd", "body_id"))

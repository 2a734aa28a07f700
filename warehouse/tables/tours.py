"""Tours to and from their tables."""

from datetime import UTC, datetime

import numpy as np
import polars as pl

from gtoc11.errors import InputError
from gtoc11.events import LAST, MJD, PUSH
from gtoc11.tours.geometry import views_of
from gtoc11.tours.problem import TourProblem
from gtoc11.tours.tour import NO_BODY, Tour
from warehouse.questions.reader import Reader
from warehouse.tables.store import Store

_STATE = ["x_km", "y_km", "z_km", "vx_km_s", "vy_km_s", "vz_km_s"]
_NUMBERS = ["mjd", *_STATE, "dvx_km_s", "dvy_km_s", "dvz_km_s"]


def _events(problem: TourProblem, tour: Tour) -> pl.DataFrame:
    return (
        pl.from_numpy(tour.events[:, :LAST], _NUMBERS, orient="row")
        .with_columns(
            **{
                name: pl.Series(column, nan_to_null=True)
                for name, column in views_of(problem, tour).items()
            },
            asteroid_id=pl.Series(tour.events[:, LAST].astype(np.int64)).replace(NO_BODY, None),
        )
        .with_row_index("event", 1)
    )


def _summary(problem: TourProblem, tour: Tour, events: pl.DataFrame) -> dict[str, object]:
    return {
        "flybys": len(tour.flybys),
        "value": events["value"].sum(),
        "dv_km_s": events["cost_km_s"].sum(),
        "planets": problem.rules.planets,
        "max_launch_km_s": problem.rules.max_launch_km_s,
        "launch_mjd": tour.launch_mjd,
        "launch_km_s": float(np.linalg.norm(tour.events[0, PUSH])),
        "end_mjd": tour.events[-1, MJD],
    }


def store_search(
    store: Store, about: dict[str, object], problem: TourProblem, tours: list[Tour]
) -> int:
    """Store a search with its front, all at once, and return its id."""
    events = [_events(problem, tour) for tour in tours]
    summaries = pl.DataFrame([_summary(problem, *pair) for pair in zip(tours, events, strict=True)])
    row = pl.DataFrame([about], schema_overrides={"required_ids": pl.List(pl.Int64)})
    with store.change() as change:
        search_id = change.new_id("tour_searches", "search_id")
        tour_id = change.new_id("tours", "tour_id", len(tours))
        now = datetime.now(UTC).replace(tzinfo=None)
        change.insert("tour_searches", row, search_id=search_id, created_at=now)
        change.insert("tours", summaries.with_row_index("tour_id", tour_id), search_id=search_id)
        numbered = [own.with_columns(tour_id=tour_id + n) for n, own in enumerate(events)]
        change.insert("tour_events", pl.concat(numbered))
    store.update_mirror()
    return int(search_id)


def read_tour(reader: Reader, tour_id: int) -> tuple[Tour, bool]:
    """Return a tour, and whether the planets pull it."""
    sql = (
        "FROM tour_events JOIN (SELECT tour_id, planets FROM tours) USING (tour_id) WHERE "
        "tour_id = $tour"
    )
    if (rows := reader.sql(sql, tour=tour_id).sort("event")).is_empty():
        raise InputError(f"there is no tour {tour_id}; `gtoc11 query tour_front` lists the latest")
    events = rows.select(*_NUMBERS, pl.col("asteroid_id").fill_null(NO_BODY))
    return Tour(events.to_numpy(order="c")), rows["planets"][0]

"""Tours as frames, with the columns of the tables `tours` and `tour_events`."""

from typing import NamedTuple

import numpy as np
import polars as pl

from gtoc11.events import NUMBER_COLUMNS, Kind, make_events, numbers_of
from gtoc11.tours.geometry import views_of
from gtoc11.tours.problem import TourProblem
from gtoc11.tours.tour import IN_SPACE, Tour, are_visits


class Front(NamedTuple):
    """The cheapest tour found for each number of flybys or step in value, from the least up.

    The tours of a launch period come before them, and have a `period_day`.
    """

    tours: pl.DataFrame
    events: pl.DataFrame


def _events(problem: TourProblem, tour: Tour, tour_id: int) -> pl.DataFrame:
    kinds, ids = tour.events["kind"], tour.events["body"]
    unnamed = np.flatnonzero(~are_visits(kinds, ids) & (kinds != Kind.LAUNCH))
    numbers = pl.from_numpy(numbers_of(tour.events), NUMBER_COLUMNS, orient="row")
    views = pl.DataFrame(views_of(problem, tour), nan_to_null=True)
    return numbers.hstack(views).select(
        pl.lit(tour_id, pl.Int32).alias("tour_id"),
        pl.int_range(1, len(ids) + 1, dtype=pl.Int32).alias("event"),
        "mjd",
        pl.Series("asteroid_id", ids.copy()).scatter(unnamed, None),
        pl.exclude("mjd"),
        pl.Series("kind", [Kind(kind).name.lower() for kind in kinds]),
        pl.Series("body_id", ids.copy()).scatter(np.flatnonzero(np.isin(kinds, IN_SPACE)), None),
    )


def tour_of(rows: pl.DataFrame) -> Tour:
    """Undo `_events`."""
    kinds = np.array([Kind[name.upper()] for name in rows["kind"]])
    bodies = rows["body_id"].fill_null(0).to_numpy()
    return Tour(make_events(kinds, bodies, rows.select(NUMBER_COLUMNS).to_numpy()))


def _summary(problem: TourProblem, tour: Tour, events: pl.DataFrame) -> dict[str, object]:
    return {
        "tour_id": events["tour_id"][0],
        "search_id": 1,
        "flybys": len(tour.flybys),
        "value": events["value"].sum(),
        "dv_km_s": events["cost_km_s"].sum(),
        "planets": problem.rules.planets,
        "max_launch_km_s": problem.rules.max_launch_km_s,
        "launch_mjd": tour.launch_mjd,
        "launch_km_s": float(np.linalg.norm(tour.events["dv_km_s"][0])),
        "end_mjd": events["mjd"][-1],
        "assists": len(events.filter(kind="assist")),
        "period_day": tour.period_day,
    }


def front_of(problem: TourProblem, tours: list[Tour]) -> Front:
    """The tours are numbered from 1, as those of a warehouse's first search are."""
    events = [_events(problem, tour, number) for number, tour in enumerate(tours, 1)]
    rows = [_summary(problem, *pair) for pair in zip(tours, events, strict=True)]
    summaries = pl.DataFrame(rows, schema_overrides={"period_day": pl.Int64, "value": pl.Float64})
    return Front(summaries.cast({pl.Int64: pl.Int32}), pl.concat(events))

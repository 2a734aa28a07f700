"""Tours as frames, with the columns of the tables `tours` and `tour_events`."""

from typing import NamedTuple

import numpy as np
import polars as pl

from gtoc11.events import NUMBER_COLUMNS, Kind, make_events, numbers_of
from gtoc11.tours.geometry import views_of
from gtoc11.tours.problem import TourProblem
from gtoc11.tours.tour import Tour


class Front(NamedTuple):
    """The cheapest tour found for each number of flybys or step in value, from the least up."""

    tours: pl.DataFrame
    events: pl.DataFrame


def _events(problem: TourProblem, tour: Tour, tour_id: int) -> pl.DataFrame:
    """In the table, a launch has Earth's id of 0, and an event in deep space has none."""
    events = tour.events
    in_space = np.flatnonzero(np.isin(events["kind"], [Kind.START, Kind.MANOEUVRE]))
    numbers = pl.from_numpy(numbers_of(events), NUMBER_COLUMNS, orient="row")
    views = pl.DataFrame(views_of(problem, tour), nan_to_null=True)
    return numbers.hstack(views).select(
        pl.lit(tour_id, pl.Int32).alias("tour_id"),
        pl.int_range(1, len(events) + 1, dtype=pl.Int32).alias("event"),
        "mjd",
        pl.Series("asteroid_id", events["body"].copy()).scatter(in_space, None),
        pl.exclude("mjd"),
    )


def tour_of(rows: pl.DataFrame) -> Tour:
    """Undo `_events`."""
    body = pl.col("asteroid_id")
    kind = (
        pl.when(body > 0)
        .then(Kind.FLYBY)
        .when(body == 0)
        .then(Kind.LAUNCH)
        .when(pl.col("event") == 1)
        .then(Kind.START)
        .otherwise(Kind.MANOEUVRE)
    )
    kinds, bodies = rows.select(kind, body.fill_null(0)).to_numpy().T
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
    }


def front_of(problem: TourProblem, tours: list[Tour]) -> Front:
    """The tours are numbered from 1, as those of a warehouse's first search are."""
    events = [_events(problem, tour, number) for number, tour in enumerate(tours, 1)]
    summaries = pl.DataFrame([_summary(problem, *pair) for pair in zip(tours, events, strict=True)])
    return Front(summaries.cast({pl.Int64: pl.Int32}), pl.concat(events))

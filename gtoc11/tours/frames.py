"""Tours as frames, with the columns of the tables `tours` and `tour_events`."""

import os
from dataclasses import dataclass
from pathlib import Path

import numpy as np
import polars as pl

from gtoc11.errors import InputError
from gtoc11.events import NUMBER_COLUMNS, Kind, make_events, numbers_of
from gtoc11.tours.exporting import export_tour
from gtoc11.tours.geometry import views_of
from gtoc11.tours.paths import segments_of
from gtoc11.tours.problem import TourProblem
from gtoc11.tours.tour import IN_SPACE, Tour, are_visits


@dataclass(frozen=True)
class Front:
    """The cheapest tour found for each number of flybys or step in value, from the least up.

    The tours of a launch period come before them, and have a `period_day`.
    """

    tours: pl.DataFrame
    events: pl.DataFrame
    asteroids: pl.DataFrame  # the catalogue's rows of those that are visited

    def flight(self, tour: int | None = None) -> tuple[int, Tour, bool]:
        """Return a tour's id, its events, and whether the planets pull. Undo `front_of`."""
        found = self.tours[-1:] if tour is None else self.tours.filter(tour_id=tour)
        if found.is_empty():
            ids = self.tours["tour_id"]
            raise InputError(f"there is no tour {tour}; the front has {ids[0]} to {ids[-1]}")
        tour_id, patched, planets = found.select("tour_id", "patched", "planets").row(0)
        rows = self.events.filter(tour_id=tour_id).sort("event")
        kinds = np.array([Kind[name.upper()] for name in rows["kind"]])
        bodies, numbers = rows["body_id"].fill_null(0), rows.select(NUMBER_COLUMNS)
        events = make_events(kinds, bodies.to_numpy(), numbers.to_numpy())
        return tour_id, Tour(events, patched), planets

    def path(self, tour: int | None = None) -> pl.DataFrame:
        """Return states along a tour, by default the best, about the Sun in the ecliptic frame.

        Each coast is a `segment`, so the date of an impulse stands twice.
        """
        return pl.concat(
            pl.from_numpy(rows, NUMBER_COLUMNS[:7], orient="row").select(
                pl.lit(number, pl.Int32).alias("segment"), pl.all()
            )
            for number, rows in enumerate(segments_of(*self.flight(tour)[1:]), 1)
        )

    def export(
        self,
        file: str | os.PathLike[str],
        tour: int | None = None,
        *,
        spacecraft: int | None = None,
        with_asteroids: bool = False,
    ) -> list[str]:
        """Write a tour's path as SPK if the name ends in .bsp, and else as CCSDS OEM.

        In an SPK file the ship is body `spacecraft`, or -999. Return remarks on its bodies.
        """
        tour_id, flight, planets = self.flight(tour)
        name, asked = f"TOUR {tour_id}", (spacecraft, with_asteroids)
        return export_tour(name, flight, planets, self.asteroids, Path(file), *asked)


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
        "launch_km_s": tour.launch_km_s,
        "end_mjd": events["mjd"][-1],
        "assists": len(events.filter(kind="assist")),
        "period_day": tour.period_day,
        "patched": tour.patched,
    }


def front_of(problem: TourProblem, tours: list[Tour], catalogue: pl.DataFrame) -> Front:
    """The tours are numbered from 1, as those of a warehouse's first search are."""
    events = [_events(problem, tour, number) for number, tour in enumerate(tours, 1)]
    rows = [_summary(problem, *pair) for pair in zip(tours, events, strict=True)]
    summaries = pl.DataFrame(rows, schema_overrides={"period_day": pl.Int64, "value": pl.Float64})
    visited = catalogue.join(pl.concat(events), "asteroid_id", "semi")
    return Front(summaries.cast({pl.Int64: pl.Int32}), pl.concat(events), visited)

"""Read-only access for people's own questions."""

from __future__ import annotations

import logging
import math
import os
from collections.abc import Mapping
from contextlib import AbstractContextManager
from pathlib import Path
from typing import TYPE_CHECKING, Any

from gtoc11.campaign.rules import GTOC11, Scenario
from warehouse.file.connection import reading
from warehouse.file.locations import to_read
from warehouse.questions.answers import PATIENCE_S, Result, answer, checked_path

if TYPE_CHECKING:
    import polars as pl

    from gtoc11.tours.frames import Front


class BaseReader:
    """All of `warehouse.Reader` but its figures, which are drawn from these answers."""

    _patience_s = PATIENCE_S
    _trusted = False

    def __init__(self, path: str | os.PathLike[str] | None = None) -> None:
        """Without a path, open the warehouse that the commands would."""
        self.path = checked_path(to_read(None) if path is None else path, self._patience_s)

    def _answer(
        self, text: str, parameters: Mapping[str, object], named: bool
    ) -> AbstractContextManager[Result]:
        return answer(self.path, text, parameters, named, self._patience_s, trusted=self._trusted)

    def sql(self, text: str, /, **parameters: object) -> pl.DataFrame:
        """Run one reading statement; each keyword binds a `$name` in it."""
        with self._answer(text, parameters, named=False) as result:
            return result.frame()

    def query(self, name: str, /, **parameters: object) -> pl.DataFrame:
        """Run one of the queries that `gtoc11 query` lists.

        If the latest run is taken by default and has other rules, a warning is logged.
        """
        with self._answer(name, parameters, named=True) as result:
            for remark in result.remarks:
                if remark.surprising:
                    logging.getLogger("gtoc11").warning("%s", remark.text)
            return result.frame()

    def states(self, bodies: Any, dates: Any, planets: bool | None = None) -> pl.DataFrame:
        """Return position and velocity for each body on each date, in the J2000 ecliptic frame.

        A body is an id or a name, with 0 for Earth; None means all asteroids. A date is an MJD,
        ISO text, a datetime or an astropy Time. Either argument may be one value or many.
        With `planets` they pull, and are bodies too, by name; Earth is then the real one. That is
        the default, unless the belt is synthetic or all dates lie within GTOC11's mission.
        """
        from warehouse.questions.states import states

        with reading(self.path, self._patience_s) as connection:
            return states(connection, bodies, dates, planets)

    def legs(
        self,
        origin: int | str,
        target: int | str | None = None,
        *,
        depart: Any,
        days: Any,
        step_days: float = 10.0,
        revolutions: int = 0,
        top: int | None = None,
        order: str = "speed",
        max_launch_km_s: float = GTOC11.max_launch_km_s,
        max_flyby_km_s: float = GTOC11.max_flyby_km_s,
        planets: bool | None = None,
        scenario: Scenario = GTOC11,
    ) -> pl.DataFrame:
        """Return Lambert legs, cheapest first: all to one body, or the top 100 to any asteroid.

        `depart` and `days` are (first, last), with both ends included. `order` is "speed" for the
        sum of the speeds at both ends, or "cost" for what is left of it beyond the two free speeds.
        The bodies at both ends move as in `states`, with the mission of `scenario`.
        """
        from warehouse.questions.legs import LegGrid, legs

        with reading(self.path, self._patience_s) as connection:
            grid = LegGrid(depart, days, step_days, revolutions, top, order)
            speeds: Any = {"max_launch_km_s": max_launch_km_s, "max_flyby_km_s": max_flyby_km_s}
            return legs(connection, origin, target, grid, planets, scenario._replace(**speeds))

    def survey(
        self,
        origin: int | str | None = None,
        target: int | str | None = None,
        *,
        depart: Any,
        days: Any,
        targets: str | None = None,
        step_days: float = 10.0,
        revolutions: int | None = None,
        engine: Any = None,
        max_launch_km_s: float | None = None,
        planets: bool = True,
    ) -> pl.DataFrame:
        """Return the rows that `gtoc11 survey` would store, cheapest first, and store nothing.

        The end that is not named stands for all targets, and with neither the legs leave Earth.
        `engine` is (newtons, specific impulse in s, kg). The limit is a hundredth of the command's.
        """
        from warehouse.questions.surveys import small_survey

        ends = {"from_body": origin, "to_body": target}
        rules: dict[str, Any] = {name: str(body) for name, body in ends.items() if body is not None}
        rules |= {"targets": targets, "step_days": step_days, "revolutions": revolutions}
        rules |= {"max_launch_km_s": max_launch_km_s, "planets": planets}
        return small_survey(self.path, depart, days, engine, **rules)

    def leg_path(self, leg: int) -> pl.DataFrame:
        """Return states along a survey's leg, with the mass and the thrust of an electric one."""
        from warehouse.questions.surveys import stored_leg_path

        return stored_leg_path(self.path, leg)[0]

    def encounters(
        self,
        path: str | os.PathLike[str],
        within_au: float,
        *,
        targets: str | None = None,
        planets: bool = True,
        spacecraft: int | None = None,
    ) -> pl.DataFrame:
        """Return each pass of an asteroid near the path in an OEM or SPK file, in order of date.

        `targets` is a query that gives `asteroid_id`; without it all asteroids count.
        `spacecraft` is the ship's id, if an SPK file holds several bodies.
        """
        from warehouse.questions.encounters import encounters

        return encounters(self.path, Path(path), spacecraft, within_au, targets, planets)

    def front(self, search: int | None = None) -> Front:
        """Return a stored search, by default the latest, as `gtoc11.find_tours` would.

        Its methods `path` and `export` give each tour's path.
        """
        from warehouse.questions.fronts import read_front

        return read_front(self.sql, search)


class PatientReader(BaseReader):
    """For a run's own SQL. It waits for as long as another process holds the file."""

    _patience_s = math.inf
    _trusted = True

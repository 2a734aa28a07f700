"""From a request to a survey of the warehouse's bodies, and the path of a stored leg."""

from pathlib import Path
from typing import Any

import numpy as np
import polars as pl

from gtoc11.compiled.parallel import in_turn, on_threads
from gtoc11.dates import mjd_of, span_mjd
from gtoc11.errors import InputError
from gtoc11.orbits.bodies import EARTH_ID
from gtoc11.surveys.paths import leg_path
from gtoc11.surveys.request import SurveyRequest, make_request
from gtoc11.surveys.search import MOST_ARCS, Survey, survey_grid, survey_jobs
from gtoc11.units import without_units
from warehouse.file.connection import reading
from warehouse.questions.bodies import body_id, listed, named_bodies, read_bodies
from warehouse.questions.legs import both_ends
from warehouse.questions.targets import listed_ids
from warehouse.tables.catalogue_kind import catalogue_kind

_MOST_UNSTORED_ARCS = 10**9


def resolve_survey(path: Path, request: SurveyRequest, most_arcs: int = MOST_ARCS) -> Survey:
    """Refuse what cannot be met, before any long work."""
    ids, planets = listed_ids(path, request.targets) if request.targets else None, request.planets
    with reading(path) as connection:
        dates = request.first_departure, request.last_departure
        depart_mjd = span_mjd(*dates, catalogue_kind(connection).earliest_mjd)
        named = [each for each in (request.from_body, request.to_body) if each] or [str(EARTH_ID)]
        ends = np.array([body_id(connection, each, planets) for each in named])
        home = named_bodies(connection, ends[:1], planets)
        if len(ends) == 2:
            targets = named_bodies(connection, ends[1:], planets)
        else:
            targets = read_bodies(connection, ids, planets)
        sql = "SELECT asteroid_id FROM asteroids WHERE NOT reliable"
        doubtful_ids = np.asarray(connection.execute(sql).fetchnumpy()["asteroid_id"])
    if not len((targets := targets.take(np.flatnonzero(targets.ids != ends[0]))).ids):
        raise InputError("there is no target but the body that the legs share")
    grid = survey_grid(request, depart_mjd, len(targets.ids), most_arcs)
    return Survey(request, grid, home, targets, doubtful_ids)


def small_survey(path: Path, depart: Any, days: Any, engine: Any, **rules: Any) -> pl.DataFrame:
    dates = (
        str(mjd_of(each) if hasattr(each, "jd1") else each)
        for each in both_ends(listed(depart), "depart")
    )
    rules |= zip(("first_departure", "last_departure"), dates, strict=True)
    rules |= zip(("least_days", "most_days"), both_ends(listed(days), "days"), strict=True)
    if isinstance(engine, list | tuple) and len(engine) == 3:
        engine = list(map(without_units, engine, ("thrust_n", "isp_s", "mass_kg")))
    request = make_request({}, engine, **{name: without_units(rules[name], name) for name in rules})
    jobs = [job for _, job in survey_jobs(resolve_survey(path, request, _MOST_UNSTORED_ARCS))]
    legs = pl.concat(on_threads()("targets", jobs)).drop("solution")
    return legs.sort("propellant_kg", pl.col("departure_km_s") + pl.col("arrival_km_s"))


def stored_leg_path(path: Path, leg_id: int) -> tuple[pl.DataFrame, str]:
    """Return the path's rows, and a sentence about it."""
    sql = (
        "SELECT l.*, thrust_n, isp_s, mass_kg, max_launch_km_s, planets "
        "FROM survey_legs AS l JOIN surveys USING (survey_id) WHERE leg_id = ?"
    )
    with reading(path) as connection:
        if (found := connection.sql(sql, params=[leg_id]).pl()).is_empty():
            raise InputError(f"there is no leg {leg_id}; `gtoc11 query survey_ranking` lists some")
        leg = found.row(0, named=True)
        bodies = named_bodies(connection, np.array([leg["from_id"], leg["to_id"]]), leg["planets"])
    states = bodies.states(np.array([leg["departure_mjd"], leg["arrival_mjd"]]), in_turn).states
    about = (
        "Leg {leg_id} of survey {survey_id}, from body {from_id} to {to_id}, under the Sun alone."
    )
    if leg["thrust_n"]:
        about += (
            " With {thrust_n:g} N and {isp_s:g} s it burns {propellant_kg:.2f} of {mass_kg:g} kg."
        )
    return leg_path(leg, states[0, 0].copy(), states[1, 1].copy()), about.format(**leg)

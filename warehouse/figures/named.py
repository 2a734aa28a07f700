"""Each figure by its name, with parameters that are checked like those of a named query."""

import inspect
from collections.abc import Callable
from typing import Any

from plotly import graph_objects as go

from gtoc11.errors import InputError
from warehouse.figures import (
    answers,
    assists,
    campaign,
    legs,
    results,
    schedule,
    space,
    studies,
    surveys,
    tours,
    transfers,
)
from warehouse.file.connection import reading
from warehouse.file.definitions import LATEST, NamedQuery, Parameter
from warehouse.questions.named_queries import bind
from warehouse.questions.reader import BaseReader

FIGURES: dict[str, Callable[..., Any]] = {
    "standings": results.standings,
    "score_over_time": results.score_over_time,
    "station_timeline": results.station_timeline,
    "station_counts": results.station_counts,
    "ship_legs": results.ship_legs,
    "convergence": results.convergence,
    "radius_sweep": results.radius_sweep,
    "rebalancing": results.rebalancing,
    "windows": schedule.windows,
    "prices": schedule.prices,
    "losses": schedule.losses,
    "campaign": campaign.campaign,
    "ship_trajectories": space.ship_trajectories,
    "asteroid_orbit": space.asteroid_orbit,
    "belt": space.belt,
    "phasing_curve": transfers.phasing_curve,
    "phase_matching": transfers.phase_matching,
    "plan_errors": transfers.plan_errors,
    "opportunity_density": transfers.opportunity_density,
    "porkchop": legs.porkchop_between,
    "trade_study": studies.trade_study,
    "tour_front": tours.front,
    "launch_period": tours.launch_period,
    "tour_path": tours.path,
    "tour_timeline": tours.timeline,
    "tour_assists": assists.hyperbolas,
    "survey_targets": surveys.targets,
    "survey_porkchop": surveys.target_porkchop,
    "sql_chart": answers.sql_chart,
}
_CHECKED = (*LATEST, "ship", "asteroid")


def draw(reader: BaseReader, name: str, given: dict[str, Any]) -> go.Figure:
    if name not in FIGURES:
        raise InputError(f"there is no figure {name!r}; choose from {', '.join(FIGURES)}")
    signature = inspect.signature(FIGURES[name])
    if "run" in signature.parameters and given.get("run") is None:
        given = given | {"run": reader.sql(LATEST["run"]).item()}
    checked = [
        Parameter(key, key, "latest" if key in LATEST else "")
        for key, own in signature.parameters.items()
        if key in _CHECKED and (given.get(key) is not None or own.default is own.empty)
    ]
    with reading(reader.path) as connection:
        values = {each.name: given.get(each.name) for each in checked}
        given = given | bind(NamedQuery(name, "", checked, ""), values, connection)
    try:
        signature.bind(reader, **given)
    except TypeError as error:
        takes = ", ".join(list(signature.parameters)[1:])
        raise InputError(f"{name} {error}; it takes: {takes}") from None
    if (figure := FIGURES[name](reader, **given)) is None:
        raise InputError(f"the warehouse holds nothing for {name} to show with {given}")
    return go.Figure(figure)

"""Storing a survey, batch by batch."""

import hashlib
from datetime import UTC, datetime

import polars as pl

from gtoc11.surveys.search import Survey
from warehouse.file.connection import printable
from warehouse.tables.store import Store

_AS_REQUESTED = {"least_days", "most_days", "step_days", "thrust_n", "isp_s", "mass_kg", "planets"}


def _rules(survey: Survey, label: str) -> dict[str, object]:
    request, targets, home_id = survey.request, survey.targets, int(survey.home.ids[0])
    only_id = int(targets.ids[0]) if request.from_body and request.to_body else None
    digest = hashlib.sha256(targets.ids.tobytes() + targets.elements.tobytes()).hexdigest()
    return request.model_dump(include=_AS_REQUESTED) | {
        "label": printable(label),
        "from_id": home_id if survey.is_outbound else None,
        "to_id": only_id if survey.is_outbound else home_id,
        "first_departure_mjd": float(survey.grid.departures_mjd[0]),
        "last_departure_mjd": float(survey.grid.departures_mjd[-1]),
        "revolutions": request.revolutions if request.thrust_n else survey.grid.revolutions,
        "max_launch_km_s": (request.max_launch_km_s or 0.0) if request.thrust_n else None,
        "targets_sql": printable(request.targets) if request.targets else None,
        "targets_digest": digest[:16],
        "targets": len(targets.ids),
    }


def begin_survey(store: Store, survey: Survey, label: str) -> tuple[int, int]:
    """Return the id and the targets done, of an unfinished survey like this or of a new one."""
    rules = _rules(survey, label)
    same = " AND ".join(f"{name} IS NOT DISTINCT FROM ${name}" for name in rules)
    unfinished = "SELECT survey_id, surveyed_targets FROM surveys WHERE surveyed_targets < targets"
    with store.change() as change:
        if found := change.execute(f"{unfinished} AND {same}", **rules):
            return found[0][0], found[0][1]
        survey_id, now = (
            change.new_id("surveys", "survey_id"),
            datetime.now(UTC).replace(tzinfo=None),
        )
        begun = {"survey_id": survey_id, "created_at": now, "surveyed_targets": 0, "seconds": 0.0}
        change.insert("surveys", pl.DataFrame([rules | begun]))
    return survey_id, 0


def store_batch(
    store: Store, survey_id: int, legs: pl.DataFrame, done: int, seconds: float
) -> None:
    """The legs and the count of the targets that are done change together."""
    sql = (
        "UPDATE surveys SET surveyed_targets = $done, seconds = seconds + $seconds "
        "WHERE survey_id = $survey"
    )
    with store.change() as change:
        first_id = change.new_id("survey_legs", "leg_id", len(legs))
        legs = legs.with_columns(leg_id=first_id + pl.int_range(pl.len(), dtype=pl.Int64))
        change.insert("survey_legs", legs, survey_id=survey_id)
        change.touch("surveys")
        change.execute(sql, done=done, seconds=seconds, survey=survey_id)

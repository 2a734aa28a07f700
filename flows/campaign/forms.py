"""The most common settings, as typed fields for Prefect's forms."""

from typing import Any

from pydantic import BaseModel, ConfigDict, Field

from flows.campaign.dotted import flattened, nested, overlaid
from flows.campaign.settings import ScenarioSettings
from gtoc11.errors import InputError

_COMMON = {
    "ring_au": "ring.a_au",
    "beam_width": "search.width",
    "max_candidates": "prune.max_candidates",
    "rounds": "improve.rounds",
    "where": "prune.where",
    "require": "search.require",
    "chains_from_run": "chains_from_run",
    "without_ships": "without_ships",
}


class Steering(BaseModel):
    model_config = ConfigDict(extra="forbid")
    where: str | None = Field(default=None, description="A SQL condition on `asteroids`.")
    require: list[int] | None = Field(default=None, description="Asteroids that must be delivered.")
    without_ships: list[int] | None = Field(default=None, description="Ships that are lost.")


class CommonSettings(Steering):
    chains_from_run: int | None = Field(default=None, description="Take over this run's ships.")

    ring_au: float | None = Field(default=None, description="Radius of the ring, in AU.")
    beam_width: int | None = Field(default=None, description="Beam width of the first fleet.")
    max_candidates: int | None = Field(default=None, description="Asteroids to keep after pruning.")
    rounds: int | None = Field(default=None, description="Rounds of improvement.")


def all_changes(
    settings: dict[str, Any] | None,
    scenario: ScenarioSettings | None,
    common: Steering | None,
) -> dict[str, Any] | None:
    """Join the typed fields and the free settings. A form sends defaults, which change nothing."""
    typed = {
        _COMMON[name]: value
        for name, value in (common or CommonSettings()).model_dump().items()
        if value not in (None, "", [])
    }
    typed |= flattened({"scenario": scenario.model_dump(exclude_defaults=True) if scenario else {}})
    for name, value in flattened(settings or {}):
        if typed.get(name, value) != value:
            raise InputError(f"{name} is given twice, as {typed[name]!r} and as {value!r}")
    return overlaid(settings or {}, nested(typed)) if typed else settings

"""What a user asks of a search for tours, checked before any work."""

import re
from pathlib import Path
from typing import Any, Literal

from pydantic import BaseModel, Field, field_validator

from gtoc11.requests import STRICT, checked, ranged

TourPreset = Literal["quick", "standard"]


class TourRequest(BaseModel):
    model_config = STRICT

    first_launch: str | None = Field(
        default=None, description="The first date of launch: a year, an ISO date or an MJD."
    )
    last_launch: str | None = Field(default=None, description="The last, at most 30 years later.")
    years: float | None = ranged(0.05, 30, "From the launch to the last event.")
    dv_km_s: float | None = ranged(0, 1000, "The most delta-v.")
    sequence: Path | None = Field(
        default=None, description="A CSV file of kind, body, first, last; instead of all the above."
    )
    launch_period_days: int | None = ranged(1, 120, "With a sequence: a tour for so many days.")
    max_launch_km_s: float | None = ranged(0, 15, "Free excess speed at Earth; 6 if left empty.")
    max_flyby_km_s: float | None = ranged(0.1, 100, "Limit on the speed of a flyby.")
    min_gap_days: float = ranged(0, 2000, "Least time between two asteroids.", 0.0)
    least_sun_au: float = ranged(0.1, 10, "Least distance from the Sun.", 0.4)
    most_sun_au: float | None = ranged(0.2, 100, "Most distance from the Sun.")
    targets: str | None = Field(
        default=None, description="A query that gives asteroid_id, and perhaps value."
    )
    require: list[str] = Field(
        default=[], description="Asteroids that every tour must pass, by id or name."
    )
    start: Path | None = Field(
        default=None, description="An OEM or SPK file whose path is left instead of Earth."
    )
    spacecraft: int | None = ranged(
        -(2**31), 2**31 - 1, "The ship's id in that SPK file; if left empty, its only body."
    )
    planets: bool = Field(
        default=True, description="Let the planets pull, and start from the real Earth."
    )
    max_uncertainty: int = ranged(0, 9, "The least known orbits to visit; 9 takes all.", 4)
    assists: list[str] = Field(default=[], description="The planets that may turn the ship.")
    max_assists: int | None = ranged(0, 8, "How many assists in all; 3 if left empty.")
    min_altitude_km: float | None = ranged(
        0, 10_000_000, "Of an assist; if left empty 300, and more at the giants."
    )
    revolutions: int | None = ranged(
        0, 10, "Of a coast; if left empty 2 with assists, stops, a return or a sequence, else 0."
    )
    rendezvous: Literal["last", "all"] | None = Field(
        default=None, description="The asteroids at which the ship stops."
    )
    stay_days: float = ranged(0, 3650, "Least time at an asteroid before the ship goes on.", 0.0)
    max_entry_km_s: float | None = ranged(11.1, 100, "End at Earth, entering at most so fast.")
    day_price_km_s: float = ranged(0, 1, "What a day is worth, in ranking the tours.", 0.0)
    max_c3_km2_s2: float | None = ranged(0.1, 400, "The launcher's limit, which no delta-v lifts.")
    max_declination_deg: float | None = ranged(1, 90, "Of the launch's asymptote, either way.")
    max_phase_deg: float | None = ranged(1, 180, "The phase angle on the approach to a flyby.")
    min_elongation_deg: float | None = ranged(0, 179, "Of a flyby from the Sun, seen from Earth.")
    max_earth_au: float | None = ranged(0.01, 100, "The distance of a flyby from Earth.")
    quiet_days: float = ranged(0, 365, "No impulse lies this near a flyby.", 0.0)

    @field_validator("assists", "require", mode="before")
    @classmethod
    def _listed(cls, given: Any) -> Any:
        return given.split(",") if isinstance(given, str) else given


FLAGS = {
    name: "--" + re.sub(r"_(km2?_s2?|km|deg)$", "", name).replace("_", "-")
    for name in TourRequest.model_fields
} | {
    "first_launch": "--launch",
    "last_launch": "--launch",
    "launch_period_days": "--launch-period",
    "min_gap_days": "--min-gap",
    "stay_days": "--stay",
    "least_sun_au": "the first of --sun-au",
    "most_sun_au": "the second of --sun-au",
}


def make_request(flags: dict[str, str], **given: Any) -> TourRequest:
    return checked(TourRequest, flags, given)

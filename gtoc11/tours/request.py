"""What a user asks of a search for tours, checked before any work."""

import math
from pathlib import Path
from typing import Any, Literal

from pydantic import BaseModel, ConfigDict, Field, ValidationError

from gtoc11.constants import YEAR_DAYS
from gtoc11.dates import EARLIEST_REAL_MJD, FIRST_YEAR, LAST_YEAR, moment_of, span_mjd
from gtoc11.errors import InputError
from gtoc11.tours.tour import TourRules

TourPreset = Literal["quick", "standard"]
_FREE_LAUNCH_KM_S = 6.0
_MOST_LAUNCH_YEARS, _MOST_REQUIRED = 30, 20


class TourRequest(BaseModel):
    model_config = ConfigDict(extra="forbid", allow_inf_nan=False, coerce_numbers_to_str=True)

    first_launch: str = Field(
        description="The first date of launch: a year, an ISO date or an MJD."
    )
    last_launch: str = Field(description="The last, at most 30 years later.")
    years: float = Field(ge=0.05, le=30, description="From the launch to the last flyby.")
    dv_km_s: float = Field(ge=0, le=100, description="The most delta-v.")
    max_launch_km_s: float | None = Field(
        default=None, ge=0, le=15, description="Free excess speed at Earth; 6 if left empty."
    )
    max_flyby_km_s: float | None = Field(
        default=None, ge=0.1, le=100, description="Limit on the speed of a flyby."
    )
    min_gap_days: float = Field(
        default=0, ge=0, le=2000, description="Least time between two flybys."
    )
    least_sun_au: float = Field(
        default=0.4, ge=0.1, le=10, description="Least distance from the Sun."
    )
    most_sun_au: float | None = Field(
        default=None, ge=0.2, le=100, description="Most distance from the Sun."
    )
    targets: str | None = Field(
        default=None, description="A query that gives asteroid_id, and perhaps value."
    )
    require: list[str] = Field(
        default=[], description="Asteroids that every tour must pass, by id or name."
    )
    start: Path | None = Field(
        default=None, description="An OEM file whose path is left instead of Earth."
    )
    planets: bool = Field(
        default=True, description="Let the planets pull, and start from the real Earth."
    )

    max_uncertainty: int = Field(
        default=4,
        ge=0,
        le=9,
        description="The least known orbits that may be visited; 9 takes all.",
    )

    def rules(
        self, required_ids: tuple[int, ...] = (), earliest_mjd: float = EARLIEST_REAL_MJD
    ) -> TourRules:
        first_mjd, last_mjd = span_mjd(self.first_launch, self.last_launch, earliest_mjd)
        if not FIRST_YEAR <= moment_of(first_mjd).year <= moment_of(last_mjd).year <= LAST_YEAR:
            raise InputError(
                f"the launch dates must lie within the years {FIRST_YEAR} to {LAST_YEAR}"
            )
        if last_mjd - first_mjd > _MOST_LAUNCH_YEARS * YEAR_DAYS + 1.0:
            raise InputError(
                f"the launch dates, {moment_of(first_mjd):%Y-%m-%d} to "
                f"{moment_of(last_mjd):%Y-%m-%d}, "
                f"span more than {_MOST_LAUNCH_YEARS} years"
            )
        if len(self.require) > _MOST_REQUIRED:
            raise InputError(f"at most {_MOST_REQUIRED} asteroids can be required")
        if self.start and self.max_launch_km_s:
            raise InputError(
                "a ship leaves the path of --start at its own cost, so --max-launch does not apply"
            )
        if self.least_sun_au >= (most_au := self.most_sun_au or math.inf):
            raise InputError("the least distance from the Sun must be less than the most")
        free_km_s = _FREE_LAUNCH_KM_S if self.max_launch_km_s is None else self.max_launch_km_s
        return TourRules(
            first_launch_mjd=first_mjd,
            last_launch_mjd=last_mjd,
            days=self.years * YEAR_DAYS,
            dv_km_s=self.dv_km_s,
            max_launch_km_s=0.0 if self.start else free_km_s,
            max_flyby_km_s=self.max_flyby_km_s or math.inf,
            gap_days=float(self.min_gap_days),
            sun_au=(self.least_sun_au, most_au),
            required_ids=required_ids,
            planets=self.planets,
        )


def make_request(flags: dict[str, str], **given: Any) -> TourRequest:
    """`flags` says what the user calls each field."""
    try:
        return TourRequest(**given)
    except ValidationError as error:
        first = error.errors()[0]
        name, fields = str(first["loc"][0]), TourRequest.model_fields
        if name not in fields:
            raise InputError(
                f"there is no rule {name}; the rules are {', '.join(fields)}"
            ) from None
        schema = TourRequest.model_json_schema()["properties"][name]
        limits = schema.get("anyOf", [schema])[0]
        if "minimum" not in limits:
            raise InputError(f"{flags.get(name, name)}: {first['msg']}") from None
        allowed = f"a number from {limits['minimum']} to {limits['maximum']}"
        raise InputError(f"{flags.get(name, name)} must be {allowed}, not {given[name]}") from None

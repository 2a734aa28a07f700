"""What a user asks of a survey, checked before any work."""

from typing import Any

from pydantic import BaseModel, Field

from gtoc11.errors import InputError
from gtoc11.lowthrust.ranges import RANGES
from gtoc11.requests import STRICT, checked, ranged


class SurveyRequest(BaseModel):
    model_config = STRICT

    first_departure: str = Field(description="The first departure: a year, an ISO date or an MJD.")
    last_departure: str = Field(description="The last.")
    least_days: float = ranged(*RANGES["days"], "The shortest flight.", ...)
    most_days: float = ranged(*RANGES["days"], "The longest flight.", ...)
    from_body: str | None = Field(
        default=None, description="All targets if left empty; Earth if to_body is empty too."
    )
    to_body: str | None = Field(default=None, description="All targets if left empty.")
    targets: str | None = Field(
        default=None, description="A query that gives asteroid_id; all asteroids if left empty."
    )
    step_days: float = ranged(0.01, 3650, "The step of the departures and of the flights.", 10.0)
    revolutions: int | None = ranged(
        0, 20, "The most full revolutions; if left empty 0, and with an engine any."
    )
    thrust_n: float | None = ranged(
        *RANGES["thrust_n"], "Of an electric engine; empty for impulses."
    )
    isp_s: float | None = ranged(*RANGES["isp_s"], "Its specific impulse.")
    mass_kg: float | None = ranged(*RANGES["mass_kg"], "The ship's mass at the departure.")
    max_launch_km_s: float | None = ranged(
        *RANGES["launch_km_s"], "With an engine, the free excess speed; 0 if left empty."
    )
    planets: bool = Field(
        default=True, description="Let the planets pull, and take the real Earth."
    )


FLAGS = {
    "least_days": "the first of --days",
    "most_days": "the second of --days",
    "step_days": "--step",
    "revolutions": "--revolutions",
    "thrust_n": "the newtons of --engine",
    "isp_s": "the specific impulse of --engine",
    "mass_kg": "the kg of --engine",
    "max_launch_km_s": "--max-launch",
}


def check_request(request: SurveyRequest) -> None:
    """Refuse what contradicts itself, or would do nothing."""
    engine = [request.thrust_n, request.isp_s, request.mass_kg]
    if any(engine) and not all(engine):
        raise InputError("an engine needs its thrust, its specific impulse and the ship's mass")
    if request.max_launch_km_s is not None and not any(engine):
        raise InputError(
            "impulsive legs rank by their whole speeds, so --max-launch needs --engine"
        )
    if request.thrust_n and request.mass_kg:
        least, most = RANGES["thrust_n / mass_kg"]
        if not least <= (m_s2 := request.thrust_n / request.mass_kg) <= most:
            raise InputError(
                f"this engine gives {m_s2:.3g} m/s^2; it must be {least:g} to {most:g}"
            )
    if request.from_body and request.to_body and request.targets:
        raise InputError("--from and --to name both ends, so --targets does not apply")
    if request.least_days > request.most_days:
        raise InputError("the flight times must run from less to more")


def make_request(flags: dict[str, str], engine: Any, **given: Any) -> SurveyRequest:
    if engine is not None:
        if isinstance(engine, str) or not hasattr(engine, "__len__") or len(engine) != 3:
            raise InputError(
                "an engine is three numbers: newtons, the specific impulse in s, and kg"
            )
        given |= dict(zip(("thrust_n", "isp_s", "mass_kg"), engine, strict=True))
    check_request(request := checked(SurveyRequest, flags, given))
    return request

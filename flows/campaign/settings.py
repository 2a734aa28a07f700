"""Which settings there are and what each may be. A run's are a preset, overlaid with changes."""

import difflib
import tomllib
from collections.abc import Iterator, Mapping
from datetime import date
from pathlib import Path
from typing import Annotated, Any, Literal

from pydantic import BaseModel, BeforeValidator, ConfigDict, Field, ValidationError

from flows.campaign.dotted import overlaid
from gtoc11.campaign.rules import GTOC11, MIN_RING_AU, Ring, Scenario
from gtoc11.dates import EARLIEST_MJD, moment_of, parse_mjd
from gtoc11.errors import InputError

Preset = Literal["quick", "paper", "standard", "record"]
PRESETS = tomllib.loads(Path(__file__).with_name("presets.toml").read_text(encoding="utf-8"))


def _setting(default: float, low: float, high: float, description: str) -> Any:
    return Field(default, ge=low, le=high, description=description)


class _Section(BaseModel):
    model_config = ConfigDict(extra="forbid", strict=True, allow_inf_nan=False)


def _as_mjd(value: object) -> object:
    """Take an ISO date, quoted or not, for its MJD."""
    return parse_mjd(str(value)) if isinstance(value, str | date) else value


def _as_list(value: object) -> object:
    """A sweep over a list's values gives each alone."""
    return value if isinstance(value, list) else [value]


_Date = Annotated[float, BeforeValidator(_as_mjd)]
_Id = Annotated[int, Field(ge=1, le=2**53)]
_Ship = Annotated[int, Field(ge=1, le=40)]


class ScenarioSettings(_Section):
    ships: int = _setting(GTOC11.ships, 1, 40, "Motherships. J sums over them, used or not.")
    stations: int = _setting(GTOC11.stations, 2, 36, "Stations, evenly spaced on the ring.")
    start: _Date = _setting(
        GTOC11.start_mjd, EARLIEST_MJD, 200_000, "Start of the mission: an MJD or an ISO date."
    )
    end: _Date = _setting(GTOC11.end_mjd, EARLIEST_MJD, 225_000, "Its end, 2 to 60 years later.")
    thrust_m_s2: float = _setting(
        GTOC11.thrust_m_s2, 2e-5, 1e-3, "Acceleration of an asteroid under thrust."
    )
    burn_per_s: float = _setting(
        GTOC11.burn_per_s, 0, 1e-7, "Share of its first mass that it burns in a second."
    )
    max_launch_km_s: float = _setting(GTOC11.max_launch_km_s, 0, 15, "Free excess speed at Earth.")
    max_flyby_km_s: float = _setting(
        GTOC11.max_flyby_km_s, 0.1, 6, "Limit on the speed of a flyby."
    )
    activation_days: float = _setting(
        GTOC11.activation_days, 0, 2000, "Least wait from a flyby to the start of thrust."
    )
    station_gap_days: float = _setting(
        GTOC11.station_gap_days, 0, 2000, "Least wait between the arrivals of two stations."
    )

    def rules(self) -> Scenario:
        ships, stations, *numbers = self.model_dump().values()
        return Scenario(ships, stations, *map(float, numbers))

    @staticmethod
    def changes_for(scenario: Scenario) -> dict[str, float]:
        return dict(zip(ScenarioSettings.model_fields, scenario, strict=True))


class RingSettings(_Section):
    a_au: Annotated[float, Field(ge=MIN_RING_AU, le=5)] | Literal["auto"] = Field(
        default=1.07,
        description="Radius of the ring that the search starts from. Unless you set it, "
        "rules that call for another get that one.",
    )
    i_deg: float = _setting(1.5, 0, 90, "Its inclination.")
    raan_deg: float = _setting(107.0, 0, 360, "Its ascending node.")
    phase_deg: float = _setting(0.0, 0, 360, "The phase of station 1.")

    def ring(self) -> Ring:
        """The radius must have been chosen."""
        return Ring(*map(float, self.model_dump().values()))


class PruneSettings(_Section):
    max_a_au: float = _setting(6.0, 0, 100, "Cut on the semi-major axis.")
    max_e: float = _setting(0.6, 0, 0.95, "Cut on the eccentricity.")
    max_i_deg: float = _setting(45.0, 0, 90, "Cut on the inclination.")
    min_mass_kg: float = _setting(0.0, 0, 1e30, "Cut on the mass.")
    max_candidates: int = _setting(
        24_000, 12, 200_000, "The most promising asteroids to keep after the cuts."
    )
    reserves: int = _setting(
        0,
        0,
        200_000,
        "Prices: the next most promising, which are sampled only if a ship passes near.",
    )
    where: str = Field(
        default="",
        max_length=10_000,
        description="A SQL condition on `asteroids`; no other asteroid is visited.",
    )

    def cuts(self) -> dict[str, float]:
        return self.model_dump(exclude={"where", "max_candidates", "reserves"})


class SearchSettings(_Section):
    width: int = _setting(200, 1, 20_000, "Beam width of the first fleet.")
    targets: int = _setting(
        14_000, 12, 65_000, "Prices: the sampled asteroids among which the beams search."
    )
    slice_days: float = _setting(10.0, 4, 30, "Prices: the length of a slice of time.")
    revisits: int = _setting(
        0, 0, 100, "Prices: further beams for the weakest first ships, once all are fitted."
    )
    hops: int = _setting(
        4,
        0,
        10_000,
        "Prices: hops of the windows, in each search for the first fleet. Very uneven masses get "
        "up to nine times as many.",
    )
    corridor: int = _setting(
        15, 0, 100, "Prices: flybys near the chosen ships that are tried for each of their own."
    )
    variants: int = _setting(3, 0, 100, "Prices: variants of each of its ships that are refined.")
    first_leg_days: float = _setting(
        349.0, 100, 1000, "Paper: the time from Earth to the first asteroid."
    )
    leg_days: float = _setting(180.0, 70, 600, "Paper: the time between asteroids.")
    leg_spread_days: float = _setting(
        30.0, 0, 60, "Paper: legs this much shorter and longer are tried too."
    )
    max_leg_km_s: float = _setting(1.5, 0.1, 10, "Cut on one leg's delta-v.")
    max_departure_km_s: float = _setting(
        3.0, 0, 15, "Cut on the impulse that a ship pays for at Earth, on top of its free launch."
    )
    max_total_km_s: float = _setting(30.0, 1, 200, "Paper: cut on a ship's delta-v.")
    swarm_generations: int = _setting(
        2000, 1, 100_000, "Paper: PSO generations for each ship's epochs."
    )

    require: Annotated[list[_Id], BeforeValidator(_as_list)] = Field(
        default=[], max_length=40, description="Asteroids that must be delivered, by id or number."
    )


class DispatchSettings(_Section):
    radius_offsets_au: list[Annotated[float, Field(ge=-1, le=1)]] = Field(
        default=[],
        max_length=20,
        description=(
            "Radii to try, relative to the ring that suits the first fleet best; empty keeps the "
            "ring."
        ),
    )
    restarts: int = _setting(6, 1, 200, "Independent tries for each ring.")
    step_days: Literal[5, 10, 15, 30] = Field(
        default=10,
        description="Prices: spacing of the arrival dates in the search; the dispatcher halves it.",
    )
    steps: int = _setting(
        40_000,
        100,
        2_000_000,
        "Prices: annealing steps in each try, for the windows and for each asteroid.",
    )
    population: int = _setting(200, 8, 4000, "Paper: size of the GA and the swarm.")
    generations: int = _setting(300, 1, 10_000, "Paper: generations of each.")


class ImproveSettings(_Section):
    rounds: int = _setting(
        0, 0, 1000, "Prices: rounds of searching again; each ends in a verified solution."
    )
    starts: int = _setting(
        1,
        1,
        256,
        "Independent starts in the first round, of which the better half goes on after every "
        "`steps`. Raise it to spend a cluster.",
    )
    steps: int = _setting(
        2,
        1,
        100,
        "Times in a round that the searches pool their graphs and take new plans to start from.",
    )
    searches: int = _setting(
        2, 1, 200, "Searches side by side, for each start and in choosing a fleet."
    )
    beams: int = _setting(
        5, 1, 100, "Beams in each search of a step. Half are spent on twice as many endings."
    )
    width: int = _setting(400, 1, 20_000, "Their width.")
    hops: int = _setting(
        10, 0, 10_000, "Hops of the windows in each search, and a quarter as many in its last."
    )
    last_legs: int = _setting(
        28_000, 1000, 1_000_000, "Legs of the network on which a round's last searches work."
    )
    ring_hops: int = _setting(
        0, 0, 1000, "Hops of the ring's radius, plane and phase in each round's last searches."
    )
    variants: int = _setting(6, 0, 100, "Variants of each ship that a round refines.")
    checks: int = _setting(
        0, 0, 20, "Times that a round fits the fleet to its solved transfers before refining it."
    )
    keep_source: bool = Field(
        default=False,
        description="Never score less than the run whose ships are taken; write each gain.",
    )
    noise: float = _setting(
        0.03, 0, 0.5, "Random spread of the asteroids' values, so that searches differ."
    )


class Settings(_Section):
    method: Literal["prices", "paper"] = Field(
        default="prices", description="The main method, or the paper's."
    )
    chains_from_run: int = _setting(
        0, 0, 2**31 - 1, "Dispatch this run's ships again instead of searching; 0 for none."
    )
    without_ships: Annotated[list[_Ship], BeforeValidator(_as_list)] = Field(
        default=[],
        max_length=39,
        description="Ships of that run that are lost, and count as unused.",
    )
    scenario: ScenarioSettings = ScenarioSettings()
    ring: RingSettings = RingSettings()
    prune: PruneSettings = PruneSettings()
    search: SearchSettings = SearchSettings()
    dispatch: DispatchSettings = DispatchSettings()
    improve: ImproveSettings = ImproveSettings()


def _allowed(schema: dict[str, Any]) -> str:
    """Say in words what a JSON schema allows."""
    if "anyOf" in schema:
        return ", or ".join(map(_allowed, schema["anyOf"]))
    if "const" in schema:
        return f'"{schema["const"]}"'
    if "enum" in schema:
        return "one of " + ", ".join(map(str, schema["enum"]))
    if schema["type"] == "boolean":
        return "true or false"
    if schema["type"] == "string":
        return f"text of up to {schema['maxLength']} characters"
    number = schema.get("items", schema)
    low, high = number.get("minimum", number.get("ge")), number.get("maximum", number.get("le"))
    kinds = {
        "integer": "a whole number",
        "array": f"a list of up to {schema.get('maxItems')} numbers",
    }
    return f"{kinds.get(schema['type'], 'a number')} from {low:.10g} to {high:.10g}"


def described(model: Any = Settings, prefix: str = "") -> Iterator[tuple[str, str, str]]:
    """Yield each setting's dotted name, what it may be, and what it means."""
    schemas = model.model_json_schema()["properties"]
    for name, field in model.model_fields.items():
        if isinstance(field.default, _Section):
            yield from described(type(field.default), f"{name}.")
        else:
            yield prefix + name, _allowed(schemas[name]), field.description


def _explain(error: ValidationError) -> str:
    first = error.errors()[0]
    allowed = {name: text for name, text, _ in described()}
    name = ".".join(part for part in first["loc"] if isinstance(part, str))
    value = first["input"]
    if first["type"] == "value_error":
        return f"the setting {name}: {first['ctx']['error']}"
    name = next((known for known in allowed if name.startswith(f"{known}.")), name)
    if name in allowed:
        return f"the setting {name} must be {allowed[name]}, not {value!r}"
    if first["type"] != "extra_forbidden":
        return f"{name} is a section of settings, written [{name}], and cannot be {value!r}"
    if isinstance(value, Mapping) and value:
        name += "." + next(iter(value))

    def likeness(known: str) -> float:
        pairs = ((name, known), (name.rpartition(".")[2], known.rpartition(".")[2]))
        return sum(difflib.SequenceMatcher(None, a.lower(), b).ratio() for a, b in pairs)

    return f"there is no setting {name}; did you mean {max(allowed, key=likeness)}?"


def _check_calendar(scenario: Scenario) -> None:
    years = scenario.mission_days / 365.25
    if not 1.99 <= years <= 60.01:
        raise InputError(
            f"scenario.end must lie 2 to 60 years after scenario.start, not {years:.3g}: "
            f"they are {moment_of(scenario.start_mjd):%Y-%m-%d} and "
            f"{moment_of(scenario.end_mjd):%Y-%m-%d}"
        )
    gaps_days = (scenario.stations - 1) * scenario.station_gap_days
    if gaps_days + scenario.activation_days >= scenario.mission_days:
        raise InputError(
            f"this scenario cannot be met: the {scenario.stations - 1} gaps between stations "
            f"(station_gap_days) and the wait after a flyby take "
            f"{gaps_days + scenario.activation_days:g} days, "
            f"and the mission has {scenario.mission_days:g}"
        )


def make_settings(preset: str, changes: Mapping[str, Any]) -> Settings:
    if preset not in PRESETS:
        raise InputError(f"there is no preset {preset!r}; choose from {', '.join(PRESETS)}")
    try:
        settings = Settings.model_validate(overlaid(PRESETS[preset], changes))
    except ValidationError as error:
        raise InputError(_explain(error)) from None
    if settings.method == "paper" and settings.improve.rounds:
        raise InputError('improve.rounds needs the prices of method = "prices"')
    if settings.improve.keep_source and not settings.chains_from_run:
        raise InputError("improve.keep_source needs chains_from_run")
    if settings.without_ships and not settings.chains_from_run:
        raise InputError("--without-ship needs --chains-from, the run that has the other ships")
    _check_calendar(settings.scenario.rules())
    return settings

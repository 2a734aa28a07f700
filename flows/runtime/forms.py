"""The flows' parameters as Prefect's UI shows them: typed, described, and in a useful order."""

from typing import Any

from prefect.utilities.callables import ParameterSchema

from gtoc11.dates import moment_of

_FIELDS = {
    "request": "The dates and the other rules.",
    "first": "The first date: a year, an ISO date or an MJD.",
    "last": "The last date.",
    "targets": "A query that gives asteroid_id; all asteroids if left empty.",
    "preset": "How long to search: standard takes several times as long as quick.",
    "seed": "The seed of every random choice; 1 if left empty.",
    "label": "A name for the run.",
    "run_id": "The run to work on; the latest if left empty.",
    "minutes": "Stop after about so many minutes.",
    "rounds": "Or stop after so many rounds.",
    "vary": 'Settings and their values, such as {"scenario.ships": [5, 10]}.',
    "seeds": "The seeds for each combination.",
    "scenario": "The rules. The defaults are those of GTOC11.",
    "common": "Changes to the preset; leave a field empty to keep the preset's value.",
    "steering": "Asteroids to leave out or to deliver, and ships that are lost.",
    "settings": 'Any other settings, such as {"dispatch": {"restarts": 8}}.',
    "catalogue": "A catalogue file on the serving machine; not needed once the warehouse has one.",
    "warehouse": "The DuckDB file.",
    "out": "The folder for the files and the report.",
    "until": "Stop after this stage.",
    "resume_run": "Go on with this unfinished run instead of starting one.",
    "resume_sweep": "Go on with this unfinished sweep instead of starting one.",
    "threads": "Threads for the kernels; one for each core if left empty.",
    "dask": "The address of a Dask scheduler, to run the tasks on its workers.",
}


def _without_null(schema: dict[str, Any]) -> dict[str, Any]:
    """The UI shows an optional field as two tabs, and opens the one that has no input."""
    options = [each for each in schema.get("anyOf", []) if each.get("type") != "null"]
    plain = {key: value for key, value in schema.items() if value is not None}
    if len(options) == 1:
        del plain["anyOf"]
        plain |= options[0]
    return plain


def _as_date_text(schema: dict[str, Any]) -> dict[str, Any]:
    """A field for numbers would erase an ISO date; text takes an MJD too."""
    kept = {key: schema[key] for key in ("title", "position", "description")}
    default = schema.get("default")
    text = f"{moment_of(default):%Y-%m-%d}" if isinstance(default, float) else default
    return kept | {"type": "string", "default": text}


def describe_parameters(schema: ParameterSchema) -> None:
    for position, name in enumerate(name for name in _FIELDS if name in schema.properties):
        field = _without_null(schema.properties[name])
        schema.properties[name] = field | {
            "description": _FIELDS[name],
            "position": position,
            "title": name,
        }
    for model in schema.definitions.values():
        fields = model.get("properties", {})
        for position, name in enumerate(fields):
            fields[name] = _without_null(fields[name]) | {"title": name, "position": position}
        for name in ("start", "end") if "end" in fields else ():
            fields[name] = _as_date_text(fields[name])

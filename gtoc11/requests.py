"""What users' requests share: fields with a range, and errors that name the flag."""

from typing import Any, TypeVar

from pydantic import BaseModel, ConfigDict, Field, ValidationError

from gtoc11.errors import InputError

R = TypeVar("R", bound=BaseModel)
STRICT = ConfigDict(extra="forbid", allow_inf_nan=False, coerce_numbers_to_str=True)


def ranged(least: float, most: float, description: str, default: Any = None) -> Any:
    return Field(default=default, ge=least, le=most, description=description)


def checked(model: type[R], flags: dict[str, str], given: dict[str, Any]) -> R:
    """`flags` says what the user calls each field."""
    try:
        return model(**given)
    except ValidationError as error:
        first = error.errors()[0]
        name, fields = str(first["loc"][0]), model.model_fields
        if name not in fields:
            raise InputError(
                f"there is no rule {name}; the rules are {', '.join(fields)}"
            ) from None
        schema = model.model_json_schema()["properties"][name]
        limits = schema.get("anyOf", [schema])[0]
        if "minimum" not in limits:
            raise InputError(f"{flags.get(name, name)}: {first['msg']}") from None
        allowed = (
            f"a {'whole ' * (limits['type'] == 'integer')}number from "
            f"{limits['minimum']} to {limits['maximum']}"
        )
        raise InputError(
            f"{flags.get(name, name)} must be {allowed}, not {given.get(name)}"
        ) from None

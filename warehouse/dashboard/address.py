"""Widgets whose values live in the page's address, and so outlast a reload or a change of page."""

from collections.abc import Callable, Collection
from datetime import date
from functools import partial
from typing import Any

import streamlit as st

# When the user changes a choice, those that were made for its old value go.
_DEPENDENT = {
    "run": ("ring", "other"),
    "search": ("tour",),
    "survey": ("departure", "most", "target"),
}


def _texts() -> dict[str, str]:
    if "address" not in st.session_state:
        st.session_state["address"] = st.query_params.to_dict()
    return st.session_state["address"]


def _key(name: str) -> str:
    return f"address {name}"


def _as_text(value: Any) -> str:
    return ",".join(map(str, value)) if isinstance(value, list | tuple) else str(value)


def _parsed(text: str, like: Any, options: Collection[Any] | None) -> Any:
    if isinstance(like, list):
        return [_parsed(part, None, options) for part in text.split(",") if part]
    if isinstance(like, tuple):
        return tuple(_parsed(*pair, None) for pair in zip(text.split(","), like, strict=True))
    if options is not None:
        known = {str(each): each for each in options}
        return known[text if text in known else text.lower()]
    if isinstance(like, bool):
        return {"true": True, "false": False}[text.lower()]
    return date.fromisoformat(text) if isinstance(like, date) else type(like)(text)


def choose(name: str, value: Any) -> None:
    _texts()[name] = _as_text(value)


def choose_clicked(name: str, chart_key: str) -> None:
    """Take the first custom datum of the point that was clicked."""
    for point in st.session_state[chart_key]["selection"]["points"][:1]:
        data = point["customdata"]
        choose(name, data["0"] if isinstance(data, dict) else data[0])


def chosen(name: str) -> str | None:
    return _texts().get(name)


def remember(*names: str) -> None:
    for name in names:
        for other in _DEPENDENT.get(name, ()):
            _texts().pop(other, None)
        choose(name, st.session_state[_key(name)])


def _starting_value(name: str, default: Any, given: dict[str, Any], strict: bool) -> Any:
    if (text := _texts().get(name)) is None:
        return default
    try:
        value = _parsed(text, default, given.get("options"))
        for each in value if isinstance(value, tuple) else [value]:
            if not given.get("min_value", each) <= each <= given.get("max_value", each):
                raise ValueError(text)
    except (KeyError, ValueError):
        if strict:
            st.warning(f"The {name} in the address does not exist here, so it was reset.")
        del _texts()[name]
        return default
    return value


def kept(
    widget: Callable[..., Any],
    label: str,
    name: str,
    default: Any,
    *,
    in_form: bool = False,
    strict: bool = True,
    pinned: bool = False,
    **given: Any,
) -> Any:
    """Draw a widget. A form's button must call `remember` for its fields.

    Unless `strict`, a value that is no longer on offer goes without a word. A default that depends
    on what is stored must be `pinned` into the address, or later work would change its meaning.
    """
    st.session_state[_key(name)] = _starting_value(name, default, given, strict)
    if pinned:
        choose(name, st.session_state[_key(name)])
    on_change = None if in_form else partial(remember, name)
    return widget(label, key=_key(name), on_change=on_change, **given)


def write_address() -> None:
    """Streamlit empties the address at each change of page."""
    if _texts() != st.query_params.to_dict():
        st.query_params.from_dict(_texts())

"""Finding the asteroid that a user's text means."""

import re

from gtoc11.errors import InputError
from warehouse.file.connection import Connection, printable

_NEAR = 0.85  # Jaro-Winkler similarity
_SUGGESTIONS = 3


def _by_digits(connection: Connection, digits: int) -> list[int]:
    rows = connection.execute("FROM internal.numbered_like(?) ORDER BY ALL", [digits]).fetchall()
    return [id_ for (id_,) in rows]


def _by_name(connection: Connection, text: str, least: float) -> list[int]:
    rows = connection.execute("FROM internal.named_like(?, ?)", [printable(text), least]).fetchall()
    return [id_ for id_, _ in rows]


def _titles(connection: Connection, ids: list[int]) -> list[str]:
    sql = "SELECT concat_ws(' ', asteroid_name($id), '(id ' || $id || ')')"
    return [connection.execute(sql, {"id": id_}).fetchall()[0][0] for id_ in ids]


def find_asteroid(connection: Connection, text: str) -> int:
    """Return the id of the asteroid with this id, number, designation or name."""
    text = text.strip()
    digits = re.fullmatch(r"\(?([0-9]{1,18})\)?", text)
    ids = _by_digits(connection, int(digits[1])) if digits else _by_name(connection, text, 1.0)
    if len(ids) > 1:
        raise InputError(
            f"{text} may mean any of {', '.join(_titles(connection, ids))}; give an id"
        )
    if not ids:
        near = [] if digits else _by_name(connection, text, _NEAR)[:_SUGGESTIONS]
        hint = f"; did you mean {' or '.join(_titles(connection, near))}?" if near else ""
        raise InputError(f"there is no asteroid {text} in this warehouse's catalogue{hint}")
    return ids[0]

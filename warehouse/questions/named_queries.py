"""Finding a named query, and checking what it is given."""

import difflib
import re
from collections.abc import Mapping

from gtoc11.dates import mjd_of
from gtoc11.errors import InputError
from warehouse.file.connection import Connection
from warehouse.file.definitions import KEYS, LATEST, NamedQuery, Parameter, named_queries
from warehouse.tables.catalogue_kind import catalogue_kind
from warehouse.tables.names import find_asteroid

# The kinds that count up to a rule of the query's run or ring.
_COUNTS = {
    "ship": ("run", "SELECT ships FROM runs JOIN scenarios USING (scenario_id) WHERE run_id = ?"),
    "station": ("ring", "SELECT stations FROM rings WHERE ring_id = ?"),
}

_MAKERS = {"ring": "run", "search": "tour", "outbound": "survey", "inbound": "survey --to earth"}
_LEGS = "SELECT count(*) FROM lambert_legs WHERE run_id = ? AND ship = ?"


def find_query(name: str) -> NamedQuery:
    queries = named_queries()
    if (key := name.replace("-", "_")) not in queries:
        nearest = difflib.get_close_matches(key, queries, 1, 0.0)[0]
        raise InputError(
            f"there is no query {name!r}; did you mean {nearest}? `gtoc11 query` lists them"
        )
    return queries[key]


def _value(parameter: Parameter, given: object, connection: Connection) -> float | int:
    name, kind, default = parameter
    if given is None and default == "latest":
        given = connection.execute(LATEST[kind]).fetchall()[0][0]
        if given is None:
            what = f"{kind} survey" if kind.endswith("bound") else kind
            raise InputError(
                f"this warehouse has no {what} with results yet; "
                f"`gtoc11 {_MAKERS.get(kind, kind)}` makes one"
            )
    if given is None and not default:
        raise InputError(f"the parameter {name} is missing")
    text = default if given is None else str(given).strip()
    if kind == "date":
        day = "12-31" if name == "end" else "01-01"
        return mjd_of(
            default if given is None else given, catalogue_kind(connection).earliest_mjd, day
        )
    if kind == "asteroid":
        return find_asteroid(connection, text)
    if kind == "number":
        if not re.fullmatch(r"(\d{1,9}\.?\d*|\.\d+)([eE][-+]?\d{1,2})?", text):
            raise InputError(f"{name} must be a number of 0 or more, not {text!r}")
        return float(text)
    if not re.fullmatch(r"\d{1,18}", text):
        raise InputError(f"{name} must be a whole number, not {text!r}")
    if kind in KEYS:
        keys, hint = KEYS[kind]
        if not connection.execute(f"SELECT ? IN ({keys})", [int(text)]).fetchall()[0][0]:
            raise InputError(f"there is no {kind} {text}; {hint}")
    return int(text)


def bind(
    query: NamedQuery, given: Mapping[str, object], connection: Connection
) -> dict[str, object]:
    """Return a checked value for each of the query's parameters."""
    if unknown := sorted(set(given) - {parameter.name for parameter in query.parameters}):
        takes = " ".join(map(str, query.parameters)) or "none"
        raise InputError(f"{query.name} has no parameter {unknown[0]!r}; it takes: {takes}")
    values = {p.name: _value(p, given.get(p.name), connection) for p in query.parameters}
    if "leg" in values:
        ((count,),) = connection.execute(_LEGS, [values["run"], values["ship"]]).fetchall()
        if count and not 1 <= values["leg"] <= count:
            raise InputError(f"there is no leg {values['leg']}; that ship has legs 1 to {count}")
    for name, kind, _ in query.parameters:
        if kind in _COUNTS:
            owner, sql = _COUNTS[kind]
            ((count,),) = connection.execute(sql, [values[owner]]).fetchall()
            if not 1 <= values[name] <= count:
                raise InputError(
                    f"there is no {kind} {values[name]}; "
                    f"{owner} {values[owner]} has {kind}s 1 to {count}"
                )
    return dict(values)

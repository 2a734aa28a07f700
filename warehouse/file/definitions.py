"""The views and macros of the file, with a table macro for each query of sql/queries/.

A query's first comment describes it, and each `-- $name kind [= default]` declares a parameter.
"""

import re
from datetime import UTC, datetime
from typing import NamedTuple

from warehouse.statements import literal, quoted, statement, statements

_FINISHED = "SELECT max(survey_id) FROM surveys WHERE surveyed_targets = targets"
# The kinds whose default is looked up.
LATEST = {
    "run": "SELECT max(run_id) FROM chains WHERE step = 'final'",
    "ring": "SELECT arg_max(ring_id, run_id) FROM runs SEMI JOIN opportunities USING (ring_id)",
    "sweep": "SELECT max(sweep_id) FROM sweep_runs",
    "search": "SELECT max(search_id) FROM tours",
    "tour": "SELECT max(tour_id) FROM tours",
    "survey": _FINISHED,
    "outbound": f"{_FINISHED} AND from_id = 0",
    "inbound": f"{_FINISHED} AND to_id = 0",
}
# The kinds that must exist: their keys, and where to find the known ones.
KEYS = {
    "run": ("SELECT run_id FROM runs", "`gtoc11 query runs` lists the runs"),
    "ring": ("SELECT ring_id FROM rings", "the table rings lists them"),
    "sweep": ("SELECT sweep_id FROM sweep_runs", "the table sweep_runs lists them"),
    "search": ("SELECT search_id FROM tours", "`gtoc11 query searches` lists them"),
    "tour": ("SELECT tour_id FROM tours", "`gtoc11 query tour_front` lists the latest"),
    "survey": ("SELECT survey_id FROM surveys", "`gtoc11 query surveys` lists them"),
    "outbound": ("SELECT survey_id FROM surveys WHERE from_id = 0", "it is a survey from Earth"),
    "inbound": ("SELECT survey_id FROM surveys WHERE to_id = 0", "it is a survey to Earth"),
}


class Parameter(NamedTuple):
    name: str
    kind: str
    default: str

    def __str__(self) -> str:
        return f"[{self.name}={self.default}]" if self.default else self.name


class NamedQuery(NamedTuple):
    name: str
    description: str
    parameters: list[Parameter]
    sql: str


def named_queries() -> dict[str, NamedQuery]:
    queries = {}
    for name, sql in statements("queries").items():
        found = re.findall(r"^-- \$(\w+) (\w+)(?: = (\S+))?$", sql, re.MULTILINE)
        description = sql.partition("\n")[0].removeprefix("-- ")
        queries[name] = NamedQuery(name, description, [Parameter(*parts) for parts in found], sql)
    return queries


def _argument(parameter: Parameter) -> str:
    """Return SQL that reads a macro's argument as the commands read a parameter."""
    name, kind, _ = parameter
    given = quoted(name)
    if kind == "date":
        return f"internal.as_mjd({given})"
    if kind == "asteroid":
        return f"find_asteroid({given})"
    if kind not in KEYS:
        return given
    missing = f"error('there is no {kind} ' || {given})"
    return (
        f"CASE WHEN {given} IS NULL THEN ({LATEST[kind]}) "
        f"WHEN {given} IN ({KEYS[kind][0]}) THEN {given} ELSE {missing} END"
    )


def _declaration(parameter: Parameter) -> str:
    name, kind, default = parameter
    value = "NULL" if default == "latest" else literal(default) if kind == "date" else default
    return f"{quoted(name)} := {value}" if default else quoted(name)


def _macro(query: NamedQuery) -> str:
    """An argument hides any column of its name, so the query gets its own under other names."""
    body = re.sub(r"\$(\w+)", r"_given_\1", re.sub(r"(?m)^--.*\n", "", query.sql)).rstrip(";\n")
    inner = ", ".join(f"_given_{each.name}" for each in query.parameters)
    outer = ", ".join(map(_declaration, query.parameters))
    arguments = ", ".join(map(_argument, query.parameters))
    about = " ".join(
        [query.description, *["Parameters:"] * bool(inner), *map(str, query.parameters)]
    )
    return f"""
        CREATE OR REPLACE MACRO internal.{query.name}_query({inner}) AS TABLE {body};
        CREATE OR REPLACE MACRO {query.name}({outer}) AS TABLE
            FROM internal.{query.name}_query({arguments});
        COMMENT ON MACRO TABLE {query.name} IS {literal(about)};"""


def _leap_seconds() -> str:
    """Return the branches of a CASE that gives TAI less UTC, to the second, from ERFA's table."""
    import erfa

    branches = []
    for year, month, _ in erfa.leap_seconds.get()[::-1]:
        since_us = int(datetime(year, month, 1, tzinfo=UTC).timestamp()) * 10**6
        branches.append(f"WHEN _utc_us >= {since_us} THEN {erfa.dat(year, month, 1, 0.0):.0f}")
    return " ".join(branches)


def definitions() -> list[str]:
    """Return the scripts that define all views and macros anew."""
    kepler = statement("pipeline/kepler")
    views = [
        script.replace("{kepler}", kepler).replace("{leap_seconds}", _leap_seconds())
        for script in statements("views").values()
    ]
    return [*views, *map(_macro, named_queries().values())]

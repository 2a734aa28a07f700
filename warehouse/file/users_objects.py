"""Keeping a user's own tables, columns, views, macros and indexes through an upgrade."""

import itertools
import re
import tempfile
from collections.abc import Collection, Iterator
from contextlib import contextmanager
from pathlib import Path

from warehouse.file.connection import Connection
from warehouse.file.copying import Table, copy_table, tables_in_order
from warehouse.statements import literal, quoted, statement

# The first released format with each view and macro. In an older file the name is the user's.
_FIRST_FORMAT = {
    7: "asteroid_name body_state known_transfers run_rules",
    12: "asteroid_legs asteroid_names asteroid_opportunities asteroid_transfers checked_mjd "
    "compare_runs coverage deliveries delta_v_by_step diameter_from_h_km edelbaum_error "
    "failed_solves find_asteroid fleet heaviest_arrivals interpolation_error leg_alternatives "
    "pulled_state run_labels runs schedule schedule_losses score_losses searches ship_itinerary "
    "stage_times station_balance tour_front tour_itinerary trade_study unused_asteroids why",
    15: "launch_period round_trips survey_ranking survey_windows surveys target_windows "
    "two_body_state",
}
_OLDER_THAN_ITS_MACRO = ("view", "stage_times")
_DEFINED = re.compile(r"COMMENT ON (VIEW|MACRO TABLE|MACRO) (\w+) IS")
_NAME = r'(?:"(?:[^"]|"")*"|\w+)'
_INDEXES = (
    "SELECT index_name, table_name, sql FROM duckdb_indexes() "
    "WHERE database_name = current_database() AND schema_name = 'main'"
)


def _clashes(
    connection: Connection, version: int, migrations: str, definitions: str
) -> list[tuple[str, str]]:
    """Return the kind and the name of each of the user's objects whose name we need."""
    defined = {(kind.lower(), name) for kind, name in _DEFINED.findall(definitions)}
    relations = set(re.findall(r"CREATE TABLE (\w+)", migrations))
    later = " ".join(names for first, names in _FIRST_FORMAT.items() if first > version).split()
    found = []
    for kind, name, comment in connection.execute(statement("pipeline/objects")).fetchall():
        is_later = name.lower() in later and (kind, name) != _OLDER_THAN_ITS_MACRO
        own_name = is_later or comment is None  # All of ours have a comment.
        if (
            (kind in ("table", "view") and name.lower() in relations)
            or (kind == "table" and ("view", name.lower()) in defined)
            or (own_name and (kind, name.lower()) in defined)
        ):
            found.append((kind, name))
    return found


def _spare_name(name: str, taken: Collection[str]) -> str:
    names = (f"my_{name}_{number}".removesuffix("_1") for number in itertools.count(1))
    return next(new for new in names if new.lower() not in taken)


def _renamed(sql: str, lead: str, old: str, new: str) -> str:
    """Replace a name wherever it follows the pattern `lead`."""
    pattern = rf'\b({lead}) (?:{_NAME}\.)*"?{re.escape(old)}"?(?= ?\()'
    return re.sub(pattern, rf"\1 {quoted(new)}", sql, flags=re.IGNORECASE)


def _macro_scripts(connection: Connection) -> list[tuple[bool, str]]:
    """Return each macro's SQL, and if it gives a table. Only an export shows its defaults."""
    ((own,),) = connection.execute("SELECT current_database()").fetchall()
    tables = tables_in_order(connection)
    connection.execute(
        f"ATTACH ':memory:' AS gtoc11_draft; COPY FROM DATABASE {quoted(own)} TO "
        "gtoc11_draft (SCHEMA)"
    )
    for table in reversed(tables):  # The export refuses one that references itself.
        connection.execute(f"DROP TABLE {table.within('gtoc11_draft')}")
    with tempfile.TemporaryDirectory() as folder:
        connection.execute(
            f"EXPORT DATABASE gtoc11_draft TO {literal(folder)}; DETACH gtoc11_draft"
        )
        script = Path(folder, "schema.sql").read_text(encoding="utf-8")
    texts = [each.query.strip() for each in connection.extract_statements(script)]
    return [(") AS TABLE " in text, text) for text in texts if text.startswith("CREATE MACRO")]


def _rename_macro(
    connection: Connection, kind: str, old: str, new: str, scripts: list[tuple[bool, str]]
) -> None:
    start = re.compile(rf'CREATE MACRO "?{re.escape(old)}"? ?\(')
    (sql,) = [sql for table, sql in scripts if start.match(sql) and table == (kind != "macro")]
    connection.execute(_renamed(sql, "MACRO", old, new))


def _family(tables: list[Table], name: str) -> list[Table]:
    """Return a table with all that depend on it."""
    names = {name.lower()}
    for table in tables:
        if names.intersection(map(str.lower, table.parents)):
            names.add(table.name.lower())
    return [table for table in tables if table.name.lower() in names]


def _rename_table(connection: Connection, old: str, new: str) -> None:
    family = _family([each for each in tables_in_order(connection) if each.schema == "main"], old)
    if not any(table.parents for table in family):
        connection.execute(f"ALTER TABLE {quoted(old)} RENAME TO {quoted(new)}")
        return
    # DuckDB cannot rename either end of a foreign key, so these tables are built again.
    for number, table in reversed(list(enumerate(family))):
        connection.execute(f"CREATE TABLE gtoc11_kept_{number} AS FROM {quoted(table.name)}")
        connection.execute(f"DROP TABLE {quoted(table.name)}")
    for number, table in enumerate(family):
        connection.execute(_renamed(table.sql, "TABLE|REFERENCES", old, new))
        name = new if table.name == old else table.name
        copy_table(connection, table, f"gtoc11_kept_{number}", quoted(name))
        connection.execute(f"DROP TABLE gtoc11_kept_{number}")


def _rename_columns(connection: Connection, migrations: str) -> Iterator[str]:
    sql = (
        "SELECT lower(column_name) FROM duckdb_columns() "
        "WHERE database_name = current_database() AND schema_name = 'main' AND table_name = ?"
    )
    for table, column in re.findall(r"ALTER TABLE (\w+) ADD COLUMN (\w+)", migrations):
        if column in (taken := [name for (name,) in connection.execute(sql, [table]).fetchall()]):
            new = _spare_name(column, taken)
            connection.execute(f"ALTER TABLE {table} RENAME COLUMN {column} TO {new}")
            yield f"Your column {table}.{column} is now {new}"


@contextmanager
def upgrading(
    connection: Connection, version: int, migrations: str, definitions: str
) -> Iterator[list[str]]:
    """Run the block as one transaction, in which the user's objects are out of the way.

    Yield a remark on each object that gets another name.
    """
    clashes = _clashes(connection, version, migrations, definitions)
    macros = _macro_scripts(connection) if any("macro" in kind for kind, _ in clashes) else []
    connection.execute("BEGIN")
    # DuckDB alters no table that has an index.
    indexes = connection.execute(_INDEXES).fetchall()
    for name, _, _ in indexes:
        connection.execute(f"DROP INDEX {quoted(name)}")
    index_scripts, remarks = [sql for _, _, sql in indexes], []
    for kind, old in clashes:
        objects = connection.execute(statement("pipeline/objects")).fetchall()
        rivals = (name for own, name, _ in objects if ("macro" in own) == ("macro" in kind))
        new = _spare_name(old, set(map(str.lower, rivals)))
        if kind == "table":
            _rename_table(connection, old, new)
            index_scripts = [_renamed(sql, "ON", old, new) for sql in index_scripts]
        elif kind == "view":
            connection.execute(f"ALTER VIEW {quoted(old)} RENAME TO {quoted(new)}")
        else:
            _rename_macro(connection, kind, old, new, macros)
        remarks.append(f"Your {kind.removesuffix(' table')} {old} is now {new}")
    remarks += _rename_columns(connection, migrations)
    yield remarks
    for sql in index_scripts:
        connection.execute(sql)
    connection.execute("COMMIT")

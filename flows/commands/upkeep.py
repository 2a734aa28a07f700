"""Commands that look after the warehouse."""

import sys
from typing import Annotated

from typer import Argument, Option

from flows.commands.options import AsFormat, Format, Warehouse
from gtoc11.errors import InputError


def sizes(warehouse: Warehouse = None, style: AsFormat = Format.table) -> None:
    """Show the rows and the size of each table.

    Example: gtoc11 sizes
    """
    from warehouse.file.locations import to_read
    from warehouse.questions.answers import checked_path
    from warehouse.questions.output import WRITERS
    from warehouse.tables.upkeep import table_sizes

    table = table_sizes(checked_path(to_read(warehouse)))
    WRITERS[style](table.columns, table.rows(), sys.stdout)


def delete(
    runs: Annotated[list[int] | None, Argument(help="The ids of the runs.")] = None,
    warehouse: Warehouse = None,
    tour: Annotated[list[int] | None, Option(help="A tour instead. Repeatable.")] = None,
    search: Annotated[list[int] | None, Option(help="All tours of a search. Repeatable.")] = None,
    survey: Annotated[list[int] | None, Option(help="A survey instead. Repeatable.")] = None,
    orbits: Annotated[bool, Option("--orbits", help="All orbits under the planets.")] = False,
) -> None:
    """Delete runs, with the samples and opportunities that only they used; or tours, or surveys.

    Example: gtoc11 delete 2 3
    """
    from warehouse.file.locations import to_read
    from warehouse.tables import upkeep
    from warehouse.tables.store import Store

    if bool(runs) + bool(tour or search) + bool(survey) + orbits != 1:
        raise InputError("give one of: the ids of runs, --tour or --search, --survey, and --orbits")
    store = Store(to_read(warehouse))
    if runs:
        upkeep.delete_runs(store, runs)
        what = f"{len(set(runs))} run(s)"
    elif survey:
        upkeep.delete_surveys(store, survey)
        what = f"{len(set(survey))} survey(s)"
    elif orbits:
        upkeep.delete_pulled_orbits(store)
        what = "the orbits under the planets"
    else:
        what = f"{upkeep.delete_tours(store, tour or [], search or [])} tour(s)"
    print(f"Deleted {what}. `gtoc11 compact` gives the space back.")


def compact(warehouse: Warehouse = None) -> None:
    """Rewrite the file without the space of deleted rows.

    Example: gtoc11 compact
    """
    from warehouse.file.locations import to_read
    from warehouse.tables import upkeep
    from warehouse.tables.store import Store

    store = Store(to_read(warehouse))
    before_mb = store.path.stat().st_size / 1e6
    upkeep.compact(store)
    print(f"{store.path}: {before_mb:.1f} MB before, {store.path.stat().st_size / 1e6:.1f} MB now")


def mirror(warehouse: Warehouse = None) -> None:
    """Make or renew the folder of Parquet files and views that dashboards can stay connected to.

    Example: gtoc11 mirror
    """
    from warehouse.file.locations import to_read
    from warehouse.file.mirror import VIEWS_NAME, mirror_of, renew_mirror
    from warehouse.questions.answers import checked_path

    path = checked_path(to_read(warehouse))
    count = renew_mirror(path, afresh=True)
    print(f"Wrote {count} files. Open {mirror_of(path) / VIEWS_NAME} read-only in any client.")
    print("Runs keep it current for as long as the folder exists.")

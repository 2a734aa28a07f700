"""Commands that look after the warehouse."""

import sys
from typing import Annotated

from typer import Argument

from flows.commands.options import AsFormat, Format, Warehouse


def sizes(warehouse: Warehouse = None, style: AsFormat = Format.table) -> None:
    """Show the rows and the size of each table.

    Example: gtoc11 sizes
    """
    from warehouse.file.locations import to_read
    from warehouse.file.upkeep import table_sizes
    from warehouse.questions.output import WRITERS
    from warehouse.questions.reader import checked_path

    table = table_sizes(checked_path(to_read(warehouse)))
    WRITERS[style](table.columns, table.rows(), sys.stdout)


def delete(
    runs: Annotated[list[int], Argument(help="The ids of the runs.")], warehouse: Warehouse = None
) -> None:
    """Delete runs, with the samples and opportunities that only they used.

    Example: gtoc11 delete 2 3
    """
    from warehouse.file.locations import to_read
    from warehouse.file.upkeep import delete_runs
    from warehouse.tables.store import Store

    delete_runs(Store(to_read(warehouse)), runs)
    print(f"Deleted {len(set(runs))} run(s). `gtoc11 compact` gives the space back.")


def compact(warehouse: Warehouse = None) -> None:
    """Rewrite the file without the space of deleted rows.

    Example: gtoc11 compact
    """
    from warehouse.file import upkeep
    from warehouse.file.locations import to_read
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
    from warehouse.questions.reader import checked_path

    path = checked_path(to_read(warehouse))
    count = renew_mirror(path, afresh=True)
    print(f"Wrote {count} files. Open {mirror_of(path) / VIEWS_NAME} read-only in any client.")
    print("Runs keep it current for as long as the folder exists.")

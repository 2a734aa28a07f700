"""The files of a search for tours."""

from pathlib import Path

import polars as pl

from gtoc11.atomic import replacing
from warehouse.figures.tours import write_tour_report
from warehouse.questions.output import write_csv
from warehouse.questions.reader import PatientReader
from warehouse.tables.store import Store

FILE_NAMES = ("tours.csv", "tour.oem", "tours.html")


def write_tour_files(store: Store, search_id: int, out: Path) -> None:
    reader = PatientReader(store.path)
    sql = "SELECT tour_id FROM tours WHERE search_id = $search ORDER BY ALL"
    ids = reader.sql(sql, search=search_id)["tour_id"]
    rows = pl.concat(reader.query("tour_itinerary", tour=id_) for id_ in ids)
    table, path, report = (out / name for name in FILE_NAMES)
    with replacing(table) as draft, draft.open("w", encoding="utf-8", newline="") as file:
        write_csv(rows.columns, rows.iter_rows(), file)
    reader.front(search_id).export(path)
    write_tour_report(reader, search_id, report)

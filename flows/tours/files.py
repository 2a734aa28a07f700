"""The files of a search for tours."""

from pathlib import Path

import polars as pl

from gtoc11.atomic import replacing
from gtoc11.formats.oem import write_oem
from gtoc11.tours.geometry import segments_of
from warehouse.figures.tours import doubts_in_words, write_tour_report
from warehouse.questions.output import write_csv
from warehouse.questions.paths import read_tour
from warehouse.questions.reader import BaseReader, PatientReader
from warehouse.tables.store import Store

FILE_NAMES = ("tours.csv", "tour.oem", "tours.html")


def write_tour_path(reader: BaseReader, tour_id: int, file: Path) -> None:
    tour, planets = read_tour(reader, tour_id)
    about = (
        "Under the pull of the Sun, the planets and the Moon." if planets else "Two-body motion."
    )
    doubts = doubts_in_words(reader.query("tour_itinerary", tour=tour_id))
    write_oem(f"TOUR {tour_id}", segments_of(tour, planets), file, [about, doubts])


def write_tour_files(store: Store, search_id: int, out: Path) -> None:
    reader = PatientReader(store.path)
    ids = reader.query("tour_front", search=search_id)["tour_id"]
    rows = pl.concat(reader.query("tour_itinerary", tour=id_) for id_ in ids)
    table, path, report = (out / name for name in FILE_NAMES)
    with replacing(table) as draft, draft.open("w", encoding="utf-8", newline="") as file:
        write_csv(rows.columns, rows.iter_rows(), file)
    write_tour_path(reader, ids[-1], path)
    write_tour_report(reader, search_id, report)

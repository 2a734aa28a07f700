"""The files of a search for tours."""

from pathlib import Path

import polars as pl

from gtoc11.atomic import replacing
from gtoc11.dates import moment_of
from gtoc11.formats.oem import write_oem
from gtoc11.tours.geometry import segments_of
from warehouse.figures.tour_words import doubts_in_words, event_in_words
from warehouse.figures.tours import write_tour_report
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
    itinerary = reader.query("tour_itinerary", tour=tour_id)
    comments = [about, doubts_in_words(itinerary)]
    if "assist" in itinerary["kind"]:
        comments.append("Conics are patched: an assist turns the ship at the planet's centre.")
    comments += [
        f"{moment_of(event['mjd']):%Y-%m-%dT%H:%M:%S} {event_in_words(event)}"
        for event in itinerary.to_dicts()
    ]
    write_oem(f"TOUR {tour_id}", segments_of(tour, planets), file, comments)


def write_tour_files(store: Store, search_id: int, out: Path) -> None:
    reader = PatientReader(store.path)
    sql = "SELECT tour_id FROM tours WHERE search_id = $search ORDER BY ALL"
    ids = reader.sql(sql, search=search_id)["tour_id"]
    rows = pl.concat(reader.query("tour_itinerary", tour=id_) for id_ in ids)
    table, path, report = (out / name for name in FILE_NAMES)
    with replacing(table) as draft, draft.open("w", encoding="utf-8", newline="") as file:
        write_csv(rows.columns, rows.iter_rows(), file)
    write_tour_path(reader, ids[-1], path)
    write_tour_report(reader, search_id, report)

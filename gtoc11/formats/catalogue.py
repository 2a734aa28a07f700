"""Reading the asteroid catalogue."""

import hashlib
import io
import logging
import os
import re
from collections.abc import Mapping
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
import polars as pl

from gtoc11.dates import JD_OFFSET_DAYS
from gtoc11.errors import InputError
from gtoc11.formats.designations import NAME_COLUMNS, derived_ids, read_number, with_names
from gtoc11.formats.foreign import (
    ABOUT_THE_FRAME,
    refuse_other_formats,
    refuse_other_frame_in_column,
)
from gtoc11.formats.header import (
    COLUMNS,
    NUMBER,
    SIZES,
    TEXTS,
    Column,
    in_order,
    read_header,
)
from gtoc11.formats.mpcorb import first_record, parse_records
from gtoc11.formats.reliability import RELIABILITY_COLUMNS, UNKNOWN, rounding_km, with_reliability
from gtoc11.formats.sizes import SIZE_COLUMNS, Sizing, usable_rows, with_masses, with_sizes
from gtoc11.formats.table import (
    MAX_TITLE_LINES,
    Layout,
    as_numbers,
    field_at,
    fields_of,
    find_layout,
    split,
    table_lines,
)
from gtoc11.formats.text import as_number, decode, read_bytes

MAX_ROWS = 5_000_000
_CHUNK_ROWS = 100_000
_log = logging.getLogger("gtoc11")
_LEAST_JD = 1e6  # 1975 BC; as an MJD it would be AD 4596
_WORDS = (*TEXTS, NUMBER, "uncertainty", "reliable")  # the columns that are read as text
Columns = dict[str, Column]
_CHECKS = (
    (
        "asteroid_id",
        (pl.col("asteroid_id") % 1 != 0) | ~pl.col("asteroid_id").is_between(1, 2**53),
        "must be a whole number from 1",
    ),
    ("asteroid_id", ~pl.col("asteroid_id").is_first_distinct(), "is a duplicate id"),
    (
        "epoch_mjd",
        pl.col("epoch_mjd") > _LEAST_JD,
        "looks like a Julian date; subtract 2400000.5 to get the MJD",
    ),
    ("a_au", pl.col("a_au") <= 0, "must be above zero"),
    ("a_au", pl.col("a_au") > 1e5, "looks like km or m; name the unit in a header, as in 'a (km)'"),
    ("e", (pl.col("e") < 0) | (pl.col("e") >= 1), "must be at least 0 and below 1"),
    ("i_deg", ~pl.col("i_deg").is_between(0, 180), "must be from 0 to 180"),
    ("mass_kg", pl.col("mass_kg") <= 0, "must be above zero"),
)


class Catalogue(NamedTuple):
    table: pl.DataFrame  # the nine columns, of which the mass may be null, and any names and sizes
    sizing: Sizing | None = None  # if the masses are estimates
    left_out: Mapping[str, int] = {}  # rows, by cause

    @property
    def has_masses(self) -> bool:
        return self.table["mass_kg"].null_count() < len(self.table)

    def losses(self) -> str:
        return ", ".join(f"{count:,} with {cause}" for cause, count in self.left_out.items())


def _frame_columns(titles: list[str]) -> dict[int, str]:
    words = (re.sub(r"[\W_]", "", title).lower() for title in titles)
    return {
        place: titles[place] for place, word in enumerate(words) if ABOUT_THE_FRAME.fullmatch(word)
    }


def _columns_of(titles: list[str], width: int = len(COLUMNS)) -> Columns:
    massless = width == len(COLUMNS) - 1
    columns = read_header(titles) if titles else in_order(count=len(COLUMNS) - massless)
    used = {column.place for column in columns.values()}
    used |= set(_frame_columns(titles))
    if unused := [title for place, title in enumerate(titles) if title and place not in used]:
        _log.warning("These columns are not used: %s", ", ".join(map(repr, unused)))
    return columns


def _plain(text: pl.Expr) -> pl.Expr:
    return text.str.replace_many(['""', "\xa0"], ['"', " "]).str.replace(r"^'\s*(.*?)\s*'$", "$1")


def _parse(lines: pl.DataFrame, layout: Layout, columns: Columns) -> pl.DataFrame:
    width = len(layout.titles) or len(columns)
    cells = {name: field_at(column.place, layout.separator) for name, column in columns.items()}
    # Each cell is used many times below, so it is cut out once.
    table = lines.select("line", fields=fields_of(layout.separator)).with_columns(**cells)
    fields = {name: pl.col(name) for name in cells}
    for place, title in _frame_columns(layout.titles).items():
        values = table.select(field_at(place, layout.separator)).to_series()
        refuse_other_frame_in_column(title, values.drop_nulls().unique(maintain_order=True))
    words = {name: _plain(fields.pop(name)) for name in _WORDS if name in fields}
    if "asteroid_id" in fields:  # It may be quoted, or be a designation.
        text = fields["asteroid_id"].str.strip_chars("' ").str.replace(r"^\((\d+)\)$", "$1")
        fields["asteroid_id"] = text
        if words.keys().isdisjoint(TEXTS) and "mass_kg" not in columns:
            words["designation"] = pl.when(as_number(text).is_null()).then(text)
    parsed = table.lazy().select(**as_numbers(fields)).collect()
    table = table.hstack(parsed.select(pl.all().name.prefix("parsed ")))
    numbers = {name: pl.col(f"parsed {name}") for name in fields}
    # Without masses, the file is a survey's: cells may be empty, and ids words.
    lenient = "mass_kg" not in columns and bool(layout.titles)
    optional = {"arc_days", *(["asteroid_id"] if lenient else [*SIZES, "albedo"])}
    wrong = {
        name: numbers[name].is_null()
        & (field.str.len_bytes().fill_null(0) > 0 if lenient else True)
        for name, field in fields.items()
        if name not in optional
    }
    counts = table["fields"].list.len()
    faulty = table.select(pl.any_horizontal(wrong.values())).to_series() | (counts > width)
    if not faulty.any():
        return table.select("line", **numbers, **words)
    row = faulty.arg_true()[0]
    line = table["line"][row]
    if counts[row] > width:
        raise InputError(
            f"line {line}, column {width + 1}: {counts[row]} fields where {width} are expected"
        )
    found = table.slice(row, 1)
    place, name = min(
        (columns[name].place, name) for name in wrong if found.select(wrong[name]).item()
    )
    value = found.select(fields[name]).item()
    cause = (
        f"{value[:40]!r} is not a number"
        if value
        else "the value is missing" + "; is the file cut off?" * (counts[row] < width)
    )
    raise InputError(f"line {line}, column {place + 1} ({name}): {cause}")


def _refuse_cut_mass(table: pl.DataFrame, lines: pl.DataFrame, separator: str, place: int) -> None:
    """A file that stops inside its last number still parses, but that number loses its size."""
    *others, last = [split(line, separator)[place] for line in lines["text"].tail(20)]
    exponent = re.compile("[eEdD]")
    lost_exponent = all(map(exponent.search, others)) and not exponent.search(last)
    tiny = table["mass_kg"][-1] < 1e-3 * table["mass_kg"][:-1].to_numpy().min(initial=np.inf)
    if others and (tiny or lost_exponent):
        raise InputError(
            f"line {lines['line'][-1]}, column {place + 1} (mass_kg): the file seems cut off at "
            f"{last!r}; if it is whole, end it with a line break"
        )


def _refuse_cut_row(lines: pl.DataFrame, layout: Layout) -> None:
    if len(split(lines["text"][-1], layout.separator)) < len(layout.titles):
        raise InputError(f"line {lines['line'][-1]} has too few fields; is the file cut off?")


def _read_text(lines: pl.DataFrame, ends_in_a_line: bool) -> tuple[pl.DataFrame, Columns]:
    if (first := first_record(lines)) is not None:
        _refuse_too_many(len(lines) - first)
        return pl.concat(map(parse_records, lines.slice(first).iter_slices(_CHUNK_ROWS))), {}
    layout = find_layout(lines)
    columns = _columns_of(layout.titles, layout.width)
    lines = lines.slice(layout.first_row).filter(~pl.col("text").str.contains(r"^\s*#"))
    _refuse_too_many(len(lines))
    if layout.titles and "mass_kg" in columns:  # Our own export of a survey has it, but empty.
        mass = field_at(columns["mass_kg"].place, layout.separator).str.len_bytes()
        cut = lines.lazy().select(fields=fields_of(layout.separator))
        if not any(part.select(mass.sum()).collect().item() for part in (cut.head(1), cut)):
            del columns["mass_kg"]
    table = pl.concat(_parse(part, layout, columns) for part in lines.iter_slices(_CHUNK_ROWS))
    last = max(columns, key=lambda name: columns[name].place)
    if ends_in_a_line and "mass_kg" not in columns:
        _refuse_cut_row(lines, layout)
    elif ends_in_a_line and last == "mass_kg":
        _refuse_cut_mass(table, lines, layout.separator, columns[last].place)
    return table, columns


def _refuse_too_many(rows: int) -> None:
    if rows > MAX_ROWS:
        raise InputError(f"{rows:,} rows are more than the limit of {MAX_ROWS:,}")


def _read_parquet(content: bytes) -> tuple[pl.DataFrame, Columns]:
    try:
        frame = pl.scan_parquet(io.BytesIO(content))
        _refuse_too_many(frame.select(pl.len()).collect().item())
        columns = _columns_of(titles := frame.collect_schema().names())
        for title in _frame_columns(titles).values():
            values = frame.select(pl.col(title).cast(pl.String).drop_nulls().unique()).collect()
            refuse_other_frame_in_column(title, values.to_series())
        numbers = {
            name: pl.nth(column.place).cast(
                pl.String if name in _WORDS else pl.Float64, strict=False
            )
            for name, column in columns.items()
        }
        return frame.select(**numbers).with_row_index("line", 1).collect(), columns
    except pl.exceptions.PolarsError as error:
        raise InputError(f"not a readable Parquet file: {error}") from None


def _in_our_units(table: pl.DataFrame, columns: Columns) -> pl.DataFrame:
    epoch = columns.get("epoch_mjd")
    # JPL and the Minor Planet Center call a Julian date just "epoch".
    julian = table["epoch_mjd"].drop_nulls() > _LEAST_JD
    if epoch and not epoch.unit and 2 * julian.sum() > len(julian):
        if len(odd := table.filter(pl.col("epoch_mjd") <= _LEAST_JD)):
            where = f"line {odd['line'][0]}, column {epoch.place + 1} (epoch)"
            raise InputError(
                f"{where}: {odd['epoch_mjd'][0]:.15g} is no Julian date, as the rest are"
            )
        columns = columns | {"epoch_mjd": epoch._replace(offset=-JD_OFFSET_DAYS)}
    return table.with_columns(
        pl.col(name) * column.factor + column.offset
        for name, column in columns.items()
        if (column.factor, column.offset) != (1.0, 0.0)
    )


def _check(table: pl.DataFrame, columns: Columns, row_word: str) -> None:
    if len(table) == 0:
        raise InputError("it holds no asteroid")
    finite = [
        (name, ~pl.col(name).is_finite().fill_null(False), "is missing or not finite")
        for name in COLUMNS
        if name != "mass_kg" or name in columns
    ]
    for name, broken, cause in (*finite, *_CHECKS):
        if len(rows := table.filter(broken).head(1)):
            column = f"column {columns[name].place + 1} ({name})" if name in columns else name
            where = f"{row_word} {rows['line'][0]}, {column}"
            value = "the value" if rows[name][0] is None else f"{rows[name][0]:.15g}"
            raise InputError(f"{where}: {value} {cause}")


def _read_table(path: Path) -> tuple[pl.DataFrame, Columns, str]:
    """Return the file's rows, its columns, and the word for a row of it."""
    content = read_bytes(path)
    if content.startswith(b"PAR1"):
        return *_read_parquet(content), "row"
    text = decode(content, path)
    del content  # A survey's file is large.
    refuse_other_formats(text)
    ends_in_a_line = not text[-999:].rstrip(" \t").endswith("\n")
    lines = table_lines(text, path, 2 * MAX_ROWS + MAX_TITLE_LINES)
    del text
    return *_read_text(lines, ends_in_a_line), "line"


def _named(table: pl.DataFrame) -> pl.DataFrame:
    table = table if "number" in table else with_names(table)
    if NUMBER in table:
        table = table.with_columns(number=pl.coalesce(read_number(pl.col(NUMBER)), "number"))
    return table


def _with_uncertainty(table: pl.DataFrame, columns: Columns, row_word: str) -> pl.DataFrame:
    """A blank or a letter stands for an orbit that is too poor to be rated."""
    if "uncertainty" not in table:
        return table
    text = pl.col("uncertainty").fill_null("")
    # Our own table's column is empty if its catalogue had none.
    if "reliable" in columns and table.select((text == "").all()).item():
        return table.drop("uncertainty")
    if len(odd := table.filter(~text.str.contains(r"^(\d([.,]0*)?|\D*)$"))):
        raise InputError(
            f"{row_word} {odd['line'][0]} (uncertainty): {odd['uncertainty'][0][:40]!r} is not the "
            "Minor Planet Center's U, from 0 to 9"
        )
    return table.with_columns(text.str.head(1).cast(pl.Int32, strict=False).fill_null(UNKNOWN))


def _with_ids(table: pl.DataFrame) -> pl.DataFrame:
    """Keep the file's own ids if every orbit has one."""
    if "asteroid_id" in table and (
        "mass_kg" in table or not table.drop_nulls("e")["asteroid_id"].has_nulls()
    ):
        return table
    if "asteroid_id" in table:  # such as a column of numbers, which unnumbered objects leave empty
        table = table.with_columns(
            pl.col("number").fill_null(pl.col("asteroid_id").cast(pl.Int64, strict=False))
        )
    return table.with_columns(asteroid_id=derived_ids(table).cast(pl.Float64))


def _usable(table: pl.DataFrame, sizing: Sizing | None) -> tuple[pl.DataFrame, dict[str, int]]:
    if "mass_kg" in table and sizing:
        raise InputError("it gives masses, so --density and --albedo do not apply")
    if sizing and not any(name in table for name in SIZES):
        raise InputError("it gives neither diameters nor magnitudes H, so --density cannot apply")
    table = with_sizes(table)
    return (table, {}) if "mass_kg" in table else usable_rows(with_masses(table, sizing), sizing)


def load_catalogue(path: Path, sizing: Sizing | None = None) -> Catalogue:
    """Read any form of catalogue, or raise InputError with the line and column at fault."""
    try:
        table, columns, row_word = _read_table(path)
        table = _with_uncertainty(_named(table), columns, row_word)
        factors = {name: column.factor for name, column in columns.items()}
        table = with_reliability(table.with_columns(rounding_km=rounding_km(table, factors)))
        table, left_out = _usable(_with_ids(_in_our_units(table, columns)), sizing)
        if left_out and table.is_empty():
            raise InputError(f"no row can be used: {Catalogue(table, sizing, left_out).losses()}")
        _check(table, columns, row_word)
    except InputError as error:
        raise InputError(str(error) if str(path) in str(error) else f"{path}: {error}") from None
    table = table.select(*COLUMNS, *NAME_COLUMNS, *SIZE_COLUMNS, *RELIABILITY_COLUMNS)
    table = table.cast({"asteroid_id": pl.Int64})
    return Catalogue(table.sort("asteroid_id"), sizing, left_out)


def read_catalogue(path: str | os.PathLike[str]) -> pl.DataFrame:
    """Return the asteroids of a catalogue file, with the columns of the table `asteroids`."""
    catalogue = load_catalogue(Path(path))
    if catalogue.left_out:
        _log.warning("Left out: %s.", catalogue.losses())
    return catalogue.table


def checked_frame(frame: Any) -> pl.DataFrame:
    """Take a catalogue from polars, pandas or Arrow. Only the id and the elements must be there."""
    types = dict.fromkeys((*COLUMNS, "number", "uncertainty", "rounding_km"), pl.Float64)
    try:
        table = pl.DataFrame(frame)
        if missing := [name for name in COLUMNS[:-1] if name not in table]:
            raise InputError(f"it has no column {missing[0]}")
        absent = [name for name in (*types, *NAME_COLUMNS) if name not in table]
        table = table.with_columns(**dict.fromkeys(absent)).cast(dict(types.items()))
        _check(table.with_columns(line=pl.int_range(pl.len())), {}, "row")
    except (TypeError, ValueError, pl.exceptions.PolarsError) as error:
        raise InputError(f"the catalogue must be a frame like read_catalogue's: {error}") from None
    return with_reliability(table.cast({"asteroid_id": pl.Int64, "number": pl.Int64}))


def without_masses(source: object) -> InputError:
    return InputError(
        f"{source} has no masses, which this needs. If the catalogue has diameters or H, add them "
        "with `gtoc11 ingest FILE --density KG_M3`, such as 2000, and then leave --catalogue out. "
        "Otherwise give it a column mass_kg, and ingest it again"
    )


def read_with_masses(path: Path) -> pl.DataFrame:
    """Return the nine columns of a catalogue with masses, by id."""
    if not (catalogue := load_catalogue(path)).has_masses:
        raise without_masses(path)
    return catalogue.table.select(COLUMNS)


def fingerprint(table: pl.DataFrame) -> str:
    """Return a hash of the numbers alone, the same for every form of the file."""
    numbers = table.select(COLUMNS).fill_null(0.0).to_numpy() + 0.0
    return hashlib.sha256(np.ascontiguousarray(numbers).data).hexdigest()

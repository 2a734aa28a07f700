"""Reading the asteroid catalogue."""

import csv
import hashlib
import io
import re
from pathlib import Path

import numpy as np
import polars as pl

from gtoc11.errors import InputError
from gtoc11.formats.text import as_number, decode, numbered_lines, read_bytes

MAX_ROWS = 5_000_000
_MAX_TITLE_LINES = 50
_CHUNK_ROWS = 200_000
# Each column, and its other names once case, units and punctuation are gone.
_NAMES = {
    "asteroid_id": "id asteroidid astid asteroid number no index",
    "epoch_mjd": "epoch epochmjd mjd t0",
    "a_au": "a aau sma semimajoraxis",
    "e": "e ecc eccentricity",
    "i_deg": "i ideg inc incl inclination",
    "raan_deg": "raan raandeg node lan om ascendingnode longitudeofascendingnode Ω",
    "argp_deg": "argp argpdeg argperi aop w peri argumentofperihelion argumentofperiapsis ω",
    "mean_anomaly_deg": "m ma m0 meananomaly meananomalydeg",
    "mass_kg": "mass masskg",
}
COLUMNS = tuple(_NAMES)
_UNITS = {"epoch_mjd": "mjd", "a_au": "au", "mass_kg": "kg"} | {
    n: "deg" for n in COLUMNS if n.endswith("_deg")
}
_NUMBER = re.compile(
    r"[-+\N{MINUS SIGN}]?([\d.,]*\d[\d.,]*([eEdD][-+]?\d+)?|nan|inf)", re.IGNORECASE
)
_CHECKS = (
    (
        "asteroid_id",
        (pl.col("asteroid_id") % 1 != 0) | ~pl.col("asteroid_id").is_between(1, 2**53),
        "must be a whole number from 1",
    ),
    ("asteroid_id", ~pl.col("asteroid_id").is_first_distinct(), "is a duplicate id"),
    (
        "epoch_mjd",
        pl.col("epoch_mjd") > 1e6,
        "looks like a Julian date; subtract 2400000.5 to get the MJD",
    ),
    ("a_au", pl.col("a_au") <= 0, "must be above zero"),
    ("a_au", pl.col("a_au") > 1e5, "looks like km; divide by 149597870.691 to get AU"),
    ("e", (pl.col("e") < 0) | (pl.col("e") >= 1), "must be at least 0 and below 1"),
    ("i_deg", ~pl.col("i_deg").is_between(0, 180), "must be from 0 to 180"),
    ("mass_kg", pl.col("mass_kg") <= 0, "must be above zero"),
)


def _column_named(title: str) -> str | None:
    """Return the column that a title such as "a (AU)" names, unless its unit is not ours."""
    units = re.findall(r"[(\[]\s*([^)\]]*?)\s*[)\]]", title.lower())
    bare = re.sub(r"[(\[].*?[)\]]|[\W_]", "", title)
    bare = bare if bare in "Ωω" else bare.lower()
    column = next((name for name, others in _NAMES.items() if bare in others.split()), None)
    if bare == "m" and units == ["kg"]:
        return "mass_kg"
    if column in _UNITS and units and not units[0].replace("°", "deg").startswith(_UNITS[column]):
        raise InputError(f"column {title!r} must be in {_UNITS[column]}")
    return column


def _places(titles: list[str]) -> list[int]:
    """Return where each of our columns stands among the titles."""
    named = [_column_named(title) for title in titles]
    if all(named.count(column) == 1 for column in COLUMNS):
        return [named.index(column) for column in COLUMNS]
    in_order = all(
        name in (None, column, "mean_anomaly_deg")
        for name, column in zip(named, COLUMNS, strict=False)
    )
    if len(titles) == len(COLUMNS) and in_order:
        return list(range(len(COLUMNS)))
    unclear = ", ".join(column for column in COLUMNS if named.count(column) != 1)
    raise InputError(f"the header does not name each of these columns once: {unclear}")


def _separator(line: str) -> str:
    """Return the line's separator; a space stands for any run of white space."""
    bare = re.sub(r'"[^"]*"', "x", line)
    for mark in ";\t|":
        if bare.count(mark) >= 4:
            return mark
    return (
        ","
        if bare.count(",") >= 4 and len(bare.split()) <= len(re.findall(r",\s|\s,", bare)) + 4
        else " "
    )


def _split(line: str, separator: str) -> list[str]:
    if separator == " ":
        return [
            field.strip('"') for field in re.findall(r'"[^"]*"|\S+(?:\s+[(\[][^)\]]*[)\]])?', line)
        ]
    return [
        field.strip()
        for field in next(csv.reader([line], delimiter=separator, skipinitialspace=True))
    ]


def _layout(head: list[str]) -> tuple[int, str, list[int], int]:
    """Return the first row of data, the separator, our columns' places and the number of fields."""
    for first in range(len(head)):
        separator = _separator(head[first])
        fields = _split(head[first], separator)
        numbers = sum(bool(_NUMBER.fullmatch(field)) for field in fields)
        if numbers >= 5 or (numbers >= 2 and numbers == len(fields)):
            break
    else:
        raise InputError(f"found no row of nine numbers ({', '.join(COLUMNS)})")
    for line in reversed(head[:first]):
        titles = _split(line.lstrip("#% "), separator)
        if sum(_column_named(title) is not None for title in titles) >= 3:
            while not titles[-1]:
                titles.pop()
            return first, separator, _places(titles), len(titles)
    return first, separator, list(range(len(COLUMNS))), len(COLUMNS)


def _parse(lines: pl.DataFrame, separator: str, places: list[int], width: int) -> pl.DataFrame:
    text = pl.col("text")
    if separator == " ":
        fields = text.str.extract_all(r'"[^"]*"|\S+')
    else:
        padded = text.str.strip_chars_end(separator + " ") + separator
        fields = padded.str.extract_all(rf'\s*?"[^"]*" *[{separator}]|[^{separator}]*[{separator}]')
    table = lines.select("line", fields.alias("fields"))
    texts = [
        pl.col("fields").list.get(place, null_on_oob=True).str.strip_chars(f'{separator}" \t\xa0')
        for place in places
    ]
    # Beside decimal points, a comma may group thousands: "59,396" must not become 59.396.
    pointless = ~pl.any_horizontal(field.str.contains(".", literal=True) for field in texts)
    numbers = [
        as_number(pl.when(pointless).then(field.str.replace(",", ".")).otherwise(field))
        for field in texts
    ]
    parsed = table.select(
        "line", *(number.alias(name) for number, name in zip(numbers, COLUMNS, strict=True))
    )
    faulty = parsed.select(pl.any_horizontal(pl.all().is_null())).to_series() | (
        table["fields"].list.len() > width
    )
    if faulty.any():
        row = faulty.arg_true()[0]
        line, count = table["line"][row], len(table["fields"][row])
        if count > width:
            raise InputError(
                f"line {line}, column {width + 1}: {count} fields where {width} are expected"
            )
        place, name = min(
            (p, n) for p, n in zip(places, COLUMNS, strict=True) if parsed[n][row] is None
        )
        value = table.slice(row, 1).select(texts[places.index(place)]).item()
        cause = (
            f"{value[:40]!r} is not a number"
            if value
            else "the value is missing" + "; is the file cut off?" * (count < width)
        )
        raise InputError(f"line {line}, column {place + 1} ({name}): {cause}")
    return parsed


def _refuse_cut_number(
    table: pl.DataFrame, lines: pl.DataFrame, separator: str, places: list[int]
) -> None:
    """A file that stops inside its last number still parses, but that number loses its size."""
    place = max(places)
    column = COLUMNS[places.index(place)]
    *others, last = [_split(line, separator)[place] for line in lines["text"].tail(20)]
    lost_exponent = all(re.search("[eEdD]", field) for field in others) and not re.search(
        "[eEdD]", last
    )
    tiny = column == "mass_kg" and table[column][-1] < 1e-3 * table[column][:-1].to_numpy().min(
        initial=np.inf
    )
    if others and (tiny or (lost_exponent and column == "mass_kg")):
        raise InputError(
            f"line {lines['line'][-1]}, column {place + 1} ({column}): the file seems cut off at "
            f"{last!r}; if it is whole, end it with a line break"
        )


def _read_text(text: str, path: Path) -> tuple[pl.DataFrame, list[int]]:
    lines = numbered_lines(text, path, 2 * MAX_ROWS + _MAX_TITLE_LINES)
    first, separator, places, width = _layout(
        [line[:2000] for line in lines["text"].head(_MAX_TITLE_LINES)]
    )
    lines = lines.slice(first).filter(~pl.col("text").str.contains(r"^\s*#"))
    _refuse_too_many(len(lines))
    table = pl.concat(
        _parse(part, separator, places, width) for part in lines.iter_slices(_CHUNK_ROWS)
    )
    if not text.rstrip(" \t").endswith("\n"):
        _refuse_cut_number(table, lines, separator, places)
    return table, places


def _refuse_too_many(rows: int) -> None:
    if rows > MAX_ROWS:
        raise InputError(f"{rows:,} rows are more than the limit of {MAX_ROWS:,}")


def _read_parquet(content: bytes) -> tuple[pl.DataFrame, list[int]]:
    try:
        frame = pl.scan_parquet(io.BytesIO(content))
        _refuse_too_many(frame.select(pl.len()).collect().item())
        places = _places(frame.collect_schema().names())
        columns = (
            pl.nth(place).cast(pl.Float64, strict=False).alias(name)
            for place, name in zip(places, COLUMNS, strict=True)
        )
        return frame.select(columns).with_row_index("line", 1).collect(), places
    except pl.exceptions.PolarsError as error:
        raise InputError(f"not a readable Parquet file: {error}") from None


def _check(table: pl.DataFrame, places: list[int], row_word: str) -> None:
    if len(table) == 0:
        raise InputError("it holds no asteroid")
    finite = [
        (name, ~pl.col(name).is_finite().fill_null(False), "is missing or not finite")
        for name in COLUMNS
    ]
    for name, broken, cause in (*finite, *_CHECKS):
        if len(rows := table.filter(broken).head(1)):
            where = (
                f"{row_word} {rows['line'][0]}, column {places[COLUMNS.index(name)] + 1} ({name})"
            )
            value = "the value" if rows[name][0] is None else f"{rows[name][0]:.15g}"
            raise InputError(f"{where}: {value} {cause}")


def read_catalogue(path: Path) -> pl.DataFrame:
    """Return the asteroids by id, or raise InputError with the line and column at fault."""
    content = read_bytes(path)
    parquet = content.startswith(b"PAR1")
    try:
        table, places = (
            _read_parquet(content) if parquet else _read_text(decode(content, path), path)
        )
        _check(table, places, "row" if parquet else "line")
    except InputError as error:
        raise InputError(str(error) if str(path) in str(error) else f"{path}: {error}") from None
    return table.select(COLUMNS).cast({"asteroid_id": pl.Int64}).sort("asteroid_id")


def fingerprint(catalogue: pl.DataFrame) -> str:
    """Return a hash of the numbers alone, the same for every form of the file."""
    return hashlib.sha256(np.ascontiguousarray(catalogue.to_numpy() + 0.0).data).hexdigest()

"""Finding the table in a text file: its separator, its titles and its fields."""

import csv
import re
from pathlib import Path
from typing import NamedTuple

import polars as pl

from gtoc11.errors import InputError
from gtoc11.formats.foreign import refuse_other_frame_in_title
from gtoc11.formats.header import COLUMNS, are_units, count_known, is_nameless, joined_titles
from gtoc11.formats.text import as_number, numbered_lines

MAX_TITLE_LINES = 50
_NUMBER = re.compile(
    r"[-+\N{MINUS SIGN}]?([\d.,]*\d[\d.,]*([eEdD][-+]?\d+)?|nan|inf)", re.IGNORECASE
)
_QUOTED = r""""[^"]*"|'[^']*'(?:\s|$)"""
_QUOTED_FIELD = re.compile(r'(?<![^\s,;|])"(?:[^"]|""){0,500}"(?![^\s,;|])')
_BREAK = "\x01"
_RULE = re.compile(r"[\s#%|+=_,;:-]*")
_OTHER_UNITS = re.compile(r"\b(rad|radians?|mjd2000)\b", re.IGNORECASE)


class Layout(NamedTuple):
    first_row: int
    separator: str  # a space stands for any run of white space
    titles: list[str]  # none if the file has no header
    width: int  # the fields of the first row


def _count_numbers(fields: list[str]) -> int:
    return sum(bool(_NUMBER.fullmatch(field)) for field in fields)


def _separator(line: str) -> str:
    bare = re.sub(r'"[^"]*"', "x", line)
    for mark in ";\t|":
        if bare.count(mark) >= 4:
            return mark
    commas = bare.count(",")
    # Between spaces, commas may be decimal ones.
    return "," if commas >= 4 and len(re.findall(r"\d\s+[-+]?\d", bare)) < 4 else " "


def split(line: str, separator: str) -> list[str]:
    if separator == " ":
        fields = re.findall(rf"{_QUOTED}|\S+(?:\s+[(\[][^)\]]*[)\]])?", line)
        return [field.strip('" \t') for field in fields]
    fields = next(csv.reader([line], delimiter=separator, skipinitialspace=True))
    return [field.strip() for field in fields]


def _trimmed(fields: list[str]) -> list[str]:
    while fields and not fields[-1]:
        fields.pop()
    return fields


def _first_row(head: list[str]) -> int:
    for first, line in enumerate(head):
        fields = _trimmed(split(line, _separator(line)))
        numbers = _count_numbers(fields)
        if not is_nameless(fields) and (numbers >= 5 or 2 <= numbers == len(fields)):
            return first
    raise InputError(f"found no row of numbers ({', '.join(COLUMNS)})")


def _with_units(titles: list[str], line: str, separator: str) -> list[str]:
    bare = line.lstrip("#% ")
    units = bare.split() if separator == " " else split(bare, separator)
    if separator != " ":
        units += [""] * (len(titles) - len(units))
    if len(units) < len(titles) or any(units[len(titles) :]):
        raise InputError(f"the units {line.strip()!r} do not line up with the header's columns")
    return [f"{title} ({unit.strip('()[]')})" for title, unit in zip(titles, units, strict=False)]


def _spaced_titles(words: list[str], line: str, width: int) -> list[str]:
    """Where spaces part the columns, a title of several words must be put together again."""
    wide = re.split(r"\s{2,}|\t", line.strip())
    return wide if len(wide) == width < len(words) else joined_titles(words, width)


def _titles(above: list[str], separator: str, width: int) -> list[str]:
    """Return the header, with any row of units under it."""
    above = [line for line in above if not _RULE.fullmatch(line)]
    rows = []
    for line in above:
        bare = line.lstrip("#% ")
        options = [_trimmed(split(bare, mark)) for mark in (separator, _separator(bare))]
        spaced = _separator(bare) != " " and len(options[1]) == width
        words = options[1] if spaced else max(options, key=len)
        rows.append(words if separator != " " else _spaced_titles(words, bare, width))
    units = [line for line in above if are_units(re.split(r"[\s,;|]+", line))]
    likely = [
        place
        for place, row in enumerate(rows)
        if count_known(row) >= 3 and not (above[place] in units and count_known(row) < 5)
    ]
    # A row as wide as the data is a header, though its words be foreign.
    likely = (
        likely
        or [place for place, row in enumerate(rows) if len(row) == width and all(row[1:])][:1]
    )
    place = max(likely, key=lambda place: (count_known(rows[place]), place), default=None)
    titles = [] if place is None else rows[place]
    for other, line in enumerate(above):
        if place is not None and other > place and line in units:
            titles = _with_units(titles, line, separator)
        elif (
            other != place
            and (found := _OTHER_UNITS.search(line))
            and found[1][:3].lower() not in " ".join(titles).lower()
        ):
            raise InputError(
                f"the line {line.strip()[:80]!r} speaks of {found[1]}; name the unit in each "
                "column's title, as in 'i (rad)', or remove the line"
            )
    return titles


def table_lines(text: str, path: Path, max_lines: int) -> pl.DataFrame:
    """Like `numbered_lines`, but a quoted field may hold line breaks, which become spaces."""
    lines = numbered_lines(text, path, max_lines)
    if not (lines["text"].str.count_matches('"', literal=True) % 2).sum():
        return lines
    text = _QUOTED_FIELD.sub(lambda found: found[0].replace("\n", _BREAK), text)
    breaks = pl.col("text").str.count_matches(_BREAK, literal=True)
    return numbered_lines(text, path, max_lines).with_columns(
        pl.col("text").str.replace_all(rf"\s*{_BREAK}[\s{_BREAK}]*", " "),
        line=pl.col("line") + breaks.cum_sum() - breaks,
    )


def find_layout(lines: pl.DataFrame) -> Layout:
    head = [line[:4000] for line in lines["text"].head(MAX_TITLE_LINES)]
    first = _first_row(head)
    separator = _separator(head[first])
    width = len(_trimmed(split(head[first], separator)))
    refuse_other_frame_in_title(
        line for line in head[:first] if count_known(split(line, separator)) < 5
    )
    return Layout(first, separator, _titles(head[:first], separator, width), width)


def fields_of(separator: str) -> pl.Expr:
    """Return the list of fields in the column `text`."""
    text = pl.col("text")
    if separator == " ":
        return text.str.extract_all(rf"{_QUOTED}|\S+")
    padded = text.str.strip_chars_end(separator + " ") + separator
    return padded.str.extract_all(
        rf'\s*?"(?:[^"]|"")*" *[{separator}]|[^{separator}]*[{separator}]'
    )


def field_at(place: int, separator: str) -> pl.Expr:
    field = pl.col("fields").list.get(place, null_on_oob=True)
    return field.str.strip_chars(f'{separator}" \t\xa0')


def as_numbers(fields: dict[str, pl.Expr]) -> dict[str, pl.Expr]:
    # Beside decimal points, a comma may group thousands: "59,396" must not become 59.396.
    pointless = ~pl.any_horizontal(
        field.str.contains(".", literal=True).fill_null(False) for field in fields.values()
    )
    return {
        name: as_number(pl.when(pointless).then(field.str.replace(",", ".")).otherwise(field))
        for name, field in fields.items()
    }

"""Numbers, provisional designations and names of real asteroids, and the ids made from them."""

import hashlib
import re
import string

import polars as pl

from gtoc11.errors import InputError

NAME_COLUMNS = ("number", "designation", "name")
_DIGITS = {
    mark: n
    for n, mark in enumerate(string.digits + string.ascii_uppercase + string.ascii_lowercase)
}
_LETTERS = string.ascii_uppercase.replace("I", "")
_SURVEYS = {"P-L": 0, "T-1": 1, "T-2": 2, "T-3": 3}
_PROVISIONAL = r"^([A12]\d{3}) ([A-Z])([A-Z])(\d{0,5})$"
_SURVEY = r"^(\d{4}) (P-L|T-[123])$"
_FIRST_EXTENDED_NUMBER = 620_000
_FIRST_EXTENDED_CYCLE = 620
_FIRST_SURVEY_ID = 900_000_000
_FIRST_SPARE_ID, _SPARE_IDS = 9_000_000_000_000, 10**14


def digit(text: pl.Expr, place: int) -> pl.Expr:
    """Read one character in the Minor Planet Center's base 62."""
    return text.str.slice(place, 1).replace_strict(_DIGITS, default=None, return_dtype=pl.Int64)


def _base_62(text: pl.Expr, first: int) -> pl.Expr:
    return sum((digit(text, first + n) * 62 ** (3 - n) for n in range(4)), pl.lit(0))


def _whole(text: pl.Expr) -> pl.Expr:
    return text.cast(pl.Int64, strict=False)


def unpacked_number(packed: pl.Expr) -> pl.Expr:
    """Read 00433, A0345 (100345) or ~000z (620061); null for a provisional designation."""
    return (
        pl.when(packed.str.contains(r"^\w\d{4}$"))
        .then(10_000 * digit(packed, 0) + _whole(packed.str.slice(1)))
        .when(packed.str.contains(r"^~\w{4}$"))
        .then(_FIRST_EXTENDED_NUMBER + _base_62(packed, 1))
    )


def unpacked_designation(packed: pl.Expr) -> pl.Expr:
    """Read K07Tf8A (2007 TA418), PLS2040 (2040 P-L) or _QC0000 (2026 CA620)."""

    def part(first: int, length: int) -> pl.Expr:
        return packed.str.slice(first, length)

    cycle = (10 * digit(packed, 4) + digit(packed, 5)).cast(pl.String).replace("0", "")
    count = _base_62(packed, 3)
    letter = (count % 25).replace_strict(
        dict(enumerate(_LETTERS)), default=None, return_dtype=pl.String
    )
    return (
        pl.when(packed.str.contains(r"^(PL|T[123])S\d{4}$"))
        .then(pl.format("{} {}-{}", part(3, 4), part(0, 1), part(1, 1)))
        .when(packed.str.contains(r"^[I-L]\d\d[A-Z]\w\d[A-Z]$"))
        .then(pl.format("{}{} {}{}{}", digit(packed, 0), part(1, 2), part(3, 1), part(6, 1), cycle))
        .when(packed.str.contains(r"^_\w[A-Z]\w{4}$"))
        .then(
            pl.format(
                "{} {}{}{}",
                2000 + digit(packed, 1),
                part(2, 1),
                letter,
                _FIRST_EXTENDED_CYCLE + count // 25,
            )
        )
    )


def is_provisional(text: pl.Expr) -> pl.Expr:
    return text.str.contains(f"{_PROVISIONAL}|{_SURVEY}")


def _spaced(text: pl.Expr) -> pl.Expr:
    """Write 2008WM as 2008 WM, and 6344P-L as 6344 P-L."""
    return text.str.replace(r"^([A12]\d{3})([A-Z]{2}\d{0,5})$|^(\d{4})(P-L|T-[123])$", "$1$3 $2$4")


def _parts_of(full: pl.Expr) -> dict[str, pl.Expr]:
    """Read "433 Eros (A898 PA)", "(2019 AB1)", "67P/Churyumov" or "C/1995 O1 (Hale-Bopp)"."""

    def groups(pattern: str, count: int) -> list[pl.Expr]:
        found = full.str.extract_groups(pattern)
        return [found.struct[n].replace("", None) for n in range(count)]

    # Any other brackets belong to the name.
    number, name, designation = groups(
        r"^(?:(\(\d+\)|\d+)(?: +|$))?(.*?) *(?:\(((?:[A\d]\d{3} ?[A-Z]|[CPDXAI]/)[^()]*)\))?$", 3
    )
    comet, comet_name = groups(
        r"^(\d+[PDI](?:-[A-Z]+)?|[CPDXAI]/[^(]*?|\d{4} [A-Z]\d+)(?:/| *\(|$)(.*?)\)?$", 2
    )
    bare = is_provisional(full)
    minor_planet = ~bare & comet.is_null()
    # The fragments of a numbered comet differ only in the end of their names.
    fragment = full.str.extract(r"^\d+[PD]/.*(-[A-Z]{1,2})$").fill_null("")
    return {
        "number": pl.when(minor_planet).then(_whole(number.str.strip_chars("()"))),
        "designation": pl.coalesce(comet + fragment, pl.when(bare).then(full), designation),
        "name": pl.when(minor_planet).then(name).otherwise(comet_name),
    }


def read_number(text: pl.Expr) -> pl.Expr:
    """Read 433, 433.0, (433) or a packed number."""
    plain = text.str.extract(r"^\(? *(\d{1,15})(?:[.,]0*)? *\)?$")
    return pl.coalesce(_whole(plain), unpacked_number(text))


def with_names(table: pl.DataFrame) -> pl.DataFrame:
    """Make number, designation and name of what a file has of full_name, designation and name."""
    if not (given := [name for name in ("full_name", "designation", "name") if name in table]):
        nothing = pl.lit(None, pl.String)
        return table.with_columns(number=_whole(nothing), designation=nothing, name=nothing)
    table = table.with_columns(_spaced(pl.col(name)).replace("", None) for name in given)
    if given in (["full_name"], ["name"]):  # It is all that is known, so it may hold any part.
        return table.lazy().with_columns(**_parts_of(pl.col(given[0]))).collect()
    absent = {"full_name", "designation", "name"} - set(given)
    table = table.with_columns(pl.lit(None, pl.String).alias(name) for name in absent)
    parts, primary = _parts_of(pl.col("full_name")), pl.col("designation")
    return (
        table.lazy()
        .with_columns(
            number=pl.coalesce(_whole(primary), parts["number"]),
            designation=pl.coalesce(
                pl.when(_whole(primary).is_null()).then(primary), parts["designation"]
            ),
            name=pl.coalesce("name", parts["name"]),
        )
        .collect()
    )


def _hashed_id(text: str) -> int:
    digest = hashlib.sha256(re.sub(r"^[CPDXAI]/|\s", "", text).lower().encode()).digest()
    return _FIRST_SPARE_ID + int.from_bytes(digest[:8]) % _SPARE_IDS


def derived_ids(table: pl.DataFrame) -> pl.Series:
    """Return ids that stay the same from one download to the next; null without any name.

    One is the number, or else the designation in digits: 2007 TA418 is 2007 20 00418 01. Any
    other body, such as a comet, gets a hash of its designation or name.
    """
    ids = table.select(_id_in_digits()).to_series()
    rest = ids.is_null().arg_true()
    texts = table[rest].select(pl.coalesce("designation", "name")).to_series()
    return ids.scatter(
        rest, pl.Series([text and _hashed_id(text) for text in texts], dtype=pl.Int64)
    )


def _id_in_digits() -> pl.Expr:
    designation = pl.col("designation")
    year, half_month, letter, cycle = (
        designation.str.extract(_PROVISIONAL, n) for n in range(1, 5)
    )
    provisional = (
        _whole(year.str.replace("A", "1")) * 10**9
        + (digit(half_month, 0) - 9) * 10**7
        + _whole(cycle).fill_null(0) * 100
        + (digit(letter, 0) - 9)
    )
    survey = designation.str.extract(_SURVEY, 2).replace_strict(
        _SURVEYS, default=None, return_dtype=pl.Int64
    )
    in_survey = _FIRST_SURVEY_ID + 10_000 * survey + _whole(designation.str.extract(_SURVEY, 1))
    return pl.coalesce("number", provisional, in_survey)


def find_in(catalogue: pl.DataFrame, text: str) -> int:
    """Return the id of a frame's asteroid with this id, number, designation or name."""

    def plain(*parts: str | pl.Expr) -> pl.Expr:
        joined = pl.concat_str(parts).str.normalize("NFKD").str.to_lowercase()
        return joined.str.replace_all(r"[^\p{Ll}\p{Lo}\p{N}]", "")

    spellings: list[tuple[str, ...]] = [("asteroid_id",), ("number",), ("designation",), ("name",)]
    for parts in (*spellings, ("number", "name"), ("number", "designation")):
        ids = catalogue.filter(plain(*parts) == plain(pl.lit(text)))["asteroid_id"].to_list()
        if len(ids) > 1:
            raise InputError(f"{text} may mean any of the ids {ids[:5]}; give one of them")
        if ids:
            return int(ids[0])
    raise InputError(f"there is no asteroid {text} in this catalogue")

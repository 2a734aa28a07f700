"""MPCORB.DAT, by the Minor Planet Center's "Export Format for Minor-Planet Orbits"."""

import polars as pl

from gtoc11.errors import InputError
from gtoc11.formats.designations import digit, is_provisional, unpacked_designation, unpacked_number

# The first and the last character of each number, counted from 1.
_SPANS = {
    "magnitude": (9, 13),
    "mean_anomaly_deg": (27, 35),
    "argp_deg": (38, 46),
    "raan_deg": (49, 57),
    "i_deg": (60, 68),
    "e": (71, 79),
    "a_au": (93, 103),
}
_RECORD = r"^[\w~][\w ]{6} .{11} [I-L]\d\d[1-9A-C][1-9A-V] .{9}  .{9}  .{9}  .{9}  .{9} .{23}"
_MAX_PREAMBLE_LINES = 200
_UNIX_EPOCH_MJD = 40587.0


def first_record(lines: pl.DataFrame) -> int | None:
    """Return the place of the first orbit, or None if the file is of another kind."""
    found = lines["text"].head(_MAX_PREAMBLE_LINES).str.contains(_RECORD).arg_true()
    return found[0] if len(found) else None


def _field(first: int, last: int) -> pl.Expr:
    return pl.col("text").str.slice(first - 1, last - first + 1).str.strip_chars()


def _epoch_mjd(packed: pl.Expr) -> pl.Expr:
    """Read K205V, which is 2020-05-31."""
    day = pl.format(
        "{}{}-{}-{}", digit(packed, 0), packed.str.slice(1, 2), digit(packed, 3), digit(packed, 4)
    )
    return day.str.to_date("%Y-%m-%d", strict=False).cast(pl.Int64) + _UNIX_EPOCH_MJD


def _arc_days(text: pl.Expr) -> pl.Expr:
    """Read "26 days", or the years of the first and the last observation, "1893-2019"."""
    first, last, days = (
        text.str.extract(r"^(\d{4})-(\d{4})$|^(\d+) days?$", group).cast(pl.Float64)
        for group in (1, 2, 3)
    )
    return pl.coalesce(days, 365.25 * (last - first))


def parse_records(lines: pl.DataFrame) -> pl.DataFrame:
    packed = _field(1, 7)
    title = _field(167, 194).str.extract(r"^\(\d+\) +(.+)$")
    numbers = {name: _field(*span).cast(pl.Float64, strict=False) for name, span in _SPANS.items()}
    table = lines.with_columns(
        **numbers,
        epoch_mjd=_epoch_mjd(_field(21, 25)),
        number=unpacked_number(packed),
        designation=pl.coalesce(
            unpacked_designation(packed),
            pl.when(is_provisional(title)).then(title),
            pl.when(unpacked_number(packed).is_null()).then(packed),  # an observer's temporary name
        ),
        uncertainty=_field(106, 106),
        arc_days=_arc_days(_field(128, 136)),
        name=pl.when(~is_provisional(title)).then(title),
    )
    faults = {
        "is no orbit in the Minor Planet Center's format; is the file cut off?": ~pl.col(
            "text"
        ).str.contains(_RECORD),
        "has no packed date as its epoch": pl.col("epoch_mjd").is_null(),
        **{
            f"has no number for {name}": pl.col(name).is_null() & (_field(*span) != "")
            for name, span in _SPANS.items()
        },
    }
    for cause, broken in faults.items():
        if len(rows := table.filter(broken)):
            raise InputError(f"line {rows['line'][0]} {cause}")
    return table.drop("text")

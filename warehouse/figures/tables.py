"""Tables for people: headers with units, and dates beside MJD."""

from collections.abc import Callable
from datetime import date

import polars as pl

from gtoc11.dates import moment_of

_UNITS = {
    "km2_s2": "km²/s²",
    "km_s": "km/s",
    "m_s2": "m/s²",
    "kg_m3": "kg/m³",
    "kg": "kg",
    "km": "km",
    "au": "AU",
    "deg": "°",
    "days": "days",
    "mjd": "MJD",
    "percent": "%",
    "seconds": "s",
}
_WORDS = {
    "dv": "delta-v",
    "tof": "flight time",
    "score": "J",
    "raan": "RAAN",
    "argp": "argument of perihelion",
    "a": "semi-major axis",
    "e": "eccentricity",
    "i": "inclination",
    "id": "",
}


def header(column: str) -> str:
    """Turn total_dv_km_s into "Total delta-v (km/s)"."""
    unit = next((unit for unit in _UNITS if column.endswith(f"_{unit}")), None)
    words = column.removesuffix(f"_{unit}").split("_")
    text = " ".join(_WORDS.get(word, word) for word in words).strip() or column
    return text[0].upper() + text[1:] + (f" ({_UNITS[unit]})" if unit else "")


def number_format(column: pl.Series) -> Callable[[float], str]:
    """Return one form for all numbers of a column. Speeds show a tenth of a m/s."""
    largest = column.abs().to_numpy()[column.is_finite().fill_null(False)].max(initial=0.0)
    if largest > 1e7:
        return ("{:.4e}" if column.name.endswith("(kg)") else "{:.5g}").format
    fine = column.name.endswith("(km/s)") or 0.0 < largest < 2.0
    style = ".4f" if fine else ".2f"
    least = 0.0 if column.name.endswith("(km/s)") else 10.0 ** -int(style[1])
    return lambda value: format(value, ".2g" if 1e-9 < abs(value) < least else style)


def _dates(mjd: pl.Series) -> list[date | None]:
    return [None if value is None else moment_of(value).date() for value in mjd]


def readable(frame: pl.DataFrame) -> pl.DataFrame:
    """Name the columns in words, put a date after each MJD, and leave out empty columns."""
    columns: dict[str, pl.Series] = {}
    for column in frame:
        if len(frame) and column.null_count() == len(frame):
            continue
        columns.setdefault(header(column.name), column)
        if column.name.endswith("_mjd"):
            columns.setdefault(
                header(column.name.removesuffix("mjd") + "date"),
                pl.Series(_dates(column), dtype=pl.Date),
            )
    return pl.DataFrame(columns)

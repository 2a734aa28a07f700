"""Dates as people type them. Ours are MJD on the scale TDB, as is any that names no scale."""

import math
import re
from collections.abc import Sequence
from datetime import UTC, datetime, timedelta
from typing import Any

from gtoc11.errors import InputError
from gtoc11.units import without_units

_MJD_ZERO = datetime(1858, 11, 17)
JD_OFFSET_DAYS = 2400000.5
MJD2000_OFFSET_DAYS = 51544.0
# A smaller number is taken for an MJD2000, in which GTOC11's mission ends at 51500.
EARLIEST_MJD = 51544.0  # 2000-01-01
EARLIEST_REAL_MJD = 15020.0  # 1900-01-01, for questions about real asteroids
FIRST_YEAR, LAST_YEAR = 1551, 2648  # well within DE440
SCALES = ("TDB", "TT", "TAI", "GPS", "UTC")
_BEHIND_TT_S = {"TT": 0.0, "TAI": 32.184, "GPS": 51.184}
_WITH_SCALE = re.compile(rf"(.*?\d) *({'|'.join(SCALES)})?", re.IGNORECASE | re.DOTALL)


def tdb_mjd(scale: str, calendar: Sequence[Any], second: Any) -> Any:
    """Convert year, month, day, hour and minute on one of `SCALES`, as numbers or as arrays."""
    from erfa import ufunc  # It brings numpy, which plain SQL does without.

    whole, part, _ = ufunc.dtf2d(scale, *calendar, second)
    if scale == "UTC":
        scale, (whole, part, _) = "TAI", ufunc.utctai(whole, part)
    if scale != "TDB":
        part = part + (_BEHIND_TT_S[scale] + ufunc.dtdb(whole, part, 0.0, 0.0, 0.0, 0.0)) / 86400.0
    return whole - JD_OFFSET_DAYS + part


def _mjd_of_moment(moment: datetime, scale: str) -> float:
    if moment.tzinfo:
        if scale not in ("", "UTC"):
            raise InputError(f"{moment} has a zone, so it cannot be {scale}")
        moment, scale = moment.astimezone(UTC), "UTC"
    if scale in ("", "TDB"):
        return (moment - _MJD_ZERO) / timedelta(days=1)
    second = moment.second + 1e-6 * moment.microsecond
    return float(tdb_mjd(scale, moment.timetuple()[:5], second))


def _checked(number: float, text: str, earliest_mjd: float) -> float:
    if not math.isfinite(number) or number > 1e7:
        raise InputError(f"{text} is not an MJD; write an ISO date with dashes, as in 2131-06-30")
    if number > 1e6:
        raise InputError(
            f"{text} looks like a Julian date (JD); as an MJD it is {number - JD_OFFSET_DAYS:.10g}"
        )
    if number < earliest_mjd:
        raise InputError(
            f"{text} looks like an MJD2000; as an MJD it is {number + MJD2000_OFFSET_DAYS:.10g}. "
            f"Write a date before {moment_of(earliest_mjd):%Y} with dashes"
        )
    return number


def parse_mjd(text: str, earliest_mjd: float = EARLIEST_MJD) -> float:
    """Read an MJD or an ISO date. A zone or one of `SCALES` may follow, and is converted."""
    found = _WITH_SCALE.fullmatch(text := text.strip())
    date, scale = (found[1], (found[2] or "").upper()) if found else (text, "")
    try:
        number = float(date)
    except ValueError:
        try:
            moment = datetime.fromisoformat(date)
        except ValueError:
            raise InputError(
                f"{text!r} is neither an MJD nor an ISO date such as 2131-06-30"
            ) from None
        return _mjd_of_moment(moment, scale)
    mjd = _checked(number, date, earliest_mjd)
    return _mjd_of_moment(moment_of(mjd), scale) if scale else mjd


def mjd_of(date: Any, earliest_mjd: float = EARLIEST_MJD, day_of_year: str = "01-01") -> float:
    """Read one date of any kind. A year alone stands for this day of it."""
    if hasattr(date, "jd1") and hasattr(date, "mjd"):  # an astropy Time
        return float(date.mjd if date.scale == "local" else date.tdb.mjd)
    text = str(without_units(date, "mjd_days")).strip()
    if re.fullmatch(r"(1[5-9]|2\d)\d\d", text):
        text += f"-{day_of_year}"
    return parse_mjd(text, earliest_mjd)


def span_mjd(first: Any, last: Any, earliest_mjd: float = EARLIEST_REAL_MJD) -> tuple[float, float]:
    """Read two dates. A year alone stands for its first day, or its last."""
    first_mjd, last_mjd = mjd_of(first, earliest_mjd), mjd_of(last, earliest_mjd, "12-31")
    if first_mjd > last_mjd:
        raise InputError(f"the dates must run from earlier to later, not from {first} to {last}")
    return first_mjd, last_mjd


def moment_of(mjd: float) -> datetime:
    """Return the calendar's reading of an MJD, without a zone."""
    return _MJD_ZERO + timedelta(days=mjd)

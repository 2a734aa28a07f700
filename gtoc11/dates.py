"""Dates as people type them."""

import math
from datetime import UTC, datetime, timedelta
from typing import Any

from gtoc11.errors import InputError
from gtoc11.units import without_units

_MJD_ZERO = datetime(1858, 11, 17, tzinfo=UTC)
JD_OFFSET_DAYS = 2400000.5
MJD2000_OFFSET_DAYS = 51544.0
EARLIEST_MJD = 51544.0  # 2000-01-01. In MJD2000, GTOC11's mission ends at 51500.


def parse_mjd(text: str) -> float:
    """Read an MJD or an ISO date, which is UTC unless it says otherwise."""
    try:
        number = float(text)
    except ValueError:
        try:
            moment = datetime.fromisoformat(text.strip())
        except ValueError:
            raise InputError(
                f"{text!r} is neither an MJD nor an ISO date such as 2131-06-30"
            ) from None
        return (moment.replace(tzinfo=moment.tzinfo or UTC) - _MJD_ZERO) / timedelta(days=1)
    if not math.isfinite(number) or number > 1e7:
        raise InputError(f"{text} is not an MJD; write an ISO date with dashes, as in 2131-06-30")
    if number > 1e6:
        raise InputError(
            f"{text} looks like a Julian date (JD); as an MJD it is {number - JD_OFFSET_DAYS:.10g}"
        )
    if number < EARLIEST_MJD:
        raise InputError(
            f"{text} looks like an MJD2000; as an MJD it is {number + MJD2000_OFFSET_DAYS:.10g}"
        )
    return number


def mjd_of(date: Any) -> float:
    """Read one date of any kind. An astropy Time is read on its own scale, as text is."""
    if hasattr(date, "jd1") and hasattr(date, "mjd"):
        return float(date.mjd)
    return parse_mjd(str(without_units(date, "mjd_days")))


def moment_of(mjd: float) -> datetime:
    return _MJD_ZERO + timedelta(days=mjd)

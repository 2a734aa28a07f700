"""What the verifier reports."""

from collections.abc import Iterator
from typing import NamedTuple, SupportsInt

import numpy as np
from numpy.typing import ArrayLike

from gtoc11.campaign.rules import Scenario
from gtoc11.compiled.arrays import Floats

TOLERANCE_KM = 10.0
TOLERANCE_KM_S = 1e-5
TOLERANCE_KG = 1.0
# Files print about 15 digits, so a limit that is met exactly may read as passed by this much.
ROUNDING_DAYS = 1e-9
ROUNDING_KM_S = 1e-9


def lengths(vectors: Floats) -> Floats:
    """Several times faster than numpy's norm, along rows so short."""
    return np.asarray(np.sqrt(np.einsum("...i,...i->...", vectors, vectors)))


class Fault(NamedTuple):
    rule: str
    subject: str  # "ship 3", "asteroid 81885", "station 7", "ring" or "file"
    row: int | None  # within the subject's block, from 1
    size: float | None
    message: str

    def __str__(self) -> str:
        row = "" if self.row is None else f", row {self.row}"
        return f"{self.subject}{row}: {self.message} [{self.rule}]"


class Inspector(NamedTuple):
    """Makes the faults of one ship or asteroid. Rows are passed in counted from 0."""

    subject: str

    def fault(self, rule: str, row: SupportsInt, message: str, size: float | None = None) -> Fault:
        finite = size is not None and bool(np.isfinite(size))
        return Fault(rule, self.subject, int(row) + 1, size if finite else None, message)

    def at_most(
        self, rule: str, sizes: ArrayLike, limit: float, what: str, unit: str, first_row: int = 0
    ) -> Iterator[Fault]:
        """Report the first size, of one for each row, that is over the limit or is NaN."""
        values = np.atleast_1d(np.asarray(sizes, dtype=float))
        if len(over := np.flatnonzero(~(values <= limit))):
            size = float(values[over[0]])
            message = f"{what} {size:.9g} {unit} (limit {limit:.6g})"
            if len(over) > 1:
                message += f"; {len(over)} rows in all, at worst {values[over].max():.9g}"
            yield self.fault(rule, first_row + over[0], message, size)

    def same_state(
        self, rule: str, found: Floats, expected: Floats, what: str, first_row: int = 0
    ) -> Iterator[Fault]:
        apart = found - expected
        return self.near(rule, lengths(apart[..., :3]), lengths(apart[..., 3:]), what, first_row)

    def near(
        self, rule: str, km: ArrayLike, km_s: ArrayLike, what: str, first_row: int = 0
    ) -> Iterator[Fault]:
        """Report misses in position or in velocity that are over the tolerances."""
        for misses, limit, unit in ((km, TOLERANCE_KM, "km"), (km_s, TOLERANCE_KM_S, "km/s")):
            yield from self.at_most(rule, misses, limit, f"misses {what} by", unit, first_row)

    def within_mission(self, dates_mjd: Floats, scenario: Scenario) -> Iterator[Fault]:
        outside_days = np.maximum(scenario.start_mjd - dates_mjd, dates_mjd - scenario.end_mjd)
        yield from self.at_most(
            "mission-dates", outside_days, 0.0, "lies outside the mission by", "days"
        )

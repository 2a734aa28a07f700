"""How far a catalogue's orbits can be trusted: by their uncertainty, and by their digits."""

import math
from collections.abc import Mapping

import polars as pl

from gtoc11.constants import AU_KM

RELIABILITY_COLUMNS = ("uncertainty", "arc_days", "rounding_km", "reliable")
MOST_RELIABLE, UNKNOWN = 4, 9  # on the Minor Planet Center's scale
_MOST_ROUNDING_KM = 100_000.0
_YEARS = 10.0
_SHAPE, _ANGLES = ("a_au", "e"), ("i_deg", "raan_deg", "argp_deg", "mean_anomaly_deg")
_MOST_DECIMALS = 12


def _decimals(name: str) -> pl.Expr:
    """Count those of the shortest text that gives the number back."""
    parts = pl.col(name).cast(pl.String).str.extract_groups(r"^-?\d+\.?(\d*?)0*(?:e([-+]?\d+))?$")
    exponent = parts.struct[1].cast(pl.Int64).fill_null(0)
    return (parts.struct[0].str.len_bytes().cast(pl.Int64) - exponent).clip(0, _MOST_DECIMALS)


def _is_real(table: pl.DataFrame) -> pl.Expr:
    named = pl.any_horizontal(pl.col("number", "designation", "name").is_not_null())
    spice = pl.col("asteroid_id").is_between(2e6, 3e6) | pl.col("asteroid_id").is_between(2e7, 3e7)
    return named | spice if "asteroid_id" in table else named


def rounding_km(table: pl.DataFrame, factors: Mapping[str, float] = {}) -> pl.Series:
    """Return how far half a unit in each element's last digit moves a real body in ten years.

    The table has the file's own numbers, which `factors` turn into AU and degrees. Last digits
    can be zeros by chance, and spreadsheets drop those. So a number counts as long if both its
    column and its row are.
    """
    real = table.select(_is_real(table)).to_series()
    if not real.any():
        return pl.Series([None], dtype=pl.Float64).new_from_index(0, len(table))
    decimals = table.select(**{name: _decimals(name) for name in (*_SHAPE, *_ANGLES)})
    half = {}
    for group in (_SHAPE, _ANGLES):
        for name in group:
            usual = pl.min_horizontal(
                pl.col(name).quantile(0.5, "higher"), pl.max_horizontal(group)
            )
            step = decimals.select(10.0 ** -pl.max_horizontal(name, usual)).to_series()
            half[name] = 0.5 * step * factors.get(name, 1.0)
    a_au = table["a_au"].abs() * factors.get("a_au", 1.0)
    # By Kepler's third law, the body falls behind by 1.5 da for each radian that it travels.
    drift_au = 1.5 * half["a_au"] * math.tau * _YEARS / a_au**1.5
    offset_au = a_au * (2.0 * half["e"] + math.radians(1.0) * sum(half[name] for name in _ANGLES))
    return pl.select(pl.when(real).then(AU_KM * (drift_au + offset_au))).to_series()


def is_rounded() -> pl.Expr:
    return (pl.col("rounding_km") >= _MOST_ROUNDING_KM).fill_null(False)


def known_within(max_uncertainty: int) -> pl.Expr:
    """A rounded orbit counts as unknown. One with neither figure is trusted."""
    own = pl.when(is_rounded()).then(UNKNOWN).otherwise(pl.col("uncertainty").fill_null(0))
    return own <= max_uncertainty


def with_reliability(table: pl.DataFrame) -> pl.DataFrame:
    absent = [name for name in ("uncertainty", "arc_days") if name not in table]
    table = table.with_columns(pl.lit(None, pl.Float64).alias(name) for name in absent)
    return table.with_columns(
        pl.col("uncertainty").cast(pl.Int32), reliable=known_within(MOST_RELIABLE)
    )

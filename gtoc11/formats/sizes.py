"""Masses for catalogues that give diameters or magnitudes, and the rows that cannot be used."""

import math
from collections.abc import Callable
from typing import NamedTuple

import polars as pl

from gtoc11.errors import InputError
from gtoc11.formats.header import COLUMNS

DEFAULT_ALBEDO = 0.14
_KM_AT_ZERO_MAGNITUDE = 1329.0
_FARTHEST_AU = 1e5
_UNKNOWN_H = 99.0  # The Minor Planet Center writes 99.99, and other tables 99 or -99.
SIZE_COLUMNS = ("h_mag", "diameter_km")
NO_SIZE = "no size"


class Sizing(NamedTuple):
    """What is assumed of every body."""

    density_kg_m3: float
    albedo: float = DEFAULT_ALBEDO


def make_sizing(density_kg_m3: float | None, albedo: float | None) -> Sizing | None:
    if density_kg_m3 is None:
        if albedo is not None:
            raise InputError("--albedo needs --density")
        return None
    if not 100.0 <= density_kg_m3 <= 25_000.0:
        raise InputError(f"--density is in kg/m^3, from 100 to 25000, not {density_kg_m3:g}")
    if albedo is not None and not 0.0 < albedo <= 1.0:
        raise InputError(f"--albedo must be above 0 and at most 1, not {albedo:g}")
    return Sizing(density_kg_m3, albedo or DEFAULT_ALBEDO)


def with_sizes(table: pl.DataFrame) -> pl.DataFrame:
    """Give every row H, a diameter and an albedo, each null unless the file knows it."""

    def given(name: str, known: Callable[[pl.Expr], pl.Expr]) -> pl.Expr:
        value = pl.col(name) if name in table else pl.lit(None, pl.Float64)
        return pl.when(value.is_finite() & known(value)).then(value)

    return table.with_columns(
        h_mag=given("magnitude", lambda h: h.abs() < _UNKNOWN_H),
        diameter_km=given("diameter_km", lambda km: km > 0.0),
        albedo=given("albedo", lambda share: share > 0.0),
    )


def with_masses(table: pl.DataFrame, sizing: Sizing | None) -> pl.DataFrame:
    """Take the bodies for spheres; without a density their masses are null."""
    if sizing is None:
        return table.with_columns(mass_kg=pl.lit(None, pl.Float64))
    albedo = pl.col("albedo").fill_null(sizing.albedo)
    from_light_km = _KM_AT_ZERO_MAGNITUDE / albedo.sqrt() * 10.0 ** (-pl.col("h_mag") / 5.0)
    diameter_m = 1e3 * pl.coalesce("diameter_km", from_light_km)
    return table.with_columns(mass_kg=sizing.density_kg_m3 * math.pi / 6.0 * diameter_m**3)


def usable_rows(table: pl.DataFrame, sizing: Sizing | None) -> tuple[pl.DataFrame, dict[str, int]]:
    """Return the rows that can be used, and how many are left out for each cause."""
    causes = {
        "an open orbit": (pl.col("e") >= 1.0)
        | ((pl.col("e") > 0.99) & (pl.col("a_au") > _FARTHEST_AU)),
        "an incomplete orbit": pl.any_horizontal(pl.col(COLUMNS[1:-1]).fill_nan(None).is_null()),
        NO_SIZE: pl.col("mass_kg").is_null() & (sizing is not None),
    }
    left_out = {}
    for cause, unusable in causes.items():
        kept = table.filter(~unusable.fill_null(False))
        if len(kept) < len(table):
            left_out[cause] = len(table) - len(kept)
        table = kept
    return table, left_out

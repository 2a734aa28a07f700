"""The catalogue's asteroids that come near anyone's path."""

import logging
from pathlib import Path
from typing import Any

import numpy as np
import polars as pl

from gtoc11.compiled.parallel import on_threads
from gtoc11.constants import AU_KM
from gtoc11.errors import InputError
from gtoc11.formats.paths import read_path
from gtoc11.orbits.planets import are_known, require_known
from gtoc11.tours import encounters as search
from gtoc11.tours.geometry import angles_deg
from gtoc11.tours.targets import targets_of
from gtoc11.units import without_units
from warehouse.questions.conditions import users_rows
from warehouse.questions.legs import date_of
from warehouse.questions.targets import listed_asteroids

MOST_AU = 10.0
_log = logging.getLogger("gtoc11")


def encounters(
    warehouse: Path,
    file: Path,
    spacecraft: int | None,
    within_au: Any,
    sql: str | None,
    planets: bool,
) -> pl.DataFrame:
    if not 0.0 < (within_au := float(without_units(within_au, "within_au"))) <= MOST_AU:
        raise InputError(
            f"the distance must be above 0 and at most {MOST_AU:g} AU, not {within_au:g}"
        )
    path, listed = read_path(file, spacecraft), listed_asteroids(warehouse, sql)
    targets, doubtful_ids = targets_of(listed), listed.filter(reliable=False)["asteroid_id"]
    if planets:
        require_known([path[0].mjd[0], path[-1].mjd[-1]], "the path reaches")
        if lost := (~are_known(targets.elements[:, 0])).sum():
            _log.warning("%d bodies are left out, whose epochs lie beyond the known planets.", lost)
    found = search.find_encounters(path, targets.elements, within_au * AU_KM, planets, on_threads())
    r_km, _, miss_km, passing_km_s = np.split(found[:, search.ASTEROID : search.DV_KM_S], 4, axis=1)
    ids = targets.ids[found[:, search.ROW].astype(np.int64)]
    rows = pl.DataFrame(
        {
            "asteroid_id": ids,
            "mjd": found[:, search.MJD],
            "distance_km": np.linalg.norm(miss_km, axis=1),
            "speed_km_s": np.linalg.norm(passing_km_s, axis=1),
            "phase_deg": angles_deg(-r_km, miss_km),
            "approach_phase_deg": angles_deg(r_km, passing_km_s),
            "dv_km_s": found[:, search.DV_KM_S],
            "dv_mjd": found[:, search.DV_MJD],
            "reliable": (found[:, search.RELIABLE] > 0.0) & ~np.isin(ids, doubtful_ids),
            "planets": np.full(len(ids), bool(planets)),
        },
        nan_to_null=True,
    )
    sql = "SELECT asteroid_id, asteroid_name AS name FROM asteroid_names WHERE name IS NOT NULL"
    names = users_rows(warehouse, sql, "the catalogue")
    named = rows.join(names, on="asteroid_id", how="left", maintain_order="left")
    return named.select("asteroid_id", "name", date_of("mjd").alias("date"), *rows.columns[1:])

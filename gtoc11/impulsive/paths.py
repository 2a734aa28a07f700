"""Where a ship is between its events."""

import math
from typing import NamedTuple

import numpy as np

from gtoc11.compiled.arrays import Floats, Vector
from gtoc11.constants import DAY_S
from gtoc11.events import Ship, states_of
from gtoc11.orbits.kepler import coast
from gtoc11.orbits.vectors import as_vector

_LEAST_COAST_DAYS = 1e-6
_PATH_STEP_DAYS = 10.0


class Coast(NamedTuple):
    first_mjd: float
    last_mjd: float
    r_km: Vector
    v_km_s: Vector

    def state_at(self, mjd: float) -> Floats:
        r_km, v_km_s, _ = coast(self.r_km, self.v_km_s, (mjd - self.first_mjd) * DAY_S)
        return np.array(r_km + v_km_s)


def coasts_of(ship: Ship) -> list[Coast]:
    mjd = ship.events["mjd"]
    return [
        Coast(first_mjd, last_mjd, as_vector(state[:3]), as_vector(state[3:]))
        for first_mjd, last_mjd, state in zip(mjd, mjd[1:], ship.leaving_states(), strict=False)
        if last_mjd - first_mjd > _LEAST_COAST_DAYS
    ]


def path_of(ship: Ship) -> Floats:
    """Return states up to ten days apart. One at an impulse has the velocity after it."""
    rows = []
    for each in coasts_of(ship):
        steps = math.ceil((each.last_mjd - each.first_mjd) / _PATH_STEP_DAYS)
        dates_mjd = np.linspace(each.first_mjd, each.last_mjd, steps + 1)[:-1]
        rows.append(np.column_stack([dates_mjd, list(map(each.state_at, dates_mjd))]))
    last = ship.events[-1:]
    return np.vstack([*rows, np.column_stack([last["mjd"], states_of(last)])])

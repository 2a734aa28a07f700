"""The path of one ship or one asteroid in a run, in smooth segments."""

import numpy as np

from gtoc11.compiled.arrays import Floats
from gtoc11.errors import InputError
from gtoc11.motherships.chains import coasts_of
from gtoc11.orbits.kepler import state_at
from gtoc11.orbits.sampling import dense_rows
from gtoc11.scenario import GTOC11
from warehouse.tables.solutions import read_ships
from warehouse.tables.store import Store


def solved_run(store: Store, run_id: int | None) -> int | None:
    """Return the run, which must have a solution; without one the latest, if there is any."""
    sql = "SELECT max(run_id) FROM run_scores WHERE run_id = coalesce($run, run_id)"
    if (found := store.frame(sql, run=run_id).item()) is None and run_id is not None:
        raise InputError(
            f"there is no run {run_id} with a solution; `gtoc11 query runs` lists the runs"
        )
    return None if found is None else int(found)


def ship_path(store: Store, run_id: int | None, ship: int) -> list[Floats]:
    if run_id is None:
        raise InputError("no run has a solution yet; `gtoc11 run` makes one")
    ships = read_ships(store, run_id, "final")
    if ship > len(ships) or not (coasts := coasts_of(ships[ship - 1])):
        raise InputError(f"no ship {ship} flies in run {run_id}")
    return [dense_rows(each.state_at, each.first_mjd, each.last_mjd) for each in coasts]


def asteroid_path(store: Store, run_id: int | None, asteroid_id: int) -> list[Floats]:
    """Return its coast from the start of the mission, then any transfer."""
    scenario = GTOC11 if run_id is None else store.scenario(run_id)
    sql = "FROM transfer_states WHERE run_id = $run AND asteroid_id = $asteroid ORDER BY mjd"
    thrust = (
        store.frame(sql, run=run_id, asteroid=asteroid_id).drop("run_id", "asteroid_id").to_numpy()
    )
    end_mjd = thrust[0, 0] if len(thrust) else scenario.end_mjd
    (orbit,) = store.belt(np.array([asteroid_id])).orbits
    coast = dense_rows(lambda mjd: np.ravel(state_at(orbit, mjd)), scenario.start_mjd, end_mjd)
    return [coast] * bool(end_mjd > scenario.start_mjd) + [thrust] * bool(len(thrust))

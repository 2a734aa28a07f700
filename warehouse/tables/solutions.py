"""Ships, schedules and transfers, to and from their tables."""

import numpy as np
import polars as pl

from gtoc11.campaign.dispatch.dispatcher import Schedule
from gtoc11.campaign.dispatch.windows import Windows
from gtoc11.campaign.ships.building import lambert_legs, leg_speeds_km_s
from gtoc11.campaign.solution import ROW_SIZE, Solution, Transfer
from gtoc11.errors import InputError
from gtoc11.events import NUMBER_COLUMNS, Kind, Ship, make_events, numbers_of
from gtoc11.impulsive.chains import chain_of
from gtoc11.impulsive.paths import path_of
from gtoc11.orbits.belt import Belt
from warehouse.statements import statement
from warehouse.tables.change import Change
from warehouse.tables.samples import with_flight_time
from warehouse.tables.store import Store

SHIP_TABLES = ("chains", "flybys", "impulses")
SCHEDULE_TABLES = ("schedules", "station_windows", "assignments", "off_phase_transfers")
_FLEET_SIZE = "SELECT ships FROM runs JOIN scenarios USING (scenario_id) WHERE run_id = $run"
_STATE = ["x_km", "y_km", "z_km", "vx_km_s", "vy_km_s", "vz_km_s"]
_IMPULSE = ["dvx_km_s", "dvy_km_s", "dvz_km_s"]


def store_ships(change: Change, run_id: int, step: str, ships: list[Ship]) -> None:
    """Store the ships after a step; any that the scenario has more are unused."""
    ((count,),) = change.execute(_FLEET_SIZE, run=run_id)
    ships = ships + [Ship.unused()] * (count - len(ships))
    key = {"run_id": run_id, "step": step}
    totals = [(n, len(ship.asteroid_ids), ship.dv_km_s) for n, ship in enumerate(ships, 1)]
    change.replace(
        "chains", pl.DataFrame(totals, ["ship", "flybys", "dv_km_s"], orient="row"), **key
    )
    events = pl.concat(
        pl.from_numpy(numbers_of(ship.events), NUMBER_COLUMNS, orient="row")
        .with_row_index("event", 1)
        .with_columns(ship=n, kind=ship.events["kind"], asteroid_id=ship.events["body"])
        for n, ship in enumerate(ships, 1)
    )
    kind = pl.col("kind")
    flybys = events.filter(kind == Kind.FLYBY).drop("kind", *_IMPULSE)
    change.replace("flybys", flybys.rename({"mjd": "flyby_mjd"}), **key)
    impulses = events.filter(kind != Kind.FLYBY).with_columns(is_launch=kind == Kind.LAUNCH)
    impulses = impulses.drop("kind", "asteroid_id").rename({"mjd": "impulse_mjd"})
    change.replace("impulses", impulses, **key)
    if step == "final":
        paths = [
            pl.from_numpy(path_of(ship), ["mjd", *_STATE], orient="row").with_columns(ship=n)
            for n, ship in enumerate(ships, 1)
        ]
        change.replace("ship_states", pl.concat(paths), run_id=run_id)


def read_ships(store: Store, run_id: int, step: str) -> list[Ship]:
    rows = store.frame(statement("pipeline/ship_events"), run=run_id, step=step)
    kinds = np.array([Kind[name] for name in rows["kind"]])
    numbers = rows.select(NUMBER_COLUMNS).to_numpy()
    events = make_events(kinds, rows["asteroid_id"].to_numpy(), numbers)
    ships = range(1, store.scenario(run_id).ships + 1)
    return [Ship(events[rows["ship"].to_numpy() == ship]) for ship in ships]


def store_legs(change: Change, run_id: int, ships: list[Ship], belt: Belt) -> None:
    velocities = [f"{end}_v{axis}_km_s" for end in ("departure", "arrival") for axis in "xyz"]
    names = ["departure_mjd", "arrival_mjd", *velocities, "departure_km_s", "arrival_km_s"]
    change.delete("lambert_legs", run_id=run_id)
    for ship, chain in enumerate(map(chain_of, ships), 1):
        if len(ids := pl.Series(chain.asteroid_ids)):
            numbers = np.hstack([lambert_legs(chain, belt), leg_speeds_km_s(chain, belt)])
            legs = pl.from_numpy(numbers, names, orient="row").with_row_index("leg", 1)
            legs = legs.with_columns(asteroid_id=ids, from_asteroid_id=ids.shift())
            change.insert("lambert_legs", legs, run_id=run_id, ship=ship)


def window_rows(windows: Windows) -> pl.DataFrame:
    rows = windows.frame().with_columns(
        pl.col("price").fill_nan(None), build_order=pl.col("window") + 1
    )
    return rows.drop("window")


def windows_of(rows: pl.DataFrame) -> Windows:
    floats = (rows[name].to_numpy() for name in ("opens_mjd", "closes_mjd", "price"))
    return Windows(rows["station"].cast(pl.Int64).to_numpy(), *floats)


def store_schedule(change: Change, run_id: int, schedule: Schedule) -> None:
    change.replace("station_windows", window_rows(schedule.windows), run_id=run_id)
    chosen = schedule.assignments
    rows = with_flight_time(chosen).with_columns(chosen["guess"].arr.to_list())
    change.replace("assignments", rows, run_id=run_id)
    change.replace("off_phase_transfers", with_flight_time(schedule.off_phase), run_id=run_id)
    totals = pl.DataFrame(
        {"lightest_kg": [schedule.lightest_kg], "upper_bound_kg": [schedule.upper_bound_kg]}
    )
    change.replace("schedules", totals, run_id=run_id)


def read_windows(store: Store, run_id: int) -> Windows:
    return windows_of(
        store.frame("FROM station_windows WHERE run_id = $run ORDER BY build_order", run=run_id)
    )


def store_transfers(change: Change, run_id: int, transfers: list[Transfer]) -> None:
    names = ["asteroid_id", "station", "departure_mjd", "arrival_mjd", "arrival_mass_kg"]
    ends = pl.DataFrame(
        {name: [getattr(transfer, name) for transfer in transfers] for name in names}
    )
    change.replace("transfers", with_flight_time(ends) if transfers else ends, run_id=run_id)
    columns = ["mjd", *_STATE, "ax_m_s2", "ay_m_s2", "az_m_s2"]
    rows = np.concatenate([np.empty((0, ROW_SIZE)), *(each.states for each in transfers)])
    ids = np.repeat(ends["asteroid_id"].to_numpy(), [len(each.states) for each in transfers])
    states = pl.from_numpy(rows[:, :-1], columns, orient="row").with_columns(asteroid_id=ids)
    change.replace("transfer_states", states, run_id=run_id)


def _read_transfers(store: Store, run_id: int) -> list[Transfer]:
    rows = store.frame(statement("pipeline/transfer_rows"), run=run_id)
    states = rows.drop("asteroid_id", "station").to_numpy(order="c", writable=True)
    runs = rows.group_by("asteroid_id", "station", maintain_order=True).len()
    parts = np.split(states, runs["len"].cum_sum().to_numpy())
    return list(map(Transfer, runs["asteroid_id"], runs["station"], parts))


def read_solution(store: Store, run_id: int) -> Solution:
    run = store.frame(
        "FROM runs SEMI JOIN run_scores USING (run_id) WHERE run_id = $run", run=run_id
    )
    if len(run) == 0:
        raise InputError(
            f"there is no run {run_id} with a solution; `gtoc11 query runs` lists the runs"
        )
    return Solution(
        ships=read_ships(store, run_id, "final"),
        ring=store.ring(run["ring_id"][0]),
        thrust_type=run["thrust_type"][0],
        transfers=_read_transfers(store, run_id),
        scenario=store.scenario(run_id),
    )

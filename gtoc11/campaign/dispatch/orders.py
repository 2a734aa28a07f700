"""From assignments to orders for the exact rendezvous."""

from functools import partial
from typing import NamedTuple

import numpy as np
import polars as pl

from gtoc11.campaign.dispatch.windows import Windows
from gtoc11.campaign.rules import Ring, Scenario
from gtoc11.campaign.solution import Transfer
from gtoc11.campaign.transfers.phasing import Sampled
from gtoc11.campaign.transfers.rendezvous import (
    shortest_rendezvous,
    solve_exactly,
    window_dates_mjd,
)
from gtoc11.compiled.arrays import Floats
from gtoc11.compiled.parallel import Runner, batches
from gtoc11.events import Ship
from gtoc11.orbits.belt import Belt

ROUNDING_DAYS = 1e-7
ORDERS_PER_JOB = 22


class Order(NamedTuple):
    """A planned transfer, and the limits within which it may be repaired."""

    asteroid_id: int
    station: int
    arrival_mjd: float
    guess: Floats
    earliest_mjd: float
    opens_mjd: float
    closes_mjd: float


def orders_of(
    assignments: pl.DataFrame, windows: Windows, ships: list[Ship], scenario: Scenario
) -> list[Order]:
    """Return an order for each assignment, sorted by asteroid."""
    earliest_mjd = {
        id_: mjd + scenario.activation_days + ROUNDING_DAYS
        for ship in ships
        for id_, mjd in zip(ship.asteroid_ids.tolist(), ship.flyby_mjd, strict=True)
    }
    spans_mjd = {station: span for station, *span in zip(*windows[:3], strict=True)}
    rows = assignments.sort("asteroid_id").select("asteroid_id", "station", "arrival_mjd", "guess")
    return [
        Order(id_, station, arrival_mjd, np.array(guess), earliest_mjd[id_], *spans_mjd[station])
        for id_, station, arrival_mjd, guess in rows.rows()
    ]


def _failing(orders: list[Order], visited: Sampled) -> list[Order]:
    belt, _, ring, scenario = visited
    return [each for each in orders if not fly_as_planned(each, belt, ring, scenario, final=False)]


def failing_ids(orders: list[Order], visited: Sampled, runner: Runner) -> list[int]:
    """Return the asteroids whose exact transfer fails, or starts too early, on the planned date."""
    jobs = [
        partial(_failing, orders[part], visited) for part in batches(len(orders), ORDERS_PER_JOB)
    ]
    return [order.asteroid_id for failed in runner("exact checks", jobs) for order in failed]


def fly_as_planned(
    order: Order, belt: Belt, ring: Ring, scenario: Scenario, final: bool = True
) -> Transfer | None:
    asteroid = belt.only(np.array([order.asteroid_id]))
    transfer = solve_exactly(
        asteroid, ring, scenario, order.station, order.arrival_mjd, order.guess, final
    )
    return None if transfer is None or transfer.departure_mjd < order.earliest_mjd else transfer


def fulfil(order: Order, belt: Belt, ring: Ring, scenario: Scenario) -> Transfer | None:
    """Fly an order on its own date, or failing that on the best other date of its window.

    The arrival is what is held fixed, so no transfer can drift into the gap between two stations.
    """
    if (transfer := fly_as_planned(order, belt, ring, scenario)) is not None:
        return transfer
    asteroid = belt.only(np.array([order.asteroid_id]))
    dates_mjd = window_dates_mjd(order.opens_mjd, order.closes_mjd)
    return shortest_rendezvous(
        asteroid, ring, scenario, order.station, dates_mjd, order.earliest_mjd
    )


def fulfil_all(
    orders: list[Order], belt: Belt, ring: Ring, scenario: Scenario
) -> list[Transfer | None]:
    return [fulfil(order, belt, ring, scenario) for order in orders]

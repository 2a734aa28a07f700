"""From assignments to orders for the exact rendezvous."""

from functools import partial

import numpy as np
import polars as pl

from gtoc11.campaign.dispatch.arrivals import Sampled
from gtoc11.campaign.dispatch.windows import Windows
from gtoc11.campaign.rules import Scenario
from gtoc11.campaign.transfers.rendezvous import Order, fly_as_planned
from gtoc11.compiled.parallel import Runner, batches
from gtoc11.events import Ship

ROUNDING_DAYS = 1e-7
ORDERS_PER_JOB = 22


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
    return [
        order
        for order in orders
        if fly_as_planned(order, visited.belt, visited.ring, visited.scenario, final=False) is None
    ]


def failing_ids(orders: list[Order], visited: Sampled, runner: Runner) -> list[int]:
    """Return the asteroids whose exact transfer fails, or starts too early, on the planned date."""
    jobs = [
        partial(_failing, orders[part], visited) for part in batches(len(orders), ORDERS_PER_JOB)
    ]
    return [order.asteroid_id for failed in runner("exact checks", jobs) for order in failed]

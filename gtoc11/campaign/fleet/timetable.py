"""Flight times to every station on every date, so that new windows need no physics."""

import math
from functools import partial
from typing import NamedTuple

import numpy as np

from gtoc11.campaign.dispatch.arrivals import SLACK_DAYS
from gtoc11.campaign.dispatch.windows import CLOSE, ORDER, DateGrid
from gtoc11.campaign.fleet.graph import Nodes
from gtoc11.campaign.rules import Scenario
from gtoc11.campaign.transfers.estimates import estimated_days
from gtoc11.campaign.transfers.matching import ARRIVAL_MJD, DEPARTURE_MJD, ROW, STATION
from gtoc11.campaign.transfers.off_phase import Continuation, fixed_arrivals
from gtoc11.campaign.transfers.phasing import Sampled
from gtoc11.compiled.arrays import Floats, Ints, Singles
from gtoc11.compiled.jit import kernel, uint32
from gtoc11.compiled.lanes import WIDTH
from gtoc11.compiled.parallel import batches, on_spare_threads
from gtoc11.constants import DAY_S
from gtoc11.impulsive.values import Values

# The flyby date is still open, so a transfer competes only with those that depart later.
_FOR_GRAPH = Continuation(days=260.0, stride_days=30.0, mass_share=0.72, rivals_days=0.0)
_MOST_STAIRS = 60
_ESTIMATES_PER_JOB = 400
_SPREAD_FLYBYS = 16  # at a time, whose masses fill a line of the cache


class Timetable(NamedTuple):
    scenario: Scenario
    grid: DateGrid
    asteroid_ids: Ints  # sorted
    mass_kg: Floats
    tof_days: Singles  # [asteroid, station from 0, date]; infinite where there is no transfer


def _estimated(sampled: Sampled, grid: DateGrid, stations: Ints) -> Timetable:
    parts = batches(max(len(sampled.samples), 1), _ESTIMATES_PER_JOB)
    jobs = [partial(estimated_days, sampled.take(part), grid.dates_mjd, stations) for part in parts]
    tof_days = np.concatenate(on_spare_threads("estimates", jobs))
    return Timetable(sampled.scenario, grid, sampled.belt.ids, sampled.belt.mass_kg, tof_days)


def estimate_timetable(sampled: Sampled, grid: DateGrid) -> Timetable:
    stations = np.arange(sampled.scenario.stations)[:, None].repeat(len(grid.dates_mjd), axis=1)
    return _estimated(sampled, grid, stations)


def solve_timetable(
    sampled: Sampled, grid: DateGrid, layout: Ints, from_mjd: Floats, cap_kg: float
) -> Timetable:
    """Shoot the transfers that depart after `from_mjd` and arrive in or near their window."""
    dates_mjd = grid.near(grid.windows(layout))
    found = fixed_arrivals(sampled, dates_mjd, from_mjd, _FOR_GRAPH.for_ring(sampled.ring), cap_kg)
    tof_days = np.full((len(from_mjd), layout.shape[1], len(grid.dates_mjd)), np.inf, np.float32)
    rows, stations = found[:, [ROW, STATION]].astype(np.int64).T
    dates = np.searchsorted(grid.dates_mjd, found[:, ARRIVAL_MJD])
    tof_days[rows, stations - 1, dates] = found[:, ARRIVAL_MJD] - found[:, DEPARTURE_MJD]
    return Timetable(sampled.scenario, grid, sampled.belt.ids, sampled.belt.mass_kg, tof_days)


@kernel
def _climb(
    tof_days: Singles,
    mass_kg: Floats,
    dates_mjd: Floats,
    prices: Floats,
    burn_per_day: float,
    rise: float,
    stairs: Floats,
) -> None:
    """Fill [asteroid, stair, (departure, value)] from its end, with each gain on later ones."""
    for row in range(len(mass_kg)):
        stair, best_kg, latest_mjd = _MOST_STAIRS, 0.0, math.inf
        for date in range(len(dates_mjd) - 1, -1, -1):
            value_kg = mass_kg[row] * (1.0 - burn_per_day * tof_days[row, date]) * prices[date]
            if value_kg > best_kg * rise:
                departure_mjd = dates_mjd[date] - tof_days[row, date]
                stair = max(stair - (departure_mjd < latest_mjd), 0)
                latest_mjd, best_kg = min(departure_mjd, latest_mjd), value_kg
                stairs[row, stair, 0], stairs[row, stair, 1] = latest_mjd, value_kg


def _values(
    table: Timetable, tof_days: Singles, window: Ints, prices: Floats, rise: float
) -> Values:
    stairs = np.zeros((len(tof_days), _MOST_STAIRS, 2))
    by_date = np.where(window < 0, 0.0, prices[window])
    burn_per_day = table.scenario.burn_per_s * DAY_S
    tof_days = np.ascontiguousarray(tof_days)
    _climb(tof_days, table.mass_kg, table.grid.dates_mjd, by_date, burn_per_day, rise, stairs)
    used = stairs[:, :, 1] > 0.0
    departure_mjd, value_kg = stairs[used].T.copy()
    until_mjd = departure_mjd - table.scenario.activation_days - 2.0 * SLACK_DAYS
    return Values(np.append(0, np.cumsum(used.sum(axis=1))), until_mjd, value_kg)


def window_values(table: Timetable, layout: Ints, prices: Floats) -> Values:
    """Return what each asteroid is worth in these windows, by the date of its flyby."""
    window = table.grid.window_by_date(layout)
    tof_days = table.tof_days[:, layout[ORDER, window], np.arange(len(window))]
    return _values(table, tof_days, window, prices, 1.0005)


def estimate_for_windows(sampled: Sampled, grid: DateGrid, layout: Ints) -> Timetable:
    """Return one line, of each date's own station, for more asteroids than all would allow."""
    window = grid.window_by_date(layout)
    return _estimated(sampled, grid, np.where(window < 0, -1, layout[ORDER, window])[None])


def coarse_values(line: Timetable, layout: Ints, prices: Floats) -> Values:
    """Like `window_values`, but with fewer stairs, and from `estimate_for_windows`."""
    return _values(line, line.tof_days[:, 0], line.grid.window_by_date(layout), prices, 1.004)


@kernel
def _least_days(
    tof_days: Singles, rows: Ints, free_days: Singles, days: Singles, spans: Ints, least: Singles
) -> None:
    """Fill [window, flyby]. A span is a station, its first date and its stop."""
    for n, row in enumerate(rows):
        free = free_days[n]
        first = np.searchsorted(days, free)
        for window in range(len(spans)):
            flights = tof_days[row, spans[window, 0]]
            best = np.float32(np.inf)
            for date in range(uint32(max(spans[window, 1], first)), uint32(spans[window, 2])):
                flight = flights[date] if days[date] - flights[date] >= free else best
                best = flight if flight < best else best
            least[window, n] = best


def _since_start(table: Timetable, flybys: Nodes) -> tuple[Ints, Singles, Singles]:
    """Return the flybys' rows, the days on which they may depart, and the days of the grid."""
    scenario = table.scenario
    free_days = flybys.mjd + scenario.activation_days + SLACK_DAYS - scenario.start_mjd
    days = table.grid.dates_mjd - scenario.start_mjd
    rows = np.searchsorted(table.asteroid_ids, flybys.asteroid_ids)
    return rows, free_days.astype(np.float32), days.astype(np.float32)


def _left(table: Timetable, tof_days: Singles) -> Singles:
    burn_per_day = max(table.scenario.burn_per_s * DAY_S, 1e-12)
    return np.maximum(1.0 - np.float32(burn_per_day) * tof_days, np.float32(0.0))


def window_masses(table: Timetable, flybys: Nodes, layout: Ints, unit_kg: float) -> Singles:
    """Return [window, flyby]: the heaviest arrival that can follow the flyby."""
    rows, free_days, days = _since_start(table, flybys)
    spans = np.column_stack([layout[ORDER], table.grid.openings(layout), layout[CLOSE] + 1])
    least = np.empty((len(spans), len(rows)), np.float32)
    by_row = np.argsort(rows, kind="stable")  # Each asteroid's flights are then read once.
    _least_days(table.tof_days, rows[by_row], free_days[by_row], days, spans, least)
    least[:, by_row] = least.copy()
    return _left(table, least) * (table.mass_kg[rows] / unit_kg).astype(np.float32)


@kernel
def _spread(
    tof_days: Singles,
    rows: Ints,
    free_days: Singles,
    days: Singles,
    start: Singles,
    burn_per_day: float,
    masses: Singles,
) -> None:
    for station in range(tof_days.shape[1]):
        for first in range(0, len(rows), _SPREAD_FLYBYS):
            stop = min(first + _SPREAD_FLYBYS, len(rows))
            soonest = np.searchsorted(days, free_days[first:stop].min())
            for date in range(uint32(soonest), uint32(len(days))):
                for n in range(uint32(first), uint32(stop)):
                    flight = tof_days[uint32(rows[n]), station, date]
                    mass = start[n] * max(1.0 - burn_per_day * flight, 0.0)
                    masses[station, date, n] = mass if days[date] - flight >= free_days[n] else 0.0


def arrival_masses(table: Timetable, flybys: Nodes, unit_kg: float) -> Singles:
    """Return [station, date, flyby], padded for the annealing of windows."""
    rows, free_days, days = _since_start(table, flybys)
    masses = np.zeros((*table.tof_days.shape[1:], (len(rows) // WIDTH + 1) * WIDTH), np.float32)
    start = (table.mass_kg[rows] / unit_kg).astype(np.float32)
    _spread(table.tof_days, rows, free_days, days, start, table.scenario.burn_per_s * DAY_S, masses)
    return masses

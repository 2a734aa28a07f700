"""The launch windows of an electric engine.

A ship that has arrived can stay, so of all flights from one departure the longest burns the least.
Each departure gets an estimate. From each local minimum of those, exact legs walk downhill.
"""

import math
from typing import NamedTuple

import numpy as np

from gtoc11.compiled.arrays import Floats
from gtoc11.lowthrust.dynamics import SPEED_KM_S, TIME_DAYS
from gtoc11.lowthrust.leg import ARRIVAL, DEPARTURE, Ship
from gtoc11.lowthrust.paths import THROTTLE, TIME, VELOCITY, fly_answer
from gtoc11.lowthrust.searching import BURNT, GUESS, TURNS, screen, solve_legs
from gtoc11.lowthrust.solving import Solver
from gtoc11.orbits.vectors import as_vector
from gtoc11.surveys import porkchops
from gtoc11.surveys.porkchops import ELECTRIC_SIZE, Porkchop

_FIRST_STRIDE_DAYS, _MOST_MOVES = 20.0, 12
_SAME_SHARE = 1.002  # An earlier arrival may burn so much more.


class _Search(NamedTuple):
    solver: Solver
    ship: Ship
    chop: Porkchop
    most_rad: float
    flights: Floats  # for each departure, the place of the longest that is allowed
    answers: dict[int, Floats]  # by departure

    def ends(self, departure: int, flight: int) -> tuple[Floats, Floats, float]:
        end = self.chop.ends[self.chop.arrivals[departure, flight]]
        return self.chop.starts[departure], end, self.chop.tofs_days[flight] / TIME_DAYS

    def solve(self, departure: int, flight: int) -> Floats:
        start, end, time = self.ends(departure, flight)
        ships, states, times = (
            np.array([each]) for each in (self.ship, (start, end), (time, time))
        )
        return np.asarray(solve_legs(self.solver, ships, states, times, self.most_rad)[0])

    def burnt(self, departure: int) -> float:
        if not (0 <= departure < len(self.flights) and self.flights[departure] >= 0):
            return math.inf
        if departure not in self.answers:
            self.answers[departure] = self.solve(departure, int(self.flights[departure]))
        return float(np.nan_to_num(self.answers[departure][BURNT], nan=math.inf))


def _downhill(search: _Search, departure: int, stride: int) -> int:
    for _ in range(_MOST_MOVES):
        better = (
            n
            for n in (departure + stride, departure - stride)
            if search.burnt(n) < search.burnt(departure)
        )
        if (found := next(better, None)) is not None:
            departure = found
        elif stride == 1 or search.burnt(departure) == math.inf:
            break
        else:
            stride = (stride + 1) // 2
    return departure


def _window(search: _Search, departure: int) -> Floats:
    """Arrive as soon as the grid allows after the last burn."""
    flight, answer = int(search.flights[departure]), search.answers[departure]
    rows = fly_answer(search.solver, search.ship, *search.ends(departure, flight), answer, False)
    last_days = rows[rows[:, THROTTLE] > 0.0, TIME].max(initial=0.0) * TIME_DAYS
    if (sooner := int(np.searchsorted(search.chop.tofs_days, last_days))) < flight:
        other = search.solve(departure, sooner)
        if other[BURNT] <= _SAME_SHARE * answer[BURNT]:
            flight, answer = sooner, other
            rows = fly_answer(
                search.solver, search.ship, *search.ends(departure, flight), answer, False
            )
    turns = (answer[GUESS + ARRIVAL] - answer[GUESS + DEPARTURE]) // math.tau
    leaving = (rows[0, VELOCITY] - search.chop.starts[departure, 3:]) * (search.ship.launch > 0.0)
    leaving *= min(1.0, search.ship.launch * SPEED_KM_S / (math.hypot(*leaving) + 1e-300))
    window = np.empty(ELECTRIC_SIZE)
    porkchops.write_window(window, departure, flight, turns, as_vector(leaving), 0.0)
    window[porkchops.BURNT], window[porkchops.SOLUTION :] = answer[BURNT], answer[TURNS:]
    return window


def electric_windows(
    solver: Solver, ship: Ship, chop: Porkchop, revolutions: float, step_days: float
) -> Floats:
    most_rad = math.tau * (revolutions + 1.0)
    times, longest = chop.tofs_days / TIME_DAYS, chop.ends[chop.arrivals[:, -1]]
    dvs, flights = screen(solver, ship, chop.starts, longest, times, most_rad)
    search, beside = (
        _Search(solver, ship, chop, most_rad, flights, {}),
        np.pad(dvs, 1, constant_values=math.inf),
    )
    stride = max(round(_FIRST_STRIDE_DAYS / step_days), 1)
    promising = np.flatnonzero((dvs < beside[:-2]) & (dvs <= beside[2:])).tolist()
    found = sorted({_downhill(search, departure, stride) for departure in promising})
    windows = [_window(search, n) for n in found if search.burnt(n) < math.inf]
    return np.reshape(windows, (-1, ELECTRIC_SIZE))

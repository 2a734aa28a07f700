"""What the kernels of a survey read, and the rows that they write."""

from typing import NamedTuple

from gtoc11.compiled.arrays import Floats, Ints, Vector
from gtoc11.compiled.jit import inline
from gtoc11.lowthrust.leg import LEG_GUESS_SIZE
from gtoc11.orbits.vectors import write

# Columns of a window. The first three are places: of the target, the departure and the flight.
TARGET, DEPARTURE, FLIGHT, REVOLUTIONS, ARRIVAL_KM_S, LEAVING_KM_S = range(6)
BURNT, SOLUTION = 8, 9  # with an engine: the share of the mass, and the turns and the guess
IMPULSIVE_SIZE, ELECTRIC_SIZE = BURNT, SOLUTION + 1 + LEG_GUESS_SIZE


class Porkchop(NamedTuple):
    """The grid between two bodies."""

    starts: Floats  # the state on each departure
    ends: Floats  # and on each date of arrival
    arrivals: Ints  # [departure, flight]: the place of that date
    tofs_days: Floats


@inline
def write_window(
    row: Floats, departure: int, flight: int, turns: int, leaving: Vector, arrival_km_s: float
) -> None:
    row[DEPARTURE], row[FLIGHT], row[REVOLUTIONS] = departure, flight, turns
    row[ARRIVAL_KM_S] = arrival_km_s
    write(row, LEAVING_KM_S, leaving)

"""The lanes' Lambert solver, by way of the legs that it finds, against pykep."""

import numpy as np
import pytest

from benchmarks.peer import pykep
from gtoc11.campaign.fleet.legs import Stops, legs_from
from gtoc11.constants import AU_KM, DAY_S, MU_KM3_S2
from gtoc11.orbits.belt import orbit_rows
from gtoc11.orbits.kepler import states_along


def random_stops(seed, a_au, days):
    rng = np.random.default_rng(seed)
    low, high = [0, a_au[0], 0, 0, 0, 0, 0], [0, a_au[1], 0.3, 20, 360, 360, 360]
    orbits, rows = orbit_rows(rng.uniform(low, high, (70, 7))), np.arange(70)
    mjd = 60_000 + 4.5 * rows + np.sort(rng.uniform(0, days, 70))
    return Stops(orbits, rows, mjd, states_along(orbits, rows, mjd), np.full(70, 1e6), 1e5)


@pytest.mark.parametrize(("a_au", "days"), [((2, 3), 900), ((0.7, 1.3), 100), ((5, 30), 9000)])
def test_arcs_of_any_angle_and_shape_are_pykeps_and_keep_from_the_sun(a_au, days):
    stops = random_stops(1, a_au, days)
    ends, velocities = legs_from(stops, stops.rows)
    ours = dict(zip(map(tuple, ends.tolist()), velocities, strict=True))
    near_sun = 0
    for a, b in zip(*np.triu_indices(70, 1), strict=True):
        start, end = stops.states[a], stops.states[b]
        tof_s = (stops.mjd[b] - stops.mjd[a]) * DAY_S
        arc = pykep.lambert_problem(start[:3], end[:3], tof_s, MU_KM3_S2, False, 0)
        theirs = np.append(arc.v0[0] - start[3:], arc.v1[0] - end[3:])
        pole = np.cross(start[:3], arc.v0[0])
        shape = np.cross(arc.v0[0], pole) / MU_KM3_S2 - start[:3] / np.linalg.norm(start[:3])
        perihelion_au = pole @ pole / MU_KM3_S2 / (1 + np.linalg.norm(shape)) / AU_KM
        if perihelion_au < 0.4 and start[:3] @ arc.v0[0] < 0 < end[:3] @ arc.v1[0]:
            near_sun += 1
            assert (a, b) not in ours
        elif perihelion_au > 0.41:
            assert ours[a, b] == pytest.approx(theirs, abs=1e-5, rel=1e-6)
    assert len(ours) > 1000
    assert near_sun > 10

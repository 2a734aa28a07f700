"""A slow, independent search for the shortest rendezvous: random starts with heyoka and scipy."""

import numpy as np
from scipy.optimize import root

from benchmarks.peer import pykep
from benchmarks.peer_shooting import PeerShooter
from gtoc11.campaign.rules import GTOC11, Ring
from gtoc11.campaign.verify.transfers import station_state
from gtoc11.compiled.arrays import Floats
from gtoc11.constants import AU_KM, MU_KM3_S2
from gtoc11.lowthrust.dynamics import TIME_DAYS
from gtoc11.verify.reference import body_state


def _equinoctial(state: Floats) -> Floats:
    return np.array(pykep.ic2mee([state[:3], state[3:]], MU_KM3_S2)) / [AU_KM, 1, 1, 1, 1, 1]


def slow_shortest_days(
    peer: PeerShooter, elements: Floats, ring: Ring, station: int, arrival_mjd: float, starts: int
) -> float:
    """Fly backward from the station, and return the least flight time found, or infinity."""
    integrator = peer.integrator
    end = _equinoctial(station_state(ring, GTOC11, station, arrival_mjd))
    orbit = _equinoctial(body_state(elements, arrival_mjd))
    _, a_au, e, _, node_deg, argp_deg, mean_deg = elements[:7]
    perihelion_rad = np.radians(node_deg + argp_deg)
    mean_rad = np.radians(mean_deg) + a_au**-1.5 * (arrival_mjd - elements[0]) / TIME_DAYS
    longest = min(GTOC11.burn_out_days, arrival_mjd - GTOC11.start_mjd) / TIME_DAYS

    def miss(unknowns: Floats) -> Floats:
        time = min(max(unknowns[6], 0.1), 1.3 * longest)
        integrator.time = 0.0
        integrator.state[:6] = end
        integrator.state[6:] = unknowns[:6]
        integrator.propagate_until(-time, max_steps=400)
        anomaly_rad = pykep.m2f((mean_rad - a_au**-1.5 * time) % (2 * np.pi), e)
        lag_rad = (integrator.state[5] - perihelion_rad - anomaly_rad + np.pi) % (2 * np.pi) - np.pi
        found = [
            *(integrator.state[:5] - orbit[:5]),
            0.3 * lag_rad,
            unknowns[:6] @ unknowns[:6] - 1,
        ]
        return np.nan_to_num(found, nan=9.0)

    rng = np.random.default_rng(1)
    best = np.inf
    for _ in range(starts):
        costates = rng.normal([1, 0, 0, 0, 0, 0], [0.2, 0.4, 0.4, 0.6, 0.6, 0.02])
        costates[3:5] += 15.0 * rng.random() * (orbit[3:5] - end[3:5])
        start = np.append(costates / np.linalg.norm(costates), rng.uniform(0.45, 1.0) * longest)
        found = root(miss, start, options={"maxfev": 120, "factor": 0.1})
        if np.abs(found.fun).max() < 1e-5 and 0.1 < found.x[6] < longest:
            best = min(best, found.x[6] * TIME_DAYS)
    return float(best)

"""The paper's particle swarms (section 2.4): on each ship's epochs, then on the ring."""

import numpy as np

from gtoc11.campaign.paper.evolution import populate, swarm
from gtoc11.campaign.rules import MIN_RING_AU, Ring, Scenario
from gtoc11.campaign.ships.detours import path_km_s
from gtoc11.campaign.transfers.edelbaum import arrival_mass_kg, edelbaum_days
from gtoc11.compiled.arrays import Floats
from gtoc11.compiled.jit import kernel
from gtoc11.impulsive.chains import Chain
from gtoc11.orbits.belt import Belt

_PARTICLES = 40
_FREEDOM_DAYS = 60.0
_UNFLYABLE_KM_S = 1e6


def swarm_epochs(
    chain: Chain, belt: Belt, scenario: Scenario, generations: int, seed: list[int]
) -> Chain:
    """Return the chain with the epochs of least delta-v that the swarm finds."""
    if len(chain.asteroid_ids) == 0:
        return chain
    rng = np.random.default_rng(seed)
    bodies = chain.bodies(belt)
    epochs_mjd = chain.epochs_mjd
    bounds = epochs_mjd + np.array([[-_FREEDOM_DAYS], [_FREEDOM_DAYS]])
    bounds = np.clip(bounds, scenario.start_mjd, scenario.end_mjd)
    members = np.clip(epochs_mjd + rng.normal(0.0, 3.0, (_PARTICLES, len(bodies))), *bounds)
    members[0] = epochs_mjd

    def fitness(rows: Floats) -> Floats:
        return -_dvs_km_s(scenario, bodies, np.ascontiguousarray(rows))

    flown = swarm(fitness, bounds, populate(fitness, members), generations, rng, max_speed=0.05)
    return Chain(chain.asteroid_ids, flown.members[0].copy())


def swarm_ring(visited: Belt, start: Ring, scenario: Scenario, seed: list[int]) -> Ring:
    """Return the radius and plane that make Edelbaum's mass over radius squared greatest."""
    rng = np.random.default_rng(seed)
    bounds = np.array([[MIN_RING_AU, 0.0, 0.0], [max(2.0, start.a_au), 10.0, 360.0]])

    def fitness(rows: Floats) -> Floats:
        rings = [Ring(a_au, i_deg, raan_deg, 0.0) for a_au, i_deg, raan_deg in rows.tolist()]
        days = np.array(
            [edelbaum_days(visited.orbits, each, scenario.thrust_m_s2) for each in rings]
        )
        return np.asarray(
            arrival_mass_kg(visited.mass_kg, days, scenario).sum(axis=1) / rows[:, 0] ** 2
        )

    members = rng.uniform(bounds[0], bounds[1], (_PARTICLES, 3))
    members[0] = np.clip(start[:3], *bounds)
    a_au, i_deg, raan_deg = (
        swarm(fitness, bounds, populate(fitness, members), 100, rng).members[0].tolist()
    )
    return Ring(round(a_au, 3), round(i_deg, 2), round(raan_deg, 1), start.phase_deg)


@kernel
def _dvs_km_s(scenario: Scenario, bodies: Floats, epochs_mjd: Floats) -> Floats:
    """Return the delta-v for each row of epochs, braking no more than each flyby needs."""
    totals = np.empty(len(epochs_mjd))
    for n, dates in enumerate(epochs_mjd):
        totals[n] = min(path_km_s(scenario, bodies, dates, True, True, False), _UNFLYABLE_KM_S)
    return totals

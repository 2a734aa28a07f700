"""The paper's particle swarms (section 2.4): on each ship's epochs, then on the ring."""

import math

import numpy as np

from gtoc11.campaign.paper.evolution import populate, swarm
from gtoc11.campaign.rules import MIN_RING_AU, Ring, Scenario
from gtoc11.campaign.ships.limits import flyby_limit_km_s, launch_limit_km_s, safe_arc
from gtoc11.campaign.transfers.edelbaum import arrival_mass_kg, edelbaum_days
from gtoc11.compiled.arrays import Floats
from gtoc11.compiled.jit import kernel
from gtoc11.impulsive.chains import Chain
from gtoc11.impulsive.impulses import excess_km_s, flyby_km_s
from gtoc11.orbits.belt import Belt
from gtoc11.orbits.kepler import state_at
from gtoc11.orbits.vectors import ZERO, sub

_PARTICLES = 40
_FREEDOM_DAYS = 60.0
_UNFLYABLE_KM_S = 1e6


@kernel
def _dvs_km_s(scenario: Scenario, bodies: Floats, epochs_mjd: Floats) -> Floats:
    """Return the delta-v for each row of epochs, braking no more than each flyby needs."""
    totals = np.empty(len(epochs_mjd))
    for index, dates in enumerate(epochs_mjd):
        (r_km, v_km_s) = state_at(bodies[0], dates[0])
        arrival = ZERO
        dv = 0.0
        for n in range(1, len(bodies)):
            next_r, next_v = state_at(bodies[n], dates[n])
            leaving, arriving = safe_arc(r_km, next_r, dates[n] - dates[n - 1])
            if math.isnan(leaving[0]):
                dv = _UNFLYABLE_KM_S
                break
            leaving = sub(leaving, v_km_s)
            dv += (
                excess_km_s(leaving, launch_limit_km_s(scenario))
                if n == 1
                else flyby_km_s(arrival, leaving, flyby_limit_km_s(scenario), False)
            )
            r_km = next_r
            v_km_s = next_v
            arrival = sub(arriving, next_v)
        totals[index] = dv + excess_km_s(arrival, flyby_limit_km_s(scenario))
    return totals


def swarm_epochs(
    chain: Chain, belt: Belt, scenario: Scenario, generations: int, seed: list[int]
) -> Chain:
    """Return the chain with the epochs of least delta-v that the swarm finds."""
    if len(chain.asteroid_ids) == 0:
        return chain
    rng = np.random.default_rng(seed)
    bodies = chain.bodies(belt)
    epochs_mjd = chain.epochs_mjd
    bounds = np.array(
        [
            np.maximum(epochs_mjd - _FREEDOM_DAYS, scenario.start_mjd),
            np.minimum(epochs_mjd + _FREEDOM_DAYS, scenario.end_mjd),
        ]
    )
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
        masses = [
            arrival_mass_kg(
                visited.mass_kg, edelbaum_days(visited.orbits, ring, scenario.thrust_m_s2), scenario
            )
            for ring in rings
        ]
        return np.asarray(np.sum(masses, axis=1) / rows[:, 0] ** 2)

    members = rng.uniform(bounds[0], bounds[1], (_PARTICLES, 3))
    members[0] = np.clip(start[:3], *bounds)
    a_au, i_deg, raan_deg = (
        swarm(fitness, bounds, populate(fitness, members), 100, rng).members[0].tolist()
    )
    return Ring(round(a_au, 3), round(i_deg, 2), round(raan_deg, 1), start.phase_deg)

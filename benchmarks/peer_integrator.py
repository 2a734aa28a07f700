"""The same asteroids under REBOUND, which integrates the planets too."""

import numpy as np
import rebound

from gtoc11.compiled.arrays import Floats
from gtoc11.constants import AU_KM, DAY_S, MU_KM3_S2
from gtoc11.orbits.planets import BODIES, EARTH_INDEX, MOON_INDEX, planet_states, planets_for

_SCALES = np.repeat([AU_KM, AU_KM / DAY_S], 3)


def rebound_states(
    states: Floats,
    first_mjd: float,
    last_mjd: float,
    step_days: float | None = None,
    moon: bool = True,
) -> Floats:
    """Use WHFast with this step, or else IAS15. Without `moon` it is one body with Earth."""
    gm = planets_for(first_mjd).gm_km3_s2.copy()
    bodies = np.vstack([planet_states(body, np.array([first_mjd])) for body in range(BODIES)])
    if not moon:
        pair = [EARTH_INDEX, MOON_INDEX]
        bodies[EARTH_INDEX], gm[EARTH_INDEX] = (
            gm[pair] @ bodies[pair] / gm[pair].sum(),
            gm[pair].sum(),
        )
        bodies, gm = np.delete(bodies, MOON_INDEX, 0), np.delete(gm, MOON_INDEX)
    simulation = rebound.Simulation()
    simulation.G = MU_KM3_S2 * DAY_S**2 / AU_KM**3
    everything = np.vstack([np.zeros(6), bodies, states]) / _SCALES
    masses = np.concatenate([[1.0], gm / MU_KM3_S2, np.zeros(len(states))])
    for mass, (x, y, z, vx, vy, vz) in zip(masses, everything, strict=True):
        simulation.add(m=mass, x=x, y=y, z=z, vx=vx, vy=vy, vz=vz)
    simulation.N_active = len(gm) + 1
    simulation.move_to_com()
    if step_days:
        simulation.integrator = "whfast"
        simulation.integrator.safe_mode, simulation.integrator.corrector = 0, 11
        simulation.dt = step_days
    simulation.integrate(last_mjd - first_mjd)
    simulation.serialize_particle_data(xyzvxvyvz=everything)
    return np.asarray((everything[len(gm) + 1 :] - everything[0]) * _SCALES)

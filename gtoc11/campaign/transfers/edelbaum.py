"""Edelbaum's estimate of a transfer between circular orbits, and the mass that is left after it."""

import math

import numpy as np
from scipy.optimize import minimize

from gtoc11.campaign.rules import Ring, Scenario
from gtoc11.compiled.arrays import Floats
from gtoc11.compiled.jit import kernel
from gtoc11.constants import AU_KM, DAY_S, MU_KM3_S2
from gtoc11.orbits.belt import A_KM, P_AXIS, Q_AXIS, Belt
from gtoc11.orbits.vectors import cross, dot, read


@kernel
def edelbaum_days(orbits: Floats, ring: Ring, thrust_m_s2: float) -> Floats:
    """Return each orbit's flight time to the ring, as if the orbit were circular."""
    i_rad = math.radians(ring.i_deg)
    node_rad = math.radians(ring.raan_deg)
    sin_i = math.sin(i_rad)
    pole = (sin_i * math.sin(node_rad), -sin_i * math.cos(node_rad), math.cos(i_rad))
    end_km_s = math.sqrt(MU_KM3_S2 / (ring.a_au * AU_KM))
    days = np.empty(len(orbits))
    for row in range(len(orbits)):
        orbit = orbits[row]
        cos_tilt = dot(pole, cross(read(orbit, P_AXIS), read(orbit, Q_AXIS)))
        # Past two radians the cheapest way is by escape, and the cost grows no more.
        tilt_rad = min(math.acos(max(-1.0, min(cos_tilt, 1.0))), 2.0)
        start_km_s = math.sqrt(MU_KM3_S2 / orbit[A_KM])
        turn = 4.0 * start_km_s * end_km_s * math.sin(0.25 * math.pi * tilt_rad) ** 2
        days[row] = math.sqrt((start_km_s - end_km_s) ** 2 + turn) / (1e-3 * thrust_m_s2 * DAY_S)
    return days


def arrival_mass_kg(
    mass_kg: Floats | float, tof_days: Floats | float, scenario: Scenario
) -> Floats:
    """Return the mass that is left after so many days under thrust."""
    return np.asarray(mass_kg * np.maximum(1.0 - scenario.burn_per_s * DAY_S * tof_days, 0.0))


def fitted_plane(belt: Belt, ring: Ring) -> Ring:
    """Return the ring in the plane in which the asteroids, by Edelbaum, deliver most."""

    def tilted(tilt_deg: Floats) -> Ring:
        raan_deg = math.degrees(math.atan2(tilt_deg[1], tilt_deg[0])) % 360.0
        return ring._replace(i_deg=math.hypot(*tilt_deg), raan_deg=raan_deg)

    def days(tilt_deg: Floats) -> float:
        unit_days = edelbaum_days(belt.orbits, tilted(tilt_deg), 1e-4)
        return float(np.average(unit_days, weights=belt.mass_kg))

    best = tilted(minimize(days, [1.0, 1.0], method="Nelder-Mead").x)
    return best._replace(i_deg=round(best.i_deg, 2), raan_deg=round(best.raan_deg, 1))

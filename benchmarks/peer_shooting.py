"""Minimum-time shooting with heyoka and scipy. heyoka derives the costate equations by itself."""

import heyoka as hy
import numpy as np
from scipy.optimize import root

from gtoc11.campaign.rules import GTOC11, Ring
from gtoc11.campaign.transfers.stations import make_shooter
from gtoc11.compiled.arrays import Floats
from gtoc11.lowthrust.dynamics import ACCELERATION_M_S2, TIME_DAYS
from gtoc11.orbits.belt import EQUINOCTIAL


class PeerShooter:
    def __init__(
        self, ring: Ring, tolerance: float, thrust_m_s2: float = GTOC11.thrust_m_s2
    ) -> None:
        x = p, f, g, h, k, longitude = hy.make_vars("p", "f", "g", "h", "k", "L")
        costates = lp, lf, lg, lh, lk, ll = hy.make_vars("lp", "lf", "lg", "lh", "lk", "lL")
        cos, sin = hy.cos(longitude), hy.sin(longitude)
        w = 1.0 + f * cos + g * sin
        z = h * sin - k * cos
        radial = lf * sin - lg * cos
        transverse = (2.0 * p * lp + lf * ((w + 1.0) * cos + f) + lg * ((w + 1.0) * sin + g)) / w
        normal = (
            z * (ll - lf * g + lg * f) + 0.5 * (1.0 + h * h + k * k) * (lh * cos + lk * sin)
        ) / w
        hamiltonian = ll * w * w * p**-1.5 - thrust_m_s2 / ACCELERATION_M_S2 * hy.sqrt(
            p * (radial**2 + transverse**2 + normal**2)
        )
        slopes = hy.diff_tensors([hamiltonian], [*x, *costates]).gradient
        system = list(
            zip([*x, *costates], [*slopes[6:], *(-slope for slope in slopes[:6])], strict=True)
        )
        self.integrator = hy.taylor_adaptive(
            system, np.ones(12), tol=tolerance, compact_mode=tolerance < 1e-9
        )
        self._target = make_shooter(ring, GTOC11).core.target
        self._tolerance = tolerance

    def solve(
        self, orbit: Floats, longitude_rad: float, costates: Floats, days: float
    ) -> tuple[Floats, float]:
        """Return the costates and the flight time in days, which is NaN on failure."""
        integrator = self.integrator
        start = np.append(orbit[EQUINOCTIAL:], longitude_rad)
        state = integrator.state

        def miss(unknowns: Floats) -> Floats:
            integrator.time = 0.0
            state[:6] = start
            state[6:] = unknowns[:6]
            integrator.propagate_until(min(max(unknowns[6], 0.0), 200.0), max_steps=2000)
            return np.array(
                [*(state[:5] - self._target), state[11], unknowns[:6] @ unknowns[:6] - 1.0]
            )

        found = root(
            miss, np.append(costates, days / TIME_DAYS), tol=max(10.0 * self._tolerance, 1e-10)
        )
        return found.x[:6], found.x[6] * TIME_DAYS if np.abs(found.fun).max() < 1e-2 else np.nan

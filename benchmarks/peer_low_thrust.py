"""Low-thrust legs with pykep's integrator and scipy's root finder, from random starts.

pykep's integrators need its whole package, which corrupts the heap on exit. So this is a program:
python -m benchmarks.peer_low_thrust LEGS.npy prints each leg's CPU seconds to the first start that
converges, for the shortest leg and for the least propellant. A leg is a row of `low_thrust.py`.
"""

import json
import math
import os
import sys
import time
from collections.abc import Callable
from functools import partial
from types import ModuleType
from typing import Any

import numpy as np
from scipy.optimize import root

from gtoc11.compiled.arrays import Floats
from gtoc11.constants import AU_KM, DAY_S, MU_KM3_S2

sys.modules["pykep.trajopt.gym"] = ModuleType("gym")  # Its data files are missing.
pykep: Any = __import__("pykep")
_KM_S = math.sqrt(MU_KM3_S2 / AU_KM)
_DAYS = AU_KM / _KM_S / DAY_S
_PATIENCE_S, _BARRIERS = 10.0, (1.0, 0.1, 0.01, 1e-3, 1e-4)
_QUICKEST = pykep.ta.get_peq(1e-10, pykep.optimality_type.TIME)
_THRIFTIEST = pykep.ta.get_peq(1e-10, pykep.optimality_type.MASS)


def _misses(integrator: Any, leg: Floats, costates: Floats, duration: float) -> Floats:
    start, target = leg[:12].reshape(2, 2, 3) / [[AU_KM], [_KM_S]]
    integrator.time = 0.0
    integrator.state[:] = [*pykep.ic2mee(start, 1.0), 1.0, *costates]
    integrator.pars[:3] = (
        1.0,
        leg[12] / leg[14] * AU_KM / _KM_S**2 / 1e3,
        leg[13] * 9.80665e-3 / _KM_S,
    )
    integrator.propagate_until(duration, max_steps=2000)
    miss = integrator.state[:6] - pykep.ic2mee(
        pykep.propagate_lagrangian(target, duration, 1.0), 1.0
    )
    miss[5] = math.remainder(miss[5], math.tau) if math.isfinite(miss[5]) else miss[5]
    return np.nan_to_num(np.append(miss, integrator.state[13]), nan=10.0)


def _shortest(leg: Floats, rng: np.random.Generator) -> bool:
    def misses(x: Floats) -> Floats:
        duration = float(np.clip(np.nan_to_num(x[7]), 0.01, 60.0))
        return np.append(_misses(_QUICKEST, leg, x[:7], duration), x[:7] @ x[:7] - 1.0)

    guess = [*rng.uniform(-1.0, 1.0, 6), rng.random(), leg[15] / _DAYS * rng.uniform(0.4, 1.2)]
    return bool(np.abs(root(misses, guess).fun).max() < 1e-7)


def _thriftiest(leg: Floats, rng: np.random.Generator) -> bool:
    def misses(barrier: float, x: Floats) -> Floats:
        _THRIFTIEST.pars[3:] = barrier, abs(x[7])
        return np.append(_misses(_THRIFTIEST, leg, x[:7], leg[15] / _DAYS), x @ x - 1.0)

    x = np.append(rng.uniform(-1.0, 1.0, 6), rng.random(2))
    for barrier in _BARRIERS:
        if not np.abs((found := root(partial(misses, barrier), x)).fun).max() < 1e-6:
            return False
        x = found.x
    return True


def _seconds(solve: Callable[[Floats, np.random.Generator], bool], leg: Floats) -> float:
    """A leg that no start solves is charged only the time that it was given."""
    rng, started_s = np.random.default_rng(1), time.process_time()
    while not solve(leg, rng) and time.process_time() - started_s < _PATIENCE_S:
        pass
    return time.process_time() - started_s


if __name__ == "__main__":
    legs = np.load(sys.argv[1])
    print(
        json.dumps([[_seconds(solve, leg) for leg in legs] for solve in (_shortest, _thriftiest)]),
        flush=True,
    )
    os._exit(0)

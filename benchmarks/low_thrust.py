"""Low-thrust legs beside reference values, and beside pykep's integrator with scipy."""

import json
import subprocess
import sys
import tempfile
import time
from collections.abc import Iterator
from pathlib import Path

import numpy as np
import polars as pl

import gtoc11
from gtoc11.compiled.arrays import Floats
from gtoc11.lowthrust.legs import LowThrustLegs


def _timed(legs: Floats, given: bool) -> tuple[LowThrustLegs, float]:
    """A row has both states, the thrust, the specific impulse, the mass and the given days."""
    started_s, (thrust_n, isp_s, mass_kg, days) = time.process_time(), legs[:, 12:].T
    r_km, v_km_s, target_r_km, target_v_km_s = np.split(legs[:, :12], 4, axis=1)
    found = gtoc11.low_thrust_legs(
        r_km,
        v_km_s,
        target_r_km,
        target_v_km_s,
        thrust_n=thrust_n,
        isp_s=isp_s,
        mass_kg=mass_kg,
        days=days if given else None,
        threads=1,
    )
    return found, (time.process_time() - started_s) / len(legs)


def _peer_seconds(legs: Floats) -> Floats:
    with tempfile.TemporaryDirectory() as folder:
        np.save(file := Path(folder, "legs.npy"), legs)
        command = [sys.executable, "-m", "benchmarks.peer_low_thrust", str(file)]
        output = subprocess.check_output(command, cwd=Path(__file__).parent.parent)
    return np.asarray(np.median(json.loads(output.splitlines()[-1]), axis=1))


def low_thrust(path: Path) -> Iterator[list[str]]:
    """Ours is the mean over all legs, and the peer's the median to its first solution."""
    table = pl.read_csv(path, separator="\t")
    for kind, title in (("belt", "In the belt"), ("near", "From Earth")):
        own = table.filter(kind=kind)
        legs = own.drop("kind", "least_days", "least_propellant_kg").to_numpy()
        _timed(legs[:1], False)  # loads the kernel
        for given, peer_s in zip((False, True), _peer_seconds(legs), strict=True):
            found, ours_s = _timed(np.tile(legs, (10, 1)), given)
            known = own["least_propellant_kg" if given else "least_days"].to_numpy()
            ratios = (found.propellant_kg if given else found.days)[: len(known)] / known
            good = (ratios <= (1.01 if given else 1.005)).sum()
            yield [
                f"{title}, {'least propellant' if given else 'shortest'}",
                f"{good} of {np.isfinite(known).sum()}",
                f"{1e3 * ours_s:.2f} ms",
                f"{1e3 * peer_s:.0f} ms",
                f"{peer_s / ours_s:.0f}",
            ]

"""The path between rows that lie far apart, from their velocities and the dynamics.

A coast from one row misses the next by whatever else has acted, and a cubic spreads that miss
over the step. No row but these two counts, so a burn or an uneven step disturbs no other.
"""

import math
from collections.abc import Callable
from functools import partial

import numpy as np

from gtoc11.compiled.arrays import Floats
from gtoc11.compiled.jit import kernel
from gtoc11.constants import DAY_S
from gtoc11.orbits.flown_path import Stretch, states_on
from gtoc11.orbits.kepler import coast
from gtoc11.orbits.planets import are_known, planets_for
from gtoc11.orbits.pull import carry
from gtoc11.orbits.vectors import read, scale, write

Flight = Callable[[Floats, float, Floats], Floats]  # from a state and its date, through dates

_STEP_DAYS, _MOST_STEPS = 0.25, 200_000
_STRAIGHT_KM = 100.0  # A step that bends less needs no more than its own cubic.
_TOLERANCE_KM = 1.0
_IMPULSE_SHARE = 0.002  # Two coasts that meet this much closer than they end are joined by a burn.


@kernel
def _two_body(state: Floats, mjd: float, dates_mjd: Floats) -> Floats:
    states = np.empty((len(dates_mjd), 6))
    for n in range(len(dates_mjd)):
        way, days = math.copysign(1.0, dates_mjd[n] - mjd), abs(dates_mjd[n] - mjd)
        r_km, v_km_s, _ = coast(read(state, 0), scale(way, read(state, 3)), days * DAY_S)
        write(states[n], 0, r_km)
        write(states[n], 3, scale(way, v_km_s))
    return states


def _pulled(state: Floats, mjd: float, dates_mjd: Floats) -> Floats:
    return carry(planets_for(mjd, dates_mjd), state[None], mjd, dates_mjd).states[:, 0]


def _miss_km(fly: Flight, step: Stretch) -> float:
    miss = step.states[1] - fly(step.states[0], step.mjd[0], step.mjd[1:])[0]
    km = math.hypot(*miss[:3]) + math.hypot(*miss[3:]) * (step.mjd[1] - step.mjd[0]) * DAY_S
    return km if math.isfinite(km) else math.inf


def _dynamics_of(step: Stretch) -> tuple[Flight, float]:
    """A file does not say whether the planets pull. Take the model that fits, with its miss."""
    fits: list[tuple[Flight, float]] = [(_two_body, _miss_km(_two_body, step))]
    if fits[0][1] > _TOLERANCE_KM and are_known(step.mjd).all():
        fits.append((_pulled, _miss_km(_pulled, step)))
    return min(fits, key=lambda fit: fit[1])


def _smooth(fly: Flight, step: Stretch) -> Stretch:
    count = 2 * math.ceil(0.5 * (step.mjd[1] - step.mjd[0]) / _STEP_DAYS)
    while True:
        mjd = np.linspace(step.mjd[0], step.mjd[1], count + 1)
        states = fly(step.states[0], mjd[0], mjd)
        coarse = states_on(Stretch(mjd[::2].copy(), states[::2].copy()), mjd)
        if not np.abs(coarse - states)[:, :3].max() > _TOLERANCE_KM or count > _MOST_STEPS:
            break
        count *= 4
    miss = Stretch(step.mjd, np.array([np.zeros(6), step.states[1] - states[-1]]))
    return Stretch(mjd, states + states_on(miss, mjd))


def _split_at_impulse(fly: Flight, step: Stretch) -> list[Stretch]:
    """Return the two coasts of a step with a burn somewhere in it, or else the step itself."""
    ahead, back = (partial(fly, step.states[end], step.mjd[end]) for end in (0, 1))
    mjd = np.linspace(step.mjd[0], step.mjd[1], 33)
    apart_km = np.linalg.norm((ahead(mjd) - back(mjd[::-1].copy())[::-1])[:, :3], axis=1)
    burn_mjd = mjd[[np.argmin(np.nan_to_num(apart_km, nan=np.inf))]]
    for _ in range(4):
        r_km, v_km_s = (ahead(burn_mjd) - back(burn_mjd)).reshape(2, 3)
        burn_mjd = burn_mjd - r_km @ v_km_s / (v_km_s @ v_km_s + 1e-30) / DAY_S
        if not step.mjd[0] + 1e-6 < burn_mjd[0] < step.mjd[1] - 1e-6:
            return [step]
    before, after = ahead(burn_mjd)[0], back(burn_mjd)[0]
    if not math.dist(before[:3], after[:3]) < _IMPULSE_SHARE * apart_km[[0, -1]].min():
        return [step]
    before[:3] = after[:3] = 0.5 * (before[:3] + after[:3])
    return [
        Stretch(np.append(step.mjd[0], burn_mjd), np.array([step.states[0], before])),
        Stretch(np.append(burn_mjd, step.mjd[1]), np.array([after, step.states[1]])),
    ]


def _bridge(step: Stretch) -> list[Stretch]:
    fly, miss_km = _dynamics_of(step)
    if miss_km < _STRAIGHT_KM:
        return [_smooth(fly, step)]
    for model in (_two_body, _pulled) if are_known(step.mjd).all() else (_two_body,):
        if len(coasts := _split_at_impulse(model, step)) > 1:
            return [_smooth(_dynamics_of(each)[0], each) for each in coasts]
    return [_smooth(fly, step)]


def bridged(rows: Stretch) -> Stretch:
    """Return the path with so many rows between the given ones that a cubic joins them."""
    days = np.diff(rows.mjd)
    bend_km = np.linalg.norm(np.diff(rows.states[:, 3:], axis=0), axis=1) * days * DAY_S
    parts, first = [], 0
    for n in np.flatnonzero(bend_km > _STRAIGHT_KM).tolist():
        parts.append(Stretch(rows.mjd[first:n], rows.states[first:n]))
        *coasts, last = _bridge(Stretch(rows.mjd[n : n + 2], rows.states[n : n + 2]))
        parts += [*coasts, Stretch(last.mjd[:-1], last.states[:-1])]
        first = n + 1
    parts.append(Stretch(rows.mjd[first:], rows.states[first:]))
    return Stretch(*map(np.concatenate, zip(*parts, strict=True)))

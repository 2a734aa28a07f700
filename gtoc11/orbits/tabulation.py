"""Pulled orbits as rows of osculating elements, so close together that SQL can blend them."""

from typing import NamedTuple

import numpy as np

from gtoc11.compiled.arrays import Bools, Floats, Ints
from gtoc11.constants import DAY_S
from gtoc11.orbits.ephemeris import osculating
from gtoc11.orbits.kepler import states_along
from gtoc11.orbits.planets import planets_for
from gtoc11.orbits.pull import KNOT_DAYS, carry, pulled_states

_CHECKED_SHARES = np.array([0.25, 0.5, 0.75])
_TOLERANCE_KM = 250.0  # at those; between them, a quick pass of a planet can do a few times more
_LEAST_STEP_DAYS = 0.125


class Rows(NamedTuple):
    body: Ints
    mjd: Floats
    states: Floats
    doubtful: Bools  # It has passed a planet closely, or cannot be blended.

    def take(self, which: Bools | Ints) -> "Rows":
        return Rows(self.body[which], self.mjd[which], self.states[which], self.doubtful[which])


def _joined(*parts: Rows) -> Rows:
    return Rows(*map(np.concatenate, zip(*parts, strict=True)))


def _carried(starts: Rows, days: float) -> tuple[Floats, Bools]:
    """Return the states at the checked shares of a step, and if a planet is near by its middle."""
    states, near = np.empty((3, len(starts.mjd), 6)), np.empty(len(starts.mjd), bool)
    planets, order = planets_for(starts.mjd, starts.mjd + days), np.argsort(starts.mjd)
    for rows in np.split(order, np.flatnonzero(np.diff(starts.mjd[order])) + 1):
        mjd = starts.mjd[rows[0]]
        found = carry(planets, starts.states[rows], mjd, mjd + days * _CHECKED_SHARES)
        states[:, rows], near[rows] = found.states, found.near_planet[1]
    return states, near


def _blending_error_km(starts: Rows, ends: Rows, days: float, truth: Floats) -> Floats:
    """Blend the two Kepler orbits as the macro pulled_state does, and compare."""
    orbits, rows = (
        [osculating(each.states, each.mjd) for each in (starts, ends)],
        np.arange(len(ends.mjd)),
    )
    errors_km = []
    for share, true in zip(_CHECKED_SHARES, truth, strict=True):
        first, second = (states_along(each, rows, starts.mjd + share * days) for each in orbits)
        apart = second - first
        weight, bend_s = (
            share**2 * (3.0 - 2.0 * share),
            2.0 * (share - share**2) ** 2 * days * DAY_S,
        )
        blend_km = first[:, :3] + weight * apart[:, :3] + bend_s * apart[:, 3:]
        errors_km.append(np.linalg.norm(blend_km - true[:, :3], axis=1))
    return np.asarray(np.max(errors_km, axis=0))


def tabulate(elements: Floats, knots_mjd: Floats) -> Rows:
    """Return rows by body and date: one on each knot, and more wherever a step must be halved."""
    pulled, count = pulled_states(elements, knots_mjd), len(elements)
    knots = Rows(
        np.tile(np.arange(count), len(knots_mjd)),
        knots_mjd.repeat(count),
        pulled.states.reshape(-1, 6),
        pulled.near_planet.ravel(),
    )
    sound = np.isfinite(knots.states[:, 0])
    starts, ends = (knots.take(sound & (knots.mjd != knots_mjd[end])) for end in (-1, 0))
    found, days = [knots], KNOT_DAYS
    while len(starts.mjd) and days > _LEAST_STEP_DAYS:
        truth, near = _carried(starts, days)
        rough = _blending_error_km(starts, ends, days, truth) > _TOLERANCE_KM
        # Before its epoch, a body has been carried backward, through the end of the step.
        near |= starts.doubtful | (ends.doubtful & (starts.mjd < elements[starts.body, 0]))
        days /= 2.0
        middles = Rows(starts.body, starts.mjd + days, truth[1], near | (days <= _LEAST_STEP_DAYS))
        found.append(middles := middles.take(rough))
        starts, ends = _joined(starts.take(rough), middles), _joined(middles, ends.take(rough))
    rows = _joined(*found)
    return rows.take(np.lexsort((rows.mjd, rows.body)))

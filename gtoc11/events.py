"""A ship's flight as a list of events, in a campaign or on a tour."""

from enum import IntEnum
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from gtoc11.compiled.arrays import Floats, Ints


class Kind(IntEnum):
    LAUNCH = 1  # from Earth, with some excess speed for free
    START = 2  # from a given path
    MANOEUVRE = 3
    FLYBY = 4
    ASSIST = 5  # A planet turns the ship.
    ARRIVAL = 6  # onto a body's velocity
    DEPARTURE = 7
    RETURN = 8  # to Earth's atmosphere


EVENT = np.dtype(
    [
        ("kind", np.int8),
        ("body", np.int64),  # an asteroid's id or a planet's; 0 in deep space too
        ("mjd", float),
        ("r_km", float, 3),
        ("v_km_s", float, 3),
        ("dv_km_s", float, 3),
    ]
)
Events = NDArray[np.void]
NUMBER_COLUMNS = [
    "mjd", "x_km", "y_km", "z_km", "vx_km_s", "vy_km_s", "vz_km_s",
    "dvx_km_s", "dvy_km_s", "dvz_km_s",
]  # fmt: skip


def make_events(kinds: Ints, bodies: Ints, numbers: Floats) -> Events:
    """`numbers` has a row of `NUMBER_COLUMNS` for each event."""
    events = np.zeros(len(numbers), EVENT)
    events["kind"], events["body"], events["mjd"] = kinds, bodies, numbers[:, 0]
    events["r_km"], events["v_km_s"], events["dv_km_s"] = np.split(numbers[:, 1:], 3, axis=1)
    return events


def numbers_of(events: Events) -> Floats:
    return np.column_stack([events["mjd"], states_of(events), events["dv_km_s"]])


def states_of(events: Events) -> Floats:
    """Return position and velocity, of one event or of many."""
    return np.concatenate([events["r_km"], events["v_km_s"]], axis=-1)


class Ship(NamedTuple):
    """A velocity is that before the event's impulse; only at the launch, that after it."""

    events: Events

    @staticmethod
    def unused() -> "Ship":
        return Ship(np.empty(0, EVENT))

    @property
    def flybys(self) -> Events:
        return np.asarray(self.events[self.events["kind"] == Kind.FLYBY])

    @property
    def asteroid_ids(self) -> Ints:
        return self.flybys["body"].copy()

    @property
    def flyby_mjd(self) -> Floats:
        return self.flybys["mjd"].copy()

    @property
    def dv_km_s(self) -> float:
        impulses = self.events["dv_km_s"][self.events["kind"] == Kind.MANOEUVRE]
        return float(np.linalg.norm(impulses, axis=1).sum())

    @property
    def is_flyable(self) -> bool:
        """A leg that has no solution leaves NaN behind."""
        return bool(np.isfinite(numbers_of(self.events)).all())

    def leaving_states(self) -> Floats:
        """Return the state with which the coast after each event begins."""
        manoeuvres = self.events["kind"] == Kind.MANOEUVRE
        v_km_s = self.events["v_km_s"] + self.events["dv_km_s"] * manoeuvres[:, None]
        return np.hstack([self.events["r_km"], v_km_s])

    def trimmed(self, used_ids: Ints) -> "Ship":
        """Return the ship without all that follows its last flyby of a used asteroid."""
        used = np.flatnonzero(np.isin(self.events["body"], used_ids))
        return Ship(self.events[: used[-1] + 1]) if len(used) else Ship.unused()

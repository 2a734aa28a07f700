"""A mothership's events and legs, from its chain."""

import numpy as np

from gtoc11.campaign.rules import Scenario
from gtoc11.campaign.ships.limits import SUN_KM, rules_of
from gtoc11.compiled.arrays import Floats
from gtoc11.events import Ship
from gtoc11.impulsive.chains import Chain
from gtoc11.impulsive.legs import KICK_SIZE, SHARE, fly_legs, ship_along
from gtoc11.orbits.belt import Belt


def build_ship(
    chain: Chain, belt: Belt, scenario: Scenario, kicks: Floats | None = None, optimal: bool = True
) -> Ship:
    if (count := len(chain.asteroid_ids)) == 0:
        return Ship.unused()
    kicks = np.zeros((count, KICK_SIZE)) if kicks is None else kicks
    states = chain.states(belt)
    legs = fly_legs(states, chain.epochs_mjd, kicks, SUN_KM)
    return ship_along(chain, states, legs, kicks[:, SHARE], rules_of(scenario), optimal)


def lambert_legs(chain: Chain, belt: Belt) -> Floats:
    """Return a row for each leg: both dates, then both velocities of its direct arc."""
    mjd = chain.epochs_mjd
    legs = fly_legs(chain.states(belt), mjd, np.zeros((len(mjd), KICK_SIZE)), SUN_KM)
    return np.column_stack([mjd[:-1], mjd[1:], legs.reshape(-1, 15)[:, :6]])


def leg_speeds_km_s(chain: Chain, belt: Belt) -> Floats:
    """Return each direct arc's speed at both ends, relative to the body there."""
    body_km_s = chain.states(belt)[:, 3:]
    ends_km_s = np.stack([body_km_s[:-1], body_km_s[1:]], axis=1)
    return np.linalg.norm(lambert_legs(chain, belt)[:, 2:].reshape(-1, 2, 3) - ends_km_s, axis=2)

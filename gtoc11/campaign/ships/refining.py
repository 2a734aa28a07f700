"""Making a mothership cheaper by better epochs and by deep-space manoeuvres."""

from itertools import pairwise

import numpy as np

from gtoc11.campaign.rules import Scenario
from gtoc11.campaign.ships.building import build_ship, lambert_legs
from gtoc11.campaign.ships.limits import rules_of
from gtoc11.compiled.arrays import Floats, Ints
from gtoc11.events import Kind, Ship
from gtoc11.impulsive.chains import Chain, chain_of
from gtoc11.impulsive.epochs import best_epochs
from gtoc11.impulsive.manoeuvres import EPOCH, best_variables
from gtoc11.impulsive.values import Values
from gtoc11.orbits.belt import Belt

_STEPS_DAYS = (12.0, 6.0, 4.0, 3.0, 2.0, 1.5, 1.0, 0.7, 0.5, 0.3, 0.2, 0.1)


def refine_epochs(
    chain: Chain, belt: Belt, scenario: Scenario, values: Values, price_kg: float
) -> tuple[Chain, float]:
    """Return the chain at its best epochs, and its value over the price less its delta-v (km/s)."""
    worth = belt.rows_of(chain.asteroid_ids), values, price_kg
    epochs_mjd, cost_km_s = best_epochs(
        chain.bodies(belt), chain.epochs_mjd, rules_of(scenario), _STEPS_DAYS, worth
    )
    return Chain(chain.asteroid_ids, epochs_mjd), -cost_km_s


def _starting_kicks(ship: Ship, chain: Chain, belt: Belt) -> Floats:
    """Put a manoeuvre at the largest turn, if any, that the ship makes between kept flybys."""
    events = ship.events
    kicks = np.tile([0.0, 0.0, 0.0, 0.5], (len(chain.epochs_mjd), 1))
    kept = np.isin(events["body"], chain.asteroid_ids)
    ends = np.flatnonzero(kept | (events["kind"] == Kind.LAUNCH))
    for n, (first, last) in enumerate(pairwise(ends)):
        leg = events[first : last + 1]
        days = chain.epochs_mjd[n + 1] - chain.epochs_mjd[n]
        shares = (leg["mjd"] - leg["mjd"][0]) / days
        turns = np.linalg.norm(leg["dv_km_s"], axis=1) * (abs(shares - 0.5) < 0.499)
        if turns.any():
            burns = leg["dv_km_s"][(shares < 0.001) & (leg["kind"] == Kind.MANOEUVRE)].sum(axis=0)
            direct = lambert_legs(chain, belt)[n, 2:5]
            kicks[n] = *(leg["v_km_s"][0] + burns - direct), shares[np.argmax(turns)]
    return kicks


def _optimise(
    ship: Ship, chain: Chain, belt: Belt, scenario: Scenario, latest_mjd: Floats | None
) -> Ship:
    variables = np.column_stack([_starting_kicks(ship, chain, belt), chain.epochs_mjd])
    if not np.isfinite(variables).all():
        return ship
    spans_mjd = chain.epochs_mjd, chain.epochs_mjd
    if latest_mjd is not None:
        spans_mjd = (
            np.full(len(variables), scenario.start_mjd),
            np.append(latest_mjd[0], latest_mjd),
        )
    variables = best_variables(chain.bodies(belt), variables, spans_mjd, rules_of(scenario))
    return build_ship(
        Chain(chain.asteroid_ids, variables[:, EPOCH].copy()), belt, scenario, variables[:-1]
    )


def add_manoeuvres(
    ship: Ship,
    belt: Belt,
    scenario: Scenario,
    used_ids: Ints,
    latest_mjd: Floats,
    move_epochs: bool,
) -> Ship:
    """Return the cheapest ship found that still visits its used asteroids by their latest dates.

    Unused flybys are dropped, unless the ship is cheaper with them.
    """
    ship = ship.trimmed(used_ids)
    if len(ship.events) == 0:
        return ship
    whole = chain_of(ship)
    options = []
    latest = dict(zip(used_ids.tolist(), latest_mjd.tolist(), strict=True))
    used = np.isin(whole.asteroid_ids, used_ids)
    kept = Chain(whole.asteroid_ids[used], whole.epochs_mjd[np.append(True, used)])
    for chain in [kept] if used.all() else [kept, whole]:
        limits_mjd = np.array(
            [latest.get(id_, max(latest.values())) for id_ in chain.asteroid_ids.tolist()]
        )
        options.append(_optimise(ship, chain, belt, scenario, limits_mjd if move_epochs else None))
    flyable = [option for option in options if option.is_flyable]
    return min([*flyable, ship], key=lambda option: option.dv_km_s)

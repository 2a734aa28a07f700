"""A fleet with its windows, and fitting each to the other."""

from typing import NamedTuple

import numpy as np

from gtoc11.campaign.dispatch.annealing import PricedLayout, anneal
from gtoc11.campaign.fleet.annealing import GIANT_HEADROOM, anneal_fleet, fleet_on
from gtoc11.campaign.fleet.graph import Nodes, nodes_of
from gtoc11.campaign.fleet.network import Network, without_legs
from gtoc11.campaign.fleet.routes import BANNED, best_chain, make_labels
from gtoc11.campaign.fleet.timetable import Timetable, arrival_masses, window_masses
from gtoc11.campaign.rules import Scenario
from gtoc11.campaign.score import level_kg
from gtoc11.campaign.ships.building import build_ship
from gtoc11.compiled.arrays import Floats, Ints, Singles
from gtoc11.impulsive.chains import Chain, visited_ids
from gtoc11.orbits.belt import Belt

_STARVED_PRICE = 1.3
_VALUE_CAPS_KM_S = (4.0, 30.0)


class Plan(NamedTuple):
    """A chain for every ship, used or not, and the windows."""

    chains: list[Chain]
    dvs_km_s: Floats
    layout: Ints
    prices: Floats
    unit_kg: float  # about what an asteroid delivers
    lightest: float = 0.0  # of the relaxed assignment, in that unit
    km_s_worth: float = 0.0  # in that unit
    merit: float = 0.0  # the lightest station over the ships' penalty

    @property
    def price_kg(self) -> float:
        """The mass that one km/s is worth."""
        return self.km_s_worth * self.unit_kg

    @property
    def cap_kg(self) -> float:
        """The most that an asteroid is worth."""
        return GIANT_HEADROOM * self.lightest * self.unit_kg

    def value_cap_kg(self, turn: float) -> float:
        """Return the most that an asteroid is worth to a beam, as `turn` goes from 0 to 1.

        Delta-v is priced as a mean ship's. With no bound the first would go after every giant.
        """
        least_km_s, most_km_s = _VALUE_CAPS_KM_S
        return float(self.price_kg * least_km_s * (most_km_s / least_km_s) ** turn)

    def score(self, ring_au: float) -> float:
        return 1e-10 * self.merit * self.unit_kg / ring_au**2


def with_chains(plan: Plan, chains: list[Chain], belt: Belt, scenario: Scenario) -> Plan:
    """Put in the first chains that can be flown, each without the asteroids of earlier ones."""
    fleet: list[Chain] = []
    dvs_km_s = []
    for whole in chains[: scenario.ships]:
        own = ~np.isin(whole.asteroid_ids, visited_ids(fleet))
        chain = Chain(whole.asteroid_ids[own], whole.epochs_mjd[np.append(True, own)])
        if own.any() and np.isfinite(dv_km_s := build_ship(chain, belt, scenario).dv_km_s):
            fleet.append(chain)
            dvs_km_s.append(dv_km_s)
    missing = scenario.ships - len(fleet)
    return plan._replace(
        chains=fleet + [Chain.unused()] * missing, dvs_km_s=np.array(dvs_km_s + [0.0] * missing)
    )


def with_ships_annealed(
    plan: Plan, network: Network, masses: Singles, moves: int, rng: np.random.Generator
) -> Plan:
    room = max(len(chain.asteroid_ids) for chain in plan.chains) * 3 // 2 + 8
    fleet = fleet_on(network, plan.chains, plan.dvs_km_s, plan.prices, room)
    fleet, merit = anneal_fleet(network, masses, fleet, moves, rng)
    return plan._replace(
        chains=fleet.chains(network),
        dvs_km_s=fleet.dv_km_s,
        prices=fleet.prices,
        lightest=fleet.totals[0],
        km_s_worth=fleet.totals[1],
        merit=merit,
    )


def masses_by_date(flybys: Nodes, table: Timetable, unit_kg: float) -> Singles:
    """Return what the annealing of windows needs; no arrival counts for more than a station."""
    masses = arrival_masses(table, flybys, unit_kg)
    best = masses.max(axis=0).max(axis=0)
    cap = np.float32(level_kg(best.tolist(), len(masses)) or np.inf)
    masses[:, :, best > cap] = np.minimum(masses[:, :, best > cap], cap)
    return masses


def with_windows_annealed(
    plan: Plan, table: Timetable, steps: int, rng: np.random.Generator, warmth: float
) -> Plan:
    start = PricedLayout(plan.layout, plan.prices, 0.0)
    masses = masses_by_date(nodes_of(plan.chains), table, plan.unit_kg)
    best = anneal(masses, table.grid.gap, steps, [int(rng.integers(2**62))], start, warmth)
    gain = best.bound / plan.lightest if plan.lightest else 0.0
    return plan._replace(
        layout=best.layout, prices=best.prices, lightest=best.bound, merit=plan.merit * gain
    )


def worth_km_s(plan: Plan, masses: Singles) -> Singles:
    """Return what each node is worth at the plan's prices."""
    capped = np.minimum(masses, np.float32(GIANT_HEADROOM * plan.lightest))
    return (capped * (plan.prices / plan.km_s_worth).astype(np.float32)[:, None]).max(axis=0)


def route_unused_ships(plan: Plan, network: Network, worth: Singles) -> Plan:
    """Give each unused ship its best route among the asteroids that are left."""
    chains = list(plan.chains)
    dvs_km_s = plan.dvs_km_s.copy()
    for ship, chain in enumerate(chains):
        if len(chain.asteroid_ids) == 0:
            taken = np.isin(network.nodes.asteroid_ids, visited_ids(chains))
            values = np.where(taken, np.float32(BANNED), worth)
            chains[ship], dvs_km_s[ship] = best_chain(network, make_labels(network), values)
    return plan._replace(chains=chains, dvs_km_s=dvs_km_s)


def masses_on(network: Network, table: Timetable, plan: Plan) -> Singles:
    return window_masses(table, network.nodes, plan.layout, plan.unit_kg)


def fit_ships_and_windows(
    plan: Plan,
    network: Network,
    table: Timetable,
    moves: int,
    steps: int,
    rng: np.random.Generator,
    passes: int = 4,
) -> Plan:
    """Anneal the ships and the windows in turn, until the windows stay."""
    for _ in range(passes):
        plan = with_ships_annealed(plan, network, masses_on(network, table, plan), moves, rng)
        before = plan
        plan = with_windows_annealed(plan, table, steps, rng, 1e-4)
        if plan.merit < before.merit * (1.0 + 1e-4):
            break
    return plan


def score_plan(plan: Plan, table: Timetable) -> Plan:
    """Return the plan with its prices settled and its merit known."""
    nodes = nodes_of(plan.chains)
    masses = window_masses(table, nodes, plan.layout, plan.unit_kg)
    return with_ships_annealed(plan, without_legs(nodes), masses, 0, np.random.default_rng(0))


def score_or_replan(plan: Plan, table: Timetable) -> Plan:
    """Return the judged plan, with other windows if its own starve a station."""
    plan = score_plan(plan, table)
    if plan.prices.max() > _STARVED_PRICE or plan.merit <= 0.0:
        plan = plan._replace(prices=np.ones(len(plan.prices)))
        plan = score_plan(
            with_windows_annealed(plan, table, 10_000, np.random.default_rng(0), 6e-3), table
        )
    return plan

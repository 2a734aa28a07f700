"""What every job of the fleet search is given."""

from typing import NamedTuple

import numpy as np

from gtoc11.campaign.dispatch.windows import DateGrid
from gtoc11.campaign.fleet.corridors import corridor_nodes
from gtoc11.campaign.fleet.graph import Graph, Nodes, build_graph, limits_like, merged, nodes_of
from gtoc11.campaign.fleet.plans import Plan
from gtoc11.campaign.fleet.timetable import (
    Timetable,
    coarse_values,
    estimate_for_windows,
    estimate_timetable,
)
from gtoc11.campaign.ships.launches import LAUNCH_SIZE, ROW, LaunchLimits
from gtoc11.campaign.ships.search_space import SearchSpace
from gtoc11.campaign.ships.sliced_beam import Beam
from gtoc11.campaign.transfers.phasing import Sampled
from gtoc11.compiled.arrays import Floats, Ints
from gtoc11.compiled.parallel import Runner, on_spare_threads
from gtoc11.impulsive.chains import Chain
from gtoc11.orbits.belt import Belt


class Problem(NamedTuple):
    """All that a job needs to search."""

    sampled: Sampled
    launches: Floats
    launch_limits: LaunchLimits
    beam: Beam
    grid: DateGrid
    legs_per_node: int
    visitable: Belt  # by a ship that passes near; only some of them are sampled

    def with_samples(self, sampled: Sampled) -> "Problem":
        """Take other asteroids, or another ring's samples. New asteroids get no launches.

        The rules stay, as a search may have fewer ships than its run.
        """
        ids = self.sampled.belt.ids[self.launches[:, ROW].astype(np.int64)]
        launches = self.launches[kept := np.isin(ids, sampled.belt.ids)]
        launches[:, ROW] = sampled.belt.rows_of(ids[kept])
        sampled = sampled._replace(scenario=self.sampled.scenario)
        return self._replace(sampled=sampled, launches=launches)

    def only(self, asteroid_ids: Ints) -> "Problem":
        """Keep what a job without beams needs."""
        none = np.empty((0, LAUNCH_SIZE))
        return self._replace(sampled=self.sampled.only(asteroid_ids), launches=none)

    def timetable(self, nodes: Nodes) -> Timetable:
        return estimate_timetable(self.sampled.only(nodes.asteroid_ids), self.grid)

    def space(self, plan: Plan, line: Timetable | None = None) -> SearchSpace:
        """A `line` that was estimated for the plan's windows saves doing so again."""
        line = line or estimate_for_windows(self.sampled, self.grid, plan.layout)
        values = coarse_values(line, plan.layout, plan.prices)
        return SearchSpace(self.sampled.belt, values.capped(plan.cap_kg), self.launches)

    def graph(self, nodes: Nodes, chains: list[Chain], runner: Runner = on_spare_threads) -> Graph:
        """Join the nodes by legs such as these chains fly."""
        belt = self.sampled.belt
        limits = limits_like(chains, belt, self.sampled.scenario.max_flyby_km_s)
        limits = limits._replace(per_node=self.legs_per_node)
        return build_graph(belt, nodes, limits, self.launch_limits, runner)

    def corridors(self, chains: list[Chain], belt: Belt, per_flyby: int) -> Nodes:
        """Return the chains' flybys on nearby dates, and the nearest others of these asteroids."""
        _, _, ring, scenario = self.sampled
        near = corridor_nodes(chains, belt, ring, scenario, self.beam.slice_days, per_flyby)
        return merged([self.around(nodes_of(chains), 2), near])

    def snapped(self, chain: Chain) -> Chain:
        """Move a chain's flybys to the nearest slices."""
        start_mjd = self.sampled.scenario.start_mjd
        slices = np.round((chain.epochs_mjd[1:] - start_mjd) / self.beam.slice_days)
        flyby_mjd = start_mjd + slices * self.beam.slice_days
        return Chain(chain.asteroid_ids, np.append(chain.epochs_mjd[0], flyby_mjd))

    def around(self, nodes: Nodes, slices: int) -> Nodes:
        """Add the same flybys up to so many slices earlier and later."""
        start_mjd = self.sampled.scenario.start_mjd
        places = np.round((nodes.mjd - start_mjd) / self.beam.slice_days)
        shifted = (places + n for n in range(-slices, slices + 1))
        dates_mjd = (start_mjd + each * self.beam.slice_days for each in shifted)
        return merged([Nodes(nodes.asteroid_ids, mjd) for mjd in dates_mjd])

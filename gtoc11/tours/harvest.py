"""Reading drafts out of a beam's tree, with the stop or the return that their rules ask for."""

from dataclasses import dataclass

import numpy as np

from gtoc11.compiled.arrays import Floats, Ints
from gtoc11.events import Kind
from gtoc11.tours import closings, launches
from gtoc11.tours.front import SEASON_DAYS, Scale
from gtoc11.tours.launches import Start
from gtoc11.tours.plan import Draft, Plan
from gtoc11.tours.problem import TourProblem
from gtoc11.tours.sweep import Search

_DRAFTS_PER_LEVEL = 40
_RETURNING, _ASSISTED = 32, 6  # of each slice's best flybys, that look for a planet
_OPENINGS = 60  # for each planet


@dataclass
class Harvest:
    problem: TourProblem
    search: Search
    start: Start

    def _plan(self, node: int, planet: tuple[Kind, int, Floats] | None = None) -> Plan:
        """`planet` ends the tour, with its kind, its id and its row of `closings`."""
        tree, rules, nodes = self.search.tree, self.problem.rules, [node]
        while (parent := int(tree.parent[nodes[-1]])) >= 0:
            nodes.append(parent)
        trial, nodes = self.search.trials.records[-1 - parent], nodes[::-1]
        opening = self.start.openings and self.start.openings[int(trial[launches.OPENING])].plan
        first = (Kind.ASSIST, opening.body_ids[-1]) if opening else (self.problem.first_kind, 0)
        kinds = [first[0], *[Kind.FLYBY] * len(nodes)]
        ids = [first[1], *self.problem.targets.ids[tree.row[nodes]]]
        mjd = [trial[launches.MJD], *tree.mjd[nodes]]
        if planet:
            kinds, ids, mjd = (
                [*kinds, planet[0]],
                [*ids, planet[1]],
                [*mjd, planet[2][closings.MJD]],
            )
        plan = Plan.direct(np.array(kinds), np.array(ids), np.array(mjd))
        if planet:
            plan.leaving_km_s[-1] = planet[2][closings.ARRIVING :]
        if rules.rendezvous == "all" or (rules.rendezvous and kinds[-1] != Kind.ASSIST):
            rows = np.arange(1 if rules.rendezvous == "all" else len(nodes), len(nodes) + 1)
            plan = plan.stopping(rows, rules.stay_days)
        return opening.then(plan) if opening else plan

    def _drafts(self, plans: list[Plan], dvs_km_s: Floats) -> list[Draft]:
        """A beam does not know which asteroids its opening has passed."""
        return [
            self.problem.draft(plan, float(dv_km_s))
            for plan, dv_km_s in zip(plans, dvs_km_s, strict=True)
            if not self.start.openings or len(set(ids := plan.asteroid_ids)) == len(ids)
        ]

    def _passing_km_s(self, nodes: Ints) -> Floats:
        """Return the velocities that are left after the braking, which the tree has paid for."""
        arriving = self.search.tree.arriving_km_s[nodes].astype(float)
        speeds_km_s = np.linalg.norm(arriving, axis=1, keepdims=True) + 1e-30
        return np.asarray(
            arriving * np.minimum(self.search.sweep.rules.flyby_km_s / speeds_km_s, 1)
        )

    def _closed(self, nodes: Ints, planet_id: int, home: bool) -> Floats:
        tree, rules = self.search.tree, self.problem.rules
        stops = rules.rendezvous == "all" or bool(home and rules.rendezvous)
        mjd = tree.mjd[nodes] + rules.stay_days * stops
        states = self.problem.asteroid_states(tree.row[nodes].astype(np.int64), mjd)
        states[:, 3:] += self._passing_km_s(nodes) * (not stops)
        return closings.closings(self.problem, planet_id, mjd, states, tree.last_mjd[nodes], home)

    def _leaders(self, nodes: Ints, count: int) -> Ints:
        """Each slice's flybys stand in order of their rank."""
        slices = nodes // self.search.sweep.width
        return nodes[np.arange(len(nodes)) - np.searchsorted(slices, slices) < count]

    def tours(self, scale: Scale) -> list[Draft]:
        """Return the cheapest few of each level that pass all required asteroids."""
        tree, rules = self.search.tree, self.problem.rules
        complete = np.isfinite(tree.dv_km_s) & (tree.required == self.search.required.sum())
        nodes: Ints = np.flatnonzero(complete)
        returns = rules.max_entry_km_s is not None
        nodes = self._leaders(nodes, _RETURNING) if returns else nodes
        if not len(nodes):
            return []
        dvs_km_s, ends_mjd = tree.dv_km_s[nodes].astype(float), tree.mjd[nodes]
        if rules.rendezvous:
            dvs_km_s += np.linalg.norm(self._passing_km_s(nodes), axis=1)
        if returns:
            home = self._closed(nodes, 0, True)
            dvs_km_s += home[:, closings.COST]
            ends_mjd = np.where(np.isfinite(dvs_km_s), home[:, closings.MJD], ends_mjd)
        levels = scale.levels(tree.value[nodes])
        order = np.lexsort((dvs_km_s + rules.day_price_km_s * ends_mjd, levels))
        order, chosen = order[np.isfinite(dvs_km_s[order])], []
        for own in np.split(order, np.flatnonzero(np.diff(levels[order])) + 1):
            # Tours that end alike are mostly one tour on other dates.
            best = nodes[own[: 20 * _DRAFTS_PER_LEVEL]]
            endings = tree.row[best] * 1e5 + tree.mjd[best] // SEASON_DAYS
            firsts = np.sort(np.unique(endings, return_index=True)[1])
            chosen += own[firsts[:_DRAFTS_PER_LEVEL]].tolist()
        plans = [
            self._plan(int(nodes[n]), (Kind.RETURN, 0, home[n]) if returns else None)
            for n in chosen
        ]
        return self._drafts(plans, dvs_km_s[chosen])

    def openings(self) -> list[Draft]:
        """Return the cheapest legs from good flybys to a planet, where another beam may start."""
        tree, rules, found = self.search.tree, self.problem.rules, []
        nodes = self._leaders(np.flatnonzero(np.isfinite(tree.dv_km_s)), _ASSISTED)
        for planet_id in rules.assist_ids if len(nodes) else ():
            legs = self._closed(nodes, planet_id, False)
            best = np.argsort(legs[:, closings.COST], kind="stable")[:_OPENINGS]
            best = best[legs[best, closings.COST] < self.search.sweep.most_km_s]
            plans = [self._plan(nodes[n], (Kind.ASSIST, planet_id, legs[n])) for n in best]
            found += self._drafts(plans, tree.dv_km_s[nodes[best]] + legs[best, closings.COST])
        return [each for each in found if sum(each.plan.kinds == Kind.ASSIST) <= rules.max_assists]

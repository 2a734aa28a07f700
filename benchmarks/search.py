"""The beam searches, and how the kernels scale with threads and with work."""

from collections.abc import Callable
from functools import partial

import numpy as np

from benchmarks.inputs import RING, SLICE_DAYS, Inputs, peak_mb, require, sample_on, timed
from gtoc11.campaign.fleet.exploration import WORKING_LEGS
from gtoc11.campaign.fleet.graph import Graph, Nodes, build_graph, limits_like, merged
from gtoc11.campaign.fleet.network import Network, make_network
from gtoc11.campaign.fleet.routes import best_chain, make_labels
from gtoc11.campaign.fleet.shortlist import regrets_for, shortlist_legs
from gtoc11.campaign.paper.beam import PaperBeam, search_ship
from gtoc11.campaign.rules import GTOC11
from gtoc11.campaign.score import score
from gtoc11.campaign.ships.building import build_ship
from gtoc11.campaign.ships.launches import all_launches, launch_limits
from gtoc11.campaign.ships.refining import refine_epochs
from gtoc11.campaign.ships.search_space import SearchSpace
from gtoc11.campaign.ships.sliced_beam import Beam, search_chain
from gtoc11.compiled.arrays import Singles
from gtoc11.compiled.parallel import in_turn, on_threads
from gtoc11.impulsive.chains import Chain

_PRICE_KG = 6.5e13


def _beam(width: int) -> Beam:
    return Beam(GTOC11, width, SLICE_DAYS, price_kg=_PRICE_KG)


def _index(chain: Chain, space: SearchSpace) -> float:
    """Return J if ten ships were as good, with true arrival masses and after epoch refinement."""
    chain, merit_km_s = refine_epochs(chain, space.belt, GTOC11, space.values, _PRICE_KG)
    dv_km_s = build_ship(chain, space.belt, GTOC11).dv_km_s
    return score(
        (merit_km_s + dv_km_s) * _PRICE_KG * GTOC11.ships / GTOC11.stations,
        RING.a_au,
        [dv_km_s] * GTOC11.ships,
        10,
    )


def beam(inputs: Inputs) -> None:
    sample_on(1, inputs.promising(1))
    space = inputs.space
    samples_s = timed(partial(sample_on, 1, space.belt))[1]
    launches_s = timed(
        partial(all_launches, space.belt, SLICE_DAYS, launch_limits(GTOC11, 3.0), in_turn)
    )[1]
    print(
        f"  needed once, by the sliced beam alone: samples {samples_s:.1f} s, "
        f"launches {launches_s:.1f} s"
    )
    paper = partial(search_ship, space.belt, RING, GTOC11.start_mjd, runner=in_turn)
    settings = PaperBeam(GTOC11, 600, 349.0, (150.0, 180.0, 210.0), 1.5, 30.0)
    paper(settings._replace(width=1))
    search_chain(*space, _beam(8))
    (chain, _, _), paper_s = timed(partial(paper, settings))
    print(f"  paper, width 600: {paper_s:.1f} s, ship index {_index(chain, space):,.0f}")
    for width in (64, 200, 800):
        found, seconds = timed(partial(search_chain, *space, _beam(width)))
        assert found.best is not None
        print(
            f"  sliced, width {width}: {seconds:.1f} s, {seconds + samples_s + launches_s:.1f} s "
            "with those, ship index "
            f"{_index(found.best, space):,.0f}, "
            f"{found.expansions / seconds:,.0f} expansions a second"
        )


def threads(inputs: Inputs) -> None:
    belt = inputs.promising(2000)
    sample_on(1, belt.take(slice(0, 1)))
    (one, one_s), (two, two_s) = (timed(partial(sample_on, n, belt), 2) for n in (1, 2))
    require(np.array_equal(one, two, equal_nan=True), "the samples")
    print(
        f"  samples: {one_s:.1f} s on one thread, {two_s:.1f} s on two: {one_s / two_s:.2f} times "
        "faster"
    )
    jobs = [partial(inputs.space.search, _beam(600), _PRICE_KG)] * 2
    inputs.space.search(_beam(8), _PRICE_KG)
    (first, one_s), (second, two_s) = (
        timed(partial(lambda n: list(on_threads(n)("beam", jobs)), n), 3) for n in (1, 2)
    )
    require(np.array_equal(first[0].flyby_mjd, second[1].flyby_mjd), "the chains")
    print(
        f"  two searches: {one_s:.1f} s on one thread, {two_s:.1f} s on two: {one_s / two_s:.2f} "
        "times faster"
    )


def scaling(inputs: Inputs) -> None:
    inputs.space.search(_beam(8), _PRICE_KG)
    belt = inputs.promising(4000)
    cases = dict[str, Callable[[], object]]()
    for width in (120, 1200):
        cases[f"beam width {width}"] = partial(inputs.space.search, _beam(width), _PRICE_KG)
    for rows in (np.arange(0, 4000, 10), np.arange(4000)):
        cases[f"{len(rows)} asteroids sampled"] = partial(sample_on, 1, belt.take(rows))
    for name, work in cases.items():
        print(f"  {name}: {timed(work)[1]:.2f} s, {peak_mb(work):.1f} MB")


def _working_network(legs: Graph, regrets: Singles) -> Network:
    return make_network(shortlist_legs(legs, regrets, [], WORKING_LEGS), GTOC11)


def graph(inputs: Inputs) -> None:
    """Build and route a graph on the flybys that beams keep, and on ten times as many."""
    space = inputs.space
    seasons = space.by_season(4, np.random.default_rng(1))
    found = [each.search(_beam(400)._replace(leaders=24), _PRICE_KG) for each in seasons]
    every = merged([Nodes(each.asteroid_ids, each.flyby_mjd) for each in found])
    limits = limits_like(
        [each.best for each in found if each.best], space.belt, GTOC11.max_flyby_km_s
    )
    for step in (100, 10, 1):  # The first only loads the kernels.
        nodes = Nodes(every.asteroid_ids[::step].copy(), every.mjd[::step].copy())
        build = partial(
            build_graph, space.belt, nodes, limits, launch_limits(GTOC11, 3.0), on_threads(2)
        )
        legs, legs_s = timed(build)
        chains = [each.best for each in found if each.best]
        worth = np.ones(len(nodes.mjd), np.float32)
        regrets, regrets_s = timed(partial(regrets_for, legs, GTOC11, worth, chains))
        network, turns_s = timed(partial(_working_network, legs, regrets))
        worth = worth[: len(network.body)]
        route_s = timed(partial(best_chain, network, make_labels(network), worth), 3)[1]
        if step < 100:
            print(
                f"  {len(nodes.mjd):,} nodes: {len(legs.end):,} legs in {legs_s:.2f} s and "
                f"{peak_mb(build):.0f} MB, their best routes in {regrets_s:.2f} s, "
                f"{len(network.turn_from):,} turns on the shortlist in {turns_s:.2f} s, "
                f"a route on it in {1e3 * route_s:.1f} ms"
            )

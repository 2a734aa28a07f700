"""pygmo's genetic algorithm and particle swarm, fed with whole generations at a time."""

from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np

from gtoc11.compiled.arrays import Floats
from gtoc11.errors import InputError

Fitness = Callable[[Floats], Floats]  # rows of variables to their merits; more is better


def require_pygmo() -> Any:
    """Import pygmo, which is installed with gtoc11 on Linux only."""
    try:
        import pygmo
    except ImportError:
        raise InputError(
            "the paper's method and `tune` need pygmo, which has wheels for Linux only. Get it "
            "with `conda install -c conda-forge pygmo`, and install gtoc11 in that environment"
        ) from None
    return pygmo


class Population(NamedTuple):
    """Members, best first, and the best merit after each generation."""

    members: Floats
    merits: Floats
    history: list[float]


class _Problem:
    def __init__(self, fitness: Fitness, bounds: Floats) -> None:
        self._fitness = fitness
        self._bounds = bounds

    def __deepcopy__(self, _memo: Any) -> "_Problem":
        return self  # pygmo copies problems freely, and the fitness may hold large tables.

    def get_bounds(self) -> tuple[Floats, Floats]:
        return self._bounds[0], self._bounds[1]

    def batch_fitness(self, flat: Floats) -> Floats:
        return -self._fitness(flat.reshape(-1, self._bounds.shape[1]))

    def fitness(self, variables: Floats) -> Floats:
        return self.batch_fitness(variables)


def _ranked(members: Floats, merits: Floats, size: int, history: list[float]) -> Population:
    order = np.argsort(-merits, kind="stable")[:size]
    return Population(members[order], merits[order], [*history, float(merits[order[0]])])


def _for_pygmo(population: Population, fitness: Fitness, bounds: Floats) -> Any:
    pygmo = require_pygmo()
    filled = pygmo.population(pygmo.problem(_Problem(fitness, bounds)), seed=0)
    for member, merit in zip(population.members, population.merits, strict=True):
        filled.push_back(member, [-merit])
    return filled


def populate(fitness: Fitness, members: Floats) -> Population:
    return _ranked(members, fitness(members), len(members), [])


def genetic(
    fitness: Fitness, bounds: Floats, start: Population, generations: int, rng: np.random.Generator
) -> Population:
    """Evolve by tournament, crossover and mutation, and keep the best of parents and children.

    pygmo's GA has no batch interface, so it only breeds: its children are noted, then judged.
    """
    pygmo = require_pygmo()
    children: list[Floats] = []

    def note(child: Floats) -> Floats:
        children.append(child.copy())
        return np.zeros(len(child))

    population = start
    mutation = min(0.3, 2.0 / bounds.shape[1])
    for _ in range(generations):
        children.clear()
        breeder = pygmo.sga(gen=1, m=mutation, param_m=5.0, seed=int(rng.integers(2**31)))
        pygmo.algorithm(breeder).evolve(_for_pygmo(population, note, bounds))
        born = np.concatenate(children)
        born = np.unique(
            born[~(born[:, None] == population.members).all(axis=2).any(axis=1)], axis=0
        )
        merits = np.append(population.merits, fitness(born) if len(born) else [])
        members = np.vstack([population.members, born])
        population = _ranked(members, merits, len(start.members), population.history)
    return population


def swarm(
    fitness: Fitness,
    bounds: Floats,
    start: Population,
    generations: int,
    rng: np.random.Generator,
    max_speed: float = 0.3,
) -> Population:
    """Fly a particle swarm from the population. The speed is a share of the bounds."""
    pygmo = require_pygmo()
    history = list(start.history)

    def watched(members: Floats) -> Floats:
        merits = fitness(members)
        history.append(max(history[-1], float(merits.max())))
        return merits

    method = pygmo.pso_gen(gen=generations, max_vel=max_speed, seed=int(rng.integers(2**31)))
    method.set_bfe(pygmo.bfe(pygmo.member_bfe()))
    flown = pygmo.algorithm(method).evolve(_for_pygmo(start, watched, bounds))
    return _ranked(flown.get_x(), -flown.get_f()[:, 0], len(start.members), history[:-1])

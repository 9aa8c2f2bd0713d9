"""The generation loop, for several runs of one problem. Lane `member × runs + run` holds a member of a run."""

from dataclasses import dataclass, field
from typing import NamedTuple

import jax
import jax.numpy as jnp
import numpy as np
from jax import lax

from dgpjax.kernels.arrays import Array, ProblemArrays
from dgpjax.kernels.encodings import Encoding, Mating, Offspring
from dgpjax.kernels.incumbent import Incumbent, improved, no_incumbent
from dgpjax.kernels.indexing import column, count_up, loop, take, with_row
from dgpjax.kernels.randomness import derive, step_seed, uniform
from dgpjax.kernels.scheduler import Plans, lateness, schedule
from dgpjax.kernels.selection import Fitness, fittest, life_test, select

LOG_LENGTH = 128
"""The most generations in one call of `evolve`."""


@jax.tree_util.register_dataclass
@dataclass(frozen=True)
class Rules:
    """The probabilities are traced, so a sweep over them compiles once."""

    crossover: Array
    mutation: Array
    encoding: Encoding = field(metadata={"static": True})
    selection: str = field(metadata={"static": True})
    tournament_size: int = field(metadata={"static": True})


class Population(NamedTuple):
    key: Array  # [2, run]
    generation: Array  # the next to be made; generation 0 is the random one
    genomes: Array  # [entry, member, run]
    fitness: Fitness  # [member, run]
    best: Incumbent  # [..., run]
    best_genome: Array  # [entry, run]


class Log(NamedTuple):
    cost: Array  # [member, run], after selection
    new: Array  # [run]: how many children were new
    on_time: Array  # [run]: how many of those met the deadline


def unborn(problem: ProblemArrays, encoding: Encoding, members: int, key: Array) -> Population:
    """A population before its first generation, in host arrays."""
    shape, runs = problem.shape, key.shape[1]
    genomes = np.zeros((encoding.entries(shape.tasks), members, runs), np.int32)
    fitness = Fitness(np.full((members, runs), shape.never), np.full((members, runs), shape.unaffordable))
    return Population(key, np.int32(0), genomes, fitness, no_incumbent(shape, runs), genomes[:, 0])


def _breed(problem: ProblemArrays, rules: Rules, genomes: Array, seed: Array) -> Offspring:
    """Members are independent draws already, so pairing the first half with the second is pairing at random."""
    members, runs = seed.shape
    half = members // 2 * runs

    def partner(lanes: Array) -> Array:
        return jnp.concatenate([lanes[..., half : 2 * half], lanes[..., :half], lanes[..., 2 * half :]], axis=-1)

    seed, lane = seed.ravel(), count_up(members * runs)
    pair_seed = derive(jnp.where(lane < half, seed, partner(seed)), 0)
    crosses = (lane < 2 * half) & (uniform(derive(pair_seed, 0)) < rules.crossover)
    mating = Mating(derive(seed, 1), derive(pair_seed, 1), crosses, uniform(derive(seed, 2)) < rules.mutation, partner)
    return rules.encoding.vary(problem, genomes.reshape(len(genomes), -1), mating)


def step(problem: ProblemArrays, rules: Rules, population: Population) -> tuple[Population, Log]:
    """One generation."""
    entries, members, runs = population.genomes.shape
    lanes, run = members * runs, count_up(runs)
    is_first = population.generation == 0
    seed = derive(step_seed(population.key, population.generation), column(members))
    children = lax.cond(
        is_first,
        lambda: rules.encoding.random(problem, seed.ravel()),
        lambda: _breed(problem, rules, population.genomes, seed),
    )
    schedules = schedule(problem, Plans(children.genes))
    fitness = Fitness(*(x.reshape(members, runs) for x in (lateness(problem, schedules.makespan), schedules.cost)))
    is_new = children.is_new.reshape(members, runs)

    best_lane = fittest(fitness) * runs + run
    best, is_better = improved(problem, population.best, schedules, best_lane)
    best_genome = jnp.where(
        is_better, take(children.genomes, column(entries) * lanes + best_lane), population.best_genome
    )

    pool = Fitness(*(jnp.concatenate(pair) for pair in zip(population.fitness, fitness, strict=True)))
    alive = jnp.concatenate([jnp.ones_like(is_new), life_test(population.fitness.lateness, fitness.lateness, is_new)])
    chosen = select(rules.selection, pool, alive, derive(seed, 3), rules.tournament_size, problem.shape.wide)
    chosen = jnp.where(is_first, members + column(members), chosen)
    pooled = jnp.concatenate([population.genomes.reshape(entries, lanes), children.genomes], axis=1)
    genomes = take(pooled, column(entries) * 2 * lanes + (chosen * runs + run).ravel()).reshape(entries, members, runs)

    survivors = pool.of(chosen)
    counts = (mask.sum(axis=0, dtype=np.int32) for mask in (is_new, is_new & (fitness.lateness == 0)))
    following = Population(population.key, population.generation + 1, genomes, survivors, best, best_genome)
    return following, Log(survivors.cost, *counts)


def evolve(problem: ProblemArrays, rules: Rules, population: Population, count: Array) -> tuple[Population, Log]:
    """`count` generations, and their logs as the first rows of LOG_LENGTH."""

    def one(turn: Array, state: tuple[Population, Log]) -> tuple[Population, Log]:
        following, log = step(problem, rules, state[0])
        return following, jax.tree.map(lambda rows, new: with_row(rows, new, turn), state[1], log)

    cost = population.fitness.cost
    counts = jnp.zeros((LOG_LENGTH, cost.shape[1]), np.int32)
    return loop(0, count, one, (population, Log(jnp.zeros((LOG_LENGTH, *cost.shape), cost.dtype), counts, counts)))

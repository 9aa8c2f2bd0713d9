"""The generation loop, for several runs at once. Lane `member × runs + run` holds a member of a run."""

from dataclasses import dataclass, field
from typing import NamedTuple

import jax
import jax.numpy as jnp
import numpy as np
from jax import lax
from jaxtyping import Int, UInt32

from dgpjax.kernels.axes import Array, ByEntry, Keys, Real, Scalar
from dgpjax.kernels.indexing import column, count_up, greatest, map_rows, take
from dgpjax.kernels.randomness import derive, step_seed, uniform
from dgpjax.runner.incumbent import Fitness, Incumbent, fitness_of, fittest, hopeless, improved, lanes_of, no_incumbent
from dgpjax.runner.log import Log, generations
from dgpjax.scheduler.arrays import ProblemArrays, Shape
from dgpjax.scheduler.plans import Plans
from dgpjax.scheduler.pooling import by_lane
from dgpjax.scheduler.serial import schedule
from dgpjax.search.evolution.encodings import Encoding, Mating, Offspring
from dgpjax.search.evolution.selection import life_test, select


@jax.tree_util.register_dataclass
@dataclass(frozen=True)
class Rules:
    """The settings of a generation. The probabilities are traced, so a sweep over them compiles once."""

    crossover: Real
    mutation: Real
    encoding: Encoding = field(metadata={"static": True})
    selection: str = field(metadata={"static": True})
    tournament_size: int = field(metadata={"static": True})


class Population(NamedTuple):
    """Every array ends in the run axis, so populations can be put side by side."""

    key: Keys
    genomes: Int[Array, "entry *members"]
    """[entry, member, run] between calls, and [entry, lane] from step to step."""
    fitness: Fitness
    best: Incumbent
    best_genome: Int[Array, "entry run"]


def lane_count(members: int, runs: int) -> int:
    """Round the lanes up to whole vectors, since the few left over would run as scalar code."""
    return -(-members * runs // 32) * 32


def _as_lanes(values: Array) -> Array:
    *rows, members, runs = values.shape
    spare = lane_count(members, runs) - members * runs
    return jnp.pad(values.reshape(*rows, -1), [(0, 0)] * len(rows) + [(0, spare)])


def unborn(shape: Shape, encoding: Encoding, members: int, key: Keys) -> Population:
    """A population before its first generation, in host arrays."""
    runs = key.shape[1]
    genomes = np.zeros((encoding.entries(shape.tasks), members, runs), np.int32)
    best = no_incumbent(shape, runs)
    fitness = Fitness(np.full((members, runs), hopeless(shape)), np.full((members, runs), shape.unaffordable))
    return Population(key, genomes, fitness, best, genomes[:, 0])


def in_lanes(population: Population) -> Population:
    return population._replace(genomes=_as_lanes(population.genomes))


def breed(problem: ProblemArrays, rules: Rules, genomes: ByEntry, seed: UInt32[Array, "member run"]) -> Offspring:
    """Members are independent draws already, so pairing the first half with the second is pairing at random."""
    members, runs = seed.shape
    half = members // 2 * runs
    seed, lane = _as_lanes(seed), count_up(genomes.shape[1])
    partner = jnp.where(lane < half, lane + half, jnp.where(lane < 2 * half, lane - half, lane))
    pair_seed = derive(take(seed, jnp.minimum(lane, partner)), 0)
    crosses = (lane < 2 * half) & (uniform(derive(pair_seed, 0)) < rules.crossover)
    mating = Mating(derive(seed, 1), derive(pair_seed, 1), crosses, uniform(derive(seed, 2)) < rules.mutation, partner)
    return rules.encoding.vary(problem, genomes, mating)


def step(problem: ProblemArrays, rules: Rules, population: Population, generation: Scalar) -> tuple[Population, Log]:
    """One generation of a population `in_lanes`; generation 0 is the random one."""
    (entries, width), (members, runs) = population.genomes.shape, population.fitness.cost.shape
    run = count_up(runs)
    is_first = generation == 0
    seed = derive(step_seed(population.key, generation), column(members))
    children = lax.cond(
        is_first,
        lambda: rules.encoding.random(problem, _as_lanes(seed)),
        lambda: breed(problem, rules, population.genomes, seed),
    )
    schedules = schedule(problem, Plans(children.genes))
    fitness, is_new = jax.tree.map(
        lambda lanes: lanes[: members * runs].reshape(members, runs),
        (fitness_of(problem.deadline, schedules), children.is_new),
    )

    best_lane = fittest(fitness) * runs + run
    deadline = problem.deadline[:runs] if problem.shape.pooled else problem.deadline
    best, is_better = improved(deadline, population.best, schedules, best_lane)
    best_genome = jnp.where(is_better, lanes_of(children.genomes, best_lane), population.best_genome)

    pool = Fitness(*(jnp.concatenate(pair) for pair in zip(population.fitness, fitness, strict=True)))
    alive = jnp.concatenate([jnp.ones_like(is_new), life_test(population.fitness.lateness, fitness.lateness, is_new)])
    chosen = select(rules.selection, pool, alive, derive(seed, 3), rules.tournament_size, problem.shape.wide)
    chosen = jnp.where(is_first, members + column(members), chosen)
    used = rules.encoding.entries(greatest(problem.task_count))
    pooled = jnp.concatenate([population.genomes, children.genomes], axis=1)
    chosen_lane = _as_lanes(chosen * runs + run + jnp.where(chosen < members, 0, width - members * runs))
    genomes = map_rows(lambda entry: take(pooled, entry, chosen_lane), entries, problem.shape.wide, used)

    survivors = pool.of(chosen)
    counts = (mask.sum(axis=0, dtype=np.int32) for mask in (is_new, is_new & (fitness.lateness == 0)))
    following = Population(population.key, genomes, survivors, best, best_genome)
    return following, Log(survivors.cost, *counts)


def evolve(
    problem: ProblemArrays, population: Population, rules: Rules, first: Scalar, count: Scalar
) -> tuple[Population, Log]:
    entries, members, runs = population.genomes.shape
    problem = by_lane(problem, lane_count(members, runs))
    evolved, log = generations(lambda *at: step(problem, rules, *at), in_lanes(population), first, count)
    return evolved._replace(genomes=evolved.genomes[:, : members * runs].reshape(entries, members, runs)), log

"""What the generation loop evolves: trees of strategies, or plain sequences of modes."""

from dataclasses import dataclass
from typing import NamedTuple, Protocol

import jax.numpy as jnp
import numpy as np

from dgpjax.kernels.axes import Array, ByEntry, ByTask, LaneFlags, Lanes, Seeds
from dgpjax.kernels.indexing import column, take
from dgpjax.kernels.randomness import below, derive
from dgpjax.scheduler.arrays import ProblemArrays
from dgpjax.scheduler.pooling import look_up
from dgpjax.scheduler.strategies import NAMED
from dgpjax.search.evolution.trees import operators
from dgpjax.search.evolution.trees.repair import random_trees, repair


class Mating(NamedTuple):
    """The random draws of one generation, for each lane."""

    seed: Seeds
    pair_seed: Seeds
    crosses: LaneFlags
    mutates: LaneFlags
    partner: Lanes


class Offspring(NamedTuple):
    genomes: ByEntry
    genes: ByTask
    is_new: LaneFlags


class Encoding(Protocol):
    def entries(self, tasks: Array) -> Array: ...
    def random(self, problem: ProblemArrays, seed: Seeds) -> Offspring: ...
    def vary(self, problem: ProblemArrays, parents: ByEntry, mating: Mating) -> Offspring: ...


@dataclass(frozen=True)
class Trees:
    height: int

    def entries(self, tasks: Array) -> Array:
        return 2 * tasks

    def random(self, problem: ProblemArrays, seed: Seeds) -> Offspring:
        born = random_trees(problem, seed, self.height)
        return Offspring(born.trees, born.strategies, jnp.ones(seed.shape, bool))

    def vary(self, problem: ProblemArrays, parents: ByEntry, mating: Mating) -> Offspring:
        subtree = operators.random_subtree(problem, parents, derive(mating.seed, 0), self.height)
        crossed = operators.crossover(parents, subtree, mating.partner, mating.crosses)
        draft = operators.mutate(problem, crossed, derive(mating.seed, 1), mating.mutates, self.height)
        born = repair(problem, draft, parents.shape[1], self.height)
        return Offspring(born.trees, born.strategies, (crossed.traded.entry > 0) | mating.mutates)


@dataclass(frozen=True)
class Sequences:
    """One mode a task, with one-point crossover and a mutation that redraws one task's mode."""

    def entries(self, tasks: Array) -> Array:
        return tasks

    def random(self, problem: ProblemArrays, seed: Seeds) -> Offspring:
        task = column(problem.shape.tasks)
        genomes = jnp.where(task < problem.task_count, random_mode(problem, task, derive(seed, task)), 0)
        return self._offspring(genomes, jnp.ones(seed.shape, bool))

    def vary(self, problem: ProblemArrays, parents: ByEntry, mating: Mating) -> Offspring:
        task = column(problem.shape.tasks)
        crosses = mating.crosses & (problem.task_count > 1)
        point = 1 + below(mating.pair_seed, problem.task_count - 1)
        genomes = jnp.where(crosses & (task >= point), take(parents, task, mating.partner), parents)
        target = below(derive(mating.seed, 0), problem.task_count)
        redrawn = random_mode(problem, target, derive(mating.seed, 1))
        return self._offspring(jnp.where(mating.mutates & (task == target), redrawn, genomes), crosses | mating.mutates)

    def _offspring(self, genomes: Array, is_new: Array) -> Offspring:
        return Offspring(genomes, (genomes + NAMED).astype(np.int16), is_new)


def random_mode(problem: ProblemArrays, task: Array, bits: Array) -> Array:
    """One of the modes of `task`."""
    nth = below(bits, look_up(problem, problem.capable_count, task))
    return look_up(problem, problem.capable, task, nth).astype(np.int32)

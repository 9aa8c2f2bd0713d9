"""How schedules are compared, and the best one so far, which every search keeps aside."""

from typing import NamedTuple

import jax
import jax.numpy as jnp
import numpy as np
from jaxtyping import Bool, Int

from dgpjax.kernels.axes import Array
from dgpjax.kernels.indexing import column, own, take
from dgpjax.scheduler.arrays import Shape
from dgpjax.scheduler.plans import Schedules
from dgpjax.scheduler.serial import lateness
from dgpjax.scheduler.table_shape import MOST_SHORTFALL

Incumbent = Schedules
"""The best schedule of each run, with one lane a run."""


class Fitness(NamedTuple):
    """Less late is better, and then cheaper."""

    lateness: Int[Array, "*candidates"]
    cost: Int[Array, "*candidates"]

    def beats(self, other: "Fitness") -> Array:
        return (self.lateness < other.lateness) | ((self.lateness == other.lateness) & (self.cost < other.cost))

    def of(self, member: Array) -> "Fitness":
        return Fitness(own(self.lateness, member), own(self.cost, member))


def fittest(fitness: Fitness) -> Int[Array, "run"]:
    """The first of each run's best members."""
    least_late = fitness.lateness == fitness.lateness.min(axis=0)
    cheapest = jnp.where(least_late, fitness.cost, np.iinfo(fitness.cost.dtype).max).min(axis=0)
    members = len(fitness.cost)
    return jnp.where(least_late & (fitness.cost == cheapest), column(members), members).min(axis=0)


def hopeless(shape: Shape) -> np.signedinteger:
    """A lateness that every schedule beats."""
    return shape.never if shape.plain else np.int32(2**31 - 1)


def no_incumbent(shape: Shape, runs: int) -> Incumbent:
    times = np.zeros((shape.tasks, runs), shape.time)
    makespan, cost = np.full(runs, shape.never), np.full(runs, shape.unaffordable)
    shortfall = None if shape.plain else np.full(runs, MOST_SHORTFALL, np.int32)
    return Schedules(times.astype(np.int16), times, times, makespan, cost, shortfall)


def fitness_of(deadline: Array, schedules: Schedules) -> Fitness:
    return Fitness(lateness(deadline, schedules.makespan, schedules.shortfall), schedules.cost)


def lanes_of(table: Array, lane: Array) -> Array:
    """`table[..., lane]`."""
    return take(table, lane) if table.ndim == 1 else take(table, column(len(table)), lane)


def improved(
    deadline: Array, best: Incumbent, schedules: Schedules, lane: Int[Array, "run"]
) -> tuple[Incumbent, Bool[Array, "run"]]:
    """The better of each run's incumbent and its schedule in `lane`, and whether that was the schedule."""
    rival = jax.tree.map(lambda table: lanes_of(table, lane), schedules)
    is_better = fitness_of(deadline, rival).beats(fitness_of(deadline, best))
    return jax.tree.map(lambda new, old: jnp.where(is_better, new, old), rival, best), is_better

"""The members of the population, which of two is the better, and how far they are apart."""

from typing import Any, NamedTuple

import jax.numpy as jnp
import numpy as np
from jaxtyping import Float32, Int

from dgpjax.kernels.axes import Array, ByTask, Flag, Lanes, Real, Scalar
from dgpjax.kernels.indexing import column, reduce_rows, row, take
from dgpjax.runner.incumbent import Incumbent
from dgpjax.scheduler.arrays import ProblemArrays, Shape
from dgpjax.scheduler.serial import past
from dgpjax.scheduler.table_shape import MOST_SHORTFALL
from dgpjax.search.lists.guide import TICKS, Guide

UNSCHEDULED = MOST_SHORTFALL + 1
"""As a shortfall."""
_BURDEN_WEIGHT = 0.2
_FAR = 0.75  # typical lengths


class Members(NamedTuple):
    """A group of them, one a lane."""

    times: Int[Array, "*group 2 task lane"]
    """What a forward pass and a backward pass sort the tasks by: their starts, each in its own direction of time."""
    modes: Int[Array, "*group task lane"]
    makespan: Int[Array, "*group lane"]
    shortfall: Int[Array, "*group lane"]
    excess: Int[Array, "*group budget lane"]
    """What is spent, less the budget. A problem with no budgets has one that nothing spends."""
    burden: Int[Array, "*group lane"]


def blank(shape: Shape, lanes: int, *groups: int) -> Members:
    assert shape.tables
    return Members(
        times=np.zeros((*groups, 2, shape.tasks, lanes), shape.time),
        modes=np.zeros((*groups, shape.tasks, lanes), np.int16),
        makespan=np.zeros((*groups, lanes), shape.time),
        shortfall=np.full((*groups, lanes), UNSCHEDULED, np.int32),
        excess=np.zeros((*groups, max(shape.tables.budgets, 1), lanes), shape.money),
        burden=np.zeros((*groups, lanes), np.int32),
    )


class Aim(NamedTuple):
    """Members try for a makespan just under the record, and may overspend on the way there."""

    makespan: Scalar
    is_strict: Flag
    """No schedule so far has kept all dates and budgets. Until one does, what a member misses them by comes first."""
    deadline: Scalar
    burden_weight: Real


def aim_of(problem: Any, guide: Guide, best: Incumbent, share_left: Real) -> Aim:
    assert best.shortfall is not None
    burden_weight = guide.ticks_per_burden * _BURDEN_WEIGHT * share_left
    return Aim(best.makespan[0].astype(np.int32) - 1, best.shortfall[0] > 0, problem.deadline, burden_weight)


class Rank(NamedTuple):
    """Less is better, in this order."""

    missed: Lanes
    energy: Float32[Array, "lane"]

    def is_within(self, other: "Rank", margin: Any = 0) -> Array:
        return (self.missed < other.missed) | ((self.missed == other.missed) & (self.energy <= other.energy + margin))


def strain(guide: Guide, excess: Array) -> Array:
    """In ticks, over the budgets of the first axis. A reserve is worth a quarter of what an overdraft costs."""
    weight, reserve = (
        each.reshape(-1, *[1] * (excess.ndim - 1)) for each in (guide.ticks_per_spend, guide.useful_reserve)
    )
    over = excess.astype(np.float32)
    return jnp.ceil(jnp.maximum(over, jnp.maximum(over, -reserve) / 4) * weight).sum(axis=0)


def rank_of(guide: Guide, aim: Aim, members: Members) -> Rank:
    overdraft = jnp.minimum(jnp.maximum(members.excess, 0).sum(axis=0), members.shortfall).astype(np.int32)
    missed = members.shortfall + jnp.where(aim.is_strict, past(aim.deadline, members.makespan), -overdraft)
    too_long = past(aim.makespan, members.makespan).astype(np.float32)
    burden = jnp.floor(members.burden.astype(np.float32) * aim.burden_weight)
    return Rank(missed, too_long * TICKS + strain(guide, members.excess) + burden)


def total(problem: ProblemArrays, table: Array) -> Array:
    """Over the real tasks, which are the first axis."""

    def term(task: Array) -> Array:
        return jnp.where(task < problem.task_count, row(table, task), 0)

    return reduce_rows(jnp.add, term, problem.shape.tasks, problem.shape.wide, problem.task_count)


def mode_rows(problem: Any, modes: ByTask) -> ByTask:
    return take(problem.tables.tasks.mode_of, column(len(modes)), modes)


def spends(problem: Any, rows: Array) -> Array:
    """[row, budget, lane], of modes by [row, lane]."""
    if not problem.shape.tables.budgets:
        return jnp.zeros_like(rows[:, None], problem.shape.money)
    return take(problem.tables.modes.extra_spend, rows[:, None], column(problem.shape.tables.budgets))


def excess_of(problem: Any, rows: Array) -> Array:
    spare = problem.tables.spare_budget[:, None] if problem.shape.tables.budgets else 0
    return total(problem, spends(problem, rows)) - spare


def distance(problem: ProblemArrays, guide: Guide, one: Members, other: Members, direction: Scalar) -> Lanes:
    """How far the tasks lie apart in time. All far moves count the same, and so does another mode."""
    far = jnp.clip(_FAR * guide.typical_length, 1, 2**17).astype(np.int32)
    apart = jnp.abs(row(one.times, direction).astype(np.int32) - row(other.times, direction))
    return total(problem, jnp.where(one.modes == other.modes, jnp.minimum(apart, far), far))

"""The population of the list search: its members, how they are ranked, and how mates are chosen.

A member is a schedule. The population is held in groups, with one member a lane, and one group is worked on at a time.
"""

from functools import partial
from typing import Any, NamedTuple

import jax
import jax.numpy as jnp
import numpy as np
from jax import lax
from jaxtyping import Bool, Float32, Int

from dgpjax.kernels.axes import Array, ByTask, Flag, Lanes, Real, Scalar, Seeds
from dgpjax.kernels.indexing import column, reduce_rows, row, stored, take
from dgpjax.kernels.randomness import below, derive, uniform
from dgpjax.runner.incumbent import Incumbent
from dgpjax.scheduler.arrays import ProblemArrays, Shape
from dgpjax.scheduler.serial import lateness, past
from dgpjax.scheduler.table_shape import MOST_SHORTFALL
from dgpjax.search.lists.guide import TICKS, Guide, is_priced

UNSCHEDULED = MOST_SHORTFALL + 1
"""The shortfall of a member that has no schedule yet."""
_BURDEN_WEIGHT = 0.2
_FAR = 0.75  # typical lengths

_GIVING_WAY = 0.05
_OVERSPENDERS, _PRESSURE_STEP, _PRESSURE_RANGE = 0.3, 0.08, (1 / 16, 4)
_COST_PRESSURE_RANGE = 1 / 16, 16
_SPARE_TIME_WEIGHT = 0.25
"""Time before the deadline is worth so much of lateness, since it may let a lane do with fewer extra units."""


class Members(NamedTuple):
    """A group of schedules, one a lane."""

    times: Int[Array, "*group 2 task lane"]
    """What a forward pass and a backward pass sort the tasks by: their starts, each in its own direction of time."""
    modes: Int[Array, "*group task lane"]
    makespan: Int[Array, "*group lane"]
    shortfall: Int[Array, "*group lane"]
    excess: Int[Array, "*group budget lane"]
    """What is spent, less the budget. A problem with no budgets has one that nothing spends."""
    burden: Int[Array, "*group lane"]
    cost: Int[Array, "*group lane"] | None
    extra: Int[Array, "*group resource lane"] | None
    """The extra units that the schedule takes."""


def blank(shape: Shape, lanes: int, *groups: int) -> Members:
    assert shape.tables
    return Members(
        times=np.zeros((*groups, 2, shape.tasks, lanes), shape.time),
        modes=np.zeros((*groups, shape.tasks, lanes), np.int16),
        makespan=np.zeros((*groups, lanes), shape.time),
        shortfall=np.full((*groups, lanes), UNSCHEDULED, np.int32),
        excess=np.zeros((*groups, max(shape.tables.budgets, 1), lanes), shape.money),
        burden=np.zeros((*groups, lanes), np.int32),
        cost=np.zeros((*groups, lanes), shape.money) if is_priced(shape) else None,
        extra=np.zeros((*groups, shape.resources, lanes), np.int32) if shape.has_extra else None,
    )


class Target(NamedTuple):
    """Members try to just beat their deadline's record, and may be late or overspend on the way there."""

    makespan: Int[Array, "*#lanes"]
    is_strict: Bool[Array, "*#lanes"]
    """No schedule so far has kept all dates and budgets. Until one does, what a member misses them by comes first."""
    deadline: Int[Array, "*#lanes"]
    burden_weight: Real
    cost: Int[Array, "*#lanes"] | None = None
    """Where members are ranked by cost, they try for this one within the deadline."""


def target_of(problem: Any, guide: Guide, best: Incumbent, share_left: Real, lanes: int) -> Target:
    """`problem.deadline` holds one deadline for each lane of `best`."""
    assert best.shortfall is not None
    burden_weight = guide.ticks_per_burden * _BURDEN_WEIGHT * share_left
    if guide.ticks_per_money is None:
        return Target(best.makespan[0].astype(np.int32) - 1, best.shortfall[0] > 0, problem.deadline[0], burden_weight)
    is_strict = lateness(problem.deadline, best.makespan, best.shortfall) > 0
    deadline, is_strict, cost = (
        jnp.tile(each, lanes // len(each)) for each in (problem.deadline, is_strict, best.cost - 1)
    )
    return Target(deadline, is_strict, deadline, burden_weight, cost)


class Rank(NamedTuple):
    """Less is better, in this order."""

    missed: Lanes
    energy: Float32[Array, "lane"]

    def is_within(self, other: "Rank", margin: Any = 0) -> Array:
        return (self.missed < other.missed) | ((self.missed == other.missed) & (self.energy <= other.energy + margin))


def budget_penalty(guide: Guide, excess: Array) -> Array:
    """The ticks that overdrafts cost, summed over the first axis. A reserve earns a quarter as much."""
    weight, reserve = (
        each.reshape(-1, *[1] * (excess.ndim - 1)) for each in (guide.ticks_per_spend, guide.useful_reserve)
    )
    over = excess.astype(np.float32)
    return jnp.ceil(jnp.maximum(over, jnp.maximum(over, -reserve) / 4) * weight).sum(axis=0)


def rank_of(guide: Guide, target: Target, members: Members) -> Rank:
    overdraft = jnp.minimum(jnp.maximum(members.excess, 0).sum(axis=0), members.shortfall).astype(np.int32)
    missed = members.shortfall + jnp.where(target.is_strict, past(target.deadline, members.makespan), -overdraft)
    too_long = past(target.makespan, members.makespan).astype(np.float32)
    burden = jnp.floor(members.burden.astype(np.float32) * target.burden_weight)
    energy = too_long * TICKS + budget_penalty(guide, members.excess) + burden
    if members.cost is not None:
        energy += jnp.ceil(past(target.cost, members.cost).astype(np.float32) * guide.ticks_per_money)
    if members.extra is not None:
        energy += members.makespan.astype(np.float32) * (_SPARE_TIME_WEIGHT * TICKS)
    return Rank(missed, energy)


def total(problem: ProblemArrays, table: Array) -> Array:
    """The sum over the tasks of the first axis, without the padding."""

    def term(task: Array) -> Array:
        return jnp.where(task < problem.task_count, row(table, task), 0)

    return reduce_rows(jnp.add, term, problem.shape.tasks, problem.shape.wide, problem.task_count)


def mode_rows(problem: Any, modes: ByTask) -> ByTask:
    return take(problem.tables.tasks.mode_of, column(len(modes)), modes)


def spends(problem: Any, rows: Array) -> Array:
    """What the modes in `rows` spend, as [row, budget, lane]."""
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


class Population(NamedTuple):
    members: Members
    cycle: Int[Array, "group"]
    """The cycle in which each group was last visited, or -1."""
    pressure: Float32[Array, "budget"]
    """What each budget's weight is multiplied by."""
    cost_pressure: Float32[Array, "lane"] | None
    """What the weight of cost is multiplied by in each lane, where extra units can buy time."""

    def group(self, number: Array) -> Members:
        return jax.tree.map(lambda table: row(table, number), self.members)


def adapted_pressure(pressure: Array, members: Members, groups: Scalar) -> Array:
    """A budget weighs more while too many members overspend it, and else less, so that they stay near its edge."""
    is_light = (members.excess > 0).sum(axis=1) > int(_OVERSPENDERS * len(members.makespan))
    step = 1 + _PRESSURE_STEP / groups.astype(np.float32)
    return jnp.clip(jnp.where(is_light, pressure * step, pressure / step), *_PRESSURE_RANGE)


def adapted_cost_pressure(pressure: Array, members: Members, deadline: Array, groups: Scalar) -> Array:
    """Cost weighs more in a lane while its members are on time, and else less, so that they stay near the deadline."""
    change = jnp.where(members.makespan <= deadline, np.float32(1 - _OVERSPENDERS), np.float32(-_OVERSPENDERS))
    change = jnp.where(deadline == np.iinfo(deadline.dtype).max, 0, change * 2 * _PRESSURE_STEP)
    return jnp.clip(pressure * (1 + change / groups.astype(np.float32)), *_COST_PRESSURE_RANGE)


def mating_pool(home: Population, own: Scalar, groups: Scalar, abroad: Population, meets: Flag, seed: Array) -> Members:
    """Some group of the same cycle as group `own`. Where islands meet, it is the other's half of the time."""
    drawn, cycle = below(derive(seed, 0), groups), row(home.cycle, own)
    is_guest = meets & (derive(seed, 1) & 1 == 0) & (row(abroad.cycle, drawn) == cycle)
    at_home = jnp.where(row(home.cycle, drawn) == cycle, drawn, own)
    return lax.cond(is_guest, lambda: abroad.group(drawn), lambda: home.group(at_home))


def _drawn(tables: Any, lane: Array) -> Any:
    return jax.tree.map(lambda table: jnp.take(table, lane, axis=-1, mode="clip"), tables)


def selected(guide: Guide, target: Target, members: Members, pool: Members, seed: Seeds) -> tuple[Members, Members]:
    """The members, of whom a few give way to better ones, and mates that have each won a contest of two."""
    one, other, rival = (stored(below(derive(seed, purpose), len(seed))) for purpose in range(3))

    def rank(lane: Array) -> Rank:
        return rank_of(guide, target, _drawn(pool, lane))  # each lane judges by its own target

    mate = stored(jnp.where(rank(one).is_within(rank(other)), one, other))
    is_beaten = ~rank_of(guide, target, members).is_within(rank(rival))
    gives_way = stored(is_beaten & (uniform(derive(seed, 3)) < _GIVING_WAY))
    return jax.tree.map(partial(jnp.where, gives_way), _drawn(pool, rival), members), _drawn(pool, mate)

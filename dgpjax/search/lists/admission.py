"""After a pass: the record, which children replace their parents, and which are worth another pass."""

from typing import Any

import jax
import jax.numpy as jnp
import numpy as np
from jax import lax

from dgpjax.kernels.axes import Array, ByTask, LaneFlags
from dgpjax.kernels.indexing import count_up, row, stored, take
from dgpjax.kernels.randomness import derive, uniform
from dgpjax.runner.incumbent import Fitness, fitness_of, fittest, lanes_of
from dgpjax.scheduler.arrays import ProblemArrays
from dgpjax.scheduler.plans import Schedules
from dgpjax.scheduler.table_shape import NEVER
from dgpjax.search.lists.guide import Guide
from dgpjax.search.lists.members import UNSCHEDULED, Members, aim_of, distance, excess_of, mode_rows, rank_of, total
from dgpjax.search.lists.ordering import by_task
from dgpjax.search.lists.visit import Group, Tally, Visit, goes_backward, is_settled, justifies

_HEAT, _PROMISING_MARGIN = 0.45, 3  # of a task's share of the makespan
_LEAST_DISTANCE = 0.55  # of the spread


def _recorded(problem: ProblemArrays, tally: Tally, done: Schedules, order: ByTask, counts: LaneFlags) -> Tally:
    """By the makespan, which decides also where the overhead is 0."""
    late = jnp.where(counts, fitness_of(problem.deadline, done).lateness, NEVER)
    fitness = Fitness(late[:, None], done.makespan[:, None])
    lane, record = fittest(fitness), fitness_of(problem.deadline, tally.best)._replace(cost=tally.best.makespan)
    best, best_order = lax.cond(
        fitness.of(lane).beats(record)[0],
        lambda: jax.tree.map(lambda table: lanes_of(table, lane), (done, order)),
        lambda: (tally.best, tally.best_order),
    )
    return tally._replace(best=best, best_order=best_order, on_time=tally.on_time + (late == 0).sum(dtype=np.int32))


def _children(
    problem: Any, guide: Guide, group: Group, nth: Array, order: Array, done: Schedules, begin: Array
) -> Members:
    """A child that was justified keeps its times from the pass before: with these they show each task's float."""
    backward, children = goes_backward(guide, nth), group.members
    if guide.choice_count is None:
        start, finish = by_task(order, (done.start, done.finish), problem.shape.wide)
    else:
        start, finish, modes = by_task(order, (done.start, done.finish, done.mode), problem.shape.wide)
        rows = mode_rows(problem, modes)
        burden = total(problem, take(guide.burden, rows))
        children = children._replace(modes=modes, excess=excess_of(problem, rows), burden=burden)
    was_justified = stored(justifies(guide, group, nth) & guide.is_reversible)
    along = jnp.where(was_justified, row(group.children.times, backward), start - begin)
    times = stored(jnp.where((count_up(2) == backward)[:, None, None], along, done.makespan - finish))
    return children._replace(times=times, makespan=done.makespan - begin, shortfall=done.shortfall)


def _tolerance(guide: Guide, visit: Visit, bits: Array) -> Array:
    """By how much a child may be worse: about exponential, without a logarithm that devices round differently."""
    draw = lax.clz(bits).astype(np.float32) + uniform(bits << 16)
    return jnp.floor(draw * (guide.task_ticks * _HEAT * visit.share_left))


def admitted(
    problem: Any, guide: Guide, visit: Visit, group: Group, nth: Array, order: Array, done: Schedules, begin: Array
) -> Group:
    """`begin` is the time at which the pass began."""
    members, before, tally, lanes = group.members, group.children, group.tally, len(visit.seed)
    backward, went_on = goes_backward(guide, nth), justifies(guide, group, nth)
    counts = (count_up(lanes) < tally.left) & ~is_settled(problem, tally.best, visit.target)
    tally = _recorded(problem, tally, done, order, counts & ~backward)
    children = _children(problem, guide, group, nth, order, done, begin.astype(problem.shape.time))

    aim, is_schedule = aim_of(problem, guide, tally.best, visit.share_left), guide.is_reversible | ~backward
    rank, parents, earlier = (rank_of(guide, aim, each) for each in (children, members, before))
    is_first, next_way = members.shortfall == UNSCHEDULED, (~backward).astype(np.int32)
    differs = is_first | (distance(problem, guide, children, members, next_way) > 0)
    apart = distance(problem, guide, children, visit.mates, next_way)
    is_distinct = visit.is_new | (apart > (tally.spread * (_LEAST_DISTANCE * visit.share_left)).astype(np.int32))
    is_good = is_first | rank.is_within(parents, _tolerance(guide, visit, derive(visit.seed, -1 - nth)))
    joins = stored(counts & is_schedule & differs & is_distinct & is_good)
    has_gained = ~went_on | ~earlier.is_within(rank)
    is_close = is_first | rank.is_within(parents, jnp.floor(_PROMISING_MARGIN * guide.task_ticks))

    # After a pass that was no schedule, the next is compared with the one before.
    outcomes = {
        "makespan": jnp.where(is_schedule | ~went_on, children.makespan, before.makespan),
        "shortfall": jnp.where(is_schedule, children.shortfall, jnp.where(went_on, before.shortfall, UNSCHEDULED)),
    }
    mean = (apart // lanes).sum(dtype=np.int32) + (apart % lanes).sum(dtype=np.int32) // lanes  # within 32 bits
    spread = jnp.where(visit.is_new | ~counts[0], 0, mean)
    return Group(
        members=jax.tree.map(lambda new, old: jnp.where(joins, new, old), children, members),
        children=children._replace(**outcomes),
        is_promising=~is_schedule | (differs & has_gained & is_close),
        tally=tally._replace(left=tally.left - counts.sum(dtype=np.int32), spread=jnp.maximum(tally.spread, spread)),
    )

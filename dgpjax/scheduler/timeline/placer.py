"""The serial loop over timelines. It is written for one lane, and mapped over them."""

from collections.abc import Callable
from functools import partial
from typing import Any, NamedTuple

import jax
import jax.numpy as jnp
import numpy as np
from jax import lax

from dgpjax.kernels.axes import Array, Scalar
from dgpjax.kernels.indexing import column, count_up, loop, row, with_row
from dgpjax.scheduler.arrays import ProblemArrays
from dgpjax.scheduler.extras import withheld_by_lane
from dgpjax.scheduler.plans import Plans, Schedules
from dgpjax.scheduler.timeline.choice import chosen
from dgpjax.scheduler.timeline.lane import Lane, empty_lane, options_of, schedules_of, taken
from dgpjax.scheduler.timeline.listing import Listing, listing_of
from dgpjax.scheduler.turns import MOST_ON_A_CPU, in_turns

TASKS_A_TURN = 32


class Prefix(NamedTuple):
    lanes: Lane
    placed: tuple[Array, Array, Array]
    """The modes, starts and finishes, as [position, lane]."""
    stop: Scalar


def prefix(problem: ProblemArrays, plans: Plans, stop: Scalar) -> Prefix:
    """The wide layout takes as many turns wherever it begins, so it places nothing ahead."""
    empty = _empty(problem, plans)
    return empty if problem.shape.wide else _extended(problem, plans, empty, stop)


def complete(problem: ProblemArrays, plans: Plans, prefix: Prefix | None) -> Schedules:
    begun = prefix or _empty(problem, plans)
    if problem.shape.wide:
        lanes, placed, _ = _all_positions(problem, plans, begun)
    else:
        lanes, placed, _ = _extended(problem, plans, begun, problem.task_count)
    last_finish = None if prefix is None else lanes.last_finish.T.astype(problem.shape.time)
    return schedules_of(problem, lanes, placed, plans.extra)._replace(last_finish=last_finish)


def _empty(problem: Any, plans: Plans) -> Prefix:
    shape, zero, lane = problem.shape, np.int32(0), empty_lane(problem, may_rest=plans.wait is not None)
    lanes = jax.tree.map(lambda table: jnp.broadcast_to(table, (plans.genes.shape[1], *table.shape)), lane)
    times = jnp.zeros(plans.genes.shape, shape.time)
    return Prefix(lanes, (times.astype(np.int16), times, times), zero)


class _Plan(NamedTuple):
    """Of one lane, for one position."""

    task: Array
    gene: Array
    wait: Array | None
    excluded: Array | None
    price: Array | None
    extra: Array | None


def _by_lane(function: Callable[..., Any], plans: Plans, position: Scalar, *more: Any) -> Any:
    """`function(plan, *more)` for each lane. In the fixed order all share the task, and what depends on it alone."""
    by_position = plans.order, plans.genes, plans.wait
    task, gene, wait = jax.tree.map(lambda table: row(table, position).astype(np.int32), by_position)
    plan = _Plan(position if task is None else task, gene, wait, plans.excluded, plans.price, plans.extra)
    axes = _Plan(None if plans.order is None else 0, 0, 0, 1, 1, 1)
    return jax.vmap(function, (axes, *[0] * len(more)))(plan, *more)


def _listing(problem: ProblemArrays, plan: _Plan) -> Listing:
    extras = problem.tables and problem.tables.extras
    withheld = withheld_by_lane(extras, plan.extra) if extras and plan.extra is not None else None
    return listing_of(problem, plan.task, plan.excluded, plan.price, withheld)


def _place(problem: ProblemArrays, plan: _Plan, lane: Lane, listing: Listing | None = None) -> tuple[Lane, tuple]:
    options = options_of(problem, lane, listing or _listing(problem, plan), plan.wait)
    winner = chosen(plan.gene, options.offers, problem.overhead)
    return taken(problem, lane, plan.task, options, winner, may_rest=plan.wait is not None)


def _extended(problem: ProblemArrays, plans: Plans, begun: Prefix, stop: Scalar) -> Prefix:
    def step(position: Scalar, state: tuple) -> tuple:
        lanes, placement = _by_lane(partial(_place, problem), plans, position, state[0])
        return lanes, tuple(with_row(table, new, position) for table, new in zip(state[1], placement, strict=True))

    return Prefix(*loop(begun.stop, stop, step, (begun.lanes, begun.placed)), stop)


def _all_positions(problem: ProblemArrays, plans: Plans, empty: Prefix) -> Prefix:
    """The wide layout's loop. A turn looks its tasks up together, and then places them one by one."""
    positions = column(problem.shape.tasks)

    def turn(first: Scalar, count: int, state: tuple) -> tuple:
        listings = jax.vmap(partial(_by_lane, partial(_listing, problem), plans))(first + count_up(count))

        def step(nth: Scalar, state: tuple) -> tuple:
            (before, placed), position = state, first + nth
            listing = jax.tree.map(lambda table: row(table, nth), listings)
            after, placement = _by_lane(partial(_place, problem), plans, position, before, listing)
            # No real task follows the padding, so that may spoil the calendars. Keeping them would copy them.
            kept = jax.tree.map(partial(jnp.where, position < problem.task_count), after[2:], before[2:])
            placed = jax.tree.map(
                lambda new, old: jnp.where(positions == position, new.astype(old.dtype), old), placement, placed
            )
            return Lane(after.calendar, after.event, *kept), placed

        # Of two steps the second can write where the first has read. One alone has to copy its calendars.
        return lax.fori_loop(np.int32(0), np.int32(count), step, state, unroll=1 if count <= MOST_ON_A_CPU else 2)

    lanes, placed = in_turns(problem.shape.tasks, TASKS_A_TURN, turn, (empty.lanes, empty.placed))
    return Prefix(
        lanes, jax.tree.map(lambda table: jnp.where(positions < problem.task_count, table, 0), placed), empty.stop
    )

"""The serial loop over gap lists."""

from typing import NamedTuple

import jax
import jax.numpy as jnp
import numpy as np

from dgpjax.kernels.axes import Array, ByTask, Lanes, Scalar
from dgpjax.kernels.indexing import greatest, loop, own, row, take, with_row
from dgpjax.scheduler.arrays import ProblemArrays
from dgpjax.scheduler.gaps.choice import Request
from dgpjax.scheduler.gaps.narrow.calendars import Calendars, untouched
from dgpjax.scheduler.gaps.narrow.task import place
from dgpjax.scheduler.gaps.rules import total_cost
from dgpjax.scheduler.links import greatest_over_links
from dgpjax.scheduler.plans import Plans, Schedules

LEAST_LANES = 128
"""LLVM unrolls a shorter lane loop before it would vectorise it, which is five times slower than padding."""


class Partial(NamedTuple):
    """Schedules under construction."""

    calendars: Calendars
    mode: ByTask
    start: ByTask
    finish: ByTask
    makespan: Lanes


class Prefix(NamedTuple):
    partial: Partial
    stop: Scalar


def prefix(problem: ProblemArrays, plans: Plans, stop: Scalar) -> Prefix:
    plans = _padded(problem, plans)
    empty = _empty(problem, plans)
    empty = empty._replace(calendars=empty.calendars._replace(last_finish=empty.calendars.worked))
    return Prefix(_extend(problem, plans, empty, np.int32(0), stop), stop)


def complete(problem: ProblemArrays, plans: Plans, prefix: Prefix | None) -> Schedules:
    lanes, plans = plans.genes.shape[-1], _padded(problem, plans)
    begun = prefix or Prefix(_empty(problem, plans), np.int32(0))
    done = _extend(problem, plans, begun.partial, begun.stop, greatest(problem.task_count))
    cost = total_cost(problem, done.calendars.worked, done.makespan)
    schedules = Schedules(done.mode, done.start, done.finish, done.makespan, cost, None, done.calendars.last_finish)
    return jax.tree.map(lambda table: table[..., :lanes], schedules)


def _padded(problem: ProblemArrays, plans: Plans) -> Plans:
    shape, lanes = problem.shape, plans.genes.shape[-1]
    calendars_are_huge = shape.resources * (shape.tasks + shape.gaps) > 2**19
    width = lanes if shape.pooled or calendars_are_huge else max(LEAST_LANES, -(-lanes // 32) * 32)
    return jax.tree.map(lambda table: jnp.pad(table, ((0, 0), (0, width - lanes))), plans)


def _empty(problem: ProblemArrays, plans: Plans) -> Partial:
    times = jnp.zeros(plans.genes.shape, problem.shape.time)
    return Partial(untouched(problem, times.shape[1]), times.astype(np.int16), times, times, times[0])


def _extend(problem: ProblemArrays, plans: Plans, partial: Partial, first: Scalar, stop: Scalar) -> Partial:
    """Place the tasks at positions first..stop-1."""

    def step(position: Scalar, partial: Partial) -> Partial:
        task = position if plans.order is None else row(plans.order, position)
        ready = _ready(problem, plans, partial, task)
        request = Request(task, row(plans.genes, position), ready, partial.makespan, plans.excluded, plans.price)
        calendars, booking = place(problem, partial.calendars, request)
        return Partial(
            calendars,
            mode=with_row(partial.mode, booking.resource, position),
            start=with_row(partial.start, booking.start, position),
            finish=with_row(partial.finish, booking.finish, position),
            makespan=jnp.maximum(partial.makespan, booking.finish),
        )

    return loop(first, stop, step, partial)


def _ready(problem: ProblemArrays, plans: Plans, placed: Partial, task: Array) -> Lanes:
    def allowed_by(link: Array) -> Array:
        before = take(problem.link_task, link)
        where = before if plans.position is None else own(plans.position, before)
        read = row if where.ndim == 0 else own
        time = read(placed.finish, where)
        if problem.shape.lagged:
            time = jnp.where(take(problem.link_from_start, link), read(placed.start, where), time)
        return time + take(problem.link_lag, link) if problem.shape.lagged or problem.shape.pooled else time

    release = jnp.broadcast_to(take(problem.release, task), placed.makespan.shape)
    return greatest_over_links(problem, problem.first_link, task, allowed_by, release)

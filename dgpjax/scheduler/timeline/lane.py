"""One schedule under construction on a timeline: what a task could do next, and doing it."""

from collections.abc import Sequence
from typing import Any, NamedTuple

import jax
import jax.numpy as jnp
import numpy as np

from dgpjax.kernels.axes import Array
from dgpjax.kernels.indexing import count_up
from dgpjax.scheduler.extras import with_extra_paid
from dgpjax.scheduler.plans import Schedules
from dgpjax.scheduler.table_shape import MOST_SHORTFALL, NEVER
from dgpjax.scheduler.timeline.calendar import Calendar, Demand, Fit, booked, earliest_fits, untouched, waited
from dgpjax.scheduler.timeline.choice import Offers
from dgpjax.scheduler.timeline.listing import Listing, at, listing_of


class Lane(NamedTuple):
    calendar: Calendar
    event: Array
    last_finish: Array
    budget_left: Array
    makespan: Array
    cost: Array
    shortfall: Array
    least_free: Array | None
    """By resource, where there is extra capacity: the least that any task has left of it."""


class Options(NamedTuple):
    """A task's ready time, and all else by mode."""

    ready: Array
    mode: Array
    """Its row in the tables."""
    offers: Offers
    fits: Fit
    resource: Array
    amount: Array
    """Both [mode, use]."""
    spends: Array


def empty_lane(problem: Any, may_rest: bool) -> Lane:
    shape, zero = problem.shape, np.int32(0)
    calendar = untouched(problem.tables.availability, (4 if may_rest else 2) * shape.tasks)
    event, last_finish = np.zeros(2 * shape.tasks + 1, np.int32), np.zeros(shape.resources, np.int32)
    least_free = np.full(shape.resources, NEVER, np.int32) if shape.has_extra else None
    return Lane(calendar, event, last_finish, problem.tables.spare_budget, zero, shape.money(0), zero, least_free)


def schedules_of(problem: Any, lanes: Lane, placed: Sequence[Array], allowed: Array = None) -> Schedules:
    """`placed` are the modes, starts and finishes, as [position, lane], and `allowed` is `Plans.extra`."""
    shape, (mode, start, finish) = problem.shape, placed
    overdrawn = jnp.maximum(-lanes.budget_left, 0).sum(axis=1, dtype=shape.money)
    cost = lanes.cost + lanes.makespan.astype(shape.money) * problem.overhead
    shortfall = None if shape.plain else _added(lanes.shortfall, overdrawn)
    extra = None
    if extras := problem.tables.extras:
        cost, extra = with_extra_paid(extras, cost, lanes.least_free, None if allowed is None else allowed.T)
    makespan = lanes.makespan.astype(shape.time)
    return Schedules(mode, start, finish, makespan, cost, shortfall, extra=None if extra is None else extra.T)


def _added(shortfall: Array, more: Array) -> Array:
    return shortfall + jnp.minimum(more, MOST_SHORTFALL - shortfall).astype(np.int32)


def _earliest(problem: Any, event: Array, task: Listing, wait: Array | None) -> tuple[Array, Array]:
    """The ready time, and the floor on the finish."""
    time = at(event, task.links.event) + task.links.lag
    ready = jnp.maximum(task.release, jnp.where(task.links.to_finish, 0, time).max())
    if wait is not None:
        ready = waited(ready, jnp.where(task.fixed_start == NEVER, wait, 0), problem.tables.latest_ready)
    return ready, jnp.where(task.links.to_finish, time, 0).max()


def options_for(problem: Any, lane: Lane, task: Array) -> Options:
    return options_of(problem, lane, listing_of(problem, task), None)


def options_of(problem: Any, lane: Lane, task: Listing, wait: Array | None) -> Options:
    shape, tables = problem.shape, problem.tables
    ready, floor = _earliest(problem, lane.event, task, wait)
    demand = Demand(task.resource, task.need, task.length, task.pauses, ready, floor, None if wait is None else -wait)
    given = tables.availability if shape.tables.constrained else None
    fits = earliest_fits(lane.calendar, demand, given, tables.latest_ready)
    surcharge = jnp.where(at(lane.last_finish, task.resource) == 0, task.hire_cost, 0).sum(axis=1, dtype=shape.money)
    if task.penalty is not None:
        after, rate = task.penalty
        surcharge += rate * jnp.maximum(fits.finish - after, 0).astype(shape.money)
    offers = Offers(
        exists=task.exists,
        standing=task.standing,
        label=task.label,
        length=task.length,
        start=fits.start,
        finish=fits.finish,
        delay=jnp.maximum(fits.finish - lane.makespan, 0),
        cost=task.cost,
        surcharge=surcharge,
        overdraft=jnp.maximum(task.spends - lane.budget_left, 0).sum(axis=1, dtype=shape.money),
        dates_missed=jnp.maximum(fits.start - task.fixed_start, 0) + jnp.maximum(fits.finish - task.due, 0),
        effort=task.effort,
    )
    return Options(ready, task.mode, offers, fits, task.resource, task.amount, task.spends)


def taken(
    problem: Any, lane: Lane, task: Array, options: Options, winner: Array, may_rest: bool = False
) -> tuple[Lane, tuple]:
    """With the task placed in its mode number `winner`; and that mode's label, start and finish."""
    offer, fit, resource, amount, spend = jax.tree.map(
        lambda by_mode: by_mode[winner],
        (options.offers, options.fits, options.resource, options.amount, options.spends),
    )
    amounts = jnp.where(count_up(problem.shape.resources)[:, None] == resource, amount, 0).max(axis=1)
    event = count_up(len(lane.event))
    calendar, is_worked = booked(lane.calendar, fit, amounts, may_rest)
    least_free = lane.least_free
    if least_free is not None:
        left = jnp.where(is_worked & (amounts[:, None] > 0), calendar.free, NEVER)
        least_free = jnp.minimum(least_free, left.min(axis=1))
    following = Lane(
        calendar=calendar,
        event=jnp.where(event == 2 * task, fit.start, jnp.where(event == 2 * task + 1, fit.finish, lane.event)),
        last_finish=jnp.maximum(lane.last_finish, jnp.where(amounts > 0, fit.finish, 0)),
        budget_left=lane.budget_left - spend,
        makespan=jnp.maximum(lane.makespan, fit.finish),
        cost=lane.cost + offer.cost + offer.surcharge,
        shortfall=_added(lane.shortfall, offer.dates_missed),
        least_free=least_free,
    )
    return following, (offer.label, fit.start, fit.finish)

"""The serial loop over gap lists, several tasks a turn."""

import jax.numpy as jnp
import numpy as np
from jax import lax

from dgpjax.kernels.axes import Array, Lanes, Scalar
from dgpjax.kernels.indexing import column, row, take
from dgpjax.kernels.reductions import at_least_of
from dgpjax.scheduler.arrays import ProblemArrays
from dgpjax.scheduler.gaps.choice import Offer, Request, score
from dgpjax.scheduler.gaps.rules import total_cost
from dgpjax.scheduler.gaps.wide.calendars import Booking, Calendars, Need, booked, earliest_fits, untouched
from dgpjax.scheduler.gaps.wide.waits import links_of, ready_after, waits_of
from dgpjax.scheduler.plans import Plans, Schedules
from dgpjax.scheduler.turns import in_turns, rows_of_turn

_TASKS_A_TURN = 8


def prefix(problem: ProblemArrays, plans: Plans, stop: Scalar) -> Scalar:
    """Nothing is placed ahead: `complete` takes as many turns wherever it begins."""
    return stop


def _need(problem: ProblemArrays, task: Array, pausable: Array, lanes: int) -> Need:
    """By lane also where all place one task: XLA would give each step on the smaller tables a kernel of its own."""
    resource = column(problem.shape.resources)
    length = row(problem.duration, task[0])[:, None] if len(task) == 1 else take(problem.duration, task, resource)
    length = jnp.broadcast_to(length, (len(resource), lanes))
    return Need(length, jnp.where(pausable, 1, length) if problem.shape.pausable else length)


def complete(problem: ProblemArrays, plans: Plans, prefix: Scalar | None) -> Schedules:
    shape, lanes = problem.shape, plans.genes.shape[1]
    position, resource = column(shape.tasks, np.int16), column(shape.resources, np.int16)
    is_real = position < problem.task_count
    # The padding tasks are milestones at time 0, so placing them changes nothing.
    order = position if plans.order is None else jnp.where(is_real, plans.order, position)
    by_position, links = (order, plans.genes, take(problem.pausable, order)), links_of(problem, order, plans.position)

    def place(first: Scalar, count: int, state: tuple[Calendars, Lanes]) -> tuple[Calendars, Lanes]:
        calendars, makespan = state
        task, gene, pausable = rows_of_turn(by_position, first, count)
        needs = lax.optimization_barrier([_need(problem, task[nth], pausable[nth], lanes) for nth in range(count)])
        waits = waits_of(shape, links, calendars, first, count)
        bookings: list[Booking] = []
        ready = ready_after(waits, bookings)
        for nth in range(count):
            offers, tasks_held = earliest_fits(problem, calendars, bookings, needs[nth], ready)
            request = Request(task[nth], gene[nth], ready, makespan, plans.excluded, plans.price)
            scores = score(
                problem, request, Offer(resource, needs[nth].length, offers.before.end, offers.finish), tasks_held
            )
            # What follows is worked out for every offer, so that it takes no kernel after the choice.
            following = ready_after(waits, [*bookings, offers]) if nth + 1 < count else None
            booking, ready, makespan = at_least_of([scores], (offers, following, jnp.maximum(makespan, offers.finish)))
            bookings = [*bookings, booking]
        return booked(problem, calendars, bookings, first), makespan

    begun = untouched(problem, lanes), jnp.zeros(lanes, shape.time)
    (_, _, before, finish), makespan = in_turns(shape.tasks, _TASKS_A_TURN, place, begun)
    mode = jnp.where(is_real, jnp.maximum(before.resource, ~before.resource), 0)
    holds = before.resource == resource[..., None]
    worked = jnp.where(holds, take(problem.duration, order, mode), 0).sum(axis=1, dtype=shape.time)
    last_finish = None if prefix is None else jnp.where(holds, finish, 0).max(axis=1)
    return Schedules(mode, before.end, finish, makespan, total_cost(problem, worked, makespan), None, last_finish)

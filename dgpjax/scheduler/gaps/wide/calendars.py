"""The free gaps, and where a task fits in them.

The free time that a task leaves before itself is a gap in the task's own row. So one row a position serves all
resources, and those rows are also the schedule. A turn's bookings are stored at its end; until then each search
applies them as it reads.
"""

from collections.abc import Sequence
from typing import NamedTuple

import jax
import jax.numpy as jnp
import numpy as np
from jax import lax
from jaxtyping import Int

from dgpjax.kernels.axes import Array, ByResource, ByTask, Lanes, Scalar
from dgpjax.kernels.indexing import column
from dgpjax.kernels.reductions import together
from dgpjax.scheduler.arrays import ProblemArrays
from dgpjax.scheduler.gaps.rules import if_it_fits


class Gaps(NamedTuple):
    """One whose start is not before its end is empty."""

    resource: Int[Array, "*#gaps"]
    """In a milestone's row, the complement of its mode, since it holds nobody."""
    start: Int[Array, "*#gaps"]
    end: Int[Array, "*#gaps"]
    free: Int[Array, "*#gaps"] | None
    """Where tasks pause: all the resource's free time up to `end`. An empty gap may understate it."""


class Booking(NamedTuple):
    before: Gaps
    """It ends as the task starts. Its `free` counts the time that the turn's earlier bookings have taken."""
    finish: Int[Array, "*#offers"]
    length: Int[Array, "*#offers"] | None
    """Where tasks pause."""


class Calendars(NamedTuple):
    given_start: Int[Array, "resource gap lane"]
    given_free: Int[Array, "resource gap lane"] | None
    before: Gaps
    """By position. Until a row is placed, its start is the complement of that."""
    finish: ByTask


class Need(NamedTuple):
    """Of one task."""

    length: Int[Array, "resource lane"]
    at_once: Int[Array, "resource lane"]
    """What the first gap must hold: all, or one unit of a task that pauses."""


def untouched(problem: ProblemArrays, lanes: int) -> Calendars:
    shape = problem.shape
    given = jnp.stack([problem.gap_start, jnp.where(problem.gap_end > 0, problem.free_so_far, 0)])
    start, free = jnp.broadcast_to(given[..., None], (*given.shape, lanes))
    zeros = jnp.zeros((shape.tasks, lanes), shape.time)
    unplaced = ~lax.broadcasted_iota(shape.time, zeros.shape, 0)
    before = Gaps(jnp.full(zeros.shape, -1, np.int16), unplaced, zeros, zeros if shape.pausable else None)
    return Calendars(start, free if shape.pausable else None, before, zeros)


def _given(problem: ProblemArrays, calendars: Calendars) -> Gaps:
    resource = column(problem.shape.resources, np.int16)[..., None]
    return Gaps(resource, calendars.given_start, problem.gap_end[..., None], calendars.given_free)


def _ends_later(gaps: Gaps, booking: Booking) -> Array:
    # Compared at full size, or XLA would give the small comparison a kernel of its own.
    is_same = lax.eq(*(jnp.broadcast_to(each.resource, gaps.start.shape) for each in (gaps, booking.before)))
    return is_same & (gaps.end > booking.before.end)


def _worked_before(gaps: Gaps, bookings: Sequence[Booking]) -> Array:
    worked: Array = 0
    for booking in bookings:
        assert booking.length is not None
        worked += jnp.where(_ends_later(gaps, booking), booking.length, 0)
    return worked


def _after(gaps: Gaps, bookings: Sequence[Booking]) -> Gaps:
    """A gap that ends after a task starts cannot start before that finishes. This holds also of gaps made later."""
    start = gaps.start
    for booking in bookings:
        start = jnp.where(_ends_later(gaps, booking), jnp.maximum(start, booking.finish), start)
    free = None if gaps.free is None else jnp.maximum(gaps.free - _worked_before(gaps, bookings), 0)
    return gaps._replace(start=start, free=free)


def booked(problem: ProblemArrays, calendars: Calendars, bookings: Sequence[Booking], first: Scalar) -> Calendars:
    """With a turn's bookings, which are for the positions from `first` on."""
    # The rows know their positions, since XLA would give each comparison with a count a kernel of its own.
    rows, row = (calendars.before, calendars.finish), ~calendars.before.start.astype(np.int32) - first
    for nth, booking in enumerate(bookings):
        rows = jax.tree.map(lambda new, old, nth=nth: jnp.where(row == nth, new, old), booking[:2], rows)
    given = _after(_given(problem, calendars), bookings)
    return Calendars(given.start, given.free, _after(rows[0], bookings), rows[1])


def _view(
    problem: ProblemArrays, calendars: Calendars, bookings: Sequence[Booking], awaited: Array
) -> tuple[Gaps, Array]:
    """[resource, row, lane]: the given gaps and then all tasks' rows, and which of them are its own.

    With another `awaited`, the barrier makes another copy of this work. XLA would store one that had two uses.
    """
    calendars, bookings, _ = lax.optimization_barrier((calendars, bookings, awaited))
    resources, _, lanes = calendars.given_start.shape
    rows = problem.shape.gaps, problem.shape.tasks, *[1] * len(bookings)

    def joined(*tables: Array) -> Array:
        spread = (jnp.broadcast_to(table, (resources, size, lanes)) for table, size in zip(tables, rows, strict=True))
        return jnp.concatenate(list(spread), axis=1)

    gaps = jax.tree.map(joined, _given(problem, calendars), calendars.before, *(each.before for each in bookings))
    resource = lax.broadcasted_iota(np.int16, gaps.start.shape, 0)
    return _after(gaps._replace(resource=resource), bookings), gaps.resource == resource


def earliest_fits(
    problem: ProblemArrays, calendars: Calendars, bookings: Sequence[Booking], need: Need, ready: Lanes
) -> tuple[Booking, ByResource]:
    """After the turn's bookings so far: what each resource would book, and how many tasks it has."""
    shape, length = problem.shape, need.length
    gaps, is_own = _view(problem, calendars, bookings, ready)
    starts = jnp.where(is_own, gaps.start, shape.never)
    fits = if_it_fits(shape, starts, starts, gaps.end, ready, need.at_once[:, None])
    if shape.pausable:
        gaps, is_own = _view(problem, calendars, bookings, length)
        assert gaps.free is not None
        free_by_ready = jnp.where(is_own, gaps.free - jnp.maximum(gaps.end - ready, 0), 0)
        first_gap, free = together(1, (lax.min, fits), (lax.max, free_by_ready))
        # A task that pauses ends in the first gap by whose end its length has been free, after all the busy time.
        gaps, is_own = _view(problem, calendars, bookings, free)
        assert gaps.free is not None
        busy = jnp.where(is_own & (gaps.free - free[:, None] >= length[:, None]), gaps.end - gaps.free, shape.never)
        busy, rows = together(1, (lax.min, busy), (lax.add, is_own.astype(np.int32)))
    else:
        first_gap, rows = together(1, (lax.min, fits), (lax.add, is_own.astype(np.int32)))

    start = jnp.where(length > 0, jnp.maximum(first_gap, ready), ready)
    resource = column(shape.resources, np.int16)
    before = Gaps(jnp.where(length > 0, resource, ~resource), first_gap, start, None)
    finish = start + jnp.maximum(length, 0)
    if not shape.pausable:
        return Booking(before, finish, None), rows - shape.gaps
    finish = jnp.where(need.at_once < length, free + length + busy, finish)
    return Booking(before._replace(free=free + _worked_before(before, bookings)), finish, length), rows - shape.gaps

"""Placing one task on a CPU: loops over just the resources and rows in use, each turn a few vectors long."""

from collections.abc import Callable
from typing import NamedTuple

import jax.numpy as jnp
import numpy as np
from jax import lax
from jaxtyping import Int

from dgpjax.kernels.axes import Array, ByResource, Lanes, Scalar
from dgpjax.kernels.indexing import count_up, greatest, loop, row, stored, take, with_row
from dgpjax.scheduler.arrays import ProblemArrays
from dgpjax.scheduler.gaps.choice import Offer, Request, score
from dgpjax.scheduler.gaps.narrow.calendars import Booking, Calendars, after_booking
from dgpjax.scheduler.gaps.rules import if_it_fits


class _Offers(NamedTuple):
    """What the resources so far could do, and the best of them."""

    lengths: ByResource | None
    """Where the lanes place different tasks."""
    first_gaps: ByResource
    finishes: ByResource
    windows: Int[Array, "resource 3"]
    least_score: Lanes
    winner: Lanes


def place(problem: ProblemArrays, calendars: Calendars, request: Request) -> tuple[Calendars, Booking]:
    shape, ready = problem.shape, request.ready
    span = (
        (shape.never - greatest(shape.never - ready), greatest(jnp.maximum(ready, request.makespan)))
        if shape.gaps > 32 and not shape.pooled
        else None
    )
    per_resource = jnp.zeros_like(calendars.worked)

    def length_on(resource: Scalar, lengths: Array | None) -> Array:
        return row(problem.duration, request.task, resource) if lengths is None else row(lengths, resource)

    def consider(resource: Scalar, found: _Offers) -> _Offers:
        lengths = found.lengths
        if lengths is not None:
            lengths = with_row(lengths, take(problem.duration, request.task, resource), resource)
        length = length_on(resource, lengths)
        window = _window(problem, resource, length, take(problem.pausable, request.task), span)
        first_gap, finish = _first_fit(problem, calendars, request, resource, length, window)
        start = jnp.where(length > 0, jnp.maximum(first_gap, ready), ready)
        offer = Offer(resource, length, start, finish)
        value = score(problem, request, offer, row(calendars.worked, resource))
        least = jnp.minimum(found.least_score, value)
        # Comparing the two minima, not the score, keeps XLA from computing the score twice.
        winner = jnp.where(least < found.least_score, resource.astype(np.int16), found.winner)
        return _Offers(
            lengths=lengths,
            first_gaps=with_row(found.first_gaps, first_gap, resource),
            finishes=with_row(found.finishes, finish, resource),
            windows=with_row(found.windows, window, resource),
            least_score=least,
            winner=winner,
        )

    nothing = _Offers(
        lengths=per_resource if request.task.ndim else None,
        first_gaps=per_resource,
        finishes=per_resource,
        windows=jnp.zeros((shape.resources, 3), np.int32),
        least_score=jnp.full(ready.shape, shape.unaffordable),
        winner=jnp.zeros(ready.shape, np.int16),
    )
    resource_count = greatest(problem.resource_count)
    offers = loop(0, resource_count, consider, nothing)

    def book(resource: Scalar, state: tuple[Calendars, Lanes, Lanes]) -> tuple[Calendars, Lanes, Lanes]:
        calendars, start, finish = state
        length = length_on(resource, offers.lengths)
        # A mask as wide as the times: XLA would store a condition as bytes, which it reads slowly.
        chosen = stored(-((offers.winner == resource.astype(np.int16)) & (length > 0)).astype(shape.time))
        first_gap = stored(row(offers.first_gaps, resource) & chosen | shape.never & ~chosen)
        start = jnp.maximum(start, first_gap & chosen)
        finish = jnp.maximum(finish, row(offers.finishes, resource) & chosen)
        worked = with_row(calendars.worked, row(calendars.worked, resource) + (length & chosen), resource)
        calendars = _book(problem, calendars, resource, row(offers.windows, resource), first_gap, ready, finish)
        if calendars.last_finish is not None:
            last = jnp.maximum(row(calendars.last_finish, resource), finish & chosen)
            calendars = calendars._replace(last_finish=with_row(calendars.last_finish, last, resource))
        return calendars._replace(worked=worked), start, finish

    calendars, start, finish = loop(0, resource_count, book, (calendars, ready, ready))
    return calendars, Booking(offers.winner, start, finish)


def _window(
    problem: ProblemArrays, resource: Scalar, length: Array, pausable: Array, span: tuple[Array, Array] | None
) -> Array:
    """The first and the end of the given rows worth a look, and whether any row is."""
    longest = np.int32(1) if problem.shape.pooled else greatest(length)
    first, end = np.int32(0), row(problem.gap_count, resource)
    if span is not None:
        # Nothing is placed past the frontier yet, so the rows up to the first with room there serve every lane.
        earliest, frontier = span
        starts, ends = row(problem.gap_start, resource), row(problem.gap_end, resource)
        rows = count_up(problem.shape.gaps)
        room = jnp.maximum(ends - jnp.maximum(starts, frontier), 0)
        suffices = room >= greatest(jnp.where(pausable, 0, length))
        free_so_far = row(problem.free_so_far, resource)
        free_before = greatest(jnp.where((starts <= frontier) & (rows < end), free_so_far - room, 0))
        suffices &= free_so_far - free_before >= longest
        first = end - greatest(jnp.where(ends > earliest, end - rows, 0))
        end -= greatest(jnp.where(suffices, end - 1 - rows, 0))
    wanted = jnp.int32(longest > 0)
    return jnp.stack([first, end * wanted, wanted])


def _least_over_gaps(
    problem: ProblemArrays,
    calendars: Calendars,
    resource: Scalar,
    window: Int[Array, "3"],
    term: Callable[[Array, Array], Array],
) -> Array:
    def given(gap: Scalar, least: Array) -> Array:
        return jnp.minimum(least, term(row(calendars.given_start, resource, gap), row(problem.gap_end, resource, gap)))

    def split(gap: Scalar, least: Array) -> Array:
        edges = row(calendars.split_start, resource, gap), row(calendars.split_end, resource, gap)
        return jnp.minimum(least, term(*edges))

    least = loop(window[0], window[1], given, jnp.full(calendars.worked.shape[1:], problem.shape.never))
    return loop(0, row(calendars.split_rows, resource) * window[2], split, least)


def _first_fit(
    problem: ProblemArrays,
    calendars: Calendars,
    request: Request,
    resource: Scalar,
    length: Array,
    window: Int[Array, "3"],
) -> tuple[Array, Array]:
    """The start of the first gap in which the task can begin, and the task's finish."""
    shape, ready = problem.shape, request.ready

    def first_gap(after: Array, needed: Array, edge: int) -> Array:
        return _least_over_gaps(
            problem, calendars, resource, window, lambda a, b: if_it_fits(shape, (a, b)[edge], a, b, after, needed)
        )

    if not shape.pausable:
        gap_start = first_gap(ready, length, 0)
        return gap_start, jnp.where(length > 0, jnp.maximum(gap_start, ready) + length, ready)

    one = shape.time(1)
    needed = jnp.where(take(problem.pausable, request.task), one, length)
    gap_start = first_gap(ready, needed, 0)

    def work_one_gap(state: tuple[Array, Array]) -> tuple[Array, Array]:
        now, left = state
        start = jnp.maximum(first_gap(now, one, 0), now)
        stretch = jnp.minimum(left, first_gap(now, one, 1) - start)
        return jnp.where(left > 0, start + stretch, now), jnp.where(left > 0, left - stretch, left)

    begun = (
        jnp.where(length > 0, jnp.maximum(gap_start, ready) + needed, ready),
        jnp.broadcast_to(length - needed, ready.shape),
    )
    return gap_start, lax.while_loop(lambda state: greatest(state[1]) > 0, work_one_gap, begun)[0]


def _book(
    problem: ProblemArrays,
    calendars: Calendars,
    resource: Scalar,
    window: Int[Array, "3"],
    first_gap: Lanes,
    ready: Lanes,
    finish: Lanes,
) -> Calendars:
    """`first_gap` is never in the lanes that chose another resource."""
    shape = problem.shape
    count = row(calendars.split_count, resource) + (first_gap < ready).astype(np.int16)
    split_count = with_row(calendars.split_count, count, resource)
    new_count = row(split_count, resource)  # reading it back lets XLA update the table in place
    new_row = jnp.where(first_gap < ready, new_count - 1, np.int16(-1))
    rows = greatest(new_count).astype(np.int32)

    def given(gap: Scalar, starts: Array) -> Array:
        return with_row(starts, after_booking(shape, row(starts, resource, gap), first_gap, finish), resource, gap)

    def split(gap: Scalar, edges: tuple[Array, Array]) -> tuple[Array, Array]:
        starts, ends = edges
        is_new = new_row == gap.astype(np.int16)
        start = jnp.where(is_new, first_gap, after_booking(shape, row(starts, resource, gap), first_gap, finish))
        end = jnp.where(is_new, ready, row(ends, resource, gap))
        return with_row(starts, start, resource, gap), with_row(ends, end, resource, gap)

    split_start, split_end = loop(0, rows * window[2], split, (calendars.split_start, calendars.split_end))
    return calendars._replace(
        given_start=loop(window[0], window[1], given, calendars.given_start),
        split_start=split_start,
        split_end=split_end,
        split_count=split_count,
        split_rows=with_row(calendars.split_rows, rows, resource),
    )

"""When the tasks of a turn are ready. The links are followed once a turn, so placing a task looks nothing up.

An event is a task's finish, under the task's number or position, or its start, `shape.tasks` further on.
"""

from collections.abc import Sequence
from typing import NamedTuple

import jax.numpy as jnp
import numpy as np
from jax import lax
from jaxtyping import Int

from dgpjax.kernels.axes import Array, ByTask, Scalar
from dgpjax.kernels.indexing import column, own, take
from dgpjax.kernels.reductions import together
from dgpjax.scheduler.arrays import ProblemArrays, Shape
from dgpjax.scheduler.gaps.wide.calendars import Booking, Calendars
from dgpjax.scheduler.turns import rows_of_turn


class Links(NamedTuple):
    release: Int[Array, "task #lane"]
    first: Int[Array, "task #lane"]
    end: Int[Array, "task #lane"]
    """These three are by position."""
    event_and_lag: Int[Array, "2 link"]
    """As rows of one table they share no index, which XLA would store."""
    position: Int[Array, "event lane"] | None


class Waits(NamedTuple):
    earliest: Int[Array, "turn lane"]
    """By the release, and by the tasks of earlier turns."""
    lags: list[list[Array]]
    """[n][finish, start][turn, lane]: after the task n + 1 positions before. Where there is no link, minus never."""


def _origins(shape: Shape) -> list[int]:
    return [0, shape.tasks] if shape.lagged else [0]


def links_of(problem: ProblemArrays, order: Int[Array, "task #lane"], position: ByTask | None) -> Links:
    event = problem.link_task + problem.link_from_start * np.int16(problem.shape.tasks)
    return Links(
        release=take(problem.release, order),
        first=take(problem.first_link, order),
        end=take(problem.first_link, order + 1),
        event_and_lag=jnp.stack([event, problem.link_lag]),
        position=None if position is None else jnp.concatenate([position + each for each in _origins(problem.shape)]),
    )


def waits_of(shape: Shape, links: Links, calendars: Calendars, first: Scalar, count: int) -> Waits:
    """Of so many positions from `first` on."""
    release, first_link, end = rows_of_turn((links.release, links.first, links.end), first, count)
    link = first_link + column(shape.degree)[..., None]
    event, lag = (take(links.event_and_lag, np.int32(kind), link) for kind in range(2))
    event = event if links.position is None else own(links.position, event)
    event, lag = lax.optimization_barrier((event, jnp.where(link < end, lag if shape.lagged else 0, -shape.never)))

    times = jnp.concatenate([calendars.finish, calendars.before.end]) if shape.lagged else calendars.finish
    event = jnp.broadcast_to(event, (shape.degree, count, times.shape[1]))
    behind = lax.broadcasted_iota(np.int32, event.shape, 1) - (event.astype(np.int32) - first)
    lags = [[jnp.where(behind == n - each, lag, -shape.never) for each in _origins(shape)] for n in range(1, count)]
    (waits,) = together(0, (lax.max, Waits(jnp.maximum(release, own(times, event) + lag), lags)))
    return waits


def ready_after(waits: Waits, bookings: Sequence[Booking]) -> Array:
    """Of the task that follows these bookings in their turn."""
    nth = len(bookings)
    ready = waits.earliest[nth]
    for booking, lags in zip(bookings[::-1], waits.lags, strict=False):
        for time, lag in zip((booking.finish, booking.before.end), lags, strict=False):
            ready = jnp.maximum(ready, time + lag[nth])
    return ready

"""One lane's calendar, and the earliest fits of all a task's modes in it.

Each mode has a clock that stands still while the task would pause. By that clock every task is unbroken, so one search
serves all three kinds: for the first stretch of the task's length in which no step lacks room.
"""

from typing import NamedTuple

import jax.numpy as jnp
import numpy as np
from jax import lax

from dgpjax.kernels.axes import Array
from dgpjax.kernels.indexing import count_up
from dgpjax.scheduler.availability import Timeline
from dgpjax.scheduler.table_shape import FOR_ANYTHING, FOR_BOOKINGS, NEVER


class Calendar(NamedTuple):
    time: Array
    """[step], in order. A step may be empty, as are the spare ones, at NEVER."""
    free: Array
    """[resource, step]"""
    origin: Array
    """[step]: the step of the problem's own `Timeline` that it lies in."""


class Demand(NamedTuple):
    """A task's modes, and what its links and its plan ask of all of them."""

    resource: Array
    amount: Array
    """Both [mode, use]."""
    length: Array
    pauses: Array | None
    """None where no task of the problem does."""
    ready: Array
    floor: Array
    """The least finish."""
    interruption: Array | None
    """How long the task is to rest after its first unit."""


class Fit(NamedTuple):
    """By mode. The task works its first unit, and then each step with room from its resumption to its finish."""

    start: Array
    resumption: Array
    finish: Array
    has_room: Array
    """[mode, step]"""


def untouched(given: Timeline, spare: int) -> Calendar:
    origin = jnp.minimum(count_up(len(given.time) + spare), len(given.time) - 1)
    return Calendar(jnp.pad(given.time, (0, spare), constant_values=NEVER), given.free[:, origin], origin)


def waited(time: Array, wait: Array, latest: Array) -> Array:
    return time + jnp.maximum(jnp.minimum(wait, latest - time), 0)


def _first_stretch(clashes: Array, after: Array, least: Array, length: Array) -> Array:
    """By mode, the first reading from `least` on with `length` before the next clash. Steps end at `after`."""
    candidate = jnp.maximum(lax.cummax(jnp.where(clashes, after, 0), axis=1), least[:, None])
    return jnp.where(after - candidate >= length[:, None], candidate, NEVER).min(axis=1)


def earliest_fits(calendar: Calendar, demand: Demand, given: Timeline | None, latest_ready: Array) -> Fit:
    """`given` is needed only if a task may pause for bookings alone."""
    time, length = calendar.time, demand.length

    def room_in(free: Array) -> Array:
        return (free.at[demand.resource].get(mode="clip") >= demand.amount[..., None]).all(axis=1)

    has_room, ends = room_in(calendar.free), jnp.append(time[1:], np.int32(NEVER))
    at_once = jnp.maximum(demand.ready, demand.floor)
    if demand.pauses is None:  # all clocks tell the time
        begun = _first_stretch(
            ~has_room & (ends > time), ends, jnp.maximum(demand.ready, demand.floor - length), length
        )
        start = jnp.where(length > 0, begun, at_once)
        return Fit(start, start, start + length, has_room)

    runs = has_room | (demand.pauses != FOR_ANYTHING)
    if given is not None:
        runs &= room_in(given.free)[:, calendar.origin] | (demand.pauses != FOR_BOOKINGS)
    ticks = jnp.where(runs, ends - time, 0)
    after = ticks.cumsum(axis=1, dtype=np.int32)
    before = after - ticks

    def reading_at(moment: Array) -> Array:
        return jnp.clip(moment[..., None] - time, 0, ticks).sum(axis=1, dtype=np.int32)

    def time_of(reading: Array) -> Array:
        """When the clock goes on from this reading."""
        into = reading[:, None] - before
        return jnp.where((into >= 0) & (into < ticks), time + into, 0).max(axis=1)

    first = least = reading_at(demand.ready)
    rest, rests = length, None
    if demand.interruption is not None:
        rests = (demand.interruption > 0) & (demand.pauses == FOR_ANYTHING) & (length > 1)
        first_unit = time_of(first)
        least = jnp.where(rests, reading_at(waited(first_unit + 1, demand.interruption, latest_ready)), first)
        rest = length - rests
    least = jnp.maximum(least, reading_at(jnp.maximum(demand.floor - 1, 0)) - (rest - 1))
    begun = _first_stretch(~has_room & (ticks > 0), after, least, rest)

    resumption = jnp.where(length > 0, time_of(begun), at_once)
    finish = jnp.where(length > 0, time_of(begun + rest - 1) + 1, at_once)
    return Fit(resumption if rests is None else jnp.where(rests, first_unit, resumption), resumption, finish, has_room)


def booked(calendar: Calendar, fit: Fit, amounts: Array, may_rest: bool) -> tuple[Calendar, Array]:
    """The calendar with one mode's `fit` in it, and the steps that are worked. `amounts` are by resource.

    Each cut takes up one spare step.
    """
    first_end = jnp.minimum(fit.start + 1, fit.resumption)
    cuts = [fit.start, first_end, fit.resumption, fit.finish] if may_rest else [fit.start, fit.finish]
    # The steps past a cut move up by one. As shifts that takes no search and no gather, so it is all one kernel.
    are_past = [_shifted(calendar.time, nth) > cut for nth, cut in enumerate(cuts)]

    def moved(table: Array) -> Array:
        result = table
        for nth, is_past in enumerate(are_past):
            result = jnp.where(is_past, _shifted(table, nth + 1), result)
        return result

    time = moved(calendar.time)
    for cut, is_past in zip(cuts, are_past, strict=True):
        time = jnp.where(is_past, jnp.maximum(time, cut), time)
    is_due = (time >= fit.start) & (time < first_end) | (time >= fit.resumption) & (time < fit.finish)
    is_worked = is_due & moved(fit.has_room)
    free = moved(calendar.free) - jnp.where(is_worked, amounts[:, None], 0)
    return Calendar(time, free, moved(calendar.origin)), is_worked


def _shifted(table: Array, steps: int) -> Array:
    """Later by so many steps, after zeros."""
    return lax.pad(table, table.dtype.type(0), [(0, 0, 0)] * (table.ndim - 1) + [(steps, -steps, 0)])

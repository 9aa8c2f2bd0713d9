"""Calendars as lists of free gaps, so that their cost does not depend on task lengths or the time unit.

Booking a task moves the start of its gap to the task's finish. Free time left before the task becomes a new gap in
the next spare row. So the gaps between the problem's bookings keep their rows and their ends, and stay in order.
"""

from typing import NamedTuple

import jax.numpy as jnp
import numpy as np
from jaxtyping import Int

from dgpjax.kernels.axes import Array, ByResource, Lanes
from dgpjax.scheduler.arrays import ProblemArrays, Shape


class Calendars(NamedTuple):
    """A row whose start is not before its end is empty."""

    given_start: Int[Array, "resource gap lane"]
    """The ends are `ProblemArrays.gap_end`."""
    split_start: Int[Array, "resource task lane"]
    """In no order."""
    split_end: Int[Array, "resource task lane"]
    split_count: ByResource
    split_rows: Int[Array, "resource"]
    """The most in any lane."""
    worked: ByResource
    last_finish: ByResource | None = None
    """Kept only where a caller sets it to zeros."""


class Booking(NamedTuple):
    resource: Lanes
    start: Lanes
    finish: Lanes


def untouched(problem: ProblemArrays, lanes: int) -> Calendars:
    shape = problem.shape
    spare = jnp.zeros((shape.resources, shape.tasks, lanes), shape.time)
    given = problem.gap_start if shape.pooled else problem.gap_start[..., None]
    return Calendars(
        given_start=jnp.broadcast_to(given, (shape.resources, shape.gaps, lanes)),
        split_start=spare,
        split_end=spare,
        split_count=jnp.zeros((shape.resources, lanes), np.int16),
        split_rows=jnp.zeros(shape.resources, np.int32),
        worked=jnp.zeros((shape.resources, lanes), shape.time),
    )


def after_booking(shape: Shape, gap_start: Array, first_gap: Array, finish: Array) -> Array:
    """A gap's start once a task has taken all free time from the gap that starts at `first_gap` to `finish`."""
    taken = (gap_start >= first_gap) & (gap_start < finish) if shape.pausable else gap_start == first_gap
    return jnp.where(taken, finish, gap_start)

"""The loop that makes many generations in one device call, and what it records of each."""

from collections.abc import Callable
from typing import NamedTuple

import jax
import jax.numpy as jnp
from jaxtyping import Int

from dgpjax.kernels.axes import Array, Scalar
from dgpjax.kernels.indexing import Carry, loop, with_row

LOG_LENGTH = 128
"""The most generations in one call."""
STOOD_STILL = -1
"""A kernel logs this as `Log.new` once it has met its target, and the step then counts as no generation."""


class Log(NamedTuple):
    """The record of one generation, or of several with a first axis of generations."""

    cost: Int[Array, "*generation member run"]
    """The members' costs after selection."""
    new: Int[Array, "*generation run"]
    """How many schedules were tried."""
    on_time: Int[Array, "*generation run"]


def generations(
    step: Callable[[Carry, Array], tuple[Carry, Log]], state: Carry, first: Scalar, count: Scalar
) -> tuple[Carry, Log]:
    """`count` steps from generation `first`, and their logs as the first rows."""
    traced = jax.jit(step, inline=True)  # once, for both the log's shape and the loop

    def one(turn: Scalar, carry: tuple[Carry, Log]) -> tuple[Carry, Log]:
        state, logs = carry
        following, log = traced(state, first + turn)
        return following, jax.tree.map(lambda rows, new: with_row(rows, new, turn), logs, log)

    _, like = jax.eval_shape(traced, state, first)
    return loop(0, count, one, (state, jax.tree.map(lambda row: jnp.zeros((LOG_LENGTH, *row.shape), row.dtype), like)))

"""The serial loop of the wide layout. Its length is fixed, so the host never waits to hear whether a GPU is done."""

from collections.abc import Callable
from functools import partial

import jax
import jax.numpy as jnp
import numpy as np
from jax import lax

from dgpjax.kernels.axes import Scalar
from dgpjax.kernels.indexing import Carry

SCOPE = "placing"
"""Names the loop in compiled programs and in profiles."""
MOST_ON_A_CPU = 2
"""Tasks a turn. A CPU has no launches to save, and a long turn takes it three times as long to compile."""


def in_turns(tasks: int, a_turn: int, place: Callable[[Scalar, int, Carry], Carry], state: Carry) -> Carry:
    """`place(first, count, state)` places the tasks at so many positions, up to `a_turn`. It gets the padding too."""

    def shaped(flat: Carry) -> Carry:
        return jax.tree.map(lambda table, like: table.reshape(like.shape), flat, state)

    def all_turns(count: int, flat: Carry) -> Carry:
        def turn(carry: tuple[Scalar, Carry]) -> tuple[Scalar, Carry]:
            first, flat = carry
            return first + count, jax.tree.map(jnp.ravel, place(first, count, shaped(flat)))

        with jax.named_scope(SCOPE):
            return lax.while_loop(lambda carry: carry[0] < tasks, turn, (np.int32(0), flat))[1]

    # The state is carried flat. Else it takes the layout that suits the code around it, and each kernel transposes it.
    on_a_cpu = partial(all_turns, min(a_turn, MOST_ON_A_CPU))
    return shaped(
        lax.platform_dependent(jax.tree.map(jnp.ravel, state), cpu=on_a_cpu, default=partial(all_turns, a_turn))
    )


def rows_of_turn(tables: Carry, first: Scalar, count: int) -> Carry:
    """Of tables by position."""
    return jax.tree.map(
        lambda table: lax.dynamic_slice_in_dim(table, first, count, allow_negative_indices=False), tables
    )

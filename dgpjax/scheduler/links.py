"""Looking along each lane's links."""

from collections.abc import Callable

import jax
import jax.numpy as jnp
from jaxtyping import Int

from dgpjax.kernels.axes import Array, Lanes
from dgpjax.kernels.indexing import count_up, greatest, loop, take
from dgpjax.scheduler.arrays import ProblemArrays


def greatest_over_links(
    problem: ProblemArrays,
    offsets: Int[Array, "task+1"],
    task: Int[Array, "*#lanes"],
    term: Callable[[Array], Array],
    least: Lanes,
) -> Lanes:
    """The greatest of `least` and `term(link)` over the links that `offsets` lists for each lane's task."""
    first = take(offsets, task)
    count = take(offsets, task + 1) - first

    def nth_term(nth: Array) -> Array:
        return jnp.where(nth < count, term(first + nth), least)

    if problem.shape.wide:
        return jnp.maximum(least, jax.vmap(nth_term)(count_up(problem.shape.degree)).max(axis=0))
    return loop(0, greatest(count), lambda nth, most: jnp.maximum(most, nth_term(nth)), least)

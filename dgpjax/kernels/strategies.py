"""How a gene ranks the resources that could do its task."""

from typing import NamedTuple

import jax.numpy as jnp
import numpy as np

from dgpjax.kernels.arrays import Array, ProblemArrays
from dgpjax.kernels.indexing import take
from dgpjax.model.result import STRATEGIES

FASTEST, CHEAPEST, EARLIEST_START, EARLIEST_FINISH, LEAST_TIME, LEAST_COST = range(len(STRATEGIES))
NAMED = len(STRATEGIES)
"""Gene NAMED + r asks for resource r."""


class Offer(NamedTuple):
    """When a resource could do a task."""

    resource: Array
    length: Array
    start: Array
    finish: Array


def score(problem: ProblemArrays, gene: Array, offer: Offer, makespan: Array, worked: Array, shunned: Array) -> Array:
    """The least score wins. A `shunned` resource wins only if all that can do the task are shunned."""
    shape = problem.shape
    resource, length, start, finish = offer
    delay = jnp.maximum(finish, makespan) - makespan
    time = (gene != (resource + NAMED).astype(gene.dtype)).astype(shape.time)
    for strategy, rule in ((FASTEST, length), (EARLIEST_START, start), (EARLIEST_FINISH, finish), (LEAST_TIME, delay)):
        time = jnp.where(gene == strategy, rule, time)
    wages = length.astype(shape.money) * take(problem.rate, resource)
    hire = jnp.where((worked == 0) & (length > 0), take(problem.hire_cost, resource), 0)
    extra_cost = delay.astype(shape.money) * problem.overhead + wages + hire
    value = jnp.where(gene == LEAST_COST, extra_cost, jnp.where(gene == CHEAPEST, wages, time.astype(shape.money)))
    if shunned is not None:
        value = jnp.where(shunned, value + shape.money(np.iinfo(shape.money).max // 2), value)
    return jnp.where(length < 0, shape.unaffordable, value)

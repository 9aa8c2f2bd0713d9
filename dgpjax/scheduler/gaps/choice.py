"""How a gene ranks the resources that could do its task, in many lanes at once."""

from typing import NamedTuple

import jax.numpy as jnp
import numpy as np
from jaxtyping import Bool, Float32, Int

from dgpjax.kernels.axes import Array, Lanes
from dgpjax.kernels.indexing import row, stored, take
from dgpjax.scheduler.arrays import ProblemArrays
from dgpjax.scheduler.strategies import (
    CHEAPEST,
    EARLIEST_FINISH,
    EARLIEST_START,
    FASTEST,
    LEAST_COST,
    LEAST_TIME,
    NAMED,
    paced_score,
)


class Request(NamedTuple):
    """The task that each lane places next. `task` is a scalar where all lanes place the same one."""

    task: Int[Array, "*#lanes"]
    gene: Lanes
    ready: Lanes
    makespan: Lanes
    excluded: Bool[Array, "resource lane"] | None
    price: Float32[Array, "resource lane"] | None


class Offer(NamedTuple):
    """When a resource could do a task."""

    resource: Array
    length: Array
    start: Array
    finish: Array


def score(problem: ProblemArrays, request: Request, offer: Offer, worked: Array) -> Array:
    """The least score wins. An excluded resource wins only if all that can do the task are excluded."""
    shape, gene, makespan = problem.shape, request.gene, request.makespan
    resource, length, start, finish = offer
    delay = jnp.maximum(finish, makespan) - makespan
    # Comparing relative to the resource stops XLA from storing the comparisons as bytes, which it reads slowly.
    label = resource.astype(gene.dtype)
    here = 0 if shape.wide else label

    def is_gene(number: int) -> Array:
        return gene - here == number - here

    time = jnp.where(gene - label == NAMED, 0, finish + 1)
    for strategy, rule in ((FASTEST, length), (EARLIEST_START, start), (EARLIEST_FINISH, finish), (LEAST_TIME, delay)):
        time = jnp.where(is_gene(strategy), rule, time)
    time = stored(time)  # in 16 bits, twice as many lanes go at once
    wages = length.astype(shape.money) * take(problem.rate, resource)
    hire = jnp.where((worked == 0) & (length > 0), take(problem.hire_cost, resource), 0)
    extra_cost = delay.astype(shape.money) * problem.overhead + wages + hire
    value = jnp.where(is_gene(LEAST_COST), extra_cost, jnp.where(is_gene(CHEAPEST), wages, time.astype(shape.money)))

    def of_offered(table: Array) -> Array:
        return table if resource.ndim else row(table, resource)

    if request.price is not None:
        paced = paced_score(gene, length, length.astype(np.float32) * of_offered(request.price), finish)
        value = jnp.where(gene - here < -here, paced.astype(shape.money), value)
    if request.excluded is not None:
        value = jnp.where(of_offered(request.excluded), value + shape.money(np.iinfo(shape.money).max // 2), value)
    return jnp.where(length < 0, shape.unaffordable, value)

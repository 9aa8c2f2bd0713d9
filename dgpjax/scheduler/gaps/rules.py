"""What both layouts of the gap lists share: when a task fits, and what a schedule costs."""

import jax.numpy as jnp

from dgpjax.kernels.axes import Array, ByResource, Lanes, Scalar
from dgpjax.kernels.indexing import reduce_rows, row
from dgpjax.scheduler.arrays import ProblemArrays, Shape


def if_it_fits(shape: Shape, value: Array, gap_start: Array, gap_end: Array, ready: Array, length: Array) -> Array:
    """`value` where `length` units from `ready` on fit in the gap, or else never."""
    return jnp.where(jnp.maximum(gap_start, ready) <= gap_end - length, value, shape.never)


def total_cost(problem: ProblemArrays, worked: ByResource, makespan: Lanes) -> Lanes:
    shape = problem.shape

    def labour(resource: Scalar) -> Lanes:
        time = row(worked, resource).astype(shape.money)
        return time * row(problem.rate, resource) + jnp.where(time > 0, row(problem.hire_cost, resource), 0)

    overhead = makespan.astype(shape.money) * problem.overhead
    return overhead + reduce_rows(jnp.add, labour, shape.resources, shape.wide)

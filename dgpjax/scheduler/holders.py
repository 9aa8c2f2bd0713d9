"""Who a mode's work goes to, for the searches that hire and drop resources."""

import jax.numpy as jnp

from dgpjax.kernels.axes import Array
from dgpjax.kernels.indexing import take
from dgpjax.scheduler.arrays import ProblemArrays


def holder_of(problem: ProblemArrays, task: Array, mode: Array) -> Array:
    """The mode's first resource, or -1."""
    return mode if problem.shape.plain else take(problem.lead, task, mode)


def only_holder_of(problem: ProblemArrays, task: Array, mode: Array) -> Array:
    """-1 for a team as well."""
    if problem.shape.plain or not problem.tables:
        return mode
    row, uses = take(problem.tables.tasks.mode_of, task, mode), problem.tables.uses
    second = take(uses.first_use, row) + 1
    is_team = (second < take(uses.first_use, row + 1)) & (take(uses.use_resource, second) < problem.shape.resources)
    return jnp.where(is_team, -1, holder_of(problem, task, mode))


def may_exclude(problem: ProblemArrays) -> Array:
    """By resource. One that holds no mode first may be busy in a team, so only a hire cost makes it worth a try."""
    return (problem.hire_cost > 0) | problem.shape.plain

"""Extra capacity: how much of it a lane may use, and what the lane pays for.

Calendars start with every extra unit in them. A lane that is allowed fewer has the rest withheld: its tasks fit only
where that much stays free besides. So lanes with different capacities share one set of tables. A mode that is too
large for the lane is chosen only if all of the task's modes are, and it then needs the resource to itself.
"""

from typing import NamedTuple

import jax.numpy as jnp
import numpy as np

from dgpjax.kernels.axes import Array
from dgpjax.kernels.padding import padded
from dgpjax.model.problem import Problem
from dgpjax.model.values import WHOLE


class Extras(NamedTuple):
    """By resource."""

    least: Array
    most: Array
    """The range that a lane's allowance is clipped to."""
    cost: Array
    size: Array
    """Of one extra unit, in the resource's units of the mode table."""
    capacity: Array
    """With all extra units, in the same."""


def _unit_sizes(problem: Problem) -> np.ndarray:
    return np.maximum(WHOLE // problem.mode_table.resource_unit, 1)


def least_allowance(problem: Problem) -> np.ndarray:
    """By resource: `Problem.least_extra`, and in one rare case more.

    A mode that is too large for a lane adds units beyond its allowance. Beside a booking of part of the resource, they
    could make room for a task that has paused, which the task may not have done. There every such mode is made to fit.
    """
    table, least = problem.mode_table, np.array(problem.least_extra, np.int32)
    if not problem.pauses_for_bookings:
        return least
    resource, mode = table.use_resource, np.repeat(np.arange(len(table.task)), np.diff(table.first_use))
    needed = (
        np.array(problem.most_extra)[resource]
        - (table.capacity[resource] - table.use_amount) // _unit_sizes(problem)[resource]
    )
    fits = np.bincount(mode, needed > least[resource], len(table.task)) == 0
    may_not_fit = ~np.logical_or.reduceat(fits, table.first_mode[:-1])[table.task[mode]]
    pauses = np.array([task.pausable == "bookings" for task in problem.tasks])[table.task[mode]]
    at_risk = may_not_fit & np.array(problem.is_partly_booked, bool)[resource] & np.isin(resource, resource[pauses])
    np.maximum.at(least, resource[at_risk], needed[at_risk])
    return least


def pack_extras(problem: Problem, resources: int, money: type) -> Extras:
    return Extras(
        least=padded(least_allowance(problem), resources, np.int32),
        most=padded(problem.most_extra, resources, np.int32),
        cost=padded(problem.extra_costs, resources, money),
        size=padded(_unit_sizes(problem), resources, np.int32, 1),
        capacity=padded(problem.mode_table.capacity, resources, np.int32),
    )


def withheld_by_lane(extras: Extras, allowed: Array) -> Array:
    """What must stay free of each resource in lanes that are allowed so many units. Both are [..., resource]."""
    return (extras.most - jnp.clip(allowed.astype(np.int32), extras.least, extras.most)) * extras.size


def needs_on_the_host(problem: Problem, allowed: np.ndarray | None) -> np.ndarray:
    """By use of the mode table: how much must be free for it, in a lane that is allowed so many units."""
    table = problem.mode_table
    if allowed is None:
        return table.use_amount
    most = np.array(problem.most_extra, np.int32)
    withheld = (most - np.clip(allowed[: len(most)], least_allowance(problem), most)) * _unit_sizes(problem)
    return np.minimum(table.use_amount + withheld[table.use_resource], table.capacity[table.use_resource])


def with_extra_paid(
    extras: Extras, cost: Array, least_free: Array, allowed: Array | None
) -> tuple[Array, Array | None]:
    """Each lane's cost with the extra units that its peaks need, and how many of the `allowed` ones it took.

    `least_free` is the least that any task left of each resource. It and the units are [lane, resource].
    """
    needed = jnp.maximum(extras.most - least_free // extras.size, 0)
    taken = None if allowed is None else jnp.minimum(needed, jnp.maximum(allowed.astype(np.int32), extras.least))
    return cost + (needed.astype(cost.dtype) * extras.cost).sum(axis=1, dtype=cost.dtype), taken

"""All that the tables say of one task, looked up. None of it depends on the schedule so far."""

from typing import Any, NamedTuple

import jax.numpy as jnp
import numpy as np

from dgpjax.kernels.axes import Array
from dgpjax.kernels.indexing import count_up
from dgpjax.scheduler.table_shape import BRIEF
from dgpjax.scheduler.timeline.choice import effort_of


class Links(NamedTuple):
    """By link into the task. One that it does not have follows the event at time 0."""

    event: Array
    lag: Array
    to_finish: Array


class Listing(NamedTuple):
    release: Array
    fixed_start: Array
    due: Array
    penalty: tuple[Array, Array] | None
    """The time after which it pays, and the rate."""
    pauses: Array | None
    links: Links
    mode: Array
    """The rows of its modes in the tables. What follows is by mode."""
    exists: Array
    standing: Array
    """2 if it is too large for the lane's capacities, plus 1 if it uses an excluded resource. The least wins."""
    label: Array
    length: Array
    cost: Array
    effort: Array | None
    spends: Array
    """[mode, budget]"""
    resource: Array
    amount: Array
    need: Array
    """How much must be free: the amount, and what the lane withholds."""
    hire_cost: Array
    """These four are [mode, use]."""


def at(table: Array, index: Array) -> Array:
    return jnp.asarray(table).at[index].get(mode="clip")


def _listed(first: Array, owner: Array, most: int) -> tuple[Array, Array]:
    """The rows that `first` lists for each owner along a new last axis, and which of them are really its own."""
    rows = at(first, owner)[..., None] + count_up(most)
    return rows, rows < at(first, owner + 1)[..., None]


def _links(problem: Any, task: Array) -> Links:
    links = problem.tables.links
    link, exists = _listed(links.first_link, task, problem.shape.tables.most_links)
    event = jnp.where(exists, at(links.link_event, link), 2 * problem.shape.tasks).astype(np.uint32)
    return Links(event, jnp.where(exists, at(links.link_lag, link), 0), at(links.link_to_finish, link) != 0)


def listing_of(
    problem: Any, task: Array, excluded: Array = None, price: Array = None, withheld: Array = None
) -> Listing:
    shape, tables = problem.shape, problem.tables
    tasks, modes, uses = tables.tasks, tables.modes, tables.uses
    mode, exists = _listed(tasks.first_mode, task, shape.tables.most_modes)
    use, is_used = _listed(uses.first_use, mode, shape.tables.most_uses)
    resource, length = at(uses.use_resource, use), at(modes.length, mode)
    is_used &= resource < shape.resources
    amount, effort = jnp.where(is_used, at(uses.use_amount, use), 0), None
    if price is not None:
        shares = jnp.where(is_used, at(uses.use_share, use), 0)
        effort = effort_of(length, shares, at(price, resource), at(modes.fixed_effort, mode))
    standing = jnp.zeros(exists.shape, np.int32)
    if excluded is not None:
        standing += (is_used & at(excluded, resource)).any(axis=1)
    need = amount
    if withheld is not None:
        need = jnp.where(amount > 0, amount + at(withheld, resource), 0)
        capacity = at(tables.extras.capacity, resource)
        standing += jnp.where((need > capacity).any(axis=1), np.int32(2), np.int32(0))
        need = jnp.minimum(need, capacity)
    return Listing(
        release=at(tasks.release, task),
        fixed_start=at(tasks.fixed_start, task),
        due=at(tasks.due, task),
        penalty=(at(tasks.penalty_after, task), at(tasks.penalty_rate, task)) if shape.has_penalties else None,
        pauses=None if shape.tables.pausing == BRIEF else at(tasks.pauses, task),
        links=_links(problem, task),
        mode=mode,
        exists=exists,
        standing=standing,
        label=at(modes.label, mode),
        length=length,
        cost=at(modes.mode_cost, mode),
        effort=effort,
        spends=at(modes.extra_spend, mode) if shape.tables.budgets else jnp.zeros((len(mode), 0), shape.money),
        resource=resource,
        amount=amount,
        need=need,
        hire_cost=jnp.where(amount > 0, at(problem.hire_cost, resource), 0),
    )

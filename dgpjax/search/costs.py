"""Starting points and moves for the two costs that no mode decides: extra capacity, and penalties."""

from typing import Any, NamedTuple

import jax.numpy as jnp
import numpy as np
from jaxtyping import Float32

from dgpjax.kernels.axes import Array, ByResource, LaneFlags, Seeds
from dgpjax.kernels.indexing import column, count_up
from dgpjax.kernels.padding import padded
from dgpjax.kernels.randomness import below, derive, uniform
from dgpjax.model import critical_path
from dgpjax.model.problem import Problem
from dgpjax.model.values import WHOLE
from dgpjax.runner.job import Instance
from dgpjax.scheduler.extras import Extras

_MOST_HEADROOM = 3
"""New lanes get up to 2 to this power times the capacity that the work needs on average."""
_LARGEST_STEP = 0.3  # of the extra units
_CHANGES = 1.3
_CUTS_IF_ON_TIME, _CUTS_IF_LATE = 0.75, 0.45


def _work(problem: Problem) -> np.ndarray:
    """The time that each task needs one whole unit of each resource for, in the mean of its modes."""
    table = problem.mode_table
    mode = np.repeat(np.arange(len(table.task)), np.diff(table.first_use))
    amount = table.use_amount * table.resource_unit[table.use_resource].astype(float) / WHOLE
    work, task = np.zeros((len(problem.tasks), len(problem.resources))), table.task[mode]
    np.add.at(work, (task, table.use_resource), amount * table.duration[mode] / np.diff(table.first_mode)[task])
    return work


def _capacities(problem: Problem) -> np.ndarray:
    return np.array([resource.capacity for resource in problem.resources], float)


def likely_makespan(problem: Problem) -> float:
    path = max(critical_path.critical_path(problem), 1)
    return 1.2 * path if problem.deadline is None else max(problem.deadline, path)


def likely_capacities(problem: Problem) -> np.ndarray:
    """Each capacity with the extra units that its work needs if it is spread evenly over the project."""
    capacity, needed = _capacities(problem), _work(problem).sum(axis=0) / likely_makespan(problem)
    return capacity + np.clip(needed - capacity, problem.least_extra, problem.most_extra)


class Staffing(NamedTuple):
    """By resource, in whole units."""

    capacity: Float32[Array, "resource"]
    likely: Float32[Array, "resource"]


def staffing_of(instance: Instance) -> Staffing | None:
    if not instance.shape.has_extra:
        return None
    columns = _capacities(instance.problem), likely_capacities(instance.problem)
    return Staffing(*(padded(values, instance.shape.resources, np.float32) for values in columns))


def _within(extras: Extras, units: Array) -> Array:
    """Units that cost nothing are always allowed."""
    least = jnp.where(extras.cost == 0, extras.most, extras.least)
    return jnp.clip(units, least[:, None], extras.most[:, None])


def first_extra(problem: Any, staffing: Staffing, seed: Seeds) -> ByResource:
    """Allowances from tight to generous. The first lanes may add all, so that some keep the deadline if any can."""
    extras, lane, resource = problem.tables.extras, count_up(len(seed)), column(problem.shape.resources)
    doublings = uniform(derive(seed, 0)) ** 2 * _MOST_HEADROOM * (0.5 + uniform(derive(derive(seed, 1), resource)))
    whole = jnp.floor(doublings)  # a power that every device rounds alike
    factor = (1 << whole.astype(np.int32)).astype(np.float32) * (1 + doublings - whole)
    units = jnp.ceil(jnp.minimum(staffing.likely[:, None] * factor, 2**30)) - jnp.floor(staffing.capacity)[:, None]
    units = jnp.where(lane < 2, extras.most[:, None], jnp.where(lane == 2, 0, units.astype(np.int32)))
    return _within(extras, units)


def changed_extra(problem: Any, units: ByResource, is_late: LaneFlags, changes: LaneFlags, seed: Seeds) -> ByResource:
    """Where `changes`, a few allowances take a step, most often a small one. Lanes that are on time mostly cut."""
    extras, bits = problem.tables.extras, derive(derive(seed, 0), column(len(units)))
    choices = jnp.maximum(((extras.most > extras.least) & (extras.cost > 0)).sum(dtype=np.int32), 1)
    boldness = 1 + below(derive(seed, 1), 1 + choices // 8)
    steps = changes & (uniform(bits) * choices.astype(np.float32) < _CHANGES * boldness.astype(np.float32))
    step = 1 + (uniform(derive(bits, 0)) ** 3 * _LARGEST_STEP * units.astype(np.float32)).astype(np.int32)
    cuts = uniform(derive(bits, 1)) < jnp.where(is_late, np.float32(_CUTS_IF_LATE), np.float32(_CUTS_IF_ON_TIME))
    return _within(extras, units + jnp.where(steps, jnp.where(cuts, -step, step), 0))


class Projects(NamedTuple):
    """A task with a penalty forms a project with all that it waits for. Both lists are like `Problem.tasks`."""

    owner: list[int]
    """The task whose project each belongs to, or -1."""
    finish: list[int | None]
    """When each task with a penalty is likely to finish."""


def projects_of(problem: Problem) -> Projects:
    """The projects queue for each resource, by Smith's rule: those with the highest rate for their work go first."""
    paying = sorted((after, task) for task, (after, rate) in problem.penalties.items() if rate)
    owner, finish = [-1] * len(problem.tasks), list[int | None]([None] * len(problem.tasks))
    if not paying:
        return Projects(owner, finish)
    for _, last in paying:
        waiting = [last]
        while waiting:
            if owner[task := waiting.pop()] < 0:
                owner[task] = last
                waiting += [link.task for link in problem.constraints[task]]
    loads = np.zeros((len(problem.tasks) + 1, len(problem.resources)))
    np.add.at(loads, owner, _work(problem) / np.maximum(likely_capacities(problem), 1e-9))
    scarcity, lengths = loads.sum(axis=0), critical_path.shortest_durations(problem)
    earliest, taken = critical_path.earliest_starts(problem, lengths), np.zeros(len(problem.resources))
    for after, last in sorted(paying, key=lambda pair: loads[pair[1]] @ scarcity / problem.penalties[pair[1]][1]):
        taken += loads[last]
        queued = round(taken[loads[last] > 0].max(initial=0))
        finish[last] = min(max(after, earliest[last] + lengths[last], queued), problem.horizon)
    return Projects(owner, finish)

"""Which problems the list search takes."""

import numpy as np

from dgpjax.model.problem import Problem
from dgpjax.runner.job import Instance
from dgpjax.search.scales import scales_of

_MOST_TASKS_FOR_WAITS = 12
"""The annealer's waits reach optima that no order does, but only in tiny problems often enough to matter."""


def suits(problem: Problem) -> bool:
    """Whether it is a general problem whose cost depends on the makespan alone."""
    if problem.is_plain:
        return False
    table = problem.mode_table
    if (table.cost != table.cost[table.first_mode[table.task]]).any() or _hires_by_choice(problem):
        return False
    return len(problem.tasks) > _MOST_TASKS_FOR_WAITS or not scales_of(Instance(problem)).longest_wait


def _hires_by_choice(problem: Problem) -> bool:
    """A resource is hired for certain if all modes of some task use it."""
    table, resources = problem.mode_table, max(len(problem.resources), 1)
    task = np.repeat(table.task, np.diff(table.first_use)).astype(np.int64)
    pairs, modes = np.unique(task * resources + table.use_resource, return_counts=True)
    certain = pairs[modes == np.diff(table.first_mode)[pairs // resources]] % resources
    return any(problem.money.hire_costs[resource] for resource in np.setdiff1d(table.use_resource, certain))

"""A problem's typical sizes, which the annealer's temperatures, orders and waits are scaled to."""

from typing import NamedTuple

import numpy as np

from dgpjax.model.problem import Problem
from dgpjax.runner.job import Instance

_WAGE_SPREAD_WEIGHT, _EXTRA_WEIGHT = 0.4, 0.5
_LONGEST_WAIT = 2**15 - 2


def by_mode(problem: Problem, values: np.ndarray) -> np.ma.MaskedArray:
    """A column of the mode table as [task, label]."""
    table = problem.mode_table
    size = len(problem.tasks), max(len(problem.resources), int(table.label.max()) + 1)
    grid = np.ma.masked_array(np.zeros(size, values.dtype), True)
    grid[table.task, table.label] = values
    return grid


class Scales(NamedTuple):
    """Lengths are in time units and the rest in money units."""

    length: float
    """The mean duration of a mode."""
    heat: float
    """How much a typical move changes the cost."""
    dearest_move: float
    longest_wait: int


def scales_of(instance: Instance) -> Scales:
    problem, money = instance.problem, instance.problem.money
    wages, hire_costs = by_mode(problem, problem.mode_table.cost.astype(float)), money.hire_costs or (0,)
    length = max(1.0, float(problem.mode_table.duration.mean()))
    # A move changes the makespan by about a fifth of a task, and a task's wages by their spread.
    heat = money.overhead * length / 5.5 + _WAGE_SPREAD_WEIGHT * wages.std(axis=1).mean() + np.mean(hire_costs) / 50
    rates, extra_costs = [rate for _, rate in problem.penalties.values()], list(filter(None, problem.extra_costs))
    heat += np.mean(rates or 0) * length / 5.5 + _EXTRA_WEIGHT * np.mean(extra_costs or 0)
    dearest_move = float(wages.max() + max(hire_costs) + money.overhead + sum(rates) + 2 * sum(extra_costs) + 1)
    return Scales(length, max(float(heat), 0.1), dearest_move, longest_useful_wait(problem))


def longest_useful_wait(problem: Problem) -> int:
    """Some order of placing every task as early as it can is optimal, unless a task may start before a predecessor
    does, or a task that pauses freely has a start that matters apart from its finish. Only then can a wait gain."""
    tasks, links = problem.tasks, [link for links in problem.constraints for link in links]
    overtakes = any(link.lag < 0 or link.to_finish for link in links)
    starts_matter = any(task.start is not None for task in tasks) or any(link.from_start for link in links)
    if not (overtakes or (starts_matter and any(task.pausable is True for task in tasks))):
        return 0
    reach = 2 * int(problem.mode_table.duration.max()) + max((abs(link.lag) for link in links), default=0)
    return min(reach + 4, _LONGEST_WAIT)

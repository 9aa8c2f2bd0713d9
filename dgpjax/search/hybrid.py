"""`hybrid`: the search that suits each problem, run on islands until it meets a lower bound."""

from functools import cache

from dgpjax.model.settings import Settings
from dgpjax.runner.job import Instance
from dgpjax.runner.method import Method
from dgpjax.runner.solver import Solver
from dgpjax.search.annealing.scales import longest_useful_wait
from dgpjax.search.annealing.search import Annealing
from dgpjax.search.lists.search import TaskLists

_MOST_TASKS_FOR_WAITS = 12
"""The annealer's waits reach optima that no task order does, but only in tiny problems often enough to matter."""


def search_for(instance: Instance) -> type[Method]:
    """The list search takes problems in which no choice of mode changes the cost. The annealer takes any problem."""
    problem = instance.problem
    needs_waits = len(problem.tasks) <= _MOST_TASKS_FOR_WAITS and longest_useful_wait(problem)
    if problem.has_fixed_labour and not instance.shape.plain and not needs_waits:
        return TaskLists
    return Annealing


def hybrid(settings: Settings) -> Solver:
    @cache
    def method(instance: Instance) -> Method:
        return search_for(instance)(settings)

    return Solver(settings, settings.method, method, islands=True, bounded=True)

"""The search that suits each problem, on islands, with a lower bound."""

from functools import cache

from dgpjax.model.settings import Settings
from dgpjax.runner.job import Instance
from dgpjax.runner.method import Method
from dgpjax.runner.solver import Solver
from dgpjax.search.annealing.method import Annealing
from dgpjax.search.lists.method import TaskLists
from dgpjax.search.lists.suitability import suits


def hybrid(settings: Settings) -> Solver:
    annealing, task_lists = Annealing(settings), TaskLists(settings)

    @cache
    def suited(instance: Instance) -> bool:
        return suits(instance.problem)

    def method(instance: Instance) -> Method:
        return task_lists if suited(instance) else annealing

    return Solver(settings, settings.method, method, islands=True, bounded=True)

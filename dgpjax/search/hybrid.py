"""`hybrid`: the search that suits each problem, run on islands until it meets a lower bound."""

from functools import cache

from dgpjax.model.critical_path import critical_path
from dgpjax.model.problem import Problem
from dgpjax.model.settings import Settings
from dgpjax.runner.execution.self_check import runnable_shape
from dgpjax.runner.job import Instance
from dgpjax.runner.method import Method
from dgpjax.runner.solver import Solver
from dgpjax.scheduler.arrays import Shape, shape_of
from dgpjax.scheduler.table_shape import fits_gap_lists
from dgpjax.search.annealing.scales import longest_useful_wait
from dgpjax.search.annealing.search import Annealing
from dgpjax.search.lists.search import TaskLists
from dgpjax.search.records import DeadlineSearch
from dgpjax.search.sequencing.search import Sequencing
from dgpjax.search.sequencing.shop import is_shop

_MOST_TASKS_FOR_WAITS = 12
"""The annealer's waits reach optima that no task order does, but only in tiny problems often enough to matter."""
_SEQUENCED_TASKS = range(33, 1025)
"""The other searches solve smaller problems, and a sweep moves a task too little to sort out larger ones."""
_FEWEST_TASKS_WITHOUT_CHOICE = 129
"""The list search does well on smaller plans with fixed teams, and one program of it serves all edits of them."""


def may_be_sequenced(problem: Problem) -> bool:
    """Whether sweeps can hold the problem, and have something to find in it."""
    tasks, has_choice = len(problem.tasks), len(problem.mode_table.task) > len(problem.tasks)
    is_worth_it = has_choice or fits_gap_lists(problem) or tasks >= _FEWEST_TASKS_WITHOUT_CHOICE
    return tasks in _SEQUENCED_TASKS and is_worth_it and is_shop(problem)


def _chains_set_the_cost(problem: Problem) -> bool:
    """Otherwise wages and hires set it, or the fit of tasks into gaps, and the annealer does better."""
    money, tasks, resources = problem.money, len(problem.tasks), len(problem.resources)
    is_anyones_work = len(problem.mode_table.task) >= 0.9 * tasks * resources > tasks
    if problem.has_fixed_labour:
        is_unbroken = 2 * sum(bool(task.pausable) for task in problem.tasks) < tasks
        return not (is_anyones_work and is_unbroken and any(problem.bookings))
    all_pay_their_way = max(money.hire_costs, default=0) * resources <= money.overhead * critical_path(problem)
    return not is_anyones_work and all_pay_their_way and 2 * money.overhead >= max(sum(money.rates), 1)


def general_search_for(problem: Problem) -> type[DeadlineSearch]:
    """The list search where no choice of mode changes the cost, and else the annealer, which takes any problem."""
    needs_waits = len(problem.tasks) <= _MOST_TASKS_FOR_WAITS and longest_useful_wait(problem)
    return TaskLists if problem.has_fixed_labour and not fits_gap_lists(problem) and not needs_waits else Annealing


def search_for(problem: Problem) -> type[DeadlineSearch]:
    return Sequencing if may_be_sequenced(problem) and _chains_set_the_cost(problem) else general_search_for(problem)


def _shape(problem: Problem, wide: bool) -> Shape:
    """Sweeps call no placer, so none is compiled for them."""
    return shape_of(problem, wide, "timeline") if search_for(problem) is Sequencing else runnable_shape(problem, wide)


def hybrid(settings: Settings) -> Solver:
    @cache
    def method(instance: Instance) -> Method:
        return search_for(instance.problem)(settings)

    return Solver(settings, settings.method, method, islands=True, bounded=True, shape=_shape)

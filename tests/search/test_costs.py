"""The searches on problems with extra capacity and penalties."""

import threading

import numpy as np
import pytest

from dgpjax import Extra, Mode, Penalty, Problem, Resource, Task, solve, tradeoff
from dgpjax.model.execution import Execution
from dgpjax.model.settings import Settings
from dgpjax.runner.job import Instance
from dgpjax.runner.search import search
from dgpjax.search import costs
from dgpjax.search.hybrid import hybrid
from tests.scheduler.running import seeds


def site(deadline):
    """Twelve days of fitting and six of painting, in tasks of two days. The last of them pays from day 20 on."""
    tasks = [Task(f"fit{n}", modes=[Mode(2, {"fitter": 1})]) for n in range(6)]
    tasks += [Task(f"paint{n}", modes=[Mode(2, {"painter": 1})]) for n in range(3)]
    tasks += [Task("end", modes=[Mode(0)], after=[task.id for task in tasks], penalty=Penalty(20, 1))]
    return Problem(tasks, [Resource("fitter", extra=Extra(5)), Resource("painter", extra=Extra(3))], deadline, 0)


def portfolio(sizes, rates):
    """Projects of tasks that take a day each, listed in turn, for one person."""
    tasks = [Task(f"{p}.{n}", 1) for n in range(max(sizes)) for p, size in enumerate(sizes) if n < size]
    for p, (size, rate) in enumerate(zip(sizes, rates, strict=True)):
        tasks.append(Task(f"end {p}", 0, [f"{p}.{n}" for n in range(size)], penalty=Penalty(0, rate)))
    return Problem(tasks, [Resource("R")], overhead=0)


def test_the_staffing_curve_is_the_true_one_and_can_be_watched():
    shares, previews = [], []
    found = tradeoff(
        site(4), generations=1, on_progress=lambda _, share: shares.append(share), on_better=previews.append
    )
    assert [(run.makespan, run.cost) for run in found.curve] == [(2, 31), (4, 13), (6, 5), (12, 0)]
    assert found.result.best.extra == previews[-1].extra == {"fitter": 2, "painter": 1}
    assert shares == sorted(shares) and 0.9 < shares[-1] <= 1


def test_a_search_that_is_stopped_gives_its_best_so_far():
    stop, stages = threading.Event(), set()
    stop.set()
    found = tradeoff(site(4), generations=1, stop=stop, on_progress=lambda stage, _: stages.add(stage))
    assert stages == {"fastest and cheapest"} and found.result.best.meets_deadline


def test_allowances_stay_within_their_limits_and_mostly_fall_while_on_time():
    tasks = [Task(str(n), modes=[Mode(1, {"A": 3, "B": 1, "C": 1, "D": 1})]) for n in range(20)]
    extras = {"A": Extra(1, 30), "B": Extra(2), "C": Extra(0, 4), "D": None}
    instance = Instance(Problem(tasks, [Resource(name, extra=extra) for name, extra in extras.items()], 5), True)
    first = np.array(costs.first_extra(instance.arrays, costs.staffing_of(instance), seeds(0, 512)))
    assert first.min(axis=1).tolist() == [2, 0, 4, 0] and first[:, 0].tolist() == [30, 19, 4, 0]
    units, lane = np.tile(np.int32([[10], [10], [4], [0]]), 512), np.arange(512)
    change = np.array(costs.changed_extra(instance.arrays, units, lane % 2 == 1, lane < 500, seeds(1, 512))) - units
    assert not change[2:].any() and not change[:, 500:].any()
    assert change[:, ::2].sum() < -100 and change[:, 1::2].sum() > -50


def test_projects_queue_by_their_rate_for_their_work():
    problem = portfolio([4, 2, 3], [1, 1, 6])
    owner, finish = costs.projects_of(problem)
    assert finish[-3:] == [9, 5, 3] and set(finish[:-3]) == {None}
    assert all(problem.tasks[last].id[-1] == task.id[0] for task, last in zip(problem.tasks[:-3], owner, strict=False))


@pytest.mark.slow
def test_a_portfolio_gets_the_least_weighted_delay():
    run = solve(portfolio([9, 5, 7, 6], [1, 2, 7, 3]), method="hybrid", schedules=3000).best
    assert run.cost == 7 * 7 + 3 * 13 + 2 * 18 + 27


@pytest.mark.slow
def test_a_run_is_the_same_in_either_layout():
    solver = hybrid(Settings(method="hybrid", schedules=500))
    narrow, wide = (search([site(5)], solver, Execution(layout=layout)).best for layout in ("narrow", "wide"))
    assert narrow == wide and narrow.evaluations == wide.evaluations

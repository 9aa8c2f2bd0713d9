import random
from dataclasses import replace

import numpy as np
import pytest
from scipy import sparse
from scipy.optimize import linprog

from dgpjax import Mode, Problem, Resource, Task
from dgpjax.bounds import quick_bound, strong_bound
from dgpjax.bounds.allocation import allocate
from dgpjax.bounds.prices import time_prices
from tests.random_problems import general_problem

HORIZON = 130


@pytest.fixture(scope="module")
def staffing():
    """300 unlinked tasks for pairs and single people, some of which may be bought in from a budget."""
    draw = random.Random(0)
    days_off = [[(day, day + 1) for day in range(r % 7, 300, 7)] for r in range(20)]
    people = [Resource(f"P{r}", draw.randint(30, 90), busy=busy) for r, busy in enumerate(days_off)]

    def modes(length):
        teams = [draw.sample(people, draw.randint(1, 2)) for _ in range(8)]
        own = [Mode(length + draw.randint(0, 2), {p.id: 1 / n for n, p in enumerate(team, 1)}) for team in teams]
        return [*own, Mode(length, cost=20 * length, spends={"contracts": length})]

    tasks = [Task(str(t), modes=modes(draw.randint(1, 9)), pausable=True) for t in range(300)]
    return Problem(tasks, people, HORIZON, 0, budgets={"contracts": 200})


def needs_and_supply(problem, horizon):
    table = problem.mode_table
    work = table.use_amount * np.repeat(table.duration, np.diff(table.first_use))
    time = sparse.csr_array((work, table.use_resource, table.first_use))
    free = [free[times.searchsorted(range(horizon), "right") - 1].sum() for times, free in problem.availability]
    return sparse.hstack([time, table.spends], format="csr").T, np.append(free, table.budgets)


def assignment_lp(problem):
    table = problem.mode_table
    shares = sparse.csr_array((np.ones(len(table.task)), (table.task, np.arange(len(table.task)))))
    return linprog(table.cost, *needs_and_supply(problem, HORIZON), shares, np.ones(len(problem.tasks))).fun


@pytest.mark.slow
def test_the_prices_bound_is_close_to_the_linear_programmes(monkeypatch, staffing):
    monkeypatch.setattr("dgpjax.bounds.strong._MANY_MODES", 0)
    bound, exact = strong_bound(staffing), assignment_lp(staffing)
    assert quick_bound(staffing).cost_units < 0.9 * exact and 0.999 * exact < bound.cost_units <= exact + 1
    assert strong_bound(staffing) == bound


def test_the_prices_prove_a_deadline_impossible(monkeypatch):
    monkeypatch.setattr("dgpjax.bounds.strong._MANY_MODES", 0)
    pool = [Resource(f"P{r}", 1 + r) for r in range(40)]
    tasks = [Task(str(t), {p.id: 2 for p in pool[:10]}, release=50 * (t >= 50)) for t in range(250)]
    problem = Problem(tasks, pool, 80)
    assert quick_bound(problem).earliest_finish == 52
    assert strong_bound(problem).is_impossible and strong_bound(problem).earliest_finish == 50 + 200 * 2 // 10


@pytest.mark.slow
def test_an_allocation_fits_and_is_nearly_as_cheap_as_the_bound(staffing):
    table, allocation = staffing.mode_table, None
    needs, supply = needs_and_supply(staffing, HORIZON)
    for usable in (0.9, 1):
        allocation = allocate(staffing, HORIZON, usable, allocation)
        used = needs[:, allocation.modes].sum(axis=1)
        assert allocation.fits and (used[:-1] <= usable * supply[:-1]).all() and used[-1] <= supply[-1]
        assert table.task[allocation.modes].tolist() == list(range(300))
    assert table.cost[allocation.modes].sum() < 1.01 * assignment_lp(staffing)
    assert not allocate(staffing, 30).fits


def test_a_price_is_what_a_time_unit_saves():
    problem = Problem([Task(str(t), 2) for t in range(30)], [Resource("cheap", 3), Resource("dear", 10)])
    allocation = allocate(problem, 40)
    assert allocation.prices == pytest.approx([7, 0], abs=0.05)
    assert np.bincount(problem.mode_table.label[allocation.modes]).tolist() == [20, 10]


@pytest.mark.slow
def test_rough_prices_of_many_resources_are_near_the_exact_ones(staffing):
    problem = replace(staffing, tasks=[replace(task, modes=task.modes[:-1]) for task in staffing.tasks])
    rough = time_prices(problem).at(np.array([160]))[0][:, 0]
    assert rough == pytest.approx(problem.money.rates + allocate(problem, 160).prices, rel=0.1)


def test_general_problems_have_prices_and_allocations():
    for problem in [Problem([Task("a", modes=[Mode(1)])]), *map(general_problem, range(15))]:
        prices, use = time_prices(problem).at(np.array([1, 30]))
        assert prices.shape == (len(problem.resources), 2) and np.isfinite(prices + use).all() and (prices > 0).all()
        assert problem.mode_table.task[allocate(problem, 30).modes].tolist() == list(range(len(problem.tasks)))

import random

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from dgpjax import Problem, Resource, Task, read, solve
from dgpjax.bounds.prices import time_prices
from dgpjax.examples import example_paths
from dgpjax.model.execution import Execution
from dgpjax.model.settings import Settings
from dgpjax.runner.job import Instance
from dgpjax.runner.search import search_stage
from dgpjax.runner.solver import Solver
from dgpjax.search.annealing.search import Annealing
from tests.random_problems import random_problem


def two_kinds(deadline=None, overhead=0, busy=()):
    """The junior is cheaper for every task, but saves 9 a day on the easy ones and only 1.5 on the hard."""
    tasks = [Task(f"hard{t}", {"junior": 4, "senior": 1}) for t in range(16)] + [Task(f"easy{t}", 4) for t in range(16)]
    random.Random(0).shuffle(tasks)
    return Problem(tasks, [Resource("junior", 1, busy=busy), Resource("senior", 10)], deadline, overhead)


@pytest.mark.parametrize(("busy", "horizon", "price"), [((), 128, 1), ((), 96, 2.5), ((), 52, 10), ([(0, 20)], 75, 10)])
def test_a_price_rises_until_the_work_fits(busy, horizon, price):
    prices, _ = time_prices(two_kinds(busy=busy)).at(np.array([horizon]))
    assert prices.ravel() == pytest.approx([price, 10], rel=0.05)


@pytest.mark.parametrize(("overhead", "horizon"), [(0, 128), (5, 64), (50, 40)])
def test_the_natural_horizon_is_where_a_day_saves_its_overhead(overhead, horizon):
    assert time_prices(two_kinds(overhead=overhead)).natural == pytest.approx(horizon, rel=0.05)


def test_a_resource_that_is_not_worth_its_hire_cost_is_not_used():
    pool = [Resource("staff", 2), Resource("worth it", 1, 10), Resource("not worth it", 1, 100)]
    _, use = time_prices(Problem([Task(str(t), 2) for t in range(30)], pool, overhead=0)).at(np.array([40]))
    assert use.ravel() == pytest.approx([0.5, 1, 0], abs=0.1)


@given(seed=st.integers(0, 10**6), tasks=st.integers(1, 12), money=st.sampled_from([0, 1, 10**9]))
def test_prices_are_finite_and_never_under_the_rates(seed, tasks, money):
    problem = random_problem(seed, tasks, money=money)
    prices, _ = time_prices(problem).at(np.array([0, 1, 30, np.inf]))
    assert np.isfinite(prices).all() and (prices > 0).all() and (problem.money.rates <= prices.T).all()


def test_the_first_chains_save_the_cheap_resource_for_the_tasks_that_gain_most():
    assert solve(two_kinds(deadline=64), method="hybrid", generations=0).best.cost == 16 * 4 + 16 * 10


def test_a_search_can_take_over_the_chains_of_another():
    instance = Instance(read(example_paths()[0]))

    def searched(generations, warm_start=None):
        method = Annealing(Settings(method="hybrid", generations=generations), (None,), warm_start)
        _, jobs = search_stage(instance, Solver.of(method), Execution())
        return jobs[0].state.best.cost.min(), jobs[0].state

    cost, end = searched(3)
    assert searched(0, end)[0] <= cost < searched(0)[0]

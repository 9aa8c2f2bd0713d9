import random
from dataclasses import replace
from itertools import product
from unittest import mock

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from dgpjax.model.problem import Link, Problem, Resource, Task
from dgpjax.scheduler.arrays import pack, padded, shape_of
from dgpjax.scheduler.plans import Plans
from dgpjax.scheduler.serial import schedule
from tests import reference
from tests.random_problems import random_problem
from tests.scheduler.running import packed, random_order, run

LANES = 8
layouts = pytest.mark.parametrize("wide", [False, True], ids=["narrow", "wide"])
sizes = {"seed": st.integers(0, 10**6), "tasks": st.integers(1, 30), "resources": st.integers(1, 4)}


def assert_equals_reference(problem, arrays, seed, free_order=False, kernel=schedule):
    draw, shape, tasks = random.Random(seed), arrays.shape, len(problem.tasks)
    genes = [[draw.randrange(6 + len(problem.resources)) for _ in problem.tasks] for _ in range(LANES)]
    plans = Plans(padded(np.transpose(genes), shape.tasks, np.int16))
    orders, excluded = [None] * LANES, [()] * LANES
    if free_order:
        orders = [random_order(problem, draw) for _ in range(LANES)]
        excluded = [{r for r in range(shape.resources) if draw.random() < 0.3} for _ in range(LANES)]
        positions = np.argsort(problem.order)[np.transpose(orders)]
        plans = plans._replace(
            excluded=np.array([[r in lane for lane in excluded] for r in range(shape.resources)]),
            order=padded(positions, shape.tasks, np.int16),
            position=padded(positions.argsort(axis=0), shape.tasks, np.int16),
        )
    done = run(kernel, arrays, plans)
    for lane in range(LANES):
        placed, cost = reference.schedule(problem, genes[lane], orders[lane], excluded[lane])
        rows = zip(*(table[:tasks, lane].tolist() for table in done[:3]), strict=True)
        assert [(resource if start < end else None, start, end) for resource, start, end in rows] == placed
        assert (done.cost[lane], done.makespan[lane]) == (cost, max(end for *_, end in placed))


@pytest.mark.parametrize(
    ("wide", "rich", "free_order"),
    [
        pytest.param(*case, marks=() if case == (False, True, True) else pytest.mark.slow)
        for case in product([False, True], repeat=3)
    ],
)
@given(longest=st.sampled_from([1, 6, 70]), **sizes)
def test_equals_the_reference(wide, rich, free_order, seed, tasks, resources, longest):
    problem = random_problem(seed, tasks, resources, longest, rich=rich)
    assert_equals_reference(problem, packed(problem, wide, lagged=rich, pausable=rich), seed, free_order)


def in_a_gpus_turns(arrays, plans):
    with mock.patch("dgpjax.scheduler.turns.MOST_ON_A_CPU", 32):
        return schedule(arrays, plans)


@pytest.mark.slow
@given(longest=st.sampled_from([1, 6, 70]), rich=st.booleans(), **sizes)
def test_the_long_turns_that_a_gpu_takes(seed, tasks, resources, longest, rich):
    problem = random_problem(seed, tasks, resources, longest, rich=rich)
    assert_equals_reference(problem, packed(problem, wide=True), seed, True, in_a_gpus_turns)


@pytest.mark.slow
@layouts
@given(**sizes)
def test_rates_in_the_millions_rank_and_add_up_exactly(wide, seed, tasks, resources):
    problem = random_problem(seed, tasks, resources, money=9_999_999.01)
    assert_equals_reference(problem, packed(problem, wide, large_money=True, long_times=True), seed, True)


@pytest.mark.slow
@pytest.mark.parametrize("free_order", [False, True], ids=["fixed-order", "free-order"])
@settings(max_examples=12)
@given(**sizes)
def test_long_calendars_are_searched_only_where_it_matters(free_order, seed, tasks, resources):
    problem, draw = random_problem(seed, tasks, resources), random.Random(seed)
    weekly = [
        replace(resource, busy=[(day, day + 1) for day in range(draw.randrange(5), 400, draw.randint(4, 9))])
        for resource in problem.resources
    ]
    problem = replace(problem, resources=weekly)
    assert_equals_reference(problem, packed(problem, gaps=128), seed, free_order)


@pytest.mark.slow
@pytest.mark.parametrize(("tasks", "resources", "longest"), [(70, 19, 9), (12, 2, 9000)])
def test_many_resources_and_long_tasks(tasks, resources, longest):
    problem = random_problem(1, tasks, resources, longest)
    problem = replace(
        problem, resources=[replace(r, busy=r.busy[:1] if longest < 99 else ()) for r in problem.resources]
    )
    if longest > 99:
        problem = replace(problem, tasks=[replace(task, pausable=True, release=30_000) for task in problem.tasks])
    assert_equals_reference(problem, pack(problem, shape_of(problem, placer="gaps")), 0)


def test_a_case_worked_by_hand():
    """`a` is too long for the gap at 2, `b` takes it, and `c` pauses for the booking and for `a`."""
    tasks = [Task("a", 3), Task("b", 1), Task("c", 3, [Link("b", "SS", 1)], pausable=True)]
    problem = Problem(tasks, [Resource("R", 2, 10, [(0, 2), (4, 6)])])
    done = run(schedule, packed(problem), Plans(np.zeros((32, LANES), np.int16)))
    assert done.start[:3, 0].tolist() == [6, 2, 3]
    assert done.finish[:3, 0].tolist() == [9, 3, 11]
    assert problem.money.amount(int(done.cost[0])) == 2 * 11 + 10 + 2 * 7

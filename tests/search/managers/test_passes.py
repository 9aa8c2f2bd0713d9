"""A manager's pass, on every placer, against the reference."""

import random
from dataclasses import replace

import jax
import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from dgpjax.model.check import violations
from dgpjax.model.features import ASKED, FEATURES, WEIGHED
from dgpjax.model.manager import Manager, Question
from dgpjax.model.problem import Mode, Problem, Resource, Task
from dgpjax.model.schedule import cost_units
from dgpjax.scheduler import manager_columns as columns
from dgpjax.scheduler.arrays import pack
from dgpjax.scheduler.placements import placements
from dgpjax.scheduler.serial import prepare
from dgpjax.search.managers.facts import facts_of
from dgpjax.search.managers.heaps import heap_of, manager_of
from dgpjax.search.managers.passes import manage, managed_shape
from tests import reference_manager
from tests.random_problems import general_problem, random_problem
from tests.scheduler.test_placers import shared_shape

compiled = jax.jit(manage)


def random_manager(draw):
    """Some rules weigh one feature alone, so that a small slip in any of them changes a choice."""

    def node(height):
        if height > 1 and draw.random() < 0.6:
            feature = FEATURES[draw.randrange(len(ASKED))]
            return Question(feature.name, round(draw.uniform(*feature.usual), 2), node(height - 1), node(height - 1))
        names = draw.sample(WEIGHED, draw.choice([1, 3, len(WEIGHED)]))
        return {name: draw.choice([-1, 1]) * draw.randint(1, 200) / 100 for name in names}

    return Manager(node(4))


def assert_equals_reference(problem, shape, seed):
    shape, draw, tasks = replace(shape, managed=True), random.Random(seed), len(problem.tasks)
    managers, facts = [random_manager(draw) for _ in range(3)], facts_of(problem, shape)
    prepare(shape)
    heaps = jax.tree.map(lambda *leaves: np.stack(leaves), *map(heap_of, managers))
    with jax.enable_x64(shape.large_money):
        best, order = jax.device_get(compiled(pack(problem, shape), facts, heaps))
    for lane, manager in enumerate(managers):
        expected, placed = reference_manager.manage(problem, facts, manager), order[:tasks, lane]
        numbers = [problem.order[position] for position in placed]
        schedule = placements(problem, numbers, *(table[:tasks, lane] for table in best[:3]))
        assert [(task, schedule[task]) for task in numbers] == list(expected.items())
        assert not violations(problem, schedule) and best.cost[lane] == cost_units(problem, schedule)


@pytest.mark.slow
@pytest.mark.parametrize("placer", ["timeline", "bitsets", "grid", "profiles"])
@settings(max_examples=20)
@given(seed=st.integers(0, 10**6), tasks=st.integers(1, 12), resources=st.integers(1, 4), plain=st.booleans())
def test_a_pass_equals_the_reference(placer, seed, tasks, resources, plain):
    whole = dict.fromkeys(("capacities", "shares", "partial_bookings"), placer != "bitsets")
    sizes = seed, tasks, resources, 40 if seed % 8 == 0 and tasks < 6 else 6
    problem = random_problem(*sizes) if plain else general_problem(*sizes, **whole)
    problem = replace(problem, deadline=[None, 3 * tasks][seed % 2])
    is_wide = placer == "timeline"
    assert_equals_reference(problem, shared_shape(problem, placer, is_wide, is_wide), seed)


@pytest.mark.slow
@pytest.mark.parametrize("wide", [False, True])
def test_only_the_window_of_ready_tasks_is_seen(wide):
    tasks = [Task(f"t{n}", modes=[Mode(1 + n % 3, {"pool": 1 + n % 4})]) for n in range(columns.WINDOW + 3)]
    problem = Problem(tasks, [Resource("pool", 1, capacity=20, busy=[(1, 2)])])
    assert_equals_reference(problem, managed_shape(problem, wide), 0)


def test_the_facts_of_a_project_worked_by_hand():
    tasks = [Task("a", {"cheap": 4, "dear": 2}), Task("b", 3, ["a"]), Task("c", {"cheap": 3}, due=4)]
    people = [Resource("cheap", 1), Resource("dear", 4, hire_cost=6, busy=[(3, 4)])]
    problem = Problem(tasks, people, deadline=10, overhead=4)
    assert problem.order == (2, 0, 1)
    facts = facts_of(problem, managed_shape(problem, False))
    c, a, b = facts.of_task[:3].tolist()
    # Tasks take 3 on average. The end is at 5, and the cheapest costs 4 * 5 + 4 + 3 + 3, which is 10 a task.
    assert facts.by_rank[:3].tolist() == [1, 0, 2]
    assert [task[columns.TAIL] for task in (a, b, c)] == [3, 0, 0]
    assert [task[columns.URGENCY] for task in (a, b, c)] == [3, 0, 1]
    assert [task[columns.PACE] for task in (a, b, c)] == [4, 10, 10]
    assert [task[columns.COST] for task in (a, b, c)] == [round(256 * cost / 10) for cost in (4, 3, 3)]
    assert facts.of_mode[1:3, [columns.LONGER, columns.DEARER]].tolist() == [[2, 0], [0, round(256 * 4 / 10)]]
    assert facts.of_resource[:2, [columns.HIRE, columns.SUPPLY]].tolist() == [[0, 0], [154, 2**16 * 4 // 8]]
    assert facts.of_problem.tolist() == [6, 5, 10, 8, 2**16 * 5 // 8, round(256 * 20 / 30)]


@given(st.integers(0, 10**6))
def test_a_heap_holds_the_whole_manager(seed):
    manager = random_manager(random.Random(seed))
    assert manager_of(heap_of(manager)) == manager

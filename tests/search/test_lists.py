"""The list search's operators, against plain Python."""

import itertools
import random
from dataclasses import replace

import jax
import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from dgpjax import Link, Mode, Problem, Resource, Task
from dgpjax.runner.job import Instance
from dgpjax.scheduler.plans import Plans
from dgpjax.scheduler.serial import schedule
from dgpjax.search import ordering
from dgpjax.search.lists import breeding
from dgpjax.search.lists.breeding import with_mode_changes
from dgpjax.search.lists.guide import TOTAL, guide_of
from dgpjax.search.lists.mirror import mirrored
from dgpjax.search.lists.population import Target, adapted_pressure, blank
from tests import reference
from tests.random_problems import general_problem
from tests.scheduler.running import seeds

LANES = 16
task_list, peak, mode_changes = map(jax.jit, (ordering.task_list, breeding.peak, with_mode_changes))


def links_of(problem):
    position = np.argsort(problem.order)
    return [(position[link.task], position[task]) for task in problem.order for link in problem.constraints[task]]


def listed(problem, keys, backward):
    """By the greatest key among a task and all that it waits for."""
    links = [link[::-1] for link in links_of(problem)] if backward else links_of(problem)

    def key(task):
        return max([keys[task], *(key(before) for before, after in links if after == task)])

    return sorted(range(len(problem.tasks)), key=lambda task: (key(task), -task if backward else task))


@pytest.mark.parametrize("size", [32, 64, 192, 512, 768])
def test_the_network_sorts(size):
    values = np.random.default_rng(size).integers(0, size, (size, 200))
    expected = np.sort(values, axis=0)
    for partners in ordering._partners(size):
        is_lower = (np.arange(size) < partners)[:, None]
        values = np.where(is_lower, np.minimum(values, values[partners]), np.maximum(values, values[partners]))
    assert np.array_equal(values, expected)


@given(st.integers(0, 999), st.integers(1, 32), st.booleans(), st.booleans())
def test_a_list_follows_the_keys_and_keeps_every_link(seed, tasks, backward, wide):
    problem = general_problem(seed, tasks)
    instance = Instance(problem, wide)
    # What ordering does not read stays out, so that all problems share one program.
    shape = replace(instance.shape, tables=None, degree=32 * wide)
    unread = {name: getattr(instance.arrays, name)[:, :1] for name in ("duration", "capable")}
    arrays = replace(instance.arrays, shape=shape, tables=None, **unread)
    keys = np.random.default_rng(seed).integers(0, 8, (32, LANES)).astype(np.float32) / 8
    order = np.array(task_list(arrays, guide_of(instance).link_owner, keys, np.bool_(backward)))
    for lane in range(0, LANES, 5):
        found = order[:tasks, lane].tolist()
        assert found == listed(problem, keys[:, lane], backward) and sorted(order[:, lane]) == list(range(32))
        assert all((found.index(before) > found.index(after)) == backward for before, after in links_of(problem))


@pytest.mark.parametrize("wide", [False, True])
def test_results_go_back_to_their_tasks(wide):
    order = np.random.default_rng(0).random((32, LANES)).argsort(axis=0).astype(np.int16)
    (tripled,) = ordering.by_task(order, (3 * order,), wide)
    assert np.array(tripled).T.tolist() == [list(range(0, 96, 3))] * LANES


def in_reverse(problem, origin, end):
    other_end = {"S": "F", "F": "S"}

    def task(old):
        links = [(later.id, link) for later in problem.tasks for link in later.links if link.task == old.id]
        after = [Link(name, other_end[link.type[1]] + other_end[link.type[0]], link.lag) for name, link in links]
        return replace(old, after=after, release=origin - min(end, end if old.due is None else old.due), due=None)

    def resource(old):
        return replace(old, busy=[(origin - b, origin - a, *amount) for a, b, *amount in old.busy if a < b])

    return replace(problem, tasks=list(map(task, problem.tasks)), resources=list(map(resource, problem.resources)))


@jax.jit
def backward_pass(problem, mirror, end, plans):
    reversed_problem, begin = mirrored(problem, mirror, end)
    return schedule(reversed_problem, plans), begin


@pytest.mark.parametrize("placer", [None, "timeline"])
@pytest.mark.slow
def test_a_backward_pass_schedules_the_problem_in_reverse(placer, monkeypatch):
    if placer:
        monkeypatch.setattr("dgpjax.scheduler.arrays.cpu_placer", lambda _: placer)
    for seed in range(1 if placer else 12):
        problem = general_problem(seed, 9, start=False, budgets=False)
        instance, end = Instance(problem), min(problem.horizon, 40)
        order = np.array([*listed(problem, np.random.default_rng(seed).random(9), True), *range(9, 32)], np.int16)
        plans = Plans(np.full((32, 1), 3, np.int16), order=order[:, None])
        done, begin = backward_pass(instance.arrays, guide_of(instance).mirror, np.int32(end), plans)
        tasks = [problem.order[task] for task in order[:9]]
        expected = reference.outcome(in_reverse(problem, int(begin) + end, end), [3] * 9, tasks).placed
        assert np.c_[done.start[:9], done.finish[:9]].tolist() == [[row.start, row.finish] for row in expected]


def spenders(tasks, budget):
    modes = [
        Mode(2, {"R": 1}, spends={"cash": 5}),
        Mode(3, {"R": 1}, spends={"cash": 1}),
        Mode(4, {"R": 2}, 0, {"cash": 6}),
    ]
    pool = [Resource("R", capacity=2)]
    return Problem([Task(f"t{task}", modes=modes) for task in range(tasks)], pool, None, 1, budgets={"cash": budget})


def test_the_window_is_where_the_mate_does_most_more_work():
    draw, instance = np.random.default_rng(1), Instance(spenders(16, 99))
    starts, cuts = draw.integers(0, 30, (2, 32, LANES)), draw.integers(0, 30, (6, LANES))
    lengths = 2 ** draw.integers(0, 3, (2, 32, LANES)) * (np.arange(32) < 16)[:, None]
    parents = [breeding.Parent(*np.float32([starts[n], lengths[n]]), np.zeros((32, LANES), np.int16)) for n in (0, 1)]
    windows = np.array(peak(instance.arrays, guide_of(instance), *parents, np.float32(cuts)), int)

    def lead(lane, opens, closes):
        def work(n):
            tasks = zip(starts[n, :16, lane], lengths[n, :16, lane], strict=True)
            return sum(
                TOTAL / 16 / size for at, size in tasks for time in range(at, at + size) if opens <= time < closes
            )

        return work(1) - work(0)

    for lane, (opens, closes) in enumerate(windows.T):
        pairs = list(itertools.combinations(sorted(set(cuts[:, lane])), 2))
        assert (opens, closes) in pairs and lead(lane, opens, closes) == max(lead(lane, *pair) for pair in pairs)


@given(st.integers(0, 999), st.integers(-1, 20), st.integers(0, 20))
def test_a_child_has_the_parents_beginning_and_then_the_mates_window(seed, opens, closes):
    one, other = (random.Random(seed + n).sample(range(20), 20) for n in (0, 1))
    parent, mate = (
        breeding.Parent(np.float32(np.argsort(order))[:, None], np.ones((20, 1), np.float32), np.full((20, 1), mode))
        for mode, order in enumerate((one, other))
    )
    keys, modes = breeding.crossed(parent, mate, np.float32(opens), np.float32(closes), np.float32(20))
    head = one[: max(opens, 0)]
    middle = [task for task in other[:closes] if task not in head]
    assert np.argsort(keys[:, 0]).tolist() == head + middle + [task for task in one if task not in head + middle]
    assert np.flatnonzero(modes).tolist() == sorted(middle)


def test_mode_changes_repair_a_budget_and_spare_the_tasks_without_float():
    instance, modes = Instance(spenders(20, 80)), np.zeros((32, LANES), np.int16)
    floats = np.broadcast_to(np.arange(32, dtype=np.int32)[:, None] % 2, modes.shape)
    target = Target(np.int32(9), np.False_, np.int16(99), np.float32(0))
    changed = np.concatenate(
        [mode_changes(instance.arrays, guide_of(instance), target, modes, floats, seeds(n, LANES)) for n in range(8)], 1
    )
    assert set(changed.sum(axis=0)) == {1, 2, 3} and changed.max() == 1 and not changed[20:].any()
    assert changed[1::2].sum() > 3 * changed[::2].sum()


def test_a_budget_weighs_more_while_many_overspend_it_and_less_while_few_do():
    members = blank(Instance(spenders(2, 9)).shape, LANES)
    excess = np.int32([np.arange(LANES) < count for count in (0, 4, 5, 16, 0)])
    pressure = adapted_pressure(np.float32([1, 1, 1, 4, 1 / 16]), members._replace(excess=excess), np.int32(1))
    assert np.array(pressure) == pytest.approx([1 / 1.08, 1 / 1.08, 1.08, 4, 1 / 16])

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from dgpjax.model.problem import Problem, Resource, Task
from dgpjax.scheduler.plans import Plans
from dgpjax.scheduler.serial import schedule
from dgpjax.scheduler.strategies import NAMED, PACED
from dgpjax.search.annealing import moves
from tests.random_problems import random_problem
from tests.scheduler.running import packed, run, seeds

LANES = 32


def fixed_order(genes=0):
    order = np.repeat(np.arange(32, dtype=np.int16)[:, None], LANES, axis=1)
    return Plans(np.full_like(order, genes), np.zeros((4, LANES), bool), order, order, np.ones((4, LANES), np.float32))


@pytest.mark.parametrize("wide", [False, pytest.param(True, marks=pytest.mark.slow)], ids=["narrow", "wide"])
@settings(max_examples=15)
@given(seed=st.integers(0, 10**6), tasks=st.integers(1, 32), resources=st.integers(1, 4))
def test_moves_keep_every_link_and_leave_earlier_positions_alone(wide, seed, tasks, resources):
    problem = random_problem(seed, tasks, resources)
    arrays, plans, draw = packed(problem, wide), fixed_order(), np.random.default_rng(seed)
    number = np.argsort(problem.order)
    for step in range(20):
        first = draw.integers(tasks) * (step % 2)
        holders = draw.integers(0, resources, (32, LANES), np.int16)
        block = moves.Block(np.int32(first), np.int32(tasks))
        before, plans = plans, run(moves.propose, arrays, plans, holders, block, seeds(seed + step, LANES), np.False_)
        assert (np.sort(plans.order[:tasks], axis=0) == np.arange(tasks)[:, None]).all()
        assert (plans.position[:tasks] == plans.order[:tasks].argsort(axis=0)).all()
        assert (plans.order[:first] == before.order[:first]).all() and (
            plans.genes[:first] == before.genes[:first]
        ).all()
        assert first == 0 or (plans.excluded == before.excluded).all()
        assert set(plans.genes.ravel()) <= {*PACED, *range(NAMED + resources)}
        for task, links in enumerate(problem.predecessors):
            assert all((plans.position[number[link.task]] < plans.position[number[task]]).all() for link in links)


def test_moves_reorder_reassign_drop_and_add():
    problem = Problem([Task(str(t), 1) for t in range(32)], [Resource(str(r), 1) for r in range(4)])
    start = fixed_order()._replace(excluded=np.tile([[False], [False], [False], [True]], LANES))
    arguments = packed(problem), start, start.genes, moves.Block(np.int32(0), np.int32(32))
    tried = [run(moves.propose, *arguments, seeds(seed, LANES), np.False_) for seed in range(20)]
    teams = {tuple(np.flatnonzero(lane)) for plans in tried for lane in plans.excluded.T}
    assert teams == {(3,), (0, 3), (), (0,)}
    assert any((plans.order != start.order).any() for plans in tried)
    assert {gene for plans in tried for gene in plans.genes.ravel()} == {*PACED, *range(NAMED + 4)}
    still = run(moves.propose, *arguments, seeds(0, LANES), np.True_)
    assert all(np.array_equal(new, old) for new, old in zip(still, start, strict=True))


@pytest.mark.parametrize("wide", [False, pytest.param(True, marks=pytest.mark.slow)], ids=["narrow", "wide"])
@pytest.mark.parametrize("gene", PACED)
def test_a_paced_gene_weighs_effort_against_finish(gene, wide):
    length, free = np.array([[10], [8], [12], [9]]), np.array([[0], [30], [60], [4]])
    resources = [Resource(str(r), 1, busy=[(0, end)]) for r, end in enumerate(free.ravel().tolist())]
    problem = Problem([Task("a", dict(zip("0123", length.ravel().tolist(), strict=True)))], resources)
    price = (seeds(0, 4, LANES) % 64 / 32).astype(np.float32)
    pace, by_price = 2 ** (~gene % 8) / 128, ~gene >= 8
    scores = length * (price if by_price else 1) + pace * (free + length)
    found = run(schedule, packed(problem, wide), fixed_order(gene)._replace(price=price))
    assert (found.mode[0] == scores.argmin(axis=0)).all()

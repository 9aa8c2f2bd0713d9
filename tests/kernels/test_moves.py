import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from dgpjax.kernels import moves
from dgpjax.kernels.scheduler import Plans, schedule
from dgpjax.kernels.strategies import NAMED, PACED
from dgpjax.model.problem import Problem, Resource, Task
from tests.kernels.running import packed, run, seeds
from tests.random_problems import random_problem

LANES = 32


def fixed_order(genes=0):
    order = np.repeat(np.arange(32, dtype=np.int16)[:, None], LANES, axis=1)
    return Plans(np.full_like(order, genes), np.zeros((4, LANES), bool), order, order)


@pytest.mark.parametrize("wide", [False, True], ids=["narrow", "wide"])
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
        assert first == 0 or (plans.shunned == before.shunned).all()
        assert set(plans.genes.ravel()) <= {*PACED, *range(NAMED + resources)}
        for task, links in enumerate(problem.predecessors):
            assert all((plans.position[number[link.task]] < plans.position[number[task]]).all() for link in links)


def test_moves_reorder_reassign_drop_and_add():
    problem = Problem([Task(str(t), 1) for t in range(32)], [Resource(str(r), 1) for r in range(4)])
    start = fixed_order()._replace(shunned=np.tile([[False], [False], [False], [True]], LANES))
    arguments = packed(problem), start, start.genes, moves.Block(np.int32(0), np.int32(32))
    tried = [run(moves.propose, *arguments, seeds(seed, LANES), np.False_) for seed in range(20)]
    teams = {tuple(np.flatnonzero(lane)) for plans in tried for lane in plans.shunned.T}
    assert teams == {(3,), (0, 3), (), (0,)}
    assert any((plans.order != start.order).any() for plans in tried)
    assert {gene for plans in tried for gene in plans.genes.ravel()} == {*PACED, *range(NAMED + 4)}
    still = run(moves.propose, *arguments, seeds(0, LANES), np.True_)
    assert all((new == old).all() for new, old in zip(still, start, strict=True))


@pytest.mark.parametrize("gene", PACED)
def test_a_paced_gene_weighs_effort_against_finish(gene):
    offers = [(10, 1.0, 0), (8, 1.0, 30), (12, 0.25, 60), (9, 1.0, 4)]  # length, rate, free from
    resources = [Resource(str(r), rate, busy=[(0, free)]) for r, (_, rate, free) in enumerate(offers)]
    problem = Problem([Task("a", {str(r): offer[0] for r, offer in enumerate(offers)})], resources)
    pace, by_wages = 2 ** (~gene % 8) / 128, ~gene >= 8
    scores = [length * (rate if by_wages else 1) + pace * (free + length) for length, rate, free in offers]
    assert run(schedule, packed(problem), fixed_order(gene)).resource[0, 0] == np.argmin(scores)

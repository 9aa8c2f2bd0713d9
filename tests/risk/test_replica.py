"""With no spread, a schedule's replica gives the schedule itself."""

import random

import jax
import numpy as np
from hypothesis import given, settings

from dgpjax.model.check import violations
from dgpjax.model.problem import Mode, Problem, Resource, Task
from dgpjax.model.schedule import Placement
from dgpjax.simulation.critical import CriticalChains
from dgpjax.simulation.network import padded_alike
from dgpjax.simulation.replica import Replica
from tests import reference
from tests.risk.random_cases import LANES, ROOMY, SEEDS, any_problem, simulated


def carried_out(replica, multiples=1):
    """Each node's start and finish in each lane, in time units."""
    network, priority = replica.policy(3)
    network, count = padded_alike([network, ROOMY[any_problem]])[0], len(replica.nodes)
    tasks, duration = network.traits.tasks, np.zeros((network.traits.tasks, LANES), np.int32)
    duration[:count] = network.length[:count, None] * multiples
    priority = np.pad(priority, (0, tasks - len(priority)))[:, None].repeat(LANES, axis=1)
    times = jax.device_get(simulated(network, np.zeros(tasks, np.int32), priority, duration))
    return (table[:count] // int(network.ticks) for table in times[1:])


@settings(max_examples=200)
@given(SEEDS)
def test_no_spread_gives_the_schedule_itself(seed):
    problem, draw = any_problem(seed), random.Random(seed)
    genes, waits = ([draw.choice(values) for _ in problem.tasks] for values in (range(6), (0, 0, 0, 2, -1)))
    schedule = reference.outcome(problem, genes, waits=waits).placed
    assert not violations(problem, schedule)
    replica = Replica(problem, schedule)
    start, finish = carried_out(replica)
    for placement in schedule:
        task = problem.task_index[placement.task]
        assert (start[replica.first[task], 0], finish[replica.last[task], 0]) == (placement.start, placement.finish)


def urgent_work_behind_a_short_task():
    """The crane idles at first, so that it is free for `lift` as soon as `prepare` is done."""
    tasks = [
        Task("prepare", modes=[Mode(1)]),
        Task("lift", after=["prepare"], modes=[Mode(2, {"crane": 1})]),
        Task("cure", after=["lift"], modes=[Mode(8)]),
        Task("tidy", modes=[Mode(4, {"crane": 1})]),
    ]
    times = (None, 0, 1), ("crane", 1, 3), (None, 3, 11), ("crane", 3, 7)
    schedule = [Placement(task.id, *row, mode=0) for task, row in zip(tasks, times, strict=True)]
    return Replica(Problem(tasks, [Resource("crane")]), schedule)


def test_a_task_that_the_schedule_holds_back_waits_for_its_rival_and_not_for_a_date():
    replica = urgent_work_behind_a_short_task()
    start, _ = carried_out(replica, np.array([[3], [1], [1], [1]]))
    assert start[:, 0].tolist() == [0, 3, 5, 5]
    assert not any(node.release for node in replica.nodes)


def test_the_critical_chain_runs_through_a_resource():
    replica = urgent_work_behind_a_short_task()
    start, finish = carried_out(replica, np.array([[1] * 4, [1] * 4, [1] * 4, [1, 2, 3, 3]]))
    chains = CriticalChains(replica.arcs, list(map(replica.held, range(4))), np.zeros(4), 1)
    assert chains.nodes(start, finish).T[:3].astype(int).tolist() == [[1, 1, 1, 0], [1, 1, 1, 1], [1, 1, 0, 1]]

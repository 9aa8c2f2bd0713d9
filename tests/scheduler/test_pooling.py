import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from dgpjax.scheduler.plans import Plans
from dgpjax.scheduler.pooling import by_lane, pool
from dgpjax.scheduler.serial import schedule
from tests import reference
from tests.random_problems import random_problem
from tests.scheduler.running import packed, run

LANES, RUNS = 32, 2


def schedule_pool(problems, genes):
    return schedule(by_lane(problems, LANES), Plans(genes))


@pytest.mark.slow
@settings(max_examples=15)
@given(seed=st.integers(0, 10**6))
def test_each_lane_of_a_pool_schedules_its_own_problem(seed):
    draw = np.random.default_rng(seed)
    problems = [random_problem(seed + n, int(draw.integers(1, 33)), int(draw.integers(1, 5))) for n in range(3)]
    genes = draw.integers(0, 6, (32, LANES), np.int16)
    done = run(schedule_pool, pool([packed(problem) for problem in problems], RUNS), genes)
    for lane in range(LANES):
        problem = problems[lane // RUNS % len(problems)]
        tasks = len(problem.tasks)
        placed, cost = reference.schedule(problem, genes[:tasks, lane].tolist())
        assert done.finish[:tasks, lane].tolist() == [finish for _, _, finish in placed] and done.cost[lane] == cost

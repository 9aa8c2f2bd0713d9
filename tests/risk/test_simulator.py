import random
from dataclasses import replace

import jax
import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from dgpjax.model.errors import InputError
from dgpjax.model.problem import Link, Mode, Problem, Resource, Task
from dgpjax.simulation.network import padded_alike
from dgpjax.simulation.problems import network_of, works_of
from dgpjax.simulation.simulator import simulate
from tests.random_problems import general_problem
from tests.risk.reference import carry_out, hundredths, mode_of

SEEDS = st.integers(0, 10**6)
LANES = 4
simulated = jax.jit(simulate)


def classic_problem(seed, tasks=14):
    draw = random.Random(seed)
    pool = [Resource(f"R{r}", capacity=draw.randint(10, 18)) for r in range(draw.randint(1, 4))]

    def task(number):
        modes = [Mode(draw.randint(0, 6), {r.id: draw.randint(0, 10) for r in pool}) for _ in range(draw.randint(1, 2))]
        after = [f"t{other}" for other in draw.sample(range(number), min(number, draw.randint(0, 3)))]
        return Task(f"t{number}", after=after, modes=modes)

    return Problem(draw.sample([task(number) for number in range(tasks)], tasks), pool, overhead=1)


def any_problem(seed):
    return general_problem(seed, tasks=9, resources=2 + seed % 2)


ROOMY = {
    any_problem: padded_alike([network_of(any_problem(seed)) for seed in range(1, 300, 7)])[0],
    classic_problem: padded_alike([network_of(classic_problem(seed)) for seed in range(20)])[0],
}
"""Networks are padded like these, so that all share one program."""


class Case:
    """A random policy and some futures, in whole time units so that many things happen at once."""

    def __init__(self, make, seed, problem=None):
        self.problem = problem = problem or make(seed)
        draw = random.Random(seed)
        self.ids = [problem.tasks[number].id for number in problem.order]
        self.labels = {t.id: draw.choice(list(w)) for t, w in zip(problem.tasks, works_of(problem), strict=True)}
        self.modes = {task.id: mode_of(problem, task, self.labels[task.id]) for task in problem.tasks}
        pairs = [sorted(draw.sample(range(len(self.ids)), 2)) for _ in range(seed % 3 * (make is any_problem))]
        self.waits = [(self.ids[late], self.ids[early], draw.choice(["FS", "SS"])) for early, late in pairs]
        self.orders = [draw.sample(self.ids, len(self.ids)) for _ in range(LANES)]
        self.futures = [
            {name: draw.randint(1, 2 * mode.duration) if mode.duration else 0 for name, mode in self.modes.items()}
            for _ in range(LANES)
        ]
        self.network = network_of(problem, self.waits)
        if make and self.network.traits.is_packed == ROOMY[make].traits.is_packed:
            self.network = padded_alike([self.network, ROOMY[make]])[0]

    def run(self, futures=None, wide=False):
        """For each lane, the starts by id and the makespan."""
        network = replace(self.network, traits=replace(self.network.traits, wide=wide))
        ticks, spare = int(network.ticks), (0, network.traits.tasks - len(self.ids))
        labels = np.pad([self.labels[name] for name in self.ids], spare)
        priority = np.pad([[order.index(name) for order in self.orders] for name in self.ids], (spare, (0, 0)))
        duration = np.pad([[future[name] for future in futures or self.futures] for name in self.ids], (spare, (0, 0)))
        times = jax.device_get(simulated(network, labels, priority, duration * ticks))
        starts = [dict(zip(self.ids, lane / ticks, strict=False)) for lane in times.start.T]
        return list(zip(starts, times.makespan / ticks, strict=True))

    def expected(self):
        lanes = zip(self.orders, self.futures, strict=True)
        return [carry_out(self.problem, self.labels, order, future, self.waits) for order, future in lanes]

    def agrees(self, wide=False):
        assert self.run(wide=wide) == [(start, max(finish.values())) for start, finish, _ in self.expected()]


@pytest.mark.parametrize("make", ROOMY)
@given(seed=SEEDS)
def test_the_simulator_equals_the_reference(make, seed):
    Case(make, seed).agrees()


@pytest.mark.slow
@pytest.mark.parametrize("make", ROOMY)
@given(seed=SEEDS)
def test_the_wide_layout_equals_the_reference(make, seed):
    Case(make, seed).agrees(wide=True)


@pytest.mark.slow
@pytest.mark.parametrize(("tasks", "is_packed"), [(128, True), (129, False)])
def test_problems_on_either_side_of_the_packed_size(tasks, is_packed):
    case = Case(None, 1, classic_problem(1, tasks))
    assert case.network.traits.is_packed == is_packed
    case.agrees()


@pytest.mark.parametrize("make", ROOMY)
@given(seed=SEEDS)
def test_a_longer_task_changes_no_start_before_it_would_have_ended(make, seed):
    case = Case(make, seed)
    name = random.Random(seed).choice([name for name, mode in case.modes.items() if mode.duration])
    longer = [{**future, name: future[name] + 1 + seed % 5} for future in case.futures]
    for (before, _), (after, _), (*_, log) in zip(case.run(), case.run(longer), case.expected(), strict=True):
        end = 1 + max(time for time, working in enumerate(log) if name in working)
        assert {t: s for t, s in before.items() if s < end} == {t: s for t, s in after.items() if s < end}


@given(seed=SEEDS)
def test_the_reference_keeps_links_dates_capacities_and_bookings(seed):
    case = Case(any_problem, seed)
    for future, (start, finish, log) in zip(case.futures, case.expected(), strict=True):
        for task in case.problem.tasks:
            assert start[task.id] >= max(task.release, task.start or 0)
            assert sum(task.id in working for working in log) == future[task.id]
            for link in (*task.links, *(Link(other, kind) for name, other, kind in case.waits if name == task.id)):
                theirs, own = (start if end == "S" else finish for end in link.type)
                assert own[task.id] >= theirs[link.task] + link.lag
        for resource in case.problem.resources:
            for time, working in enumerate(log):
                used = sum(hundredths(case.modes[name].held.get(resource.id, 0)) for name in working)
                booked = [b[2] if len(b) == 3 else resource.capacity for b in resource.busy if b[0] <= time < b[1]]
                assert used <= max(0, hundredths(resource.capacity - sum(booked)))


@pytest.mark.parametrize(
    ("wait", "message"),
    [(("a", "b", "SS"), "cycle"), (("a", "c", "FS"), "needs two of its tasks"), (("b", "a", "FF"), "needs two")],
)
def test_a_wait_that_cannot_be_kept_is_refused(wait, message):
    with pytest.raises(InputError, match=message):
        network_of(Problem([Task("a", 1), Task("b", 1, ["a"])], [Resource("R")]), [wait])

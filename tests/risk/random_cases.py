"""Random problems, policies and futures, which all run on the same two compiled programs."""

import random
from dataclasses import replace

import jax
import numpy as np
from hypothesis import strategies as st

from dgpjax.model.problem import Mode, Problem, Resource, Task
from dgpjax.simulation.network import padded_alike
from dgpjax.simulation.problems import network_of, works_of
from dgpjax.simulation.simulator import simulate
from tests.random_problems import general_problem
from tests.risk.reference import carry_out, mode_of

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

"""The paper's scenario: resources, rates, bookings and a deadline for a bare network of tasks."""

import hashlib
from bisect import bisect_left

import numpy as np

from dgpjax.model.problem import Interval, Problem, Resource, Task


def uniforms(seed: int, name: str, purpose: str, count: int) -> np.ndarray:
    """In [0, 1), from a hash: a library's generator may change its stream between versions."""
    content = hashlib.shake_256(f"{seed}\n{name}\n{purpose}".encode()).digest(4 * count)
    return np.frombuffer(content, "<u4") / 2**32


def _bookings(other: Problem, holders: list[int], resources: int) -> list[list[Interval]]:
    """The other project's tasks, each as early as its predecessors and its resource allow."""
    busy: list[list[Interval]] = [[] for _ in range(resources)]
    lengths, finish = other.durations[:, 0].tolist(), [0] * len(other.tasks)
    for task in other.order:
        start = max((finish[link.task] for link in other.predecessors[task]), default=0)
        if length := lengths[task]:
            taken = busy[holders[task]]
            place = bisect_left(taken, start + 1, key=lambda interval: interval[1])
            while place < len(taken) and taken[place][0] < start + length:
                start, place = max(start, taken[place][1]), place + 1
            taken.insert(place, (start, start + length))
        finish[task] = start + length
    return busy


def scenario(network: Problem, other: Problem, name: str, resources: int, seed: int) -> Problem:
    """`other` is the project that has booked the resources already."""
    ids = [f"R{number + 1}" for number in range(resources)]
    rates = (90 + (21 * uniforms(seed, name, "rates", resources)).astype(int)) / 100
    hire_costs = (1800 + (401 * uniforms(seed, name, "hire costs", resources)).astype(int)) / 100
    holders = (resources * uniforms(seed, name, "bookings", len(other.tasks))).astype(int)
    busy = _bookings(other, holders.tolist(), resources)
    pool = list(map(Resource, ids, rates.tolist(), hire_costs.tolist(), busy))

    speeds = 0.9 + 0.2 * uniforms(seed, name, "durations", len(network.tasks) * resources).reshape(-1, resources)
    lengths = np.maximum(1, np.rint(network.durations * speeds)).astype(int).tolist()
    tasks = [
        Task(task.id, dict(zip(ids, row, strict=True)) if task.duration else 0, task.after)
        for task, row in zip(network.tasks, lengths, strict=True)
    ]
    return Problem(tasks, pool, deadline=int(network.durations.sum(dtype=np.int64)), name=name)

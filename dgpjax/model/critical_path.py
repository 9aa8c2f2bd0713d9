"""The critical path method: the times that links and release dates allow when resources have no limit.

Lengths and results are listed like `Problem.tasks`. `dgpjax.bounds.windows` does the same around bookings.
"""

from collections.abc import Iterator, Sequence
from typing import TypeVar

import numpy as np

from dgpjax.model.problem import Problem

Time = TypeVar("Time", int, float)


def shortest_durations(problem: Problem) -> list[int]:
    table = problem.mode_table
    return np.minimum.reduceat(table.duration, table.first_mode[:-1]).tolist()


def _leads(problem: Problem, lengths: Sequence[Time], task: int) -> Iterator[tuple[int, Time]]:
    """Each predecessor, with the least time from its start to the start of `task`."""
    for before, from_start, to_finish, lag in problem.constraints[task]:
        yield before, (0 if from_start else lengths[before]) + lag - (lengths[task] if to_finish else 0)


def _forward_pass(
    problem: Problem, lengths: Sequence[Time], releases: Sequence[int], may_stretch: bool
) -> tuple[list[Time], list[Time]]:
    """The earliest starts and finishes. A link to the finish of a task that may stretch leaves its start alone."""
    starts, finishes = list(lengths), list(lengths)
    for task in problem.order:
        allowed: list[Time] = [releases[task], 0]
        for before, from_start, to_finish, lag in problem.constraints[task]:
            allowed[to_finish] = max(allowed[to_finish], (starts if from_start else finishes)[before] + lag)
        starts[task] = allowed[0] if may_stretch else max(allowed[0], allowed[1] - lengths[task])
        finishes[task] = max(starts[task] + lengths[task], allowed[1])
    return starts, finishes


def earliest_starts(problem: Problem, lengths: Sequence[Time]) -> list[Time]:
    """No task starts before its release or its fixed start."""
    return _forward_pass(problem, lengths, [max(task.release, task.start or 0) for task in problem.tasks], False)[0]


def latest_starts(problem: Problem, lengths: Sequence[Time], latest_finishes: Sequence[Time]) -> list[Time]:
    """The backward pass, for tasks that must each end by their entry in `latest_finishes`."""
    starts = [finish - length for finish, length in zip(latest_finishes, lengths, strict=True)]
    for task in reversed(problem.order):
        for before, lead in _leads(problem, lengths, task):
            starts[before] = min(starts[before], starts[task] - lead)
    return starts


def tails(problem: Problem, lengths: Sequence[Time], after: Sequence[Time] | None = None) -> list[Time]:
    """The longest chain from each task's start to the project's end, with at least `after` beyond its finish.

    A task never gets a shorter tail than a successor, even if a link lets it start later. So tasks that are sorted by
    falling tails, with ties in `Problem.order`, keep every link.
    """
    chains = list(lengths) if after is None else [length + more for length, more in zip(lengths, after, strict=True)]
    for task in reversed(problem.order):
        for before, lead in _leads(problem, lengths, task):
            chains[before] = max(chains[before], max(lead, 0) + chains[task])
    return chains


def critical_path(problem: Problem) -> int:
    """A makespan that links and releases alone let no schedule beat, whatever its modes and pauses."""
    return max(_forward_pass(problem, shortest_durations(problem), [task.release for task in problem.tasks], True)[1])

"""From a lane's modes and times to `Placement`s, on the host."""

from bisect import bisect_right
from collections.abc import Sequence
from typing import Any

import numpy as np

from dgpjax.model.intervals import Interval, merged
from dgpjax.model.placement import Placement
from dgpjax.model.problem import Problem


def placements(
    problem: Problem, order: Sequence[int], modes: Sequence[int], starts: Sequence[int], finishes: Sequence[int]
) -> tuple[Placement, ...]:
    """Listed like `problem.tasks`. The arguments are by position, and `order` holds numbers in `problem.tasks`."""
    rows = list(zip(*(np.asarray(column).tolist() for column in (order, modes, starts, finishes)), strict=True))
    tasks, resources = problem.tasks, problem.resources
    segments = _segments(problem, rows) if any(task.pausable for task in tasks) else {}
    schedule: list[Any] = [None] * len(tasks)
    for number, label, start, finish in rows:
        task, worked = tasks[number], segments.get(number)
        if task.modes:
            schedule[number] = Placement(task.id, task.modes[label].resource, start, finish, worked, label)
        else:
            schedule[number] = Placement(
                task.id, resources[label].id if finish > start else None, start, finish, worked
            )
    return tuple(schedule)


class _Profile:
    """What is free of one resource up to `end`: `free[i]` from `times[i]` on."""

    def __init__(self, times: np.ndarray, free: np.ndarray, end: int) -> None:
        count = np.searchsorted(times, end, side="right")
        self.times, self.free = [*times[:count].tolist(), end + 1], [*free[:count].tolist(), 0]

    def lacking(self, start: int, end: int, amount: int) -> list[Interval]:
        steps = range(bisect_right(self.times, start) - 1, bisect_right(self.times, end - 1))
        return [(self.times[step], self.times[step + 1]) for step in steps if self.free[step] < amount]

    def subtract(self, start: int, end: int, amount: int) -> None:
        for step in range(self._cut(start), self._cut(end)):
            self.free[step] -= amount

    def _cut(self, time: int) -> int:
        step = bisect_right(self.times, time)
        if self.times[step - 1] == time:
            return step - 1
        self.times.insert(step, time)
        self.free.insert(step, self.free[step - 1])
        return step


def _segments(problem: Problem, rows: list[tuple]) -> dict[int, tuple[Interval, ...]]:
    """Of each pausable task that takes time, by booking the tasks again in their order."""
    table = problem.mode_table
    order, labels, _, finishes = np.array(rows).T
    width = int(table.label.max()) + 1
    mode = np.searchsorted(table.task.astype(np.int64) * width + table.label, order * width + labels)
    profiles = [_Profile(*steps, int(finishes.max())) for steps in problem.availability]
    columns = (column.tolist() for column in (table.duration[mode], table.first_use[mode], table.first_use[mode + 1]))
    found = {}
    for (task, _, start, finish), length, first, end in zip(rows, *columns, strict=True):
        uses = list(zip(table.use_resource[first:end].tolist(), table.use_amount[first:end].tolist(), strict=True))
        worked: tuple[Interval, ...] = ((start, finish),)
        if finish - start > length:
            pauses = merged(
                gap for resource, amount in uses for gap in profiles[resource].lacking(start, finish, amount)
            )
            worked = _worked(start, finish, pauses, length)
        for resource, amount in uses:
            for interval in worked:
                profiles[resource].subtract(*interval, amount)
        if length and problem.tasks[task].pausable:
            found[task] = worked
    return found


def _worked(start: int, finish: int, pauses: Sequence[Interval], length: int) -> tuple[Interval, ...]:
    """The first unit, and as the rest the last free ones: a wait may have left some free time between them."""
    edges = [start + 1, *(edge for pause in pauses for edge in pause), finish]
    parts, left = [(start, start + 1)], length - 1
    for begin, end in zip(edges[-2::-2], edges[::-2], strict=True):
        parts.append((max(begin, end - left), end))
        left -= min(left, end - begin)
    return merged(parts)

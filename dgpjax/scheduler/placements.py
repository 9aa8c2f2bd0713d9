"""From a lane's modes and times to `Placement`s, on the host."""

from collections.abc import Sequence
from typing import Any

import numpy as np

from dgpjax.model.intervals import Interval, merged
from dgpjax.model.placement import Placement
from dgpjax.model.problem import Problem
from dgpjax.model.profile import ResourceProfile
from dgpjax.model.resource import Availability
from dgpjax.scheduler.extras import needs_on_the_host


def placements(
    problem: Problem,
    order: Sequence[int],
    modes: Sequence[int],
    starts: Sequence[int],
    finishes: Sequence[int],
    extra: np.ndarray | None = None,
) -> tuple[Placement, ...]:
    """Listed like `problem.tasks`. The arguments are by position, and `order` holds numbers in `problem.tasks`.

    `extra` is the lane's column of `Schedules.extra`, without which its pauses would be put in the wrong places.
    """
    rows = list(zip(*(np.asarray(column).tolist() for column in (order, modes, starts, finishes)), strict=True))
    tasks, resources = problem.tasks, problem.resources
    segments = _segments(problem, rows, extra) if any(task.pausable for task in tasks) else {}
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


def _segments(problem: Problem, rows: list[tuple], extra: np.ndarray | None) -> dict[int, tuple[Interval, ...]]:
    """The stretches of each pausable task that takes time, found by booking the tasks again in their order."""
    table = problem.mode_table
    order, labels, _, finishes = np.array(rows).T
    width, last = int(table.label.max()) + 1, int(finishes.max())
    mode = np.searchsorted(table.task.astype(np.int64) * width + table.label, order * width + labels)
    profiles = [_profile_until(steps, last) for steps in problem.availability]
    by_use = table.use_resource, table.use_amount, needs_on_the_host(problem, extra)
    columns = (column.tolist() for column in (table.duration[mode], table.first_use[mode], table.first_use[mode + 1]))
    found = {}
    for (task, _, start, finish), length, first, end in zip(rows, *columns, strict=True):
        uses = list(zip(*(column[first:end].tolist() for column in by_use), strict=True))
        worked: tuple[Interval, ...] = ((start, finish),)
        if finish - start > length:
            pauses = merged(
                gap for resource, _, need in uses for gap in profiles[resource].lacking(start, finish, need)
            )
            worked = _worked(start, finish, pauses, length)
        for resource, amount, _ in uses:
            for interval in worked:
                profiles[resource].take(*interval, amount)
        if length and problem.tasks[task].pausable:
            found[task] = worked
    return found


def _profile_until(steps: Availability, end: int) -> ResourceProfile:
    """Later bookings would only slow the profile down."""
    count = np.searchsorted(steps.times, end, side="right")
    return ResourceProfile(
        [*steps.times[:count].tolist(), end + 1], [*steps.free[:count].tolist(), int(steps.free[-1])]
    )


def _worked(start: int, finish: int, pauses: Sequence[Interval], length: int) -> tuple[Interval, ...]:
    """The first unit, and as the rest the last free ones: a wait may have left some free time between them."""
    edges = [start + 1, *(edge for pause in pauses for edge in pause), finish]
    parts, left = [(start, start + 1)], length - 1
    for begin, end in zip(edges[-2::-2], edges[::-2], strict=True):
        parts.append((max(begin, end - left), end))
        left -= min(left, end - begin)
    return merged(parts)

"""The feasibility check. It shares no logic with the schedulers that it checks."""

from collections import Counter
from collections.abc import Iterator
from itertools import pairwise

from dgpjax.model.problem import Problem, Task
from dgpjax.model.schedule import Placement, Schedule


def violations(problem: Problem, schedule: Schedule) -> list[str]:
    """Every rule that `schedule` breaks, in words. The deadline is left to the caller: a late schedule can be kept."""
    placed = {placement.task: placement for placement in schedule}
    if len(placed) != len(schedule) or placed.keys() != problem.task_index.keys():
        return list(_coverage_faults(problem, schedule))
    faults: list[str] = []
    for task in problem.tasks:
        faults += _work_faults(problem, task, placed[task.id])
        faults += _timing_faults(task, placed)
    faults += _overlaps(problem, schedule)
    return faults


def _coverage_faults(problem: Problem, schedule: Schedule) -> Iterator[str]:
    counts = Counter(placement.task for placement in schedule)
    yield from (f"task {task.id!r} is not scheduled" for task in problem.tasks if task.id not in counts)
    yield from (f"task {name!r} is not in the problem" for name in counts if name not in problem.task_index)
    yield from (f"task {name!r} is scheduled {count} times" for name, count in counts.items() if count > 1)


def _work_faults(problem: Problem, task: Task, placement: Placement) -> Iterator[str]:
    _, resource, start, finish, segments = placement
    if resource is None:
        lengths = [task.duration] if isinstance(task.duration, int) else task.duration.values()
        if min(lengths) > 0:
            yield f"task {task.id!r} has no resource"
        elif start != finish or segments:
            yield f"milestone {task.id!r} takes time"
        return
    needed = task.duration if isinstance(task.duration, int) else task.duration.get(resource)
    if needed is None or resource not in problem.resource_index:
        yield f"task {task.id!r} is on {resource!r}, which cannot do it"
        return
    if needed == 0:
        yield f"task {task.id!r} takes no time, so its resource must be null"
    worked = finish - start
    if segments is not None:
        worked = sum(end - begin for begin, end in segments)
        in_order = all(begin < end for begin, end in segments) and all(a[1] <= b[0] for a, b in pairwise(segments))
        if not (segments and in_order and segments[0][0] == start and segments[-1][1] == finish):
            yield f"the segments of task {task.id!r} do not run in order from its start to its finish"
        if not task.pausable and worked != finish - start:
            yield f"task {task.id!r} is paused but is not pausable"
    if worked != needed:
        yield f"task {task.id!r} is worked for {worked} on {resource!r} but needs {needed}"


def _timing_faults(task: Task, placed: dict[str, Placement]) -> Iterator[str]:
    start = placed[task.id].start
    if start < task.release:
        yield f"task {task.id!r} starts at {start}, before its release at {task.release}"
    for link in task.after:
        if isinstance(link, str):
            name, allowed = link, placed[link].finish
        else:
            name, before = link.task, placed[link.task]
            allowed = (before.start if link.type == "SS" else before.finish) + link.lag
        if start < allowed:
            yield f"task {task.id!r} starts at {start}, but its predecessor {name!r} allows {allowed} at the earliest"


def _overlaps(problem: Problem, schedule: Schedule) -> Iterator[str]:
    booking = ""  # no task has an empty id
    taken = {r.id: [(start, end, booking) for start, end in r.busy if start < end] for r in problem.resources}
    for placement in schedule:
        if placement.resource in taken:
            taken[placement.resource] += [(start, end, placement.task) for start, end in placement.stretches]
    for resource, intervals in taken.items():
        booked_until, worked_until, worker = 0, 0, booking
        for start, end, name in sorted(intervals):
            if start < worked_until and worker != booking:
                other = "a booking" if name == booking else f"task {name!r}"
                yield f"task {worker!r} overlaps {other} on {resource!r} at {start}"
            if name == booking:
                booked_until = max(booked_until, end)
                continue
            if 0 <= start < booked_until:
                yield f"task {name!r} overlaps a booking on {resource!r} at {start}"
            if end > worked_until:
                worked_until, worker = end, name

"""The feasibility check. It shares no logic or tables with the schedulers that it checks."""

from bisect import bisect_right
from collections import Counter
from collections.abc import Iterator, Mapping
from functools import cached_property
from itertools import pairwise
from numbers import Integral

from dgpjax.model.placement import Placement, Schedule
from dgpjax.model.problem import Link, Problem, Resource, Task
from dgpjax.model.values import shown

_BOOKING = ""  # no task has an empty id


def _hundredths(amount: float) -> int:
    return round(100 * amount)


class Timeline:
    """One resource's bookings and work, with so many extra units added to its capacity."""

    def __init__(self, resource: Resource, extra: int) -> None:
        self.resource, self.extra = resource, extra
        self.capacity = _hundredths(resource.capacity) + 100 * extra
        self.work: list[tuple[int, int, str]] = []
        self.amounts: dict[str, float] = {}
        """By task, where it is not 1."""

    def faults(self) -> Iterator[str]:
        is_shared = self.capacity != 100 or self.amounts or 3 in map(len, self.resource.busy)
        return self._overloads() if is_shared else self._overlaps()

    def extra_needed(self) -> int:
        """The units that the work needs at its peak, or all that are allowed if those are too few."""
        working, booked = Counter[int](), Counter[int]()
        for start, end, name in self.work:
            working[start] += _hundredths(self.amounts.get(name, 1))
            working[end] -= _hundredths(self.amounts.get(name, 1))
        for start, end, *part in self.resource.busy:
            booked[start] += sum(map(_hundredths, part))
            booked[end] -= sum(map(_hundredths, part))
        used = taken = lacking = 0
        for time in sorted({*working, *booked}):
            used, taken = used + working[time], taken + booked[time]
            lacking = max(lacking, used + taken - self.capacity if used > 0 else 0)
        return min((lacking + 99) // 100, self.resource.allowed_extra)

    def _overlaps(self) -> Iterator[str]:
        resource = self.resource.id
        bookings = [(start, end, _BOOKING) for start, end in self.resource.busy if start < end]
        booked_until, worked_until, worker = 0, 0, _BOOKING
        for start, end, name in sorted(bookings + self.work):
            if start < worked_until and worker:
                other = f"task {name!r}" if name else "a booking"
                yield f"task {worker!r} overlaps {other} on {resource!r} at {start}"
            if not name:
                if end > booked_until:
                    booked_until = end
                continue
            if 0 <= start < booked_until:
                yield f"task {name!r} overlaps a booking on {resource!r} at {start}"
            if end > worked_until:
                worked_until, worker = end, name

    @cached_property
    def _left(self) -> tuple[list[int], list[int]]:
        """The times at which bookings change, and the hundredths that they leave from each."""
        capacity, changes = self.capacity, Counter({0: 0})
        for start, end, *part in self.resource.busy:
            amount = _hundredths(part[0]) if part else capacity
            changes[start] += amount
            changes[end] -= amount
        times, left, booked = sorted(changes), [], 0
        for time in times:
            booked += changes[time]
            left.append(max(0, capacity - booked))
        return times, left

    def _overloads(self) -> Iterator[str]:
        """One fault for each stretch of time over the limit."""
        events = [(time, _BOOKING, left) for time, left in zip(*self._left, strict=True)]
        for start, end, name in self.work:
            if start < end:
                events += (start, name, 1), (end, name, -1)
        events.sort()
        active: dict[str, int] = {}
        left, used, was_over = self.capacity, 0, False
        for (time, name, change), (following, _, _) in pairwise(events):
            if not name:
                left = change
            else:
                used += change * _hundredths(self.amounts.get(name, 1))
                if count := active.pop(name, 0) + change:
                    active[name] = count
            if following > time:
                if used > left and not was_over:
                    yield self._overload(time, list(active), used, left)
                was_over = used > left

    def _overload(self, time: int, tasks: list[str], used: int, left: int) -> str:
        names = ", ".join(map(repr, tasks[:5])) + (f" and {len(tasks) - 5} more" if len(tasks) > 5 else "")
        who = f"task {names} uses" if len(tasks) == 1 else f"tasks {names} use"
        limit = "its capacity is" if left == self.capacity else "its bookings leave"
        if self.extra:
            limit = f"with {self.extra} extra {limit}"
        return f"{who} {used / 100:.12g} of {self.resource.id!r} at {time}, but {limit} {left / 100:.12g}"

    def short_until(self, time: int, amount: float) -> int:
        """A later time up to which bookings leave less than `amount`, or `time` itself if they leave enough then."""
        times, left = self._left
        step = bisect_right(times, time)
        return times[step] if 0 < step < len(times) and left[step - 1] < _hundredths(amount) else time


def violations(problem: Problem, schedule: Schedule, extra: Mapping[str, int] | None = None) -> list[str]:
    """Every rule that `schedule` breaks, in words.

    The capacities are raised by `extra`, or if that is None by as many of the allowed units as the schedule needs. The
    deadline, due dates, a start later than its fixed time and the budgets are left to the caller: a schedule that
    misses them can be kept.
    """
    placed = {placement.task: placement for placement in schedule}
    if len(placed) != len(schedule) or placed.keys() != problem.task_index.keys():
        return list(_coverage_faults(problem, schedule))
    if extra is None:
        timelines = _check_tasks(problem, placed, {}, []) if problem.has_extra else {}
        extra = {name: timeline.extra_needed() for name, timeline in timelines.items() if timeline.resource.extra}
    elif refused := list(_extra_faults(problem, extra)):
        return refused
    faults: list[str] = []
    for timeline in _check_tasks(problem, placed, extra, faults).values():
        if timeline.work:
            faults += timeline.faults()
    return faults


def _check_tasks(
    problem: Problem, placed: Mapping[str, Placement], extra: Mapping[str, int], faults: list[str]
) -> dict[str, Timeline]:
    """Add each task's own faults to `faults`, and return the work that the tasks give each resource."""
    timelines = {resource.id: Timeline(resource, extra.get(resource.id, 0)) for resource in problem.resources}
    for task in problem.tasks:
        placement = placed[task.id]
        (_check_resource if task.modes is None else _check_mode)(task, placement, timelines, faults)
        _check_timing(task, placement, placed, faults)
    return timelines


def _extra_faults(problem: Problem, extra: Mapping[str, int]) -> Iterator[str]:
    allowed = {resource.id: resource.allowed_extra for resource in problem.resources}
    for name, units in extra.items():
        if name not in allowed:
            yield f"extra units are added to {shown(name)}, which is not in the problem"
        elif not 0 <= units <= allowed[name]:
            yield f"{shown(units)} extra units are added to {name!r}, which may have {allowed[name]} at most"


def _coverage_faults(problem: Problem, schedule: Schedule) -> Iterator[str]:
    counts = Counter(placement.task for placement in schedule)
    yield from (f"task {task.id!r} is not scheduled" for task in problem.tasks if task.id not in counts)
    yield from (f"task {name!r} is not in the problem" for name in counts if name not in problem.task_index)
    yield from (f"task {name!r} is scheduled {count} times" for name, count in counts.items() if count > 1)


def _check_resource(task: Task, placement: Placement, timelines: Mapping[str, Timeline], faults: list[str]) -> None:
    name, resource, start, finish, segments = placement
    duration = task.duration or 0
    if placement.mode is not None:
        faults.append(f"task {name!r} has no modes, but is in mode {shown(placement.mode)}")
    if resource is None:
        if (duration if isinstance(duration, int) else min(duration.values())) > 0:
            faults.append(f"task {name!r} has no resource")
        elif start != finish or segments:
            faults.append(f"milestone {name!r} takes time")
        return
    needed = duration if isinstance(duration, int) else duration.get(resource)
    if timeline := timelines.get(resource):
        if segments is None and finish - start == needed != 0:  # the usual case, in short
            timeline.work.append((start, finish, name))
            return
        timeline.work += [(begin, end, name) for begin, end in placement.stretches]
    if needed is None or not timeline:
        faults.append(f"task {name!r} is on {resource!r}, which cannot do it")
        return
    if needed == 0:
        faults.append(f"task {name!r} takes no time, so its resource must be null")
    faults += _work_faults(task, placement, needed, f"on {resource!r}", {timeline: 1})


def _check_mode(task: Task, placement: Placement, timelines: Mapping[str, Timeline], faults: list[str]) -> None:
    name, resource, start, finish, segments = placement
    modes = task.modes or ()
    label = 0 if placement.mode is None and len(modes) == 1 else placement.mode
    if isinstance(label, bool) or not isinstance(label, Integral) or not 0 <= label < len(modes):
        given = "no mode" if label is None else f"mode {shown(label)}"
        faults.append(f"task {name!r} has {given}, but needs one from 0 to {len(modes) - 1}")
        return
    mode = modes[label]
    only = next(iter(mode.uses)) if len(mode.uses) == 1 else None
    if resource != only and (mode.duration or resource is not None):
        faults.append(f"task {name!r} is in mode {label}, so its resource must be {repr(only) if only else 'null'}")
    if not mode.duration:
        if start != finish or segments:
            faults.append(f"task {name!r} takes time, but its mode {label} takes none")
        return
    needs = {timelines[used]: amount for used, amount in mode.uses.items()}
    stretches = [(begin, end, name) for begin, end in placement.stretches]
    for timeline, amount in needs.items():
        timeline.work += stretches
        if amount != 1:
            timeline.amounts[name] = amount
    faults += _work_faults(task, placement, mode.duration, f"in mode {label}", needs)


def _work_faults(
    task: Task, placement: Placement, needed: int, how: str, needs: Mapping[Timeline, float]
) -> Iterator[str]:
    name, _, start, finish, segments = placement
    worked = finish - start
    if segments is not None:
        worked = sum(end - begin for begin, end in segments)
        in_order = all(begin < end for begin, end in segments) and all(a[1] <= b[0] for a, b in pairwise(segments))
        if not (segments and in_order and segments[0][0] == start and segments[-1][1] == finish):
            yield f"the segments of task {name!r} do not run in order from its start to its finish"
        elif task.pausable == "bookings":
            for (_, time), (resumes, _) in pairwise(segments):
                while time < resumes and (until := _booked_until(needs, time)) > time:
                    time = until
                if time < resumes:
                    yield f"task {name!r} is paused at {time}, but may pause only for bookings"
        if not task.pausable and worked != finish - start:
            yield f"task {name!r} is paused but is not pausable"
    if worked != needed:
        yield f"task {name!r} is worked for {worked} {how} but needs {needed}"


def _booked_until(needs: Mapping[Timeline, float], time: int) -> int:
    return max((timeline.short_until(time, amount) for timeline, amount in needs.items()), default=time)


def _check_timing(task: Task, placement: Placement, placed: Mapping[str, Placement], faults: list[str]) -> None:
    start = placement.start
    if start < task.release:
        faults.append(f"task {task.id!r} starts at {start}, before its release at {task.release}")
    if task.start is not None and start < task.start:
        faults.append(f"task {task.id!r} starts at {start}, before its fixed start at {task.start}")
    for link in task.after:
        if isinstance(link, str):
            if start >= placed[link].finish:
                continue
            link = Link(link)
        before = placed[link.task]
        allowed = (before.start if link.type in ("SS", "SF") else before.finish) + link.lag
        verb, time = ("finishes", placement.finish) if link.type in ("FF", "SF") else ("starts", start)
        if time < allowed:
            faults.append(
                f"task {task.id!r} {verb} at {time}, but its predecessor {link.task!r} allows {allowed} at the earliest"
            )
